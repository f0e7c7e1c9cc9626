"""`python -m benchmarks.strokes [--network ROUTE]`: `correlate`, on an idle Linux machine.

The baseline is a process that only loads the same file with polars. All strokes are simulated.
"""

import argparse
import compileall
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl

import keraunic
from benchmarks.timing import seconds, whole_process
from keraunic.io.routes import read_routes
from keraunic.observed.periods import DAY_NS
from keraunic.studies.correlate.options import CorrelateOptions

START_NS = int(np.datetime64("2015-01-01", "ns").astype(int))
YEARS = 9
_LOAD = "import polars, sys; polars.read_csv(sys.argv[1], try_parse_dates=True)"


def _as_text(time_ns, digits):
    return pl.Series(time_ns).cast(pl.Datetime("ns")).dt.strftime(f"%FT%T%.{digits}fZ")


def write_strokes(path, count, routes, rng):
    """Storms all over the routes' box and 10 km beyond, with ellipses like the paper's."""
    vertices = np.concatenate([part.lon_lat_deg for each in routes for part in each.parts])
    low, high = vertices.min(axis=0) - 0.1, vertices.max(axis=0) + 0.1
    storms = count // 250
    starts_ns = START_NS + np.sort(rng.integers(YEARS * 365 * DAY_NS, size=storms))
    centres = rng.uniform(low, high, (storms, 2))
    with path.open("wb") as file:
        for first in range(0, count, 500_000):
            storm = np.arange(first, min(first + 500_000, count)) * storms // count
            n = len(storm)
            lon, lat = (low + (centres[storm] + rng.normal(0, 0.05, (n, 2)) - low) % (high - low)).T
            major_km = rng.lognormal(np.log(1.3), 0.75, n).clip(0.3, 50)
            columns = {
                "time": _as_text(np.sort(starts_ns[storm] + rng.integers(3600 * 10**9, size=n)), 9),
                "latitude": lat.round(4),
                "longitude": lon.round(4),
                "peak_ka": -(10 + rng.lognormal(2.3, 0.75, n)).round(1),
                "semi_major_km": major_km.round(1),
                "semi_minor_km": (major_km * rng.uniform(0.2, 1, n)).clip(0.2).round(1),
                "angle_deg": rng.integers(180, size=n),
                "rise_us": rng.lognormal(1.5, 0.4, n).round(1),
            }
            pl.DataFrame(columns).write_csv(file, include_header=not first)
    return starts_ns, centres


def write_outages(path, count, routes, storms, rng):
    """Each on a line, during one of the storms nearest to a point of it."""
    starts_ns, centres = storms
    lines = rng.choice(len(routes), count)
    places = [rng.choice(routes[k].parts[0].lon_lat_deg) for k in lines]
    near = [rng.choice(np.argpartition(np.hypot(*(centres - p).T), 9)[:9]) for p in places]
    times = _as_text(starts_ns[near] + rng.integers(3600 * 10**9, size=count), 3)
    pl.DataFrame({"time": times, "line": [routes[k].name for k in lines]}).write_csv(path)


def measure(title, folder, route, strokes, outages, runs):
    rng, (routes, _) = np.random.default_rng(1), read_routes(route, CorrelateOptions())
    stroke_file, log = folder / "strokes.csv", folder / "outages.csv"
    write_outages(log, outages, routes, write_strokes(stroke_file, strokes, routes, rng), rng)
    arguments = (
        "correlate",
        "--route",
        route,
        "--strokes",
        stroke_file,
        "--outages",
        log,
        "--json",
    )
    timed = [whole_process(*arguments) for _ in range(runs)]
    load = [sys.executable, "-c", _LOAD, stroke_file]
    baseline_s = median(seconds(lambda: subprocess.run(load, check=True)) for _ in range(runs))
    time_s, answer = median(each[0] for each in timed), json.loads(timed[0][2])
    print(
        f"{title}: {answer['strokes']['read']:,} strokes, {len(answer['lines'])} lines and"
        f" {outages:,} outages in {time_s:.3g} s (slowest {max(e[0] for e in timed):.3g}) and"
        f" {max(each[1] for each in timed):.0f} MB; {time_s / baseline_s:.1f} times a bare load"
    )


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--network", type=Path, help="a route file of many named lines")
    network = parser.parse_args().network
    compileall.compile_dir(Path(keraunic.__file__).parent, quiet=1)  # As an install does.
    whole_process("correlate", "--example")  # Compiles the kernels.
    with tempfile.TemporaryDirectory() as name:
        route = Path(name) / "route.geojson"
        # A bend at each of 150 towers, over 60 km.
        turns = np.cumsum(np.random.default_rng(1).normal(0, 0.08, 150))
        vertices = np.cumsum(0.0038 * np.exp(1j * turns)) + (-43.9 - 22.7j)
        shape = {"type": "LineString", "coordinates": [[z.real, z.imag] for z in vertices]}
        route.write_text(json.dumps(shape))
        measure("The paper's size", Path(name), route, 115_430, 47, runs=5)
        if network:
            measure("A network", Path(name), network, 10_000_000, 2000, runs=1)


if __name__ == "__main__":
    main()
