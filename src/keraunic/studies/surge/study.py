"""What one stroke does to the line."""

from collections.abc import Iterator
from math import inf

import numpy as np

from keraunic.arrays import Floats
from keraunic.case.checks import CIRCUIT_CHECKS, EVERYTHING, LINE_CHECKS, Needs, reads
from keraunic.case.line_case import LineCase
from keraunic.case.mistakes import require
from keraunic.circuit.grid import fine_step_us, grid_problems, lengthened, step_warnings
from keraunic.circuit.ground_strokes import field_warnings, size_problems, where_leaders_end
from keraunic.errors import InputError, Problem
from keraunic.exposure.cross_section import mean_cross_section
from keraunic.lightning.fields import rusck_kv
from keraunic.notices import Notice
from keraunic.results.answers import DEFAULT_SEED
from keraunic.results.assumptions import each_once, used
from keraunic.results.circuit_notes import (
    circuit_assumptions,
    circuit_warnings,
    field_assumptions,
    not_in_the_circuit,
)
from keraunic.results.input_warnings import input_warnings
from keraunic.studies.surge.duty import duties
from keraunic.studies.surge.model import SurgeModel, farthest_pole_us, surge_grid
from keraunic.studies.surge.result import Extremes, Flashover, SurgeResult, Waveforms
from keraunic.studies.surge.stroke import (
    check_current,
    check_impact,
    stroke_assumptions,
    stroke_current,
)
from keraunic.studies.surge.struck_tower import at_its_tower, table_assumptions, table_warnings
from keraunic.transients.layout import NEVER, NO_ARRESTER, WaveformTrace
from keraunic.transients.solver import Solver


@reads(EVERYTHING, in_variants=False)
def _check_grid(case: LineCase) -> Iterator[Problem]:
    grid = surge_grid(case, stroke_current(case))
    too_large = list(size_problems(case, grid)) if case.stroke.hits == "ground" else []
    yield from too_large or grid_problems(case, grid)


SURGE_CHECKS = (*LINE_CHECKS, *CIRCUIT_CHECKS, check_current, check_impact, _check_grid)
_LIGHTNING_KEYS = ("shape", "channel_ohm", "return_stroke", "speed_m_per_us", "decay_m")
SURGE_NEEDS = Needs(
    SURGE_CHECKS,
    ("rate", "angle", "plan", "lightning"),
    even_so=tuple(f"lightning.{name}" for name in _LIGHTNING_KEYS),
)


def surge(case: LineCase, *, critical: bool = False) -> SurgeResult:
    """Simulate the line file's `stroke`.

    With `critical`, also find the least peak at which a current of that shape flashes any gap.
    """
    require(case, SURGE_CHECKS)
    own, line = at_its_tower(case) if case.line.tower_table else (case, None)
    with Solver(1) as solver:
        model = SurgeModel(own, solver, line)
        if line and (problems := list(_check_grid.find(model.finest))):
            raise InputError(problems)
        return surge_result(
            model,
            model.current.peak_ka,
            model.critical_ka() if critical else None,
        )


def surge_result(model: SurgeModel, peak_ka: float, critical_ka: float | None) -> SurgeResult:
    case, grid, corona_kv = model.case, model.grid, model.corona_kv(peak_ka)
    trace = model.trace(peak_ka, corona_kv)
    in_span = bool(model.batch(model.circuit(corona_kv), peak_ka).strokes["offset_steps"][0])
    to_ground = case.stroke.hits == "ground"
    waveforms = _waveforms(model, trace, peak_ka, corona_kv, in_span)
    towers = range(case.line.towers or 2 * grid.reach + 1 + in_span)
    if to_ground:
        towers = range(
            max(model.watched - model.judged, 0),
            min(model.watched + model.judged + 1, len(towers)),
        )
    arresters, overloads = duties(model, trace, peak_ka)
    assumptions = each_once(
        [
            *stroke_assumptions(case, model.current, model.impact),
            *circuit_assumptions(case, grid, corona_kv, in_span=in_span),
            *(field_assumptions(case) if to_ground else ()),
            used(case.solver, "solver", "duration_us", grid.duration_us),
            *(table_assumptions(model.line, model.impact.tower) if model.line else ()),
        ]
    )
    return SurgeResult(
        name=case.name,
        seed=DEFAULT_SEED,
        case=case,
        peak_ka=peak_ka,
        struck_tower=model.impact.tower,
        tower_top_kv=_extremes(waveforms.tower_top_kv),
        insulator_kv={name: _extremes(kv) for name, kv in waveforms.insulator_kv.items()},
        span_kv={name: _extremes(kv) for name, kv in waveforms.span_kv.items()},
        flashovers=_flashovers(model, trace),
        critical_current_ka=critical_ka,
        rusck_kv=_rusck_kv(case, peak_ka) if to_ground else {},
        arresters={each.wire: each for each in arresters if each.tower == model.impact.tower},
        arresters_along_line=tuple(each for each in arresters if each.peak_ka),
        tower_numbers=tuple(model.first_tower + k for k in towers),
        wire_kv={
            wire.name: tuple(
                Extremes(float(trace.highest_kv[k, w]), float(trace.lowest_kv[k, w]))
                for k in towers
            )
            for w, wire in enumerate(case.wire)
        },
        waveforms=waveforms,
        warnings=(
            *input_warnings(case, assumptions),
            *circuit_warnings(case, grid),
            *_warnings(model, trace, peak_ka, critical_ka),
            *(_ground_warnings(model, peak_ka, critical_ka) if to_ground else ()),
            *overloads,
        ),
        assumptions=assumptions,
        not_modelled=not_in_the_circuit(case),
    )


