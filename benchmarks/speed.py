"""`python -m benchmarks.speed [--openetran PATH]`, on an idle Linux machine with ngspice."""

import argparse
import signal
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import keraunic
from benchmarks import peer
from benchmarks.models import EVERY_MODEL
from benchmarks.timing import COMMAND, seconds, whole_process
from keraunic.studies.surge.model import SurgeModel
from keraunic.transients.solver import NO_QUIET_STOP, Solver
from validation import spice
from validation.runner import HERE, load_line

BATCH = 200
DESIGN = HERE / "lines" / "printout-1350kv.toml"
DESIGN_GRID = (
    "--vary=angle.phase_height_m=10:37:3",
    "--vary=angle.spacing_m=4:13:1",
    "--vary=insulation.cfo_kv=1200:2100:100",
)


def repeated(rows, copies):
    if isinstance(rows, tuple):
        return type(rows)(*(repeated(each, copies) for each in rows))
    return np.repeat(rows, copies, axis=0)


def clock(line, solver, copies):
    """A function that times one transient of the line's stroke, run to its last step."""
    surge_model = SurgeModel(line, solver)
    circuit, no_groups = surge_model.circuit(0.0), np.full(len(line.wire), -1)
    rows = surge_model.batch(circuit, line.stroke.peak_ka)
    batch = repeated(rows, copies)
    run = partial(solver.flashovers, circuit.network, batch, no_groups, NO_QUIET_STOP)
    return lambda: seconds(run) / copies


def scaling(folder):
    """With every model on. An even number of towers has no mirror image to save work."""
    with Solver(1) as solver:

        def transient_s(towers, duration_us):
            keys = {"line.towers": towers, "solver.duration_us": duration_us, "solver.step_ns": 20}
            timed = clock(load_line("230kv-every-model", keys), solver, 1)
            return min(timed() for _ in range(5))

        print(
            f"Ten times the towers (12 to 120): {transient_s(120, 700) / transient_s(12, 700):.1f}"
            " times as long"
        )
        print(
            f"Ten times the steps (to 35,000): {transient_s(12, 700) / transient_s(12, 70):.1f}"
            " times as long"
        )
    (folder / "many.toml").write_text(keraunic.example("230kv-ionised"))
    for strokes in (20_000, 200_000):
        time_s, size_mb, _ = whole_process(
            "rate", folder / "many.toml", f"--set=rate.strokes={strokes}"
        )
        print(f"{strokes:,} strokes: {time_s:.1f} s, {size_mb:.0f} MB")


def induced_scaling():
    """One stroke's fields and transient on the four-wire line, with the tables already made."""
    with Solver(1) as solver:

        def stroke_s(towers, duration_us):
            keys = {"line.towers": towers, "solver.duration_us": duration_us, "solver.step_ns": 30}
            line = load_line("cimitarra", keys | {"stroke.along_m": 40 * towers})
            return min(seconds(lambda: SurgeModel(line, solver).trace(45, 0.0)) for _ in range(6))

        usual_s = stroke_s(24, 100)
        print(f"Induced, ten times the length: {stroke_s(240, 100) / usual_s:.1f} times as long")
        print(f"Induced, ten times the duration: {usual_s / stroke_s(24, 10):.1f} times as long")


def one_transient(folder, openetran):
    """Prints the comparison, and returns ngspice's seconds as the baseline for the rest."""
    line = load_line("ionised")
    top_kv = keraunic.surge(line).tower_top_kv.max
    with Solver(1) as solver:
        ours = clock(line, solver, BATCH)
        own_s = median(ours() for _ in range(9))
        print(f"One transient, to its last step: {1000 * own_s:.2f} ms, tower top {top_kv:.0f} kV")
        if openetran:
            full = peer.runner(openetran, line, folder, "full", line.solver.duration_us)
            empty = peer.runner(openetran, line, folder, "empty", line.solver.step_ns / 1000)
            # In turns, so that both meet the same load. Its start-up is not counted.
            turns = [(seconds(full) - seconds(empty), ours()) for _ in range(21)]
            print(
                f"  OpenETran: {1000 * median(theirs for theirs, _ in turns):.1f} ms,"
                f" {median(theirs / own for theirs, own in turns):.0f} times as long,"
                f" tower top {peer.tower_top_kv(openetran, line, folder):.0f} kV"
            )
    spice_s = median(seconds(lambda: spice.simulate(line, folder, 10)) for _ in range(3))
    spice_kv = spice.simulate(line, folder, 10)[1].max()
    print(
        f"  ngspice: {spice_s:.2f} s, {spice_s / own_s:.0f} times as long,"
        f" tower top {spice_kv:.0f} kV"
    )
    return spice_s


