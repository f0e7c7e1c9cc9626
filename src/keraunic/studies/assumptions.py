"""The list of every model and default behind a result."""

from collections.abc import Iterator
from functools import partial

from keraunic.lightning.exposure import LEADERS
from keraunic.line.insulation import INSULATION_MODELS, Insulation
from keraunic.line.towers import TOWER_SHAPES
from keraunic.line.wires import phase_angles_deg
from keraunic.schema import Table
from keraunic.studies.case import LineCase
from keraunic.studies.circuit import Grid, impedances_ohm
from keraunic.studies.direct import impedance_ohm
from keraunic.studies.results import Assumption

NOT_IN_THE_CIRCUIT = (
    "Corona",
    "Losses in the wires and the ground",
    "Flashover within the span",
    "Voltages induced by the stroke's field",
    "Scatter in the insulation's strength",
)
_WIRE_KEYS = ("kind", "x_m", "height_m", "sag_m", "diameter_mm", "bundle", "bundle_spacing_m")


def used(table: Table, prefix: str, name: str, value: object = None, note: str = "") -> Assumption:
    """One key: the user's, its default, or `value` where that was worked out in its place."""
    own = getattr(table, name)
    if own is None and value is not None:
        return Assumption(f"{prefix}.{name}", value, "derived", note)
    return Assumption(f"{prefix}.{name}", own, "given" if table.gives(name) else "default", note)


def circuit_assumptions(case: LineCase, grid: Grid) -> Iterator[Assumption]:
    yield from _line(case)
    yield from _wires(case)
    yield used(case.terrain, "terrain", "slope_deg")
    yield from tower_assumptions(case)
    yield from footing_assumptions(case)
    yield from _air(case)
    own = [wire for wire in case.phases if wire.insulation.model_fields_set]
    if len(own) < len(case.phases):
        yield from _insulation(case.insulation, "insulation")
    for wire in own:
        yield from _insulation(case.rated_insulation_of(wire), f"wire.{wire.name}")
    yield used(case.lightning, "lightning", "channel_ohm", note="In parallel with the current")
    yield used(case.solver, "solver", "step_ns", 1000 * grid.step_us)
    yield Assumption("towers_each_side", grid.reach, "derived", "At most, around each stroke")


def direct_assumptions(case: LineCase) -> Iterator[Assumption]:
    """For the methods that judge a stroke to a phase by I Z / 2."""
    if case.line.gives("voltage_kv"):
        yield used(case.line, "line", "voltage_kv")
    yield from _geometry(case)
    yield from _air(case)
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


def _air(case: LineCase) -> Iterator[Assumption]:
    given = [name for name in type(case.air).model_fields if case.air.gives(name)]
    yield from (used(case.air, "air", name) for name in given)
    note = "Multiplies the insulation's strength" if given else "Standard air"
    yield Assumption("air_strength_factor", case.air.strength_factor, "derived", note)


def footing_assumptions(case: LineCase) -> Iterator[Assumption]:
    footing = case.footing
    is_histogram = isinstance(footing.resistance_ohm, tuple)
    note = f"Mean {footing.mean_ohm:.4g} Ω; the towers near a stroke share one value"
    yield used(footing, "footing", "resistance_ohm", note=note if is_histogram else "")
    ionises = footing.ionisation_kv_per_m is not None
    note = "R = R0 / √(1 + I / Ig)" if ionises else "No ionisation"
    yield used(footing, "footing", "ionisation_kv_per_m", note=note)
    if ionises:
        yield used(case.soil, "soil", "resistivity_ohm_m")


def _line(case: LineCase) -> Iterator[Assumption]:
    line = case.line
    yield used(line, "line", "voltage_kv", note="Held still through each surge")
    yield used(line, "line", "span_m")
    yield used(line, "line", "towers", note="" if line.towers else "An endless line")
    for name in ("ends",) * bool(line.towers) + ("losses", "corona"):
        yield used(line, "line", name)


def _geometry(case: LineCase) -> Iterator[Assumption]:
    for wire, angle_deg in zip(case.wire, phase_angles_deg(case.wire), strict=True):
        keys = {name: getattr(wire, name) for name in _WIRE_KEYS}
        keys |= {"circuit": wire.circuit, "angle_deg": angle_deg} if wire.is_phase else {}
        defaults = ", ".join(
            name for name in keys if not wire.gives(name) and keys[name] is not None
        )
        yield Assumption(f"wire.{wire.name}", keys, "given", defaults and f"By default: {defaults}")


def _wires(case: LineCase) -> Iterator[Assumption]:
    yield from _geometry(case)
    for wire, ohm in zip(case.wire, impedances_ohm(case).diagonal(), strict=True):
        note = f"At its mean height of {wire.mean_height_m:.4g} m"
        if wire.surge_impedance_ohm:
            note += "; the file's value is for closed-form methods only"
        yield Assumption(f"wire.{wire.name}.surge_impedance_ohm", float(ohm), "derived", note)


def tower_assumptions(case: LineCase) -> Iterator[Assumption]:
    tower, height_m = case.tower, case.tower_height_m
    note = "" if case.gives("tower") else "No tower table: a plain pole"
    yield used(tower, "tower", "model", note=note)
    yield Assumption("tower_height_m", height_m, "derived", "That of the highest wire")
    if tower.model == "inductance":
        note = "1 µH a metre" if tower.inductance_uh is None else ""
        yield used(tower, "tower", "inductance_uh", tower.total_inductance_uh(height_m), note)
    else:
        if tower.shape:
            yield used(tower, "tower", "shape", note=TOWER_SHAPES[tower.shape].about)
            yield from (used(tower, "tower", name) for name in TOWER_SHAPES[tower.shape].dimensions)
        yield used(tower, "tower", "surge_impedance_ohm", tower.impedance_ohm(height_m))
        yield used(tower, "tower", "wave_speed_c")
    yield used(tower, "tower", "crossarms")


def _insulation(gap: Insulation, prefix: str) -> Iterator[Assumption]:
    positive, negative = gap.strengths()
    yield used(gap, prefix, "model", note=INSULATION_MODELS[gap.model].about)
    by_length = gap.model in ("volt-time", "leader")
    by_cfo = gap.streamer_delay if gap.model == "leader" else not (by_length or gap.ignores_size)
    yield from size_assumptions(gap, prefix, by_cfo=by_cfo, by_length=by_length)
    if gap.model == "threshold":
        yield used(gap, prefix, "factor")
    elif gap.model == "disruptive-effect":
        for name in ("onset_kv", "exponent", "critical_kv_us"):
            yield used(gap, prefix, name, getattr(positive, name))
    elif gap.model == "leader":
        yield used(gap, prefix, "gap_type")
        both = (positive, negative)
        constants = {
            "gradient_kv_per_m": [each.onset_kv / each.length_m for each in both],
            "leader_m2_per_v2_s": [each.leader_m2_per_v2_s for each in both],
        }
        for name, values in constants.items():
            note = "" if getattr(gap, name) else "For a positive and a negative wire"
            yield used(gap, prefix, name, values, note)
        yield used(gap, prefix, "streamer_delay")
