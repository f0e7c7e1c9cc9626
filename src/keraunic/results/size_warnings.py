"""Sizes that look as if they were typed in another unit: feet as metres, above all.

A foot is under a third of a metre, and real lines of one voltage differ by about a factor of two.
So a size is judged against the typical line, and a doubtful one against the file's other sizes.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from math import hypot, inf, log, sqrt

from keraunic.case.line_case import LineCase
from keraunic.case.variants import neighbour
from keraunic.errors import Problem
from keraunic.line.insulation import DISC_M
from keraunic.line.towers import TOWER_SHAPES
from keraunic.line.typical import TypicalLine, typical_line
from keraunic.line.wires import FOOT_M, Wire

_FEET = {"feet": FOOT_M}
_METRES_IN = _FEET | {"inches": 0.0254, "cm": 0.01, "mm": 0.001}
_MM_IN = {"inches": 25.4, "cm": 10.0}
# Multiples of the typical size: real lines reach the first, and seldom the second.
_LARGE, _TOO_LARGE = 1.9, 2.5
_TIGHTEST_CATENARY_M = 3000.0  # Tension over weight a metre: span² / (8 sag).
# Multiples of another wire's sag. A hot phase may have twice a shield wire's.
_SLACKER, _FAR_SLACKER, _SLACKER_THAN_SHIELD = 1.8, 2.5, 3.2
_SAME_SAG_M = 1.0
_DISTRIBUTION_KV = 50.0
_MOST_LISTED = 8


def size_warnings(case: LineCase) -> Iterator[Problem]:
    """Each is keyed by the size in question."""
    if not case.phases:
        return
    voltage_kv = _voltage_kv(case)
    by_voltage = typical_line(voltage_kv)
    is_all_in_feet = bool(voltage_kv) and _are_heights_in_feet(case, by_voltage)
    strings = list(_strings(case, by_voltage, is_all_in_feet)) if voltage_kv else []
    class_kv = voltage_kv if strings else _insulation_class_kv(case, voltage_kv)
    if class_kv:
        is_in_feet = _are_heights_in_feet(case, typical_line(class_kv))
        typical = typical_line(class_kv, 0.0 if is_in_feet else _sag_m(case))
        yield from _heights(case, typical) if is_in_feet else _stray_heights(case, typical)
        yield from _spacings(case, typical, is_in_feet)
        yield from _span(case, typical, is_in_feet)
    slack = list(_slack(case, typical_line(class_kv))) if class_kv else []
    yield from {each.key: each for each in (*_stray_sags(case), *slack)}.values()
    yield from dict.fromkeys(strings)
    yield from _conductors(case, voltage_kv)
    yield from _tower(case)
    yield from _objects(case)


def neighbours_size_warnings(case: LineCase) -> Iterator[Problem]:
    """A parallel line in feet towers over this one, and takes its strokes."""
    for parallel in (each for each in case.parallel if each.tables or each.set):
        own, theirs = set(size_warnings(case)), size_warnings(neighbour(case, parallel).case())
        label = f'parallel "{parallel.name}"'
        yield from (replace(each, key=f"{label}: {each.key}") for each in theirs if each not in own)


def _voltage_kv(case: LineCase) -> float:
    """Line to line. A DC pole counts as the AC phase of the same crest."""
    return max(map(case.crest_kv, case.phases)) * sqrt(3 / 2)


def _insulation_class_kv(case: LineCase, voltage_kv: float) -> float:
    """A line may be built for more than it carries. Wood adds about 250 kV to any pole's CFO."""
    cfo_kv = max(case.rated_insulation_of(wire).implied_cfo_kv for wire in case.phases)
    return max(voltage_kv, (cfo_kv - 250) / 4, min(cfo_kv, 13.8))


def _main_phases(case: LineCase) -> list[Wire]:
    """Without a feeder that hangs beneath them."""
    cfos_kv = [case.rated_insulation_of(wire).implied_cfo_kv for wire in case.phases]
    return [w for w, kv in zip(case.phases, cfos_kv, strict=True) if kv >= 0.6 * max(cfos_kv)]


def _lowest(case: LineCase) -> Wire:
    return min(_main_phases(case), key=lambda wire: wire.height_m)


