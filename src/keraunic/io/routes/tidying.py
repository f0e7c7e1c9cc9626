"""Makes one corridor of each line's drawing, and tells the user what that changed."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from keraunic.arrays import Floats
from keraunic.io.routes.circuits import SIDE_BY_SIDE_M, merged
from keraunic.io.routes.features import MOST_PARTS, Feature, RouteNotes, past_limit
from keraunic.io.routes.fields import value
from keraunic.io.routes.screening import lengths_m
from keraunic.notices import Notice
from keraunic.observed.geometry.globe import GEOD
from keraunic.observed.geometry.simplify import AVERAGED_M, TOLERANCE_M, simplified
from keraunic.observed.routes import RoutePart
from keraunic.studies.correlate.wording import listed

_SEGMENT_M, _LEAST_SEGMENTS = 25.0, 50
_Drawn = list[tuple[Feature, Floats]]


class Tidying:
    """It gathers what was done to each line, so that a file of thousands gets a few warnings."""

    def __init__(self) -> None:
        self._repeats: list[int] = []
        self._merged: list[str] = []
        self._detours: list[str] = []
        self._jittering: list[str] = []
        self._vertices_dropped = 0

    def tidy(self, name: str, features: list[Feature], sector: str | None) -> None:
        """Leaves in each feature the lines that count. Simplifying them is left to the study."""
        self._drop_repeats(features)
        drawn = _rejoined([(each, line) for each in features for line in each.lines], sector)
        if len(drawn) > MOST_PARTS:
            raise past_limit(MOST_PARTS, "parts of one line")
        found = merged(self._simplified(name, [line for _, line in drawn]))
        self._detours += [name] * found.has_detour
        for feature in features:
            feature.lines = []
        numbers = []
        for (feature, line), left, dropped_m in zip(
            drawn, found.lines, found.dropped_m, strict=True
        ):
            is_cut = dropped_m > 0.01
            feature.lines += left if is_cut else [line]
            numbers += [feature.number] * is_cut
        if numbers:
            where = listed(dict.fromkeys(numbers), 3)
            self._merged.append(f"{name} ({sum(found.dropped_m) / 1000:,.2f} km of number {where})")

    def note_towers(self, name: str, line_deg: Floats) -> None:
        self._simplified(name, [line_deg])

    def one_corridor(self, name: str, parts: Sequence[RoutePart]) -> tuple[RoutePart, ...]:
        """Of the spans between the towers of several circuits."""
        found = merged([part.lon_lat_deg for part in parts])
        self._merged.append(f"{name} ({sum(found.dropped_m) / 1000:,.2f} km)")
        pairs = zip(parts, found.lines, strict=True)
        return tuple(RoutePart(line, part.feature) for part, left in pairs for line in left)

    def tell(self, notes: RouteNotes) -> None:
        if self._repeats:
            numbers = listed(dict.fromkeys(self._repeats))
            text = f"Parts that repeat another of the same line were dropped: feature {numbers}."
            notes.warn(Notice("route-parts-merged", text))
        if self._merged:
            text = (
                f"Circuits of one name that run within {SIDE_BY_SIDE_M:g} m of each other are"
                f" one corridor, and count once. Left out: {listed(self._merged)}. To study"
                " each circuit, give it a name of its own."
            )
            notes.warn(Notice("route-parts-merged", text))
        if self._detours:
            text = (
                f"Two ways between the same places lie over {SIDE_BY_SIDE_M:g} m apart, and"
                f" both count, in {listed(self._detours)}. If they are two circuits, name"
                " each."
            )
            notes.warn(Notice("route-parallel-ways", text))
        if self._jittering:
            text = (
                f"The vertices jitter, as in a GPS track, so each {AVERAGED_M:g} m was"
                f" averaged, and distances follow that line: {listed(self._jittering)}."
            )
            notes.warn(Notice("route-smoothed", text))
        if self._vertices_dropped:
            told = f"{self._vertices_dropped:,} crowded vertices fewer, within {TOLERANCE_M} m"
            notes.understood["simplified"] = told + " apart from jitter" * bool(self._jittering)

    def _drop_repeats(self, features: list[Feature]) -> None:
        seen = set()
        for feature in features:
            lines = []
            for line in feature.lines:
                shape = min((line + 0.0).tobytes(), (line[::-1] + 0.0).tobytes())  # -0.0 is 0.0.
                if shape in seen:
                    self._repeats.append(feature.number)
                else:
                    seen.add(shape)
                    lines.append(line)
            feature.lines = lines

    def _simplified(self, name: str, drawn: list[Floats]) -> list[Floats]:
        found = list(map(simplified, drawn))
        lines = [each.lon_lat_deg for each in found]
        self._vertices_dropped += sum(map(len, drawn)) - sum(map(len, lines))
        if any(each.has_jitter for each in found):
            self._jittering.append(f"{name} ({_km(lines):,.2f} km, for {_km(drawn):,.2f} as drawn)")
        return lines


def _rejoined(drawn: _Drawn, sector: str | None) -> _Drawn:
    """CAD exports explode a line into its segments. A long run goes to its first feature."""
    if len(drawn) < _LEAST_SEGMENTS:
        return drawn
    is_short = lengths_m([line for _, line in drawn]) < _SEGMENT_M
    starts = [
        k
        for k, ((one, before), (other, after)) in enumerate(pairwise(drawn), 1)
        if not (is_short[k - 1] and is_short[k] and before[-1].tolist() == after[0].tolist())
        or value(one, sector) != value(other, sector)
    ]
    result = []
    for start, end in pairwise([0, *starts, len(drawn)]):
        run = drawn[start:end]
        if len(run) >= _LEAST_SEGMENTS:
            run = [(run[0][0], np.concatenate([run[0][1], *(line[1:] for _, line in run[1:])]))]
        result += run
    return result


def _km(lines_deg: Iterable[Floats]) -> float:
    return sum(GEOD.line_length(*each.T) for each in lines_deg) / 1000
