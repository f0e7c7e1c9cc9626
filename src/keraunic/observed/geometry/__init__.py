"""Where strokes fall in relation to a line."""
