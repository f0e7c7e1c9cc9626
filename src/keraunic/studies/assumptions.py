"""The list of every model and default behind a result."""

from collections.abc import Iterator

from keraunic.line.insulation import INSULATION_MODELS, Insulation
from keraunic.line.towers import TOWER_SHAPES
from keraunic.line.wires import phase_angles_deg
from keraunic.schema import Table
from keraunic.studies.case import LineCase
from keraunic.studies.circuit import Grid, impedances_ohm
from keraunic.studies.results import Assumption

NOT_IN_THE_CIRCUIT = (
    "Corona",
    "Losses in the wires and the ground",
    "Flashover within the span",
    "Voltages induced by the stroke's field",
    "Scatter in the insulation's strength",
)


def used(table: Table, prefix: str, name: str, value: object = None, note: str = "") -> Assumption:
    """One key: the user's, its default, or `value` where that was worked out in its place."""
    own = getattr(table, name)
    if own is None and value is not None:
        return Assumption(f"{prefix}.{name}", value, "derived", note)
    return Assumption(f"{prefix}.{name}", own, "given" if table.gives(name) else "default", note)


def circuit_assumptions(case: LineCase, grid: Grid) -> Iterator[Assumption]:
    yield from _line(case)
    yield from _wires(case)
    yield from _tower(case)
    footing = case.footing
    is_histogram = isinstance(footing.resistance_ohm, tuple)
    note = f"Mean {footing.mean_ohm:.4g} Ω; the towers near a stroke share one value"
    yield used(footing, "footing", "resistance_ohm", note=note if is_histogram else "")
    ionises = footing.ionisation_kv_per_m is not None
    note = "R = R0 / √(1 + I / Ig)" if ionises else "No ionisation"
    yield used(footing, "footing", "ionisation_kv_per_m", note=note)
    if ionises:
        yield used(case.soil, "soil", "resistivity_ohm_m")
    own = [wire for wire in case.phases if wire.insulation.model_fields_set]
    if len(own) < len(case.phases):
        yield from _insulation(case.insulation, "insulation")
    for wire in own:
        yield from _insulation(case.insulation_of(wire), f"wire.{wire.name}")
    yield used(case.lightning, "lightning", "channel_ohm", note="In parallel with the current")
    yield used(case.solver, "solver", "step_ns", 1000 * grid.step_us)
    yield Assumption("towers_each_side", grid.reach, "derived", "At most, around each stroke")


def _line(case: LineCase) -> Iterator[Assumption]:
    line = case.line
    yield used(line, "line", "voltage_kv", note="Held still through each surge")
    yield used(line, "line", "span_m")
    yield used(line, "line", "towers", note="" if line.towers else "An endless line")
    for name in ("ends",) * bool(line.towers) + ("losses", "corona"):
        yield used(line, "line", name)
    yield used(case.terrain, "terrain", "slope_deg")


def _wires(case: LineCase) -> Iterator[Assumption]:
    own_ohm, angles_deg = impedances_ohm(case).diagonal(), phase_angles_deg(case.wire)
    for wire, ohm, angle_deg in zip(case.wire, own_ohm, angles_deg, strict=True):
        prefix = f"wire.{wire.name}"
        note = f"At its mean height of {wire.mean_height_m:.4g} m"
        if wire.surge_impedance_ohm:
            note += "; the file's value is for closed-form methods only"
        yield Assumption(f"{prefix}.surge_impedance_ohm", float(ohm), "derived", note)
        if not wire.gives("sag_m"):
            yield used(wire, prefix, "sag_m")
        if wire.is_phase and wire.angle_deg is None and case.line.voltage_kv:
            yield used(wire, prefix, "angle_deg", angle_deg, "From its turn in its circuit")


def _tower(case: LineCase) -> Iterator[Assumption]:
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
    if not gap.ignores_size:
        for name, value in (("cfo_kv", gap.rated_cfo_kv), ("length_m", gap.gap_m)):
            yield used(gap, prefix, name, value, "" if getattr(gap, name) else "At 560 kV a metre")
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
