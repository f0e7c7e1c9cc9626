"""Stretches of time, in nanoseconds since 1970 (UTC)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from keraunic.arrays import Flags, Ints

SECOND_NS = 10**9
MINUTE_NS, HOUR_NS, DAY_NS = 60 * SECOND_NS, 3600 * SECOND_NS, 86_400 * SECOND_NS

Span = tuple[int, int]


def iso(time_ns: int) -> str:
    return f"{np.datetime64(int(time_ns), 'ns')}Z"


def months_of(time_ns: Ints) -> Ints:
    """Counted from January 1970."""
    return time_ns.astype("datetime64[ns]").astype("datetime64[M]").astype(np.int64)


def month_starts_ns(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[ns]").astype(np.int64)


@dataclass(frozen=True)
class Period:
    start: str
    end: str

    @classmethod
    def of(cls, span: Span) -> "Period":
        return cls(*map(iso, span))


class Periods:
    """The union of some spans, each with both its ends."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self.spans: list[Span] = []
        for start, end in sorted(spans):
            if self.spans and start <= self.spans[-1][1] + 1:
                self.spans[-1] = (self.spans[-1][0], max(end, self.spans[-1][1]))
            else:
                self.spans.append((start, end))
        earliest = np.iinfo(np.int64).min  # An empty span there spares a special case.
        self._starts, self._ends = np.array([(earliest, earliest), *self.spans], np.int64).T
        self._before = np.concatenate([[0], np.cumsum(self._ends - self._starts)])

    @property
    def total_ns(self) -> int:
        return int(self._before[-1])

    def clipped(self, start_ns: int, end_ns: int) -> "Periods":
        first, last = self._span_of(np.array([start_ns, end_ns]))
        spans = self.spans[max(first - 1, 0) : last]
        return Periods((max(a, start_ns), min(b, end_ns)) for a, b in spans if b >= start_ns)

    def shared_with(self, other: "Periods") -> "Periods":
        return Periods(span for each in other.spans for span in self.clipped(*each).spans)

    def without(self, holes: Sequence[Span]) -> "Periods":
        """Each hole must lie within one span."""
        edges = sorted(
            [*(e for span in self.spans for e in span), *(e for hole in holes for e in hole)]
        )
        return Periods(
            each
            for each in zip(edges[::2], edges[1::2], strict=True)
            if each[0] < each[1] or not holes
        )

    def holds(self, time_ns: Ints) -> Flags:
        return np.asarray(time_ns <= self._ends[self._span_of(time_ns)])

    def within_ns(self, start_ns: Ints, end_ns: Ints) -> Ints:
        """How much of the time from each start to its end is held."""
        return self._until_ns(end_ns) - self._until_ns(start_ns)

    def _span_of(self, time_ns: Ints) -> Ints:
        return np.searchsorted(self._starts, time_ns, side="right") - 1

    def _until_ns(self, time_ns: Ints) -> Ints:
        k = self._span_of(time_ns)
        return np.asarray(self._before[k] + np.minimum(time_ns, self._ends[k]) - self._starts[k])
