"""Mistakes that no single key shows."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from keraunic.case.corridor import corridor_problems
from keraunic.case.devices import device_problems
from keraunic.case.line_case import LineCase
from keraunic.case.overrides import Document, overlap
from keraunic.case.variants import direct_variants, variant_problems
from keraunic.errors import Problem
from keraunic.line.insulation import Criterion
from keraunic.line.route import Line
from keraunic.line.wires import Wire, geometry_problems

Finder = Callable[[LineCase], Iterable[Problem]]


# In place of a table: the check needs every wire, or every table, to be sound.
ALL_WIRES = "all wires"
EVERYTHING = "everything"


class Check(NamedTuple):
    """It runs unless a key or table that decides its findings is itself wrong."""

    find: Finder
    reads: tuple[str, ...]
    in_variants: bool = True  # It holds for each section, alternative and parallel line too.


class Needs(NamedTuple):
    """A command's checks, and the tables and keys that it ignores, less those in `even_so`."""

    checks: Sequence[Check]
    ignored: tuple[str, ...] = ()
    even_so: tuple[str, ...] = ()


def reads(*tables: str, in_variants: bool = True) -> Callable[[Finder], Check]:
    return lambda find: Check(find, tables, in_variants)


def only_where(applies: Callable[[LineCase], bool], *checks: Check) -> Iterator[Check]:
    """For a choice made in the `rate` table."""

    def guarded(find: Finder) -> Finder:
        return lambda case: find(case) if applies(case) else ()

    return (c._replace(find=guarded(c.find), reads=(*c.reads, "rate.method")) for c in checks)


Parser = Callable[[Document, Sequence[Check]], list[Problem]]


def _parse_sound(document: Document, checks: Sequence[Check]) -> list[Problem]:
    return problems_of(LineCase.model_validate(document), checks)


def problems_of(
    case: LineCase,
    checks: Sequence[Check],
    unsound: Collection[str] = (),
    parse: Parser = _parse_sound,
) -> list[Problem]:
    """The tables' mistakes; failing those, the variants'; failing those, the whole's."""
    problems = [
        problem
        for check in checks
        if EVERYTHING not in check.reads
        and not any(overlap(read, key) for key in unsound for read in check.reads)
        for problem in check.find(case)
    ]
    if problems or unsound:
        return problems
    for label, document, unplaced in direct_variants(case):
        found = unplaced + parse(document, [check for check in checks if check.in_variants])
        problems += (replace(each, key=f"{label}: {each.key}") for each in found)
    for check in checks:
        if EVERYTHING in check.reads and not problems:
            problems += check.find(case)
    return problems


def line_key(name: str) -> Check:
    """Asks for a key of the `line` table that only some studies use."""

    def find(case: LineCase) -> Iterator[Problem]:
        if not case.line.gives(name):
            yield Problem(
                f"line.{name}", "missing", f"Add it ({Line.model_fields[name].description})."
            )

    return Check(find, ())


@reads()
def _geometry(case: LineCase) -> Iterator[Problem]:
    return geometry_problems(case.wire, case.terrain.slope_rad)


@reads(ALL_WIRES, "wire.kind")
def _some_phase(case: LineCase) -> Iterator[Problem]:
    if not case.phases:
        yield Problem("wire", "the line has no phase", 'Add a wire with kind = "phase".')


@reads("wire.dc_kv")
def check_voltage(case: LineCase) -> Iterable[Problem]:
    """A line of DC poles alone needs none, unless its attachment model goes by it."""
    is_dc = case.phases and not any(wire.is_ac for wire in case.wire)
    if is_dc and case.lightning.attachment != "ieee-1985":
        return ()
    return line_key("voltage_kv").find(case)


@reads("tower.model", "tower.shape", "tower.surge_impedance_ohm")
def check_tower(case: LineCase) -> Iterator[Problem]:
    return case.tower.problems(case.tower_height_m if case.wire else inf)


@reads("footing.rods", "footing.counterpoises")
def check_footing(case: LineCase) -> Iterator[Problem]:
    return case.footing.problems(case.soil.resistivity_ohm_m)


def insulation_key(wire: Wire) -> str:
    return f"wire.{wire.name}" if wire.insulation.model_fields_set else "insulation"


@reads("insulation")
def _insulation(case: LineCase) -> Iterator[Problem]:
    for wire in case.phases:
        yield from case.rated_insulation_of(wire).problems(insulation_key(wire))


@reads("insulation", "air")
def _holds_its_own_voltage(case: LineCase) -> Iterator[Problem]:
    for wire in case.phases:
        if any(case.rated_insulation_of(wire).problems("")):
            continue
        gap = case.insulation_of(wire)
        strength = min(gap.strengths(), key=lambda each: each.onset_kv)
        # A disruptive effect may be fitted with no onset at all; its CFO is the limit then.
        fitted = strength.criterion == Criterion.DISRUPTIVE_EFFECT and not strength.onset_kv
        if 0 < (gap.rated_cfo_kv if fitted else strength.onset_kv) <= case.crest_kv(wire):
            yield _too_weak(case, wire)


def _too_weak(case: LineCase, wire: Wire) -> Problem:
    cause = f"too weak for the line's own crest voltage of {case.crest_kv(wire):.0f} kV"
    cfo_kv = case.insulation_of(wire).rated_cfo_kv
    voltage = "line.voltage_kv" if wire.is_ac else "dc_kv"
    remedy = f"Its CFO is {cfo_kv:.4g} kV: check that, and {voltage}."
    return Problem(insulation_key(wire), cause, remedy)


@reads("insulation", "air")
def _has_a_cfo(case: LineCase) -> Iterator[Problem]:
    for wire in case.phases:
        gap, where = case.rated_insulation_of(wire), insulation_key(wire)
        if not gap.rated_cfo_kv:
            yield Problem(f"{where}.cfo_kv", "missing", "Give it, length_m or discs.")
        elif gap.rated_cfo_kv * case.air.strength_factor <= case.crest_kv(wire):
            yield _too_weak(case, wire)
        yield from gap.size_problems(where)


@reads("air")
def _air(case: LineCase) -> Iterator[Problem]:
    return case.air.problems()


_lists = Check(variant_problems, ("section",))
_corridor = Check(corridor_problems, (EVERYTHING,))

LINE_CHECKS = (_geometry, _some_phase, _air, _lists, _corridor)
CIRCUIT_CHECKS = (
    check_voltage,
    line_key("span_m"),
    check_tower,
    check_footing,
    _insulation,
    _holds_its_own_voltage,
    Check(device_problems, ("arrester", "shunt", "line.towers", "wire.kind", ALL_WIRES)),
)
CFO_CHECKS = (_has_a_cfo,)
