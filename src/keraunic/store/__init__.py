"""The web application's folder: what was imported, and what follows from it."""
