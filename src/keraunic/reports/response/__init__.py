"""The report of `response`."""
