"""A line's arresters: which hangs where, and what can be wrong with them."""

from collections.abc import Iterator

import numpy as np

from keraunic.arrays import Flags, Ints
from keraunic.errors import Problem, suggest
from keraunic.line.arresters import Arrester
from keraunic.studies.case import LineCase
from keraunic.studies.grid import arrester_period
from keraunic.transients.layout import NO_ARRESTER

LONGEST_PERIOD = 120
_LEAK_KA = 0.002  # More than this at the line's own voltage is no longer a leakage current.


def labelled(case: LineCase) -> Iterator[tuple[str, Arrester]]:
    """Each row with its key: by its name, or else by its place in the list."""
    for number, each in enumerate(case.arrester, 1):
        yield f"arrester.{each.name or number}", each


def _hangs(case: LineCase, tower_numbers: Ints) -> Flags:
    """[row, tower, wire]: where that row puts an arrester."""
    endless = not case.line.towers
    rows = [
        np.outer(
            each.is_at(tower_numbers, endless=endless), [w.name in each.wires for w in case.wire]
        )
        for each in case.arrester
    ]
    return np.array(rows, bool).reshape(-1, len(tower_numbers), len(case.wire))


def kinds_at(case: LineCase, tower_numbers: Ints) -> Ints:
    """[tower, wire]: the row of `case.arrester`, or NO_ARRESTER."""
    kinds = np.full((len(tower_numbers), len(case.wire)), NO_ARRESTER, np.int64)
    for row, hangs in enumerate(_hangs(case, tower_numbers)):
        kinds[hangs] = row
    return kinds


def has_ratings(case: LineCase) -> bool:
    return any(each.rating_kj for each in case.arrester)


def arrester_problems(case: LineCase) -> Iterator[Problem]:
    own = [problem for where, each in labelled(case) for problem in _of_row(case, where, each)]
    yield from own
    if own or not case.arrester:
        return
    if not case.line.towers and arrester_period(case) > LONGEST_PERIOD:
        cause = f"their pattern repeats after {arrester_period(case):,} towers"
        yield Problem("arrester", cause, f"Keep that to {LONGEST_PERIOD}, or give line.towers.")
        return
    numbers = 1 + np.arange(case.line.towers or arrester_period(case))
    for tower, wire in np.argwhere(_hangs(case, numbers).sum(axis=0) > 1)[:1]:
        cause = f"two rows put one on wire {case.wire[wire].name} at tower {numbers[tower]}"
        yield Problem("arrester", cause, "Keep one, or start them at different towers.")


def _of_row(case: LineCase, where: str, arrester: Arrester) -> Iterator[Problem]:
    yield from arrester.problems(where, case.line.towers)
    phases = {wire.name: wire for wire in case.phases}
    for name in arrester.wires:
        if name not in phases:
            yield Problem(f"{where}.wires", "not a phase of this line", suggest(name, phases), name)
        elif arrester.curve_ka_kv or arrester.rated_kv:
            crest_kv, knee_kv = case.crest_kv(phases[name]), arrester.voltage_kv(_LEAK_KA)
            if knee_kv < crest_kv:
                key = "curve_ka_kv" if arrester.curve_ka_kv else "rated_kv"
                cause = f"it conducts from {knee_kv:.4g} kV, under the line's own {crest_kv:.4g} kV"
                remedy = "Check its units, which are kA and kV, and the line's voltage."
                yield Problem(f"{where}.{key}", cause, remedy)
