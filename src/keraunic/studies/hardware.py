"""A row of towers as the solver takes them: all alike, or each its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints, Records
from keraunic.line.arresters import Arrester
from keraunic.line.footings import Transient
from keraunic.line.wires import Wire, parallel_impedance_ohm
from keraunic.studies.case import LineCase
from keraunic.studies.hung import rows_at
from keraunic.studies.spans import impedances_ohm, is_shield
from keraunic.transients.elements import earthing, gap_table, shunt_record
from keraunic.transients.layout import NO_ARRESTER, SHUNT
from keraunic.transients.towers import Ladder, tower_ladder


class Build(NamedTuple):
    """One tower, with its insulators and its footing."""

    ladder: Ladder
    gaps: Records
    earthing: tuple[float, ...]


class Hardware(NamedTuple):
    spans_m: Floats  # [span]
    builds: Sequence[Build]
    build_at: Ints  # [tower]
    is_earthed: Flags  # [tower]
    arresters: Sequence[Arrester]
    arrester_at: Ints  # [tower, wire], or NO_ARRESTER
    shunts: Records  # [tower, wire]


@dataclass(frozen=True, eq=False)
class Post:
    """A tower as it stands. All of its case's arresters and shunts hang on it."""

    case: LineCase
    is_earthed: bool

    @cached_property
    def footings(self) -> tuple[Floats, Floats]:
        return self.case.footings.histogram()

    @cached_property
    def least_cfo_kv(self) -> float:
        return min(self.case.insulation_of(wire).implied_cfo_kv for wire in self.case.phases)


def footing_transient(case: LineCase) -> Transient:
    return case.footing.transient(case.soil.resistivity_ohm_m)


def simulated_footing_ohm(case: LineCase, resistance_ohm: Floats, front_us: Floats) -> Floats:
    if case.footing.counterpoise_model == "equivalent":
        return footing_transient(case).equivalent_ohm(resistance_ohm, front_us)
    return resistance_ohm


def _build(case: LineCase, step_us: float, surge_ohm: Floats) -> Build:
    earthed, footing = is_shield(case), case.footing
    shield_ohm = parallel_impedance_ohm(surge_ohm[np.ix_(earthed, earthed)]) / 2
    return Build(
        tower_ladder(case.tower, case.wire, step_us, shield_ohm),
        gap_table([case.insulation_of(w) if w.is_phase else None for w in case.wire]),
        earthing(
            footing_transient(case) if footing.counterpoise_model == "transient" else Transient(),
            footing.unearthed_ohm,
            footing.ionisation_kv_ohm(case.soil.resistivity_ohm_m),
            step_us,
        ),
    )


def alike_towers(case: LineCase, numbers: Ints, step_us: float, surge_ohm: Floats) -> Hardware:
    """Those of a line file, by their numbers."""
    wire_ohm = float(surge_ohm.diagonal().min()) / 2
    records = [*(shunt_record(each, wire_ohm, step_us) for each in case.shunt), (0, 0, 0)]
    return Hardware(
        np.full(len(numbers) - 1, case.line.span_m),
        [_build(case, step_us, surge_ohm)],
        np.zeros(len(numbers), np.int64),
        (numbers - 1) % case.footing.every == 0,
        case.arrester,
        rows_at(case, case.arrester, numbers),
        np.array(records, SHUNT)[rows_at(case, case.shunt, numbers)],
    )


@lru_cache(maxsize=512)  # Each post is met again as its neighbours' neighbour.
def _alone(post: Post, step_us: float, wires: tuple[Wire, ...] | None) -> Hardware:
    case = post.case.model_copy(update={"wire": wires}) if wires else post.case
    return alike_towers(case, np.ones(1, np.int64), step_us, impedances_ohm(case))


def _strung(case: LineCase) -> list[tuple[str, str]]:
    return [(wire.name, wire.kind) for wire in case.wire]


def real_towers(case: LineCase, posts: Sequence[Post], spans_m: Floats, step_us: float) -> Hardware:
    """A post that carries other wires than the case is given the case's."""
    distinct = {post: k for k, post in enumerate(dict.fromkeys(posts))}
    own = [
        _alone(post, step_us, None if _strung(post.case) == _strung(case) else case.wire)
        for post in distinct
    ]
    build_at = np.array([distinct[post] for post in posts], np.int64)
    firsts = np.cumsum([0, *(len(each.arresters) for each in own[:-1])])[:, None]
    rows = np.concatenate([each.arrester_at for each in own])
    return Hardware(
        spans_m,
        [each.builds[0] for each in own],
        build_at,
        np.array([post.is_earthed for post in posts]),
        [arrester for each in own for arrester in each.arresters],
        np.where(rows == NO_ARRESTER, NO_ARRESTER, rows + firsts)[build_at],
        np.concatenate([each.shunts for each in own], dtype=SHUNT)[build_at],
    )
