"""`response`: the line's volts per ampere."""
