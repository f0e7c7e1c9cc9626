"""The ways to a rate. Each turns a uniform stretch of line into `Findings`."""
