"""Many lines' rates as one answer: their ranking and their total."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import fsum

from keraunic.errors import Problem
from keraunic.intervals import Estimate, scaled
from keraunic.notices import Notice
from keraunic.results.answers import Answer, Assumption, plain
from keraunic.studies.rate.result import RateResult

_MOST_NAMED = 3


@dataclass(frozen=True, kw_only=True)
class LineRate:
    """The little that a network holds of a line, so that thousands fit in memory.

    Rank 1 has the highest rate. `folder` holds its whole result, within the output folder.
    `assumptions` and `not_modelled` leave out those that all lines share.
    """

    rank: int = 0
    name: str
    file: str = ""
    folder: str | None = None
    method: str
    length_km: float | None
    rates_per_100km_yr: Mapping[str, Estimate]
    outages_per_yr: Estimate | None
    flashes_to_line_per_100km_yr: float
    strokes: int
    warnings: tuple[Notice, ...]
    assumptions: tuple[Assumption, ...]
    not_modelled: tuple[str, ...]


@dataclass(frozen=True)
class FailedFile:
    file: str
    problems: tuple[Problem, ...]


@dataclass(frozen=True)
class SkippedFile:
    """One that is no line to rate, and no mistake either."""

    file: str
    why: str


@dataclass(frozen=True, kw_only=True)
class NetworkResult(Answer):
    """`lines` are in order of rank. The totals cover those whose length is known, if any.

    `assumptions` and `not_modelled` are those that all lines share.
    """

    length_km: float | None
    outages_per_yr: Estimate | None
    total_per_100km_yr: Estimate | None
    lines: tuple[LineRate, ...]
    failed: tuple[FailedFile, ...]
    skipped: tuple[SkippedFile, ...]


def line_rate(result: RateResult) -> LineRate:
    warnings = result.warnings
    if result.parallel:
        text = "A parallel line counts in the network only if its own file is rated too."
        warnings += (Notice("unused-input", text, "parallel"),)
    return LineRate(
        name=result.name,
        method=result.method,
        length_km=result.case.line.known_length_km,
        rates_per_100km_yr=result.rates_per_100km_yr,
        outages_per_yr=result.outages_per_yr,
        flashes_to_line_per_100km_yr=result.flashes_to_line_per_100km_yr,
        strokes=result.strokes,
        warnings=warnings,
        assumptions=tuple(replace(each, value=plain(each.value)) for each in result.assumptions),
        not_modelled=result.not_modelled,
    )


class Roll:
    """The lines rated so far, which may come in any order."""

    def __init__(self) -> None:
        self.lines: list[LineRate] = []
        self._assumptions: dict[str, Assumption] = {}

    def add(self, line: LineRate) -> None:
        # Assumptions are most of a line's bytes, and most recur from line to line.
        once = tuple(self._assumptions.setdefault(repr(each), each) for each in line.assumptions)
        self.lines.append(replace(line, assumptions=once))

    def result(
        self,
        name: str,
        seed: int,
        failed: Iterable[FailedFile],
        skipped: Iterable[SkippedFile],
        copies: Iterable[Sequence[str]],
    ) -> NetworkResult:
        """There must be a line. `copies` are groups of files that describe the same one."""
        lines = sorted(self.lines, key=lambda line: (_order(line), line.file))
        orders = [_order(line) for line in lines]
        uses = Counter(each for line in lines for each in set(map(id, line.assumptions)))
        shared = {each for each, count in uses.items() if count == len(lines)}
        left_out = tuple(
            each for each in lines[0].not_modelled if all(each in e.not_modelled for e in lines)
        )
        length_km = fsum(line.length_km or 0 for line in lines) or None
        yearly = _summed([line.outages_per_yr for line in lines if line.outages_per_yr])
        return NetworkResult(
            name=name,
            seed=seed,
            length_km=length_km,
            outages_per_yr=yearly if length_km else None,
            total_per_100km_yr=scaled(yearly, 100 / length_km) if length_km else None,
            lines=tuple(
                replace(
                    line,
                    rank=1 + bisect_left(orders, _order(line)),
                    assumptions=tuple(each for each in line.assumptions if id(each) not in shared),
                    not_modelled=tuple(each for each in line.not_modelled if each not in left_out),
                )
                for line in lines
            ),
            failed=tuple(sorted(failed, key=lambda each: each.file)),
            skipped=tuple(skipped),
            warnings=tuple(_warnings(lines, copies)),
            assumptions=tuple(each for each in lines[0].assumptions if id(each) in shared),
            not_modelled=left_out,
        )


def some_of(files: Sequence[str]) -> str:
    more = len(files) - _MOST_NAMED
    return ", ".join(files[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def by_problem(failed: Iterable[FailedFile]) -> dict[str, tuple[Problem, list[str]]]:
    """Each once, with its files: one slip in --set would otherwise be told for every line."""
    found: dict[str, tuple[Problem, list[str]]] = {}
    for each in failed:
        for problem in each.problems:
            found.setdefault(str(problem), (problem, []))[1].append(each.file)
    return found


def _order(line: LineRate) -> float:
    return -line.rates_per_100km_yr["total"].value


def _summed(parts: Sequence[Estimate]) -> Estimate:
    """Lines share a seed, so like lines err alike: their bounds add, and not in quadrature."""
    return Estimate(
        fsum(e.value for e in parts), fsum(e.low for e in parts), fsum(e.high for e in parts)
    )


def _warnings(lines: Sequence[LineRate], copies: Iterable[Sequence[str]]) -> Iterator[Notice]:
    if unmeasured := [line.file for line in lines if not line.length_km]:
        yield Notice(
            "no-length",
            f"{some_of(unmeasured)}: no length, so not in the total. Give line.length_km.",
            "line.length_km",
        )
    for files in copies:
        yield Notice(
            "duplicate-line", f"{some_of(files)} describe the same line, and each of them counts."
        )
    if len(methods := sorted({line.method for line in lines})) > 1:
        yield Notice(
            "mixed-methods",
            f"The lines were rated by different methods ({', '.join(methods)}), which may decide"
            " their ranks. Set rate.method for all.",
            "rate.method",
        )
    concerned: dict[Notice, list[str]] = {}
    for line in lines:
        for text in line.warnings:
            concerned.setdefault(text, []).append(line.file)
    for text, files in sorted(concerned.items(), key=lambda each: -len(each[1])):
        yield text.under("Every line" if len(files) == len(lines) > 1 else some_of(files))
