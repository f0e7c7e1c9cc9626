"""What a reader must know of the simulated circuit: its assumptions, warnings and omissions."""

from collections.abc import Iterator
from functools import partial

from keraunic.case.devices import labelled
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import Grid
from keraunic.circuit.hardware import footing_transient
from keraunic.circuit.spans import (
    attenuation_per_km,
    impedances_ohm,
    loss_warnings,
    resistivity_ohm_m,
)
from keraunic.lightning.fields import RETURN_STROKES
from keraunic.line.arresters import TYPICAL_KJ_PER_KV
from keraunic.line.footings import COUNTERPOISE_KEYS, Measured
from keraunic.line.insulation import INSULATION_MODELS, Insulation
from keraunic.line.losses import resistance_ohm_per_km
from keraunic.line.placing import Placed
from keraunic.line.route import LOSSES
from keraunic.line.towers import TOWER_MODELS, TOWER_SHAPES
from keraunic.notices import Notice
from keraunic.results.answers import Assumption
from keraunic.results.assumptions import (
    air_assumptions,
    geometry_assumptions,
    size_assumptions,
    used,
)

_LARGEST_TEST_KA = 200.0
CORONA = "Corona on the shield wires"
LOSS = "Losses in the wires and the ground"
SPAN_FLASHOVER = "Flashover within the span"
NEVER_MODELLED = (
    "Corona on the phases, and its damping of waves",
    "The field of a stroke to the line itself",
    "Scatter in the insulation's strength",
)


def not_in_the_circuit(case: LineCase) -> tuple[str, ...]:
    left_out = {
        CORONA: case.has_shield and not case.line.corona,
        LOSS: case.line.losses == "none",
        SPAN_FLASHOVER: not case.midspan.flashover,
        "Continuing currents, in the arresters' energy": bool(case.arrester),
    }
    return (*filter(left_out.get, left_out), *NEVER_MODELLED)


def circuit_assumptions(
    case: LineCase, grid: Grid, corona_kv: float, *, in_span: bool
) -> Iterator[Assumption]:
    line = case.line
    if any(wire.is_ac for wire in case.wire):
        yield used(line, "line", "voltage_kv", note="Held still through each surge")
    yield used(line, "line", "towers", note="" if line.towers else "An endless line")
    if line.towers:
        yield used(line, "line", "ends")
    yield used(line, "line", "corona")
    if corona_kv:
        note = "The shield wires' sleeves are those of this voltage, unless a phase is struck"
        yield Assumption("corona_kv", corona_kv, "derived", note)
    yield from linear_assumptions(case, grid)
    yield from footing_assumptions(case)
    yield from _transient_footing(case)
    yield from air_assumptions(case)
    own = [wire for wire in case.phases if wire.insulation.model_fields_set]
    if len(own) < len(case.phases):
        yield from _insulation(case.insulation.with_its_model(), "insulation")
    for wire in own:
        yield from _insulation(case.rated_insulation_of(wire), f"wire.{wire.name}")
    if in_span:
        yield used(case.midspan, "midspan", "flashover", note="By leaders across an air gap")
    if in_span and case.midspan.flashover:
        along_m, note = case.midspan.leaders_along_m(line.span_m), "Assumed"
        yield used(case.midspan, "midspan", "predischarge_m", along_m, note)
    yield from _arresters(case)
    for where, shunt in labelled(case.shunt):
        yield from _placing(where, shunt)
        yield from (used(shunt, where, name) for name in ("resistance_ohm", "capacitance_nf"))


def linear_assumptions(case: LineCase, grid: Grid) -> Iterator[Assumption]:
    """The wires, the tower and the channel."""
    yield used(case.line, "line", "span_m")
    yield from _wires(case)
    yield used(case.terrain, "terrain", "slope_deg")
    yield from _losses(case)
    yield from tower_assumptions(case)
    yield used(case.lightning, "lightning", "channel_ohm", note="In parallel with the current")
    yield used(case.solver, "solver", "step_ns", 1000 * grid.step_us)
    yield Assumption("towers_each_side", grid.reach, "derived", "At most, around each stroke")


