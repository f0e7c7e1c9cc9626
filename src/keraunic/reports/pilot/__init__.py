"""The report of `pilot`."""