def _sag_m(case: LineCase) -> float:
    return _lowest(case).sag_m


def _catenary_m(case: LineCase) -> float:
    return case.line.span_m**2 / (8 * _sag_m(case)) if _sag_m(case) else inf


def _nearest_phases_m(case: LineCase) -> float:
    pairs = combinations(_main_phases(case), 2)
    return min((hypot(a.x_m - b.x_m, a.height_m - b.height_m) for a, b in pairs), default=0.0)


def _widest_step_m(positions_m: Sequence[float]) -> float:
    return max((b - a for a, b in pairwise(sorted(positions_m))), default=0.0)


def _are_heights_in_feet(case: LineCase, typical: TypicalLine) -> bool:
    lowest = _lowest(case)
    tall = lowest.height_m / typical.lowest_phase_m
    spacing_m = typical_line(typical.voltage_kv, lowest.sag_m).spacing_m
    wide = _nearest_phases_m(case) / spacing_m
    if tall < _TOO_LARGE or wide >= _TOO_LARGE:
        return tall >= _LARGE and wide >= _TOO_LARGE
    # A crossing's towers are tall because a long span sags, as far as a real wire must.
    is_crossing = (
        case.line.span_m >= 1.4 * typical.span_m
        and _catenary_m(case) <= _TIGHTEST_CATENARY_M
        and lowest.sag_m >= 0.2 * lowest.height_m
    )
    # A tall tower with an ordinary head is in metres. A pole's head is too small to tell by.
    head_m = [wire.height_m for wire in case.wire if wire.height_m >= lowest.height_m]
    step = _widest_step_m(head_m) / typical.spacing_m
    has_ordinary_head = 0 < step < 1.6 and wide < _LARGE
    return not (is_crossing or (has_ordinary_head and typical.voltage_kv >= _DISTRIBUTION_KV))


def _in_metres(wires: Sequence[Wire], name: str) -> str:
    sizes = [f"{wire.name} {FOOT_M * getattr(wire, name):.3g}" for wire in wires]
    return ", ".join(sizes[:_MOST_LISTED]) + " and so on" * (len(sizes) > _MOST_LISTED)


def _if_in(value: float, typical: float, units: Mapping[str, float]) -> str:
    """Names the unit that brings the value nearest the typical one, and any nearly as good."""
    misses = {unit: abs(log(value * size / typical)) for unit, size in units.items()}
    likely = [
        u for u in sorted(misses, key=misses.__getitem__) if misses[u] < min(misses.values()) + 0.5
    ]
    return " ".join(f"If it is in {unit}, write {value * units[unit]:.3g}." for unit in likely)


def _heights(case: LineCase, typical: TypicalLine) -> Iterator[Problem]:
    lowest = _lowest(case)
    cause = (
        f"very high, as the lowest phase of such a line is about {typical.lowest_phase_m:.0f} m up"
        " and the span and sag show no crossing"
    )
    remedy = (
        f"If the heights are in feet, write {_in_metres(case.wire, 'height_m')}, and convert every"
        " other key that ends in _m."
    )
    yield Problem(f"wire.{lowest.name}.height_m", cause, remedy, lowest.height_m)


def _stray_heights(case: LineCase, typical: TypicalLine) -> Iterator[Problem]:
    """Some wires in feet among others in metres, as one --set leaves them."""
    wires = sorted(case.wire, key=lambda wire: wire.height_m)
    for k, (below, above) in enumerate(pairwise(wires), 1):
        low_m, high_m = below.height_m, above.height_m
        is_high = high_m >= max(_TOO_LARGE * typical.lowest_phase_m, 1.6 * low_m)
        is_among_the_rest = FOOT_M * high_m <= 1.6 * low_m + typical.spacing_m
        if is_high and is_among_the_rest and high_m - low_m > 3 * typical.spacing_m:
            cause = f"{high_m - low_m:.3g} m above the next wire"
            remedy = f"If that is because of feet, write {_in_metres(wires[k:], 'height_m')}."
            yield Problem(f"wire.{above.name}.height_m", cause, remedy, high_m)


