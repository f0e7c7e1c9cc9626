"""Strokes that belong together: one that was listed twice, and the strokes of one flash."""

from typing import NamedTuple

import numpy as np

from keraunic.arrays import Flags, Floats, Ints, Records
from keraunic.jit import cached_entry
from keraunic.observed.geometry.globe import in_space
from keraunic.observed.periods import SECOND_NS
from keraunic.observed.strokes import LocatedFlashes, LocatedStrokes

# Two exports of one stroke differ by their rounding. Strokes of one flash are milliseconds apart.
_SAME_NS, _SAME_DEG, _SAME_KA = 10**6, 0.0011, 1.0
_ALIKE_DEG = 0.15
_SAME, _ALIKE = 2, 1
# The usual rule of location networks for grouping strokes into a flash.
FLASH_GAP_NS, _FLASH_NS, _FLASH_M = SECOND_NS // 2, SECOND_NS, 10_000.0


class _SortedStrokes(NamedTuple):
    """In order of time. `traits` holds latitude, longitude, current and kind."""

    time_ns: Ints
    traits: Records
    file: int
    step_ns: int


class RepeatFilter:
    """Keeps 24 bytes of each stroke. `alike` counts those that another network may have seen."""

    def __init__(self) -> None:
        self.alike = 0
        self._blocks: list[_SortedStrokes] = []
        self._spans_ns = np.empty((0, 2), np.int64)

    def new(self, strokes: LocatedStrokes, file: int) -> LocatedStrokes:
        """Those not met before, in order of time. There must be one or more."""
        strokes = strokes.take(np.argsort(strokes.time_ns, kind="stable"))
        time_ns = strokes.time_ns
        columns = [strokes.latitude_deg, strokes.longitude_deg, strokes.peak_ka, strokes.is_cloud]
        traits = np.column_stack(columns).astype(np.float32)
        step_ns = next((10**n for n in (9, 8, 7) if not (time_ns % 10**n).any()), _SAME_NS)
        marks = np.zeros(strokes.size, np.int64)
        _mark(time_ns, traits, time_ns, traits, 0, True, marks)
        firsts_ns, lasts_ns = self._spans_ns.T
        overlaps = (firsts_ns <= time_ns[-1] + SECOND_NS) & (lasts_ns >= time_ns[0] - SECOND_NS)
        for old in (self._blocks[k] for k in np.flatnonzero(overlaps)):
            slack_ns = 0 if old.file == file else max(step_ns, old.step_ns)
            _mark(time_ns, traits, old.time_ns, old.traits, slack_ns, False, marks)
        is_new = marks < _SAME
        self.alike += int((marks == _ALIKE).sum())
        self._blocks.append(_SortedStrokes(time_ns[is_new], traits[is_new], file, step_ns))
        self._spans_ns = np.vstack([self._spans_ns, time_ns[[0, -1]]])
        return strokes if is_new.all() else strokes.take(is_new)


def are_of_two_networks(alike: int, strokes: int) -> bool:
    return alike > max(5, 0.01 * strokes)


@cached_entry
def _mark(
    time_ns: Ints,
    traits: Records,
    old_ns: Ints,
    old: Records,
    slack_ns: int,
    is_itself: bool,
    marks: Ints,
) -> None:
    """With no slack, only an exact copy counts."""
    first = 0
    for k in range(len(time_ns)):
        while first < len(old_ns) and old_ns[first] < time_ns[k] - slack_ns:
            first += 1
        for j in range(first, k if is_itself else len(old_ns)):
            if old_ns[j] > time_ns[k] + slack_ns:
                break
            apart_deg = max(abs(traits[k, 0] - old[j, 0]), abs(traits[k, 1] - old[j, 1]))
            differs = abs(traits[k, 2] - old[j, 2]) > _SAME_KA * (slack_ns > 0)
            if traits[k, 3] != old[j, 3]:
                continue
            if apart_deg <= _SAME_DEG * (slack_ns > 0) and not differs:
                marks[k] = _SAME
                break
            if slack_ns > 0 and apart_deg <= _ALIKE_DEG:
                marks[k] = max(marks[k], _ALIKE)


def first_strokes(strokes: LocatedStrokes | LocatedFlashes) -> Flags:
    """Which strokes begin a flash. They must be in order of time."""
    firsts = np.arange(len(strokes.time_ns))
    _group(strokes.time_ns, in_space(strokes.longitude_deg, strokes.latitude_deg), firsts)
    return np.asarray(firsts == np.arange(len(firsts)))


@cached_entry
def _group(time_ns: Ints, places: Floats, firsts: Ints) -> None:
    for k in range(len(time_ns)):
        for j in range(k - 1, -1, -1):
            if time_ns[k] - time_ns[j] > FLASH_GAP_NS:
                break
            first, squared_m2 = firsts[j], 0.0
            for axis in range(3):
                squared_m2 += (places[k, axis] - places[first, axis]) ** 2
            if time_ns[k] - time_ns[first] <= _FLASH_NS and squared_m2 <= _FLASH_M**2:
                firsts[k] = first
                break
