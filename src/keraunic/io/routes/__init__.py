"""Where lines run, from GIS files and tower lists. No file makes us open another, or an address."""

from keraunic.io.routes.reader import read_routes

__all__ = ["read_routes"]