def _spacings(case: LineCase, typical: TypicalLine, is_in_feet: bool) -> Iterator[Problem]:
    phases = _main_phases(case)
    circuits = [[wire for wire in phases if wire.circuit == name] for name in case.circuits]
    across_m = max(_widest_step_m([wire.x_m for wire in each]) for each in circuits)
    if all(_is_vertical(each) for each in circuits):  # Others may stand on towers of their own.
        across_m = _widest_step_m([wire.x_m for wire in phases])
    if across_m > (_LARGE if is_in_feet else 2.8) * typical.spacing_m:
        outermost = max(phases, key=lambda wire: abs(wire.x_m))
        cause = (
            f"the phases are {across_m:.3g} m apart, and about {typical.spacing_m:.2g} m on most"
            " such lines"
        )
        remedy = f"If x_m is in feet, write {_in_metres(case.wire, 'x_m')}."
        yield Problem(f"wire.{outermost.name}.x_m", cause, remedy, outermost.x_m)


def _is_vertical(wires: Sequence[Wire]) -> bool:
    x_m, heights_m = [wire.x_m for wire in wires], [wire.height_m for wire in wires]
    return _widest_step_m(x_m) <= 2 * _widest_step_m(heights_m)


def _span(case: LineCase, typical: TypicalLine, is_in_feet: bool) -> Iterator[Problem]:
    span_m, lowest = case.line.span_m, _lowest(case)
    long, cause = span_m / typical.span_m, ""
    least_sag_m = span_m**2 / (8 * _TIGHTEST_CATENARY_M)
    if is_in_feet and long >= 1.5:
        cause = f"long too, as most such lines have about {typical.span_m:.0f} m"
    elif long >= _LARGE and 0 < 1.6 * lowest.sag_m < least_sag_m:
        cause = f"no wire hangs over so long a span with a sag of only {lowest.sag_m:g} m"
    elif long >= _LARGE and not lowest.sag_m and least_sag_m > lowest.height_m:
        cause = "over level ground, so long a span would sag to the ground"
    if cause:
        yield Problem("line.span_m", cause, _if_in(span_m, typical.span_m, _FEET), span_m)


def _slack(case: LineCase, typical: TypicalLine) -> Iterator[Problem]:
    span_m, lowest = case.line.span_m, _lowest(case)
    clearance_m = lowest.height_m - lowest.sag_m
    is_slack = lowest.sag_m > 0.04 * span_m > 0 and _catenary_m(case) < 900
    if is_slack and clearance_m < min(5 + typical.voltage_kv / 100, 0.5 * lowest.height_m):
        cause = f"large for this span, and leaves the wire only {clearance_m:.2g} m above ground"
        alike = [wire for wire in case.wire if _FAR_SLACKER * wire.sag_m > lowest.sag_m]
        remedy = f"If the sags are in feet, write {_in_metres(alike, 'sag_m')}."
        yield Problem(f"wire.{lowest.name}.sag_m", cause, remedy, lowest.sag_m)


def _stray_sags(case: LineCase) -> Iterator[Problem]:
    """Wires of one span are strung to hang alike. Shields and underbuilt wires sag less."""
    top = max(case.phases, key=lambda wire: wire.height_m)
    shields = [w for w in case.wire if not w.is_phase and w.height_m > top.height_m]
    main, strays = _main_phases(case), dict[str, list[Wire]]()
    for wire in case.wire:
        mates = [
            w for w in case.phases if w.circuit == wire.circuit and (w in main) == (wire in main)
        ]
        if wire in shields:
            rivals = [(top, _SLACKER)] * bool(top.sag_m)
        else:
            rivals = [(min(mates, key=_sag_of), _SLACKER)] if wire.is_phase else []
            rivals += [(top, _FAR_SLACKER)] * bool(top.sag_m)
            if wire.is_phase and shields and any(map(_sag_of, shields)):
                rivals.append((max(shields, key=_sag_of), _SLACKER_THAN_SHIELD))
        causes = [
            f"out of step with the {other.sag_m:g} m of wire {other.name}"
            for other, most in rivals
            if wire.sag_m > max(most * other.sag_m, other.sag_m + _SAME_SAG_M)
        ]
        if wire in shields:
            highest = max(case.phases, key=_at_midspan_m)
            if (below_m := _at_midspan_m(highest) - _at_midspan_m(wire)) >= 0:
                causes = [
                    f"at midspan this shield wire hangs {below_m:.2g} m below phase {highest.name}"
                ]
        if causes:
            strays.setdefault(causes[0], []).append(wire)
    for cause, wires in strays.items():
        remedy = f"Check each wire's sag. If it is in feet, write {_in_metres(wires, 'sag_m')}."
        yield Problem(f"wire.{wires[0].name}.sag_m", cause, remedy, wires[0].sag_m)


