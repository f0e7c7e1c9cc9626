"""The compiled steps of a transient."""
