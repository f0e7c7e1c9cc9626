"""Routes through tower points, and the towers that stand along drawn lines."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats
from keraunic.errors import InputError
from keraunic.io.names import name_key, unique
from keraunic.io.refusals import flags_asked, refusal
from keraunic.io.routes import fields
from keraunic.io.routes.circuits import merged
from keraunic.io.routes.features import MOST_LINES, MOST_TOWERS, Feature, RouteNotes, past_limit
from keraunic.io.routes.fields import COLUMN, LINE_COLUMN, NONE
from keraunic.io.routes.formats.kml import FOLDER
from keraunic.io.routes.heights import heights_m, mean_height_m
from keraunic.io.routes.order import is_plainer, stray_towers, tower_order
from keraunic.io.routes.screening import flaw_of, lengths_m
from keraunic.io.routes.sphere import PointCloud, positions_m
from keraunic.io.routes.tidying import Tidying
from keraunic.notices import Notice
from keraunic.observed.routes import Route, RoutePart, RouteTower
from keraunic.studies.correlate.options import flag
from keraunic.studies.correlate.wording import listed

NEAR_M = 200
_MOST_TOLD = 5
_MOST_CIRCUITS = 4
_STATION = re.compile(r"-?\d{1,9}(\+\d{2,3})?([.,]\d+)?")
_SHARED_M = 15  # Two circuits on one tower are drawn about this far apart.


class _TowerPoint(NamedTuple):
    feature: Feature
    name: str  # Empty where the file gives none.
    lon_lat_deg: tuple[float, float]

    def tower(self) -> RouteTower:
        return RouteTower(self.name or f"#{self.feature.number}", *self.lon_lat_deg)


def _points(
    features: list[Feature], mapping: Mapping[str, str], notes: RouteNotes
) -> list[_TowerPoint]:
    key = fields.attribute("tower", features, mapping, notes)
    return [
        _TowerPoint(each, fields.value(each, key), xy) for each in features for xy in each.points
    ]


def tower_routes(
    features: list[Feature], stem: str, mapping: Mapping[str, str], notes: RouteNotes
) -> list[Route]:
    line = fields.attribute("line", features, mapping, notes)
    points = _points(features, mapping, notes)
    if line is None and "line" not in mapping and _are_lines_in_folders(points):
        line = notes.columns["line"] = FOLDER
    sector = fields.attribute("sector", features, mapping, notes)
    circuit = fields.attribute("circuit", features, mapping, notes)
    sequence = fields.attribute("sequence", features, mapping, notes)
    heights = heights_m(features, mapping, notes)
    groups: dict[str, list[_TowerPoint]] = {}
    for point in points:
        groups.setdefault(name_key(fields.value(point.feature, line)), []).append(point)
    if len(groups) > MOST_LINES:
        raise past_limit(MOST_LINES, "lines")
    routes, orders, refusals, tidying = [], [], [], Tidying()
    for group in groups.values():
        given = fields.value(group[0].feature, line)
        name, group = given or unique(stem, set(groups)), _without_repeats(group, notes)
        if len(group) > MOST_TOWERS:
            raise past_limit(MOST_TOWERS, "towers on one line")
        if len({point.lon_lat_deg for point in group}) < 2:
            _put_aside(group, "the only tower position of its line", notes)
            continue
        try:
            runs, by = _runs(_in_sequence(group, sequence, notes), circuit, name, notes)
            are_twins = _are_side_by_side(runs)
            if are_twins and not given and "line" not in mapping:
                raise _two_lines(name, runs)
        except InputError as error:
            refusals.append(error)
            _put_aside(group, "a tower of a line whose towers give no order", notes)
            continue
        group = [point for run in runs for point in run]
        if flaw := flaw_of(list(map(_line_deg, runs))):
            _put_aside(group, flaw, notes)
            continue
        tidying.note_towers(name, _line_deg(runs[0]))
        parts = tuple(part for run in runs for part in _parts(run, sector))
        parts = tidying.one_corridor(name, parts) if are_twins else parts
        orders.append(by)
        height_m = mean_height_m([point.feature for point in group], heights)
        towers = tuple(point.tower() for point in group)
        routes.append(Route(name, parts, bool(given), towers, height_m))
    if len(refusals) > len(routes):  # Then the file is misread, rather than one line broken.
        raise refusals[0]
    for refused in refusals[:_MOST_TOLD]:
        text = f"A line was set aside. {refused}"
        notes.warn(Notice("line-set-aside", text, next(iter(flags_asked(refused.problems)), None)))
    tidying.tell(notes)
    notes.understood["followed"] = f"the towers, by {' or '.join(dict.fromkeys(orders))}"
    return routes


def _put_aside(points: list[_TowerPoint], cause: str, notes: RouteNotes) -> None:
    for point in points:
        notes.put_aside(point.feature.number, cause)


def _are_lines_in_folders(points: list[_TowerPoint]) -> bool:
    """Each folder then numbers its towers afresh."""
    pairs = {(each.feature.attributes.get(FOLDER), each.name) for each in points if each.name}
    return len({name for _, name in pairs}) < 0.8 * len(pairs)


def _without_repeats(points: list[_TowerPoint], notes: RouteNotes) -> list[_TowerPoint]:
    kept: dict[tuple[str, tuple[float, float]], _TowerPoint] = {}
    for point in points:
        first = kept.setdefault((name_key(point.name), point.lon_lat_deg), point)
        if first.feature is not point.feature:
            notes.put_aside(point.feature.number, "a repeat of an earlier tower")
    return list(kept.values())


def _line_deg(points: list[_TowerPoint]) -> Floats:
    return np.array([point.lon_lat_deg for point in points])


def _in_sequence(
    points: list[_TowerPoint], key: str | None, notes: RouteNotes
) -> list[_TowerPoint]:
    """A column of stations or sequence numbers stands for the rows' order, if it is plainer."""
    texts = [fields.value(point.feature, key) for point in points]
    if key is None or not all(_STATION.fullmatch(text) for text in texts):
        return points
    numbers = [float(text.replace("+", "").replace(",", ".")) for text in texts]
    indices = np.argsort(numbers, kind="stable")
    if not is_plainer(positions_m(_line_deg(points)), indices):
        return points
    notes.columns["sequence"] = key
    return [points[k] for k in indices]


