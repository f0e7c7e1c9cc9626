"""The one transient solver: travelling waves on coupled wires, in kV, kA, ohms and µs.

The line is a chain of stations (towers, and the point where a stroke meets a span) joined by
spans. A wave needs many steps to cross a span, so each station advances alone through a block of
steps, in loops over time that the compiler vectorises.

- `towers`, `elements` and `fitting` turn a line into the arrays that `layout` names, and `storage`
  allocates the rest.
- In `kernels`, `march` takes a stroke through time, along the stations that `chain` sets up.
- `spans` carries waves. `joints` solves a station's linear circuit, `stations` feeds it from the
  wires, and `ladder` steps it, with `ionisation` and `ports`. `gaps` judges the insulation.
- In `fields`, `induction` calls `coupling` for the voltages of a stroke to ground, which
  `excitation` adds to the stations, and `severity` to judge them.
- `solver` is what the studies call.
"""
