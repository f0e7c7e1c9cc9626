"""Fill numba's cache, or each test process would compile every kernel for itself."""

import sys
from concurrent.futures import ProcessPoolExecutor

import keraunic
from keraunic import examples


def solver():
    keraunic.surge(keraunic.loads(keraunic.example("230kv-ionised")))


def others():
    """A bare line's induced rate needs no solver, so this can run beside its compilation."""
    keys = {"rate.strokes": 100, "solver.duration_us": "none", "alternative": []}
    keraunic.rate(keraunic.loads(keraunic.example("distribution-simplified"), keys))
    keraunic.correlate(*examples.storm_files(), **examples.STORM_OPTIONS)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(solver), pool.submit(others)]:
            if error := job.exception():  # The tests go on, and say more about it.
                print(f"Not every kernel was compiled: {error!r}", file=sys.stderr)
