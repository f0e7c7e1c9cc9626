"""The Monte Carlo method: which strokes to try, how many, and what they add up to."""
