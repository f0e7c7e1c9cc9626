"""Where flashes end: on which wire, at which current, or on the ground."""
