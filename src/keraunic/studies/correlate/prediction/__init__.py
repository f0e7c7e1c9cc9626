"""A line file's predicted outages, set against the record."""
