# %% [markdown]
# # What would better earthing gain?
# Run this as a script, or cell by cell in Jupyter (with Jupytext), VS Code or Spyder.
# The line is made up.

# %%
import polars as pl

import keraunic as k

phases = {"A": (2.4, 22), "B": (-2.4, 19.5), "C": (2.9, 17)}
case = k.LineCase(
    name="138 kV",
    wire=[
        k.Wire(name="S", kind="shield", x_m=0, height_m=27, sag_m=4, diameter_mm=10),
        *(
            k.Wire(name=name, kind="phase", x_m=x_m, height_m=height_m, sag_m=5, diameter_mm=24)
            for name, (x_m, height_m) in phases.items()
        ),
    ],
    line=k.Line(voltage_kv=138, span_m=240, length_km=62),
    tower=k.Tower(surge_impedance_ohm=150),
    footing=k.Footing(resistance_ohm=40),
    insulation=k.Insulation(discs=9),
    lightning=k.Lightning(flashes_per_km2_yr=4),
    rate=k.RateSettings(precision=0.1),
)
result = k.rate(case)
print(result)

# %% The report's tables are DataFrames, and its plots are matplotlib figures.
print(result.tables()["by_mechanism"])
result.figures()["causes"].savefig("causes.png")

# %% A case is frozen. `changed` gives a checked copy.
rates = {ohms: k.rate(case.changed("footing", resistance_ohm=ohms)) for ohms in (10, 20)}
backflashover = pl.DataFrame(
    {"footing_ohm": ohms, **vars(each.rates_per_100km_yr["backflash"])}
    for ohms, each in (rates | {40: result}).items()
)
print(backflashover)

# %% Programs act on a notice's code, since its wording may change.
for notice in result.notices:
    print(notice.code, notice.key, notice.text)
