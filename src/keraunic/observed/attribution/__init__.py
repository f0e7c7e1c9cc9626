"""Which stroke an outage was."""
