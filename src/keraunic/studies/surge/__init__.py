"""`surge`: what one stroke does to the line, and its critical current."""
