"""Strokes in JSON: a plain list, JSON lines, GeoJSON, or anywhere in a server's reply."""
