"""Pilot files."""
