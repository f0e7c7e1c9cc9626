"""The one matcher of headings: which column of a user's table holds what, and in which unit."""
