"""A line's arresters and shunts: which hangs where, and what can be wrong with them."""

from collections.abc import Iterator, Sequence
from math import lcm
from typing import TypeVar

import numpy as np

from keraunic.arrays import Flags, Ints
from keraunic.case.line_case import LineCase
from keraunic.errors import Problem, suggest
from keraunic.line.arresters import Arrester
from keraunic.line.placing import Placed
from keraunic.transients.layout import NO_ARRESTER

Row = TypeVar("Row", bound=Placed)

LONGEST_PERIOD = 120
_LEAK_KA = 0.002  # More than this at the line's own voltage is no longer a leakage current.


def labelled(rows: Sequence[Row]) -> Iterator[tuple[str, Row]]:
    """Each row with its key: by its name, or else by its place in the list."""
    for number, each in enumerate(rows, 1):
        yield f"{type(each).__name__.lower()}.{each.name or number}", each


def _hangs(case: LineCase, rows: Sequence[Placed], tower_numbers: Ints) -> Flags:
    """[row, tower, wire]."""
    endless = not case.line.towers
    places = [
        np.outer(
            each.is_at(tower_numbers, endless=endless), [w.name in each.wires for w in case.wire]
        )
        for each in rows
    ]
    return np.array(places, bool).reshape(-1, len(tower_numbers), len(case.wire))


def rows_at(case: LineCase, rows: Sequence[Placed], tower_numbers: Ints) -> Ints:
    """[tower, wire]: the index of the row that hangs there, or else NO_ARRESTER."""
    found = np.full((len(tower_numbers), len(case.wire)), NO_ARRESTER, np.int64)
    for row, hangs in enumerate(_hangs(case, rows, tower_numbers)):
        found[hangs] = row
    return found


def has_ratings(case: LineCase) -> bool:
    return any(each.rating_kj for each in case.arrester)


def device_problems(case: LineCase) -> Iterator[Problem]:
    lists: dict[str, Sequence[Placed]] = {"arrester": case.arrester, "shunt": case.shunt}
    own = [p for rows in lists.values() for at, row in labelled(rows) for p in _of(case, at, row)]
    yield from own
    if own or case.line.tower_table:  # On a real tower, the later of two rows counts.
        return
    if not case.line.towers and period_spans(case) > LONGEST_PERIOD:
        cause = f"arresters, shunts and earths repeat only after {period_spans(case):,} towers"
        yield Problem("line.towers", f"missing, and {cause}", f"Keep that to {LONGEST_PERIOD}.")
        return
    numbers = 1 + np.arange(case.line.towers or period_spans(case))
    for name, rows in lists.items():
        for tower, wire in np.argwhere(_hangs(case, rows, numbers).sum(axis=0) > 1)[:1]:
            cause = f"two rows put one on wire {case.wire[wire].name} at tower {numbers[tower]}"
            yield Problem(name, cause, "Keep one, or start them at different towers.")


def _of(case: LineCase, where: str, row: Placed) -> Iterator[Problem]:
    yield from row.problems(where, case.line.towers)
    phases = {wire.name: wire for wire in case.phases}
    for name in row.wires:
        if name not in phases:
            yield Problem(f"{where}.wires", "not a phase of this line", suggest(name, phases), name)
        elif isinstance(row, Arrester) and (row.curve_ka_kv or row.rated_kv):
            crest_kv, knee_kv = case.crest_kv(phases[name]), row.voltage_kv(_LEAK_KA)
            if knee_kv < crest_kv:
                key = "curve_ka_kv" if row.curve_ka_kv else "rated_kv"
                cause = f"it conducts from {knee_kv:.4g} kV, under the line's own {crest_kv:.4g} kV"
                remedy = "Check its units, which are kA and kV, and the line's voltage."
                yield Problem(f"{where}.{key}", cause, remedy)


def period_spans(case: LineCase) -> int:
    """The spans after which an endless line repeats itself."""
    return lcm(case.footing.every, *(each.every for each in (*case.arrester, *case.shunt)))