def _sag_of(wire: Wire) -> float:
    return wire.sag_m


def _at_midspan_m(wire: Wire) -> float:
    return wire.height_m - wire.sag_m


def _strings(case: LineCase, typical: TypicalLine, is_all_in_feet: bool) -> Iterator[Problem]:
    """A long string is believed where a CFO, or the room between the phases, bears it out."""
    room_m = 0.0 if is_all_in_feet else 0.5 * _nearest_phases_m(case)
    for wire in case.phases:
        gap = case.rated_insulation_of(wire)
        length_m = gap.length_m or 0.0
        is_borne_out = length_m <= room_m or (gap.cfo_kv or 0.0) > 250 * length_m
        if length_m > 2.3 * typical.string_m and not is_borne_out:
            where = f"wire.{wire.name}" if wire.insulation.length_m else "insulation"
            cause = f"long for this voltage, where about {typical.string_m:.2g} m is usual"
            units = _METRES_IN | ({"discs": DISC_M} if length_m % 1 == 0 else {})
            remedy = _if_in(length_m, typical.string_m, units)
            yield Problem(f"{where}.length_m", cause, remedy, length_m)


def _conductors(case: LineCase, voltage_kv: float) -> Iterator[Problem]:
    for wire in case.wire:
        where, diameter_mm = f"wire.{wire.name}", wire.diameter_mm
        is_heavy = wire.is_phase and voltage_kv >= _DISTRIBUTION_KV
        if diameter_mm < (7 if is_heavy else 3):
            remedy = _if_in(diameter_mm, 22 if is_heavy else 12, _MM_IN)
            yield Problem(f"{where}.diameter_mm", "very thin for this line", remedy, diameter_mm)
        elif diameter_mm > 80:
            remedy = "Give the diameter of one conductor, not its area in mm² or kcmil."
            yield Problem(f"{where}.diameter_mm", "thicker than any conductor", remedy, diameter_mm)
        if wire.bundle > 1 and (spacing_m := wire.bundle_spacing_m or 0.0) >= 1:
            cause, remedy = "wide, as most are about 0.45 m", _if_in(spacing_m, 0.45, _METRES_IN)
            yield Problem(f"{where}.bundle_spacing_m", cause, remedy, spacing_m)


def _tower(case: LineCase) -> Iterator[Problem]:
    tower, height_m = case.tower, case.tower_height_m
    if tower.shape is None:
        return
    # The typical and the largest likely size, over the tower's height.
    radii = {"h-frame": (0.012, 0.06), "cylinder": (0.03, 0.27)}.get(tower.shape, (0.12, 0.27))
    shares = {
        "base_radius_m": radii,
        "waist_radius_m": (0.04, 0.15),
        "top_radius_m": (0.1, 0.5),
        "leg_spacing_m": (0.25, 0.7),
    }
    for name in (each for each in TOWER_SHAPES[tower.shape].dimensions if each in shares):
        (usual, most), size_m = shares[name], getattr(tower, name) or 0.0
        if size_m > most * height_m:
            remedy = _if_in(size_m, usual * height_m, _METRES_IN)
            remedy += " If it is the whole width, halve it." * (name != "leg_spacing_m")
            yield Problem(f"tower.{name}", f"wide for a tower of {height_m:g} m", remedy, size_m)


def _objects(case: LineCase) -> Iterator[Problem]:
    for each in case.object:
        if each.height_m > max(35, 1.5 * case.tower_height_m):
            cause = "taller than most trees, and shelters the line greatly"
            remedy = _if_in(each.height_m, case.tower_height_m, _FEET)
            yield Problem(f"object.{each.name}.height_m", cause, remedy, each.height_m)
