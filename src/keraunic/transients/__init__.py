"""The one transient solver: travelling waves on coupled wires, in kV, kA, ohms and µs.

The line is a chain of stations (towers, and the point where a stroke meets a span) joined by
spans. A wave needs many steps to cross a span, so each station advances alone through a block of
steps, in loops over time that the compiler vectorises.

- `network` turns wires, towers and insulation into the arrays that `layout` names.
- `march` takes a stroke through time, along the stations that `chain` sets up.
- `spans` carries waves, `stations` joins wires to a tower, `ladder` steps the tower and its
  footing, and `gaps` judges the insulation.
- `solver` is what the studies call.
"""