def _runs(
    points: list[_TowerPoint], circuit: str | None, line: str, notes: RouteNotes
) -> tuple[list[list[_TowerPoint]], str]:
    """The towers in order: in one run, or in one for each circuit where those run side by side."""
    seen: Counter[str] = Counter()
    repeats = []
    for name in (name_key(point.name) for point in points):
        repeats.append(str(seen[name]))
        seen[name] += bool(name)
    for labels in ([fields.value(point.feature, circuit) for point in points], repeats):
        counts = Counter(labels)
        if not 1 < len(counts) <= _MOST_CIRCUITS or min(counts.values()) < max(3, len(points) / 10):
            continue
        groups = [[p for p, own in zip(points, labels, strict=True) if own == e] for e in counts]
        with suppress(InputError):
            if _are_side_by_side(
                [_ordered_without_strays(e, line, RouteNotes())[0] for e in groups]
            ):
                found = [_ordered_without_strays(each, line, notes) for each in groups]
                return [run for run, _ in found], found[0][1]
    run, by = _ordered_without_strays(points, line, notes)
    return [run], by


def _are_side_by_side(runs: list[list[_TowerPoint]]) -> bool:
    """Several, for most of their length; or one, on its way back."""
    lines = [np.array([xy for xy, _ in groupby(p.lon_lat_deg for p in run)]) for run in runs]
    if min(map(len, lines)) < 2 or flaw_of(lines):
        return False
    each_m = lengths_m(lines)
    return bool(sum(merged(lines).dropped_m) > (each_m.sum() - each_m.max()) / 2 + 1)


def _two_lines(line: str, runs: list[list[_TowerPoint]]) -> InputError:
    how = "are numbered over again, in rows" if len(runs) > 1 else "run out and back, in two rows"
    remedy = (
        f"Name each line in a column, and give {COLUMN} line=HEADING (in KML, line=folder). "
        f"If they are circuits of one line, give line={NONE}, and their corridor counts once."
    )
    return refusal(
        f"the towers {how} side by side, and no column names their lines",
        remedy,
        line,
        asks=[LINE_COLUMN],
    )


