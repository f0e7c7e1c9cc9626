"""The formats of route files, each read into the same features."""
