"""The report of `surge`."""
