"""Tower tables for the line `138kv`."""

PLAIN = {"rate.mechanisms": ["backflash"]}
# Each tower then has one critical current, and collects over one width whatever the current.
ONE_FRONT = PLAIN | {
    "line.voltage_kv": 0,
    "lightning.currents": {"median_ka": 31.1, "sigma_ln": 0.6}
    | {"front_median_us": 3, "front_sigma_ln": 0},
    "lightning.attachment": {"a": 60, "b": 0, "ground_ratio": 1},
}


def table_file(folder, **columns):
    """Returns the key that names it."""
    rows = (
        f"T{k},{','.join(map(str, row))}"
        for k, row in enumerate(zip(*columns.values(), strict=True), 1)
    )
    (folder / "towers.csv").write_text("\n".join([",".join(["tower", *columns]), *rows]))
    return {"line.tower_table": str(folder / "towers.csv")}


def total(result):
    return result.rates_per_100km_yr["total"].value
