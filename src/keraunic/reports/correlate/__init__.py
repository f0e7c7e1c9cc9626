"""The report of `correlate`."""
