"""`correlate`: outages tied to located strokes."""
