"""Studies of a line or pilot file that is edited in the browser."""