def interrupt_s(path):
    command = [*COMMAND, "rate", path, "--set", "rate.strokes=1000000"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        time.sleep(4)
        process.send_signal(signal.SIGINT)
        return seconds(process.wait)


def in_sections(folder):
    """The ionising line in 10 sections, with 5 alternatives that each change all of them."""
    text = keraunic.example("230kv-ionised")
    for k in range(10):
        keys = f'"footing.resistance_ohm" = {15 + 8 * k}, "terrain.extra_height_m" = {2 * k}'
        text += f'[[section]]\nname = "{k}"\nshare = 10\nset = {{ {keys} }}\n'
    changes = (
        '"insulation.discs" = 16',
        '"insulation.discs" = 18',
        '"footing.resistance_ohm" = 12',
        '"wire.S1.x_m" = -6.5, "wire.S2.x_m" = 6.5',
        '"wire.S3" = { kind = "shield", x_m = 0, height_m = 12, diameter_mm = 11 }',
    )
    for k, keys in enumerate(changes):
        text += f'[[alternative]]\nname = "{k}"\nset = {{ {keys} }}\n'
    (folder / "sections.toml").write_text(text)
    return folder / "sections.toml"


def commands(folder, spice_s):
    lines = {"138kv": HERE / "lines" / "138kv.toml"}
    for name in ("230kv-ionised", "345kv-double-circuit"):
        lines[name] = folder / f"{name}.toml"
        lines[name].write_text(keraunic.example(name))
    runs = {
        f"rate {name}": [whole_process("rate", path, "--seed", str(seed)) for seed in range(1, 6)]
        for name, path in lines.items()
    }
    every = lines["345kv-double-circuit"], *(f"--set={each}" for each in EVERY_MODEL)
    runs["rate 345kv, every model"] = [whole_process("rate", *every) for _ in range(3)]
    for name in ("230kv-every-model", "69kv-arresters"):
        (folder / "line.toml").write_text(keraunic.example(name))
        runs[f"rate {name}"] = [whole_process("rate", folder / "line.toml") for _ in range(3)]
    for name in ("distribution-simplified", "cimitarra"):
        (folder / "line.toml").write_text(keraunic.example(name))
        strokes = folder / "line.toml", "--set=rate.strokes=25000", "--set=alternative=[]"
        runs[f"rate {name}, 25,000"] = [whole_process("rate", *strokes) for _ in range(3)]
    banded = HERE / "lines" / "500kv-printout.toml"
    runs["rate, banded"] = [whole_process("rate", banded) for _ in range(5)]
    runs["angle, one"] = [whole_process("angle", DESIGN) for _ in range(5)]
    runs["angle, 1,000 points"] = [whole_process("angle", DESIGN, *DESIGN_GRID) for _ in range(5)]
    runs["rate, sections"] = [whole_process("rate", in_sections(folder)) for _ in range(3)]
    runs["--help"] = [whole_process("--help") for _ in range(5)]
    first = whole_process("surge", lines["230kv-ionised"], NUMBA_CACHE_DIR=str(folder / "cache"))
    runs["first run, compiling"] = [first]
    quick = "rate", folder / "line.toml", "--set=rate.strokes=100", "--set=alternative=[]"
    runs["first induced rate, compiling"] = [
        whole_process(*quick, NUMBA_CACHE_DIR=str(folder / "cache"))
    ]
    for name, measured in runs.items():
        times_s, sizes_mb, _ = zip(*measured, strict=True)
        print(
            f"{name:38}median {median(times_s):5.2f} s, slowest {max(times_s):5.2f} s,"
            f" at most {max(sizes_mb):.0f} MB,"
            f" as long as {median(times_s) / spice_s:.2g} ngspice transients"
        )
    print(f"Ctrl-C stops a long run in {interrupt_s(lines['230kv-ionised']):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--openetran", type=lambda text: Path(text).resolve(), metavar="PATH")
    with tempfile.TemporaryDirectory() as scratch:
        baseline_s = one_transient(Path(scratch), parser.parse_args().openetran)
        commands(Path(scratch), baseline_s)
        scaling(Path(scratch))
        induced_scaling()