def _ordered_without_strays(
    points: list[_TowerPoint], line: str, notes: RouteNotes
) -> tuple[list[_TowerPoint], str]:
    """Strays are set aside only where they prevent an order, and the rest then have one."""
    try:
        return _ordered(points, line, notes)
    except InputError as error:
        points_m = positions_m(_line_deg(points))
        strays = stray_towers(points_m, [point.name for point in points])
        if not strays:
            raise
        try:
            found = _ordered([p for k, p in enumerate(points) if k not in strays], line, notes)
        except InputError:
            raise error from None
    _put_aside([points[k] for k in strays], "a tower far off the run of its line", notes)
    return found


def _ordered(
    points: list[_TowerPoint], line: str, notes: RouteNotes
) -> tuple[list[_TowerPoint], str]:
    names = [point.name for point in points]
    labels = [f"tower {point.tower().name}" for point in points]
    points_m = positions_m(_line_deg(points))
    order = tower_order(points_m, names, labels, line)
    for warning in order.warnings:
        notes.warn(warning)
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        text = f"{line}: towers in different places share a name: {listed(twice)}."
        notes.warn(Notice("towers-repeated", text))
    if len(points) - len({point.lon_lat_deg for point in points}) > 0.2 * len(points):
        text = f"{line}: many towers share a position. Were the coordinates rounded?"
        notes.warn(Notice("towers-repeated", text))
    return [points[k] for k in order.indices], order.by


def _parts(points: list[_TowerPoint], sector: str | None) -> tuple[RoutePart, ...]:
    """A span belongs to the sector of the tower at which it starts."""
    texts = [fields.value(point.feature, sector) for point in points]
    labels = {name_key(text): text for text in texts[::-1] if text}
    parts: list[RoutePart] = []
    start, taken = 0, set(labels)
    for key, run in groupby(texts, name_key):
        end = start + len(list(run))
        line = [xy for xy, _ in groupby(point.lon_lat_deg for point in points[start : end + 1])]
        if len(line) > 1:
            parts.append(
                RoutePart(np.array(line), labels.get(key) or unique(str(len(parts) + 1), taken))
            )
        start = end
    return tuple(parts)


def with_towers(
    routes: list[Route], features: list[Feature], mapping: Mapping[str, str], notes: RouteNotes
) -> list[Route]:
    """Each point goes to the nearest line; to the one that it names, if that is near."""
    points = _points(features, {k: each for k, each in mapping.items() if k != "line"}, notes)
    line = fields.attribute("line", features, mapping, RouteNotes())
    numbers = {name_key(route.name): k for k, route in enumerate(routes)}
    stated = np.array([numbers.get(name_key(fields.value(p.feature, line)), -1) for p in points])
    cloud = PointCloud(_line_deg(points))
    nearest_m, found = np.full(len(points), np.inf), []
    for number, route in enumerate(routes):
        near, own_m = cloud.near([part.lon_lat_deg for part in route.parts], NEAR_M)
        is_own = (stated[near] == number) | (stated[near] < 0)
        found.append((near[is_own], own_m[is_own]))
        np.minimum.at(nearest_m, *found[-1])
    if far := [points[k].tower().name for k in np.flatnonzero(nearest_m > NEAR_M)]:
        text = (
            f"The drawn lines were followed, and {len(far):,} of the {len(points):,} points"
            f" lie over {NEAR_M} m from them: {listed(far, 4)}. To join the points instead,"
            f" give {flag('route_from')} towers."
        )
        notes.warn(Notice("towers-off-route", text, flag("route_from")))
    heights, result = heights_m(features, mapping, notes), []
    for route, (near, own_m) in zip(routes, found, strict=True):
        own = [points[k] for k in near[own_m <= nearest_m[near] + _SHARED_M]]
        height_m = mean_height_m([point.feature for point in own], heights)
        towers = tuple(dict.fromkeys(point.tower() for point in own))
        result.append(
            replace(route, towers=towers, tower_height_m=height_m or route.tower_height_m)
        )
    return result
