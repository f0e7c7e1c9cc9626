"""What the results of all studies share: their assumptions, notices and JSON."""
