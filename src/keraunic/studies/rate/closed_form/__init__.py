"""The published methods that need no sampling."""
