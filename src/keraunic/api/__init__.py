"""The public functions that join reading, a study and its report."""
