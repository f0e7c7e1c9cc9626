"""Mistakes that no single key shows, and values that are possible but unlikely."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

from keraunic.errors import InputError, Problem
from keraunic.line.insulation import CFO_KV_PER_M, Criterion
from keraunic.line.wires import Wire, geometry_problems
from keraunic.schema import Table
from keraunic.studies.case import LineCase

Finder = Callable[[LineCase], Iterable[Problem]]

MOST_WORKERS = 256

# In place of a table: the check needs every wire, or every table, to be sound.
ALL_WIRES = "all wires"
EVERYTHING = "everything"


class Check(NamedTuple):
    """It runs only where the tables that it reads are sound, so one mistake hides no other."""

    find: Finder
    reads: tuple[str, ...]


def reads(*tables: str) -> Callable[[Finder], Check]:
    return lambda find: Check(find, tables)


def problems_of(
    case: LineCase, checks: Iterable[Check], unsound: Collection[str] = ()
) -> list[Problem]:
    problems: list[Problem] = []
    for check in checks:
        if EVERYTHING in check.reads and (unsound or problems):
            continue
        if not any(table in unsound for table in check.reads):
            problems += check.find(case)
    return problems


def require(case: LineCase, checks: Iterable[Check]) -> None:
    if problems := problems_of(case, checks):
        raise InputError(problems)


def option_problems(seed: int, workers: int | None) -> Iterator[Problem]:
    if not isinstance(seed, int) or seed < 0:
        yield Problem("seed", "not a possible seed", "Give a whole number from 0.", seed)
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MOST_WORKERS):
        yield Problem("workers", "out of range", f"Give 1 to {MOST_WORKERS}.", workers)


@reads("wire")
def _geometry(case: LineCase) -> Iterator[Problem]:
    return geometry_problems(case.wire, case.terrain.slope_rad)


@reads(ALL_WIRES)
def _some_phase(case: LineCase) -> Iterator[Problem]:
    if not case.phases:
        yield Problem("wire", "the line has no phase", 'Add a wire with kind = "phase".')


@reads()
def _later_models(case: LineCase) -> Iterator[Problem]:
    line = getattr(case, "line", None)
    asked = {
        "line.corona": line is not None and line.corona,
        "lightning.subsequent_strokes": case.lightning.subsequent_strokes,
    }
    for where in filter(asked.get, asked):
        yield Problem(where, "this version does not simulate that", "Set it to false.", True)


@reads(ALL_WIRES)
def _tower(case: LineCase) -> Iterator[Problem]:
    return case.tower.problems(case.tower_height_m)


@reads("footing")
def _footing(case: LineCase) -> Iterator[Problem]:
    if case.footing.resistance_ohm is None:
        yield Problem(
            "footing.resistance_ohm", "missing", "Give the resistance of a tower's earth."
        )
    rho = case.soil.resistivity_ohm_m
    if case.footing.ionisation_kv_per_m and not rho:
        cause = "missing" if rho is None else "perfect ground cannot ionise"
        remedy = "Give the soil's resistivity, or remove footing.ionisation_kv_per_m."
        yield Problem("soil.resistivity_ohm_m", cause, remedy, rho)


def _insulation_key(wire: Wire) -> str:
    return f"wire.{wire.name}" if wire.insulation.model_fields_set else "insulation"


@reads("wire", "insulation")
def _insulation(case: LineCase) -> Iterator[Problem]:
    for wire in case.phases:
        yield from case.insulation_of(wire).problems(_insulation_key(wire))


@reads("wire", "insulation", "line")
def _holds_its_own_voltage(case: LineCase) -> Iterator[Problem]:
    for wire in case.phases:
        gap = case.insulation_of(wire)
        if any(gap.problems("")):
            continue
        strength = min(gap.strengths(), key=lambda each: each.onset_kv)
        # A disruptive effect may be fitted with no onset at all; its CFO is the limit then.
        fitted = strength.criterion == Criterion.DISRUPTIVE_EFFECT and not strength.onset_kv
        if 0 < (gap.rated_cfo_kv if fitted else strength.onset_kv) <= case.line.crest_kv:
            cause = f"too weak for the line's own crest voltage of {case.line.crest_kv:.0f} kV"
            remedy = "Check cfo_kv or length_m, and line.voltage_kv."
            yield Problem(_insulation_key(wire), cause, remedy)


LINE_CHECKS = (_geometry, _some_phase, _later_models)
CIRCUIT_CHECKS = (*LINE_CHECKS, _tower, _footing, _insulation, _holds_its_own_voltage)


def doubts(case: LineCase, skip: Collection[str]) -> list[str]:
    """Warnings on unlikely values, in every table but those in `skip`."""
    found = [*_unusual(case, "", skip)]
    for wire in case.phases:
        gap = case.insulation_of(wire)
        if not 0.6 < (gap.rated_cfo_kv or CFO_KV_PER_M) / (gap.gap_m or 1) / CFO_KV_PER_M < 1.4:
            cause = f"cfo_kv over length_m is far from the usual {CFO_KV_PER_M:g} kV a metre"
            found.append(Problem(_insulation_key(wire), cause, "Check both."))
    return list(dict.fromkeys(map(str, found)))


def _unusual(table: Table, prefix: str, skip: Collection[str] = ()) -> Iterator[Problem]:
    for name, field in type(table).model_fields.items():
        value, extra = getattr(table, name), field.json_schema_extra
        if name in skip:
            continue
        if isinstance(value, Table):
            yield from _unusual(value, f"{prefix}{name}.")
        elif name == "wire":
            for wire in value:
                yield from _unusual(wire, f"wire.{wire.name}.")
        elif isinstance(value, float) and value and isinstance(extra, dict):
            low, high = extra["usual"]  # type: ignore[misc,str-unpack]
            if not low <= value <= high:  # type: ignore[operator]
                cause = f"unusual, as most lie from {low:g} to {high:g}"
                yield Problem(f"{prefix}{name}", cause, "Check it and its unit.", value)
