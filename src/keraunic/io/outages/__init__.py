"""Outage logs: their formats, their rows and the names of their lines."""
