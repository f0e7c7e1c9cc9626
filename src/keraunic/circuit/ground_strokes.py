"""Strokes to the ground beside a line: where they end, and what their fields do to its wires."""

from collections.abc import Iterator
from math import ceil, hypot, inf

import numpy as np

from keraunic.arrays import Flags, Floats, Records
from keraunic.case.line_case import LineCase
from keraunic.circuit.grid import Grid, span_us, spans_between_drains
from keraunic.circuit.line_circuit import LineCircuit
from keraunic.circuit.spans import resistivity_ohm_m
from keraunic.errors import Problem
from keraunic.exposure.cross_section import CrossSection
from keraunic.lightning.fields import LIGHT_M_PER_US
from keraunic.line.footings import ASSUMED_RESISTIVITY_OHM_M
from keraunic.notices import Notice
from keraunic.transients.fields.induction import field_tables, open_circuit
from keraunic.transients.fields.layout import GROUND_STROKE, IlluminatedLine
from keraunic.transients.layout import GROUND, STROKE, Batch

JUDGED_M = 2000.0  # On a long line, the poles within this of a stroke's nearest can flash.
MOST_STEPS, MOST_SAMPLES = 40_000, 30_000_000  # The second is poles × wires × steps.
_SOUND_RESISTIVITY_OHM_M = 1000.0


def is_bare(case: LineCase) -> bool:
    """Nothing acts on the wires before they flash, so the field alone sets their voltages."""
    is_tied = case.has_shield or case.arrester or case.shunt or case.line.has_open_ends
    return not is_tied and case.line.losses == "none"


def judged_towers(case: LineCase) -> int:
    return ceil(JUDGED_M / case.line.span_m)


def for_ground(case: LineCase, grid: Grid, judged: int) -> Grid:
    """Beyond the poles that are judged stand more, whose earths take up the wave that enters."""
    margin = min(grid.reach, 4 * spans_between_drains(case) + 2)
    return grid._replace(reach=judged + (0 if is_bare(case) else margin))


def size_problems(case: LineCase, grid: Grid) -> Iterator[Problem]:
    poles = min(2 * grid.reach + 1, case.line.towers or inf)
    remedy = "Lengthen solver.step_ns, or shorten solver.duration_us or the line."
    if grid.steps > MOST_STEPS:
        cause = f"{grid.steps:,} steps are past the limit of {MOST_STEPS:,} for a stroke to ground"
        yield Problem("solver", cause, remedy)
    elif poles * len(case.wire) * grid.steps > MOST_SAMPLES:
        size = f"{poles:,} poles × {len(case.wire)} wires × {grid.steps:,} steps"
        yield Problem("solver", f"{size} are past the limit of {MOST_SAMPLES:.0e}", remedy)


def field_warnings(case: LineCase) -> Iterator[Notice]:
    rho = case.soil.resistivity_ohm_m
    if rho is None:
        yield Notice(
            "assumed-input",
            f"The induced voltages assume soil of {ASSUMED_RESISTIVITY_OHM_M:g} Ω·m, and depend"
            " greatly on it. Give soil.resistivity_ohm_m.",
            "soil.resistivity_ohm_m",
        )
    elif rho > _SOUND_RESISTIVITY_OHM_M:
        yield Notice(
            "outside-validity",
            f"Soil of {rho:g} Ω·m is past the {_SOUND_RESISTIVITY_OHM_M:g} up to which Cooray and"
            " Rubinstein's formula is trusted: it takes the magnetic field as over perfect ground.",
            "soil.resistivity_ohm_m",
        )
    is_long = (case.line.towers or inf) * case.line.span_m > JUDGED_M
    if is_long and resistivity_ohm_m(case) > 300 and case.line.losses == "none":
        yield Notice(
            "outside-validity",
            "On a long line over poor soil, lossless spans overstate the voltages far from the"
            ' stroke. Set line.losses = "frequency-dependent".',
            "line.losses",
        )
    drained = {name for each in case.shunt if each.resistance_ohm for name in each.wires}
    if case.line.has_open_ends and any(wire.name not in drained for wire in case.phases):
        yield Notice(
            "floating-wire",
            "Between open ends a phase floats, and its induced voltage grows for as long as the run"
            ' lasts. Real lines drain it: use ends = "matched", or a [[shunt]] with a resistance.',
            "line.ends",
        )
    if case.terrain.slope_deg or case.terrain.gives("shares"):
        yield Notice(
            "line-simplified", "The induced voltages are those over flat ground.", "terrain"
        )


