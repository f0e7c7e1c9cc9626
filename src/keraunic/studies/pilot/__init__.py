"""`pilot`: relay schemes compared."""