def _waveforms(
    model: SurgeModel, trace: WaveformTrace, peak_ka: float, corona_kv: float, in_span: bool
) -> Waveforms:
    network, names = (
        model.circuit(corona_kv).network,
        [wire.name for wire in model.case.wire],
    )
    # To a millivolt, so that a closed gap reads 0 and not its rounding noise.
    wire_node = network.wire_node[network.build[model.watched]]
    gap_kv = (trace.node_kv[wire_node] - trace.wire_kv).round(6) + 0.0
    protected = np.flatnonzero(network.devices.arrester[model.watched] != NO_ARRESTER)
    return Waveforms(
        model.time_us,
        peak_ka * model.unit_current,
        trace.node_kv[0],
        {names[w]: gap_kv[w] for w in np.flatnonzero(~network.earthed)},
        dict(zip(names, trace.wire_kv, strict=True)),
        {names[w]: trace.arrester_ka[w] + 0.0 for w in protected},
        dict(zip(names, trace.span_kv, strict=True)) if in_span else {},
    )


def _flashovers(model: SurgeModel, trace: WaveformTrace) -> tuple[Flashover, ...]:
    span = len(trace.flash_step) - 1
    found = [
        Flashover(
            model.impact.tower if k == span else model.first_tower + int(k),
            model.case.wire[w].name,
            float(model.time_us[trace.flash_step[k, w]]),
            float(trace.flash_kv[k, w]),
            in_span=bool(k == span),
        )
        for k, w in np.argwhere(trace.flash_step != NEVER)
    ]
    return tuple(sorted(found, key=lambda each: each.time_us))


def _flashes_later(model: SurgeModel, peak_ka: float) -> bool:
    longer = lengthened(model.case, model.grid.duration_us)
    is_possible = not any(_check_grid.find(longer))
    return is_possible and SurgeModel(longer, model.solver, model.line).flashes(peak_ka)


def _warnings(
    model: SurgeModel, trace: WaveformTrace, peak_ka: float, critical_ka: float | None
) -> Iterator[Notice]:
    case = model.case
    if model.line:
        yield from table_warnings(model.line)
    if case.section:
        yield Notice(
            "unused-input",
            "The stroke falls on the line as the file gives it, outside any section.",
            "section",
        )
    yield from step_warnings(case, fine_step_us(case, model.current.rise_us, for_peaks=False))
    if np.abs(model.unit_current).max() < 0.99:
        yield Notice(
            "short-duration",
            "solver.duration_us ends the run before the current's peak.",
            "solver.duration_us",
        )
    ends = f"after this run ends, at {model.grid.duration_us:.3g} µs. Lengthen solver.duration_us."
    if (trace.flash_step == NEVER).all() and _flashes_later(model, peak_ka):
        yield Notice(
            "short-duration", f"This stroke does flash over, but {ends}", "solver.duration_us"
        )
    if critical_ka and critical_ka < inf and _flashes_later(model, 0.99 * critical_ka):
        yield Notice(
            "short-duration",
            f"Currents under the critical one flash over too, {ends}",
            "solver.duration_us",
        )
    if not case.line.towers and (trace.flash_step[0] != NEVER).any():
        yield Notice(
            "narrow-reach",
            "Flashovers reach the last towers simulated. To follow them, set line.towers.",
            "line.towers",
        )
    if case.footing.is_sampled:
        yield Notice(
            "line-simplified",
            f"One stroke needs one footing: the mean, {case.footing.mean_ohm:.4g} Ω, is used.",
            "footing.resistance_ohm",
        )


def _rusck_kv(case: LineCase, peak_ka: float) -> dict[str, float]:
    """For reference: an endless bare wire, perfect ground and a step of current."""
    length_m = (case.line.towers - 1) * case.line.span_m if case.line.towers else inf
    if case.line.towers and not 0 <= (case.stroke.along_m or 0.0) <= length_m:
        return {}
    apart_m = {wire: abs((case.stroke.offset_m or 0.0) - wire.x_m) for wire in case.phases}
    return {
        wire.name: rusck_kv(peak_ka, wire.mean_height_m, m, case.lightning.speed_m_per_us)
        for wire, m in apart_m.items()
        if m >= wire.mean_height_m
    }


def _ground_warnings(
    model: SurgeModel, peak_ka: float, critical_ka: float | None
) -> Iterator[Notice]:
    case, (_, tower, spans_beyond) = model.case, model.impact
    yield from field_warnings(case)
    if farthest_pole_us(case) + model.current.crest_us > model.grid.duration_us:
        yield Notice(
            "short-duration",
            "The run ends before the surge crests at the far poles. Lengthen solver.duration_us.",
            "solver.duration_us",
        )
    place_m = np.array([[(tower - 1 + spans_beyond) * case.line.span_m], [case.stroke.offset_m]])
    for ka in dict.fromkeys(each for each in (peak_ka, critical_ka) if each and each < inf):
        if where_leaders_end(
            case, mean_cross_section(case), place_m[0], place_m[1], np.array([ka])
        )[0]:
            yield Notice(
                "stroke-would-hit",
                f"A stroke of {ka:.4g} kA so near would hit the line, by lightning.attachment.",
                "stroke.offset_m",
            )


def _extremes(values: Floats) -> Extremes:
    return Extremes(float(values.max()), float(values.min()))
