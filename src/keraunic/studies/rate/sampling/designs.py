"""The kinds of stroke that a line meets, how many of each, and the trials that judge them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.case.devices import has_ratings
from keraunic.case.line_case import SPAN_FACTOR, LineCase
from keraunic.circuit.spans import is_shield
from keraunic.exposure.incidence import Incidence, incidence
from keraunic.lightning.currents import SUBSEQUENT, Currents
from keraunic.studies.rate.mechanisms import counted
from keraunic.studies.rate.sampling.ground_strokes import GroundStrokes, TrialsOf
from keraunic.studies.rate.sampling.sampler import Design
from keraunic.studies.rate.trials.duty import OverloadTrials
from keraunic.studies.rate.trials.induced import InducedTrials
from keraunic.studies.rate.trials.limit_current import limit_current_incidence
from keraunic.studies.rate.trials.simulated import SimulatedTrials
from keraunic.studies.rate.trials.strokes import StrokeKind
from keraunic.studies.rate.trials.subsequent import SubsequentTrials, subsequent_density
from keraunic.studies.rate.trials.tabled import TabledTrials
from keraunic.studies.response.tables import ResponseTables, response_tables
from keraunic.transients.solver import Solver


class Plan(NamedTuple):
    """One version of a stretch. It lacks the kinds of stroke that cannot reach it."""

    case: LineCase
    flashes_per_100km_yr: Floats  # [wire]
    designs: dict[StrokeKind, Design]
    tables: ResponseTables | None = None
    ground: GroundStrokes | None = None  # Their designs join the others once they are sampled.


Planner = Callable[[LineCase, Solver], Plan]


class _FirstStrokes(NamedTuple):
    kind: StrokeKind
    currents: Currents
    density: Floats


def has_subsequent_strokes(case: LineCase) -> bool:
    """The published methods have first strokes alone."""
    lightning = case.lightning
    is_own = case.rate.method == "simulation"
    return is_own and lightning.subsequent_strokes and lightning.positive_share < 1


def simulated_currents(case: LineCase) -> Iterator[Currents]:
    yield case.lightning.distribution
    if case.lightning.positive_share:
        yield case.lightning.of_positive_flashes().distribution
    if has_subsequent_strokes(case):
        yield SUBSEQUENT


def _polarities(case: LineCase) -> list[tuple[str, LineCase, float]]:
    """Each kind of first stroke that there is, the case with its currents, and its share."""
    positive = case.model_copy(update={"lightning": case.lightning.of_positive_flashes()})
    share = case.lightning.positive_share
    return [each for each in (("first", case, 1 - share), ("positive", positive, share)) if each[2]]


def first_strokes(case: LineCase) -> Iterator[_FirstStrokes]:
    collect = limit_current_incidence if case.rate.method == "limit-current" else incidence
    for stroke, own, part in _polarities(case):
        density = part * collect(own).density
        for target, wires in (("phase", ~is_shield(case)), ("shield", is_shield(case))):
            yield _FirstStrokes(
                StrokeKind(target, stroke), own.lightning.distribution, density * wires
            )


def _flashes(strokes: list[_FirstStrokes]) -> Floats:
    return Incidence(np.sum([each.density for each in strokes], axis=0)).flashes_per_100km_yr


def kind_weight(case: LineCase, kind: StrokeKind) -> float:
    return SPAN_FACTOR if kind.on_shield and case.rate.strikes == "factor" else 1.0


def ground_strokes(
    case: LineCase, trials_of: TrialsOf, solver: Solver, towers: Sequence[LineCase] = ()
) -> GroundStrokes:
    polarities = {name: (own.lightning.distribution, part) for name, own, part in _polarities(case)}
    return GroundStrokes(case, polarities, has_subsequent_strokes(case), trials_of, solver, towers)


def outage_plan(case: LineCase, solver: Solver) -> Plan:
    strokes, asked = list(first_strokes(case)), set(counted(case))
    tables = response_tables(case, solver) if case.rate.method == "response-tables" else None
    designs = {}
    for kind, currents, collected in strokes:
        if not (collected.any() and asked & kind.mechanisms):
            continue
        density = collected * kind_weight(case, kind)
        if tables:
            designs[kind] = Design(TabledTrials(case, kind, currents, tables), density)
            continue
        first = SimulatedTrials(case, kind, currents, solver)
        designs[kind] = Design(first, density)
        if kind.stroke == "first" and has_subsequent_strokes(case):
            later = SimulatedTrials(case, kind._replace(stroke="subsequent"), SUBSEQUENT, solver)
            designs[later.kind] = Design(
                SubsequentTrials(later, first, density), subsequent_density(density)
            )
    beside = partial(InducedTrials, solver=solver)
    ground = ground_strokes(case, beside, solver) if "induced" in asked else None
    return Plan(case, _flashes(strokes), designs, tables, ground)


def duty_plan(case: LineCase, solver: Solver) -> Plan:
    """Every flash counts, whichever mechanisms do, and each falls where it would."""
    strokes = list(first_strokes(case))
    case = case.changed("lightning", subsequent_strokes=has_subsequent_strokes(case))
    case = case.changed("rate", mechanisms=None)
    designs = {
        kind: Design(OverloadTrials(case, kind, currents, solver), density)
        for kind, currents, density in strokes
        if density.any() and has_ratings(case)
    }
    return Plan(case, _flashes(strokes), designs)
