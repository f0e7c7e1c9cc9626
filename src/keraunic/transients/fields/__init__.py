"""The voltages that a stroke to ground induces."""
