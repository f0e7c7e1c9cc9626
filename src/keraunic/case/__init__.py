"""A line case: its tables and checks, and the lines that its overrides and sections describe."""