def circuit_warnings(case: LineCase, grid: Grid) -> Iterator[Notice]:
    yield from loss_warnings(case, grid)
    if case.footing.every > 1 and not case.has_shield:
        yield Notice(
            "floating-wire",
            "With no shield wire or neutral, footing.every leaves the other poles floating.",
            "footing.every",
        )
    gaps = [case.insulation_of(wire) for wire in case.phases]
    if any(gap.is_of_distribution and gap.model in ("leader", "volt-time") for gap in gaps):
        yield Notice(
            "outside-validity",
            "The leader and volt-time constants are for long gaps. Compare disruptive-effect.",
            "insulation.model",
        )
    for where, each in labelled(case.arrester):
        if each.curve_ka_kv is None:
            yield Notice(
                "assumed-input",
                f"{where} has a typical curve for its rated voltage. Give its own curve_ka_kv.",
                f"{where}.curve_ka_kv",
            )
        elif each.rated_kv:
            yield Notice(
                "unused-input",
                f"{where}.rated_kv sets no more than the energy rating, since a curve is given.",
                f"{where}.rated_kv",
            )
        if each.points()[-1, 0] > _LARGEST_TEST_KA:
            yield Notice(
                "suspect-unit",
                f"{where}.curve_ka_kv runs to {each.points()[-1, 0]:g} kA. Check its unit.",
                f"{where}.curve_ka_kv",
            )
        for wire in (wire for wire in case.phases if wire.name in each.wires):
            if each.voltage_kv(10) > case.insulation_of(wire).implied_cfo_kv > 0:
                yield Notice(
                    "inconsistent-input",
                    f"{where} holds more than its insulator's CFO at 10 kA, so protects little.",
                    where,
                )


def _losses(case: LineCase) -> Iterator[Assumption]:
    line = case.line
    yield used(line, "line", "losses", note=LOSSES[line.losses])
    if line.losses == "exponential":
        yield used(line, "line", "attenuation_per_km", attenuation_per_km(case))
    if line.losses == "none" or (line.losses == "exponential" and line.gives("attenuation_per_km")):
        return
    yield from _soil(case)
    for wire in case.wire:
        note = "" if wire.resistance_ohm_per_km else "Assumed from its diameter"
        ohms = resistance_ohm_per_km(wire)
        yield used(wire, f"wire.{wire.name}", "resistance_ohm_per_km", ohms, note)


def footing_assumptions(case: LineCase) -> Iterator[Assumption]:
    """Of its resistance to a low, steady current."""
    footing, mean_ohm = case.footing, case.earthing.mean_ohm
    given, own = footing.resistance_ohm, partial(used, footing, "footing")
    note = f"Mean {mean_ohm:.4g} Ω; the towers near a stroke share one value"
    if isinstance(given, Measured):
        source = {"file": given.file, "column": given.column, "values": len(given.ohms)}
        yield Assumption("footing.resistance_ohm", source, "given", note)
    elif given is not None:
        yield own("resistance_ohm", note=note if footing.is_sampled else "")
    else:
        yield own("resistance_ohm", mean_ohm, "Of the electrodes alone, in uniform soil")
        yield used(case.soil, "soil", "resistivity_ohm_m")
        yield from _rods(case)
        yield from map(own, COUNTERPOISE_KEYS[: 3 if footing.counterpoises else 1])


def _rods(case: LineCase) -> Iterator[Assumption]:
    footing = case.footing
    yield used(footing, "footing", "rods")
    if footing.rods:
        yield used(footing, "footing", "rod_length_m")
    if footing.rods > 1:
        yield used(footing, "footing", "rod_spacing_m", footing.spacing_m)


def counterpoise_assumptions(case: LineCase) -> Iterator[Assumption]:
    """Of their impedance to a surge."""
    footing, (initial_ohm, lag_us) = case.footing, footing_transient(case)
    if lag_us:
        for name in (*COUNTERPOISE_KEYS[:2], "counterpoise_ohm"):
            yield used(footing, "footing", name)
        if footing.rods and case.soil.resistivity_ohm_m:
            yield from _rods(case)
        note = f"It moves to the resistance with a time constant of {lag_us:.3g} µs"
        yield Assumption("footing_initial_ohm", initial_ohm, "derived", note)


