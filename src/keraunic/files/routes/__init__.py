"""Where lines run, from GIS files and tower lists. No file makes us open another, or an address."""

from keraunic.files.routes.reader import read_routes

__all__ = ["read_routes"]