def where_leaders_end(
    case: LineCase, cross_section: CrossSection, along_m: Floats, offset_m: Floats, peak_ka: Floats
) -> tuple[Flags, Floats]:
    """Whether each vertical leader ends on the line; and its offset, if an object draws it aside.

    Beyond the line's ends, it is the distance to the nearest point that counts.
    """
    circles = cross_section.circles(peak_ka)
    last_m = ((case.line.towers or 1) - 1) * case.line.span_m
    beyond_m = np.maximum(np.maximum(-along_m, along_m - last_m), 0) * bool(case.line.towers)
    is_own = np.arange(len(circles.x_m)) < cross_section.own
    apart_m = np.hypot(offset_m[:, None] - circles.x_m, beyond_m[:, None] * is_own)
    squares = circles.radius_m**2 - apart_m**2
    met_m = np.where(squares > 0, circles.y_m + np.sqrt(np.abs(squares)), -inf)
    ground_m = offset_m * np.tan(circles.slope_rad) + circles.ground_m / np.cos(circles.slope_rad)
    first, is_caught = met_m.argmax(axis=1), met_m.max(axis=1) > ground_m
    is_direct = is_caught & is_own[first]
    return is_direct, np.where(is_caught & ~is_direct, circles.x_m[first], offset_m)


class Ground:
    """The fields of strokes from `nearest_m` to `farthest_m` away, on one circuit."""

    def __init__(self, circuit: LineCircuit, nearest_m: float, farthest_m: float) -> None:
        case, grid, line = circuit.case, circuit.grid, circuit.case.line
        self.circuit, self._towers = circuit, len(circuit.network.is_earthed)
        self._with_waves = line.has_open_ends or line.losses != "none"
        self._line = IlluminatedLine(
            line.span_m,
            *((0.0, (line.towers - 1) * line.span_m) if line.towers else (-inf, inf)),
            line.has_ends,
            np.array([wire.x_m for wire in case.wire]),
            spare_steps=(ceil(span_us(case) / grid.step_us) + 1) * (line.losses != "none"),
        )
        steps = grid.steps + self._line.spare_steps + 4
        seen_m = 2 * grid.reach * line.span_m + steps * grid.step_us * LIGHT_M_PER_US / 2
        along_m = min(seen_m, self._line.end_m) + line.span_m + farthest_m
        self._tables = field_tables(
            case.lightning.channel,
            (resistivity_ohm_m(case), case.soil.permittivity),
            tuple(wire.mean_height_m for wire in case.wire),
            (nearest_m, hypot(along_m, farthest_m + float(np.abs(self._line.wire_x_m).max()))),
            grid.step_us,
            steps,
        )

    @property
    def samples(self) -> int:
        """The most numbers that one stroke's fields take."""
        grid, rows = self.circuit.grid, 3 if self._with_waves else 1
        return min(2 * grid.reach + 1, self._towers) * len(self._line.wire_x_m) * grid.steps * rows

    def strokes(self, along_m: Floats, judged: int) -> Records:
        """`along_m` runs from the circuit's first tower."""
        strokes = np.zeros(len(along_m), STROKE)
        strokes["tower"] = np.clip(np.round(along_m / self._line.span_m), 0, self._towers - 1)
        strokes["wire"] = GROUND
        strokes["steps"], strokes["judged"] = self.circuit.grid.steps, judged
        return strokes

    def _places(self, strokes: Records, along_m: Floats, offset_m: Floats) -> Records:
        line, reach = self._line, self.circuit.grid.reach
        places = np.zeros(len(strokes), GROUND_STROKE)
        places["along_m"], places["offset_m"], places["steps"] = along_m, offset_m, strokes["steps"]
        places["arrival_m"] = np.hypot(
            along_m - np.clip(along_m, line.start_m, line.end_m),
            np.abs(offset_m[:, None] - line.wire_x_m).min(axis=1),
        )
        places["first_tower"] = np.maximum(strokes["tower"] - reach, 0)
        places["stations"] = np.minimum(strokes["tower"] + reach + 1, self._towers)
        places["stations"] -= places["first_tower"]
        return places

    def is_judged(self, batch: Batch) -> Flags:
        """[stroke, station]."""
        struck, judged = (batch.strokes[name][:, None] for name in ("tower", "judged"))
        first = np.maximum(struck - self.circuit.grid.reach, 0)
        tower = first + np.arange(batch.fields.open_kv.shape[1])
        return np.asarray((np.abs(tower - struck) <= judged) & (tower < self._towers))

    def with_fields(self, batch: Batch, along_m: Floats, offset_m: Floats) -> Batch:
        places = self._places(batch.strokes, along_m, offset_m)
        fields = open_circuit(
            self._tables, self._line, places, batch.current_ka, with_waves=self._with_waves
        )
        return batch._replace(fields=fields)
