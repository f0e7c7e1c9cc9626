"""The list of every model and default behind a result."""

from collections.abc import Iterable, Iterator
from functools import partial

from keraunic.case.line_case import LineCase
from keraunic.exposure.shielding_failures import impedance_ohm
from keraunic.lightning.egm import LEADERS
from keraunic.line.insulation import Insulation
from keraunic.line.wires import phase_angles_deg
from keraunic.results.answers import Assumption
from keraunic.schema.tables import Table

_WIRE_KEYS = ("kind", "x_m", "height_m", "sag_m", "diameter_mm", "bundle", "bundle_spacing_m")


def used(table: Table, prefix: str, name: str, value: object = None, note: str = "") -> Assumption:
    """One key: the user's, its default, or `value` where that was worked out in its place."""
    own = getattr(table, name)
    if own is None and value is not None:
        return Assumption(f"{prefix}.{name}", value, "derived", note)
    return Assumption(f"{prefix}.{name}", own, "given" if table.gives(name) else "default", note)


def each_once(assumptions: Iterable[Assumption]) -> tuple[Assumption, ...]:
    """Two parts of a study may both use a key."""
    return tuple({each.key: each for each in assumptions}.values())


def direct_assumptions(case: LineCase) -> Iterator[Assumption]:
    """For the methods that judge a stroke to a phase by I Z / 2."""
    if case.line.gives("voltage_kv"):
        yield used(case.line, "line", "voltage_kv")
    yield from geometry_assumptions(case)
    yield from air_assumptions(case)
    for wire in case.phases:
        prefix, gap = f"wire.{wire.name}", case.rated_insulation_of(wire)
        yield used(wire, prefix, "surge_impedance_ohm", impedance_ohm(case, wire))
        yield from size_assumptions(gap, prefix, by_cfo=True, by_length=False)


def size_assumptions(
    gap: Insulation, prefix: str, *, by_cfo: bool, by_length: bool
) -> Iterator[Assumption]:
    """The sizes that a model goes by, and those that they were worked out from."""
    has_length, rule = bool(gap.length_m or gap.discs), "At 560 kV a metre"
    if by_cfo or (by_length and not has_length):
        yield used(gap, prefix, "cfo_kv", gap.rated_cfo_kv, "" if gap.cfo_kv else rule)
    if by_length or (by_cfo and not gap.cfo_kv):
        if gap.discs:
            yield used(gap, prefix, "discs", note="Of 146 mm each")
        yield used(gap, prefix, "length_m", gap.gap_m, "" if has_length else rule)


def attachment_assumptions(case: LineCase, *, with_currents: bool) -> Iterator[Assumption]:
    lightning, model = case.lightning, case.lightning.attachment_model
    own = partial(used, lightning, "lightning")
    if with_currents:
        rule = ""
        if lightning.thunder_days:
            yield own("thunder_days")
            factor = lightning.thunder_day_factor
            if factor:
                yield own("thunder_day_factor")
            rule = f"{factor:g} × thunder days" if factor else "0.04 Td^1.25"
        yield own("flashes_per_km2_yr", lightning.density_per_km2_yr, rule)
        yield own("currents", note=lightning.distribution.about)
    yield own("attachment", note=model.about)
    yield from map(own, ("distance_factor", "ground_factor", "phase_factor"))
    if with_currents and not model.attractive:
        yield own("leader_angle", note=LEADERS[lightning.leader_angle].about)
    yield from (used(case.terrain, "terrain", name) for name in type(case.terrain).model_fields)
    yield from row_assumptions(case, "parallel", "object", "section")


def row_assumptions(case: LineCase, *kinds: str) -> Iterator[Assumption]:
    for kind in kinds:
        for row in getattr(case, kind):
            keys = {name: each for name, each in row if each and name not in ("name", "tables")}
            yield Assumption(f"{kind}.{row.name}", keys, "given")


def air_assumptions(case: LineCase) -> Iterator[Assumption]:
    given = [name for name in type(case.air).model_fields if case.air.gives(name)]
    yield from (used(case.air, "air", name) for name in given)
    if {"altitude_m", "pressure_mbar", "temperature_c"}.intersection(given):
        density = case.air.relative_density
        yield Assumption("relative_air_density", density, "derived", case.air.density_rule)
    note = "Multiplies the insulation's strength" if given else "Standard air"
    yield Assumption("air_strength_factor", case.air.strength_factor, "derived", note)


def geometry_assumptions(case: LineCase) -> Iterator[Assumption]:
    for wire, angle_deg in zip(case.wire, phase_angles_deg(case.wire), strict=True):
        keys = {name: getattr(wire, name) for name in _WIRE_KEYS}
        keys |= {"circuit": wire.circuit} if wire.is_phase else {}
        keys |= {"angle_deg": angle_deg} if wire.is_ac else {"dc_kv": wire.dc_kv}
        defaults = ", ".join(
            name for name in keys if not wire.gives(name) and keys[name] is not None
        )
        yield Assumption(f"wire.{wire.name}", keys, "given", defaults and f"By default: {defaults}")
