"""What happened: located strokes, routes and outages, and the risk that they show."""
