"""Where the shield wire must go."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from math import inf

import numpy as np

from keraunic.case.checks import (
    ALL_WIRES,
    CFO_CHECKS,
    EVERYTHING,
    LINE_CHECKS,
    Needs,
    check_voltage,
    reads,
)
from keraunic.case.corridor import corridor_problems
from keraunic.case.line_case import LineCase
from keraunic.case.mistakes import require
from keraunic.case.variants import sections_of, stretch
from keraunic.errors import Problem
from keraunic.exposure.cross_section import (
    CrossSection,
    cross_sections_by_terrain,
    highest_phase,
    limit_currents_ka,
    mean_cross_section,
)
from keraunic.exposure.shielding import (
    Pair,
    ShieldedStretch,
    design_current_ka,
    needed_offsets_m,
    pairs_of,
    tolerable_angle_deg,
)
from keraunic.exposure.shielding_failures import (
    critical_current_ka,
    shielding_failures_per_100km_yr,
)
from keraunic.lightning.egm import penetration_arcs_m
from keraunic.line.terrain import TERRAIN_CLASSES
from keraunic.line.wires import geometry_problems
from keraunic.notices import Notice
from keraunic.results.answers import DEFAULT_SEED, Assumption
from keraunic.results.assumptions import attachment_assumptions, direct_assumptions, used
from keraunic.results.input_warnings import input_warnings, unused_table
from keraunic.studies.angle.result import AngleResult, PhaseShielding, TerrainAngle

_NOT_MODELLED = (
    "Corona",
    "Arresters",
    "Subsequent strokes",
    "Positive flashes",
    "Swing of the wires in wind",
)


@reads("lightning.thunder_days", "wire.dc_kv")
def _density(case: LineCase) -> Iterator[Problem]:
    both = case.lightning.thunder_days and case.lightning.flashes_per_km2_yr
    if both or case.angle.tolerable_per_100km_yr is not None:
        yield from case.lightning.density_problems()
    if case.lightning.density_per_km2_yr or case.lightning.attachment == "ieee-1985":
        yield from check_voltage.find(case)


@reads(ALL_WIRES, "wire.kind", "angle", in_variants=False)
def _something_shields(case: LineCase) -> Iterator[Problem]:
    has_spacing = case.angle.spacing_m and case.has_shield
    if not (has_spacing or case.object or case.parallel or any(pairs_of(case))):
        remedy = "Add one above the phases, anywhere across the line: its place is then found."
        yield Problem("wire", "no shield wire stands above an outer phase", remedy)


@reads(EVERYTHING, in_variants=False)
def _stays_above_ground(case: LineCase) -> Iterator[Problem]:
    if (redrawn := _redrawn(case)) is not case:
        found = (
            *geometry_problems(redrawn.wire, case.terrain.slope_rad),
            *corridor_problems(redrawn),
        )
        yield from (replace(each, key=f"at angle.phase_height_m, {each.key}") for each in found)


ANGLE_CHECKS = (*LINE_CHECKS, *CFO_CHECKS, _density, _something_shields, _stays_above_ground)
ANGLE_NEEDS = Needs(
    ANGLE_CHECKS, ("rate", "plan", "stroke", "solver", "tower", "footing", "soil", "line.losses")
)


def _redrawn(case: LineCase) -> LineCase:
    """With the heights of the `angle` table, which move the highest phase and all with it."""
    settings, shields = case.angle, [wire for wire in case.wire if not wire.is_phase]
    if not (case.phases and (settings.phase_height_m or settings.spacing_m)):
        return case
    phase_m = max(wire.height_m for wire in case.phases)
    raised_m = (settings.phase_height_m or phase_m) - phase_m
    spacing_m = max((wire.height_m for wire in shields), default=0.0) - phase_m
    shield_m = raised_m + (settings.spacing_m or spacing_m) - spacing_m
    wires = (
        wire.model_copy(
            update={"height_m": wire.height_m + (raised_m if wire.is_phase else shield_m)}
        )
        for wire in case.wire
    )
    return case.model_copy(update={"wire": tuple(wires)})


def angle(case: LineCase) -> AngleResult:
    """Find the shielding angle at which no stroke that could flash a phase reaches one."""
    require(case, ANGLE_CHECKS)
    return checked_angle(case)


def checked_angle(case: LineCase) -> AngleResult:
    """For a case that has passed `ANGLE_CHECKS`: a design table need not check each one twice."""
    shares = [share for _, share in sections_of(case)]
    cases = [stretch(case, section).case() for section in case.section] or [case]
    results, outermost = zip(*map(_uniform, cases), strict=True)
    result: AngleResult = results[0]
    if case.section:
        result = _whole_line(case, shares, results)
    if (rate := case.angle.tolerable_per_100km_yr) is not None and any(outermost):
        parts = list(map(ShieldedStretch, shares, (each.case for each in results), outermost))
        result = replace(result, tolerable_angle_deg=tolerable_angle_deg(parts, rate))
    return result


def _whole_line(case: LineCase, shares: list[float], results: Sequence[AngleResult]) -> AngleResult:
    """The worst section's figures, but for the shares and rates, which are the line's."""
    sections = [replace(r, name=s.name) for s, r in zip(case.section, results, strict=True)]
    worst = max(sections, key=lambda each: each.limit_current_ka / each.critical_current_ka)
    rates = [each.shielding_failures_per_100km_yr for each in sections]
    apart = (
        f'The angles and currents are those of the worst section, "{worst.name}". The unshielded'
        " share, the rate and the tolerable angle are the whole line's."
    )
    return replace(
        worst,
        name=case.name,
        case=worst.case.model_copy(update={"section": case.section}),
        warnings=(
            Notice("worst-section", apart, "section"),
            *dict.fromkeys(text for each in sections for text in each.warnings),
        ),
        sections=tuple(sections),
        unshielded_share=float(np.dot(shares, [each.unshielded_share for each in sections])),
        shielding_failures_per_100km_yr=None if None in rates else float(shares @ np.array(rates)),
    )


def _shortfall_m(pair: Pair, needed_m: float | None) -> float:
    return inf if needed_m is None else pair.offset_m - needed_m


def _offsets_for_all_m(pair: Pair, needs: Mapping[Pair, list[float | None]]) -> list[float | None]:
    """In other terrain another pair may be the worst. The shield wire must serve it too."""
    shorts_m = (
        max(map(_shortfall_m, needs, at_lift)) for at_lift in zip(*needs.values(), strict=True)
    )
    return [pair.offset_m - short_m if short_m < inf else None for short_m in shorts_m]


def _uniform(given: LineCase) -> tuple[AngleResult, list[Pair]]:
    """The result, and the worst pair on each side."""
    case, terrain = _redrawn(given), given.terrain
    # As in `rate`, the terrain lifts all wires by as much as it lifts the highest phase.
    top = highest_phase(case)
    lifts_m = [terrain.mean_lift_m(top), *(terrain.lift_m(name, top) for name in TERRAIN_CLASSES)]
    needs = {pair: needed_offsets_m(case, pair, lifts_m) for pair in pairs_of(case)}

    def worst(pairs: list[Pair]) -> Pair:
        return max(pairs, key=lambda p: (_shortfall_m(p, needs[p][0]), p.side, p.phase.height_m))

    pair = worst(list(needs)) if needs else None
    phase = pair.phase if pair else top
    offsets_m = _offsets_for_all_m(pair, needs) if pair else [None] * len(lifts_m)

    def in_terrain(share: float, lift_m: float, offset_m: float | None) -> TerrainAngle:
        height_m = phase.mean_height_m + lift_m
        if pair is None or offset_m is None:
            return TerrainAngle(share, height_m, None, None, None)
        angles_deg = pair.mean_angle_deg(offset_m), offset_m, pair.tower_angle_deg(offset_m)
        return TerrainAngle(share, height_m, *angles_deg)

    mixed, mix = in_terrain(1.0, lifts_m[0], offsets_m[0]), terrain.mix
    by_terrain = {
        name: in_terrain(mix.get(name, 0.0), lift_m, offset_m)
        for name, lift_m, offset_m in zip(TERRAIN_CLASSES, lifts_m[1:], offsets_m[1:], strict=True)
    }
    cross_section = mean_cross_section(case)
    by_wire = {}
    for k, limit_ka in limit_currents_ka(cross_section).items():
        critical_ka = critical_current_ka(case, case.wire[k])
        by_wire[case.wire[k].name] = PhaseShielding(critical_ka, limit_ka, limit_ka <= critical_ka)
    present_deg = pair.tower_angle_deg(pair.offset_m) if pair else None
    sides = [[each for each in needs if each.side == side] for side in (-1, 1)]
    assumptions = tuple(_assumptions(case))
    result = AngleResult(
        name=case.name,
        seed=DEFAULT_SEED,
        case=case,
        scene=cross_section,
        phase=phase.name,
        shield=pair.shield.name if pair else None,
        critical_current_ka=by_wire[phase.name].critical_current_ka,
        mean_angle_deg=mixed.mean_angle_deg,
        offset_m=mixed.offset_m,
        tower_angle_deg=mixed.tower_angle_deg,
        by_terrain=by_terrain,
        present_angle_deg=present_deg,
        limit_current_ka=max(each.limit_current_ka for each in by_wire.values()),
        by_wire=by_wire,
        unshielded_share=_unshielded_share(case, by_terrain, needs, present_deg),
        penetration_arc_m=_penetration_arc_m(case, cross_section, case.wire.index(phase)),
        shielding_failures_per_100km_yr=_present_rate(case),
        warnings=(*input_warnings(case, assumptions), *_warnings(case, by_wire, needs)),
        assumptions=assumptions,
        not_modelled=_NOT_MODELLED,
    )
    return result, [worst(each) for each in sides if each]


def _unshielded_share(
    case: LineCase,
    by_terrain: Mapping[str, TerrainAngle],
    needs: Collection[Pair],
    deg: float | None,
) -> float:
    """Phases with a shield wire are judged by the angle, and the others by their limit currents."""
    judged_deg = deg if case.angle.trial_deg is None else case.angle.trial_deg
    unpaired = [wire for wire in case.phases if all(pair.phase is not wire for pair in needs)]
    share = 0.0
    for name, (own_share, cross_section) in zip(
        case.terrain.mix, cross_sections_by_terrain(case), strict=True
    ):
        needed_deg = by_terrain[name].tower_angle_deg
        is_short = bool(needs) and (needed_deg is None or (judged_deg or 0) > needed_deg + 1e-9)
        if unpaired and not is_short:
            is_short = any(
                limit_currents_ka(cross_section)[case.wire.index(wire)]
                > critical_current_ka(case, wire)
                for wire in unpaired
            )
        share += own_share * is_short
    return share


def _penetration_arc_m(case: LineCase, cross_section: CrossSection, wire: int) -> float | None:
    if not case.lightning.attachment_model.attractive:
        return None
    circles = cross_section.circles(np.array([design_current_ka(case, case.wire[wire])]))
    return float(penetration_arcs_m(circles)[0, wire])


def _present_rate(case: LineCase) -> float | None:
    if not case.lightning.density_per_km2_yr:
        return None
    cross_sections = cross_sections_by_terrain(case)
    return float(shielding_failures_per_100km_yr(case, cross_sections, case.line.crest_kv).sum())


def _warnings(
    case: LineCase, by_wire: Mapping[str, PhaseShielding], needs: Mapping[Pair, list[float | None]]
) -> Iterator[Notice]:
    short_m = {pair: _shortfall_m(pair, offsets_m[0]) for pair, offsets_m in needs.items()}
    explained = {pair.phase.name for pair, metres in short_m.items() if metres > -0.01}
    for name, each in by_wire.items():
        if needs and name not in explained and not each.shielded:
            yield Notice(
                "angle-cannot-shield",
                f"Large strokes reach phase {name} by a way that no shielding angle describes.",
                f"wire.{name}",
            )
    if any(
        one.shield is other.shield
        and one.side != other.side
        and 0 < short_m[one] + short_m[other] < inf
        for one, other in combinations(short_m, 2)
    ):
        yield Notice(
            "angle-cannot-shield",
            "One shield wire cannot give that angle on both sides. Raise it, or add a second.",
        )
    if len({pair.side for pair in needs}) == 1 and any((m[0] or 0) < 0 for m in needs.values()):
        yield Notice(
            "angle-cannot-shield",
            "A shield wire outside a phase may uncover its other side, which needs one too.",
        )
    yield from unused_table(case)
    if case.arrester:
        yield Notice(
            "unused-input",
            "The angles, currents and failures here leave the arresters out. `rate` counts them.",
            "arrester",
        )
    if needs and (case.parallel or case.object):
        yield Notice(
            "line-simplified",
            "The angles take no credit for neighbours and objects; limit currents and rates do.",
        )


def _assumptions(case: LineCase) -> Iterator[Assumption]:
    for name in type(case.angle).model_fields:
        if getattr(case.angle, name) is not None:
            yield used(case.angle, "angle", name)
    yield from attachment_assumptions(case, with_currents=case.lightning.density_per_km2_yr > 0)
    yield from direct_assumptions(case)
