"""`python -m benchmarks.routes`: `correlate` on 3 km drawn with 12,000 vertices, and with 10.

All strokes are simulated. The times are the processor's, so other work on the machine adds little.
"""

import json
import resource
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from pyproj import Proj

from benchmarks.strokes import write_strokes
from benchmarks.timing import whole_process
from keraunic.io.routes import read_routes
from keraunic.studies.correlate.options import CorrelateOptions

PLANE = Proj("+proj=aeqd +lat_0=-22.7 +lon_0=-43.9 +ellps=WGS84")
VERTICES, STROKES, RUNS = 12_000, 20_000, 3


def drawings(rng):
    """In metres east and north, as complex numbers."""
    towers = np.r_[0, np.cumsum(3000 / 9 * np.exp(1j * np.cumsum(rng.normal(0, 0.15, 9))))]
    dense = np.interp(np.linspace(0, 9, VERTICES), np.arange(10), towers)
    noise_m = rng.normal(0, 2, (VERTICES, 2)) @ [1, 1j]
    return {"plain": towers, "crowded": dense, "with 2 m of jitter": dense + noise_m}


def written(path, z):
    coordinates = np.column_stack(PLANE(z.real, z.imag, inverse=True)).tolist()
    path.write_text(json.dumps({"type": "LineString", "coordinates": coordinates}))
    return path


def processor_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(route, strokes):
    before_s = processor_s()
    printed = whole_process("correlate", "--route", route, "--strokes", strokes, "--json")[2]
    return processor_s() - before_s, json.loads(printed)["lines"][0]


def main():
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        paths = {
            name: written(Path(folder, f"{name}.json"), z) for name, z in drawings(rng).items()
        }
        strokes = Path(folder, "strokes.csv")
        write_strokes(strokes, STROKES, read_routes(paths["plain"], CorrelateOptions())[0], rng)
        timed(paths["plain"], strokes)  # Compiles the kernels.
        # In turns, so that all meet the same load.
        turns = [{name: timed(path, strokes) for name, path in paths.items()} for _ in range(RUNS)]
    for name, (_, line) in turns[0].items():
        print(
            f"{name}: {median(each[name][0] for each in turns):.1f} s,"
            f" {median(each[name][0] / each['plain'][0] for each in turns):.2f} times as long;"
            f" {line['length_km']:.3f} km, {line['expected_strikes']:.2f} expected strikes"
        )


if __name__ == "__main__":
    main()
