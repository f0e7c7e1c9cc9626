"""A line's design laid along its route, and the strokes weighed by it."""
