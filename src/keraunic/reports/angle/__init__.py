"""The report of `angle`."""
