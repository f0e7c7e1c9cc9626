"""The report of a network of lines."""
