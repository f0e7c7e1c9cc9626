"""The line itself: wires, towers, footings and insulation, as frozen inputs with equations."""
