"""Imports that are killed, or run out of room, each in a fork and on its own copy of a store.

It is run as a script, since a process in which polars has worked cannot be forked.
"""

import json
import os
import random
import resource
import shutil
import signal
import sys
from pathlib import Path

import numpy as np

import keraunic.io.strokes.converting
import keraunic.io.strokes.sniffing  # noqa: F401 (or each fork would load them)
from keraunic.observed.repeats import RepeatFilter
from keraunic.observed.strokes import NO_STROKES, LocatedStrokes
from keraunic.store.database import StoreError
from keraunic.store.importing import Incoming, import_files
from keraunic.store.records import Store
from keraunic.studies.correlate.options import CorrelateOptions

WRITING = ("write_batch", "_insert", "changing", "transaction", "sweep", "import_files")
KILLS, LIMITS_BYTES = 14, (0, 3000, 20_000, 33_000, 45_000)


def main(base, out, *named):
    options = CorrelateOptions(outage_timezone="UTC-3")
    files = [Incoming(k, Path(p), options) for k, p in zip(named[::2], named[1::2], strict=True)]
    RepeatFilter().new(LocatedStrokes._make(np.ones(1, each.dtype) for each in NO_STROKES), 0)

    def forked(name, prepare, finish=lambda: None):
        folder = shutil.copytree(base, Path(out) / name)
        if child := os.fork():
            return name, os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        code = 1
        try:
            prepare()
            import_files(Store(folder), files)
            finish()
            code = 0
        except StoreError:
            code = 2
        finally:
            os._exit(code)

    steps, count_file = [], Path(out) / "steps.json"

    def trace(last):
        def step(frame, event, _):
            if frame.f_code.co_name not in WRITING:
                return None
            steps.append(frame.f_code.co_name)
            if len(steps) == last:
                os.kill(os.getpid(), signal.SIGKILL)
            return step

        return lambda: sys.settrace(step)

    def limit(size):
        return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    ends = [forked("whole", trace(0), lambda: count_file.write_text(json.dumps(steps)))]
    names, rng = json.loads(count_file.read_text()), random.Random(1)
    for k in range(KILLS):  # Each function in turn, since some take far more steps than others.
        among = [n for n, name in enumerate(names, 1) if name == WRITING[k % len(WRITING)]]
        ends.append(forked(f"killed-{k}", trace(rng.choice(among))))
    ends += [forked(f"full-{size}", limit(size)) for size in LIMITS_BYTES]
    sys.stdout.write(json.dumps(dict(ends)))


if __name__ == "__main__":
    main(*sys.argv[1:])