def _transient_footing(case: LineCase) -> Iterator[Assumption]:
    footing = case.footing
    yield from counterpoise_assumptions(case)
    if footing.counterpoises:
        yield used(footing, "footing", "counterpoise_model")
    yield used(footing, "footing", "every")
    if footing.every > 1:
        yield used(footing, "footing", "unearthed_ohm")
    ionises = footing.ionisation_kv_per_m is not None
    note = "R = R0 / √(1 + I / Ig)" if ionises else "No ionisation"
    yield used(footing, "footing", "ionisation_kv_per_m", note=note)
    if ionises:
        yield used(case.soil, "soil", "resistivity_ohm_m")


def _placing(where: str, row: Placed) -> Iterator[Assumption]:
    names = ("wires", "towers") if row.towers else ("wires", "every", "first")
    return (used(row, where, name) for name in names)


def field_assumptions(case: LineCase) -> Iterator[Assumption]:
    lightning, model = case.lightning, RETURN_STROKES[case.lightning.return_stroke]
    yield used(lightning, "lightning", "return_stroke", note=model.about)
    yield used(lightning, "lightning", "speed_m_per_us")
    if model.decay_m:
        yield used(lightning, "lightning", "decay_m", lightning.channel.decay_m)
    yield from _soil(case)


def _soil(case: LineCase) -> Iterator[Assumption]:
    note = "" if case.soil.gives("resistivity_ohm_m") else "Assumed"
    yield used(case.soil, "soil", "resistivity_ohm_m", resistivity_ohm_m(case), note)
    yield used(case.soil, "soil", "permittivity")


def _arresters(case: LineCase) -> Iterator[Assumption]:
    for where, each in labelled(case.arrester):
        own = partial(used, each, where)
        yield from _placing(where, each)
        if each.rated_kv and not (each.curve_ka_kv and each.energy_kj):
            yield own("rated_kv")
        note = "" if each.curve_ka_kv else "Assumed: typical of metal oxide"
        yield own("curve_ka_kv", each.points().tolist(), note)
        note = f"Assumed: {TYPICAL_KJ_PER_KV:g} kJ a kV" if each.rated_kv else "No rating"
        yield own("energy_kj", each.rating_kj, "" if each.energy_kj else note)


def _wires(case: LineCase) -> Iterator[Assumption]:
    yield from geometry_assumptions(case)
    for wire, ohm in zip(case.wire, impedances_ohm(case).diagonal(), strict=True):
        note = f"At its mean height of {wire.mean_height_m:.4g} m"
        if wire.surge_impedance_ohm:
            note += "; the file's value is for closed-form methods only"
        yield Assumption(f"wire.{wire.name}.surge_impedance_ohm", float(ohm), "derived", note)


def tower_assumptions(case: LineCase) -> Iterator[Assumption]:
    tower, height_m = case.tower, case.tower_height_m
    own = partial(used, tower, "tower")
    note = TOWER_MODELS[tower.model] if case.gives("tower") else "No tower table: a plain pole"
    yield own("model", note=note)
    yield Assumption("tower_height_m", height_m, "derived", "That of the highest wire")
    if tower.model == "inductance":
        note = "1 µH a metre" if tower.inductance_uh is None else ""
        yield own("inductance_uh", tower.total_inductance_uh(height_m), note)
    elif tower.model == "ishii":
        yield from map(own, ("upper_ohm", "lower_ohm", "attenuation", "wave_speed_c"))
    else:
        if tower.shape:
            yield own("shape", note=TOWER_SHAPES[tower.shape].about)
            yield from map(own, TOWER_SHAPES[tower.shape].dimensions)
        yield own("surge_impedance_ohm", tower.impedance_ohm(height_m))
        yield own("wave_speed_c")
    yield own("crossarms")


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
