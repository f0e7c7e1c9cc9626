"""What one line's possible strikes say of a period that the user chose."""

import re
from datetime import UTC, datetime, timedelta
from math import isnan
from typing import Any

import numpy as np

from keraunic.arrays import Records
from keraunic.errors import InputError, Problem
from keraunic.observed.attribution.odds import by_current, odds_of
from keraunic.observed.periods import DAY_NS, Periods, Span

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EVER = (-(2**62), 2**62)
_SHOWN = ("latitude_deg", "longitude_deg", "peak_ka", "semi_major_m", "semi_minor_m", "angle_deg")


def _moment_ns(name: str, text: str) -> int:
    try:
        moment = datetime.fromisoformat(text.strip())
        moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        return min(max((moment - _EPOCH) // timedelta(microseconds=1) * 1000, _EVER[0]), _EVER[1])
    except (ValueError, OverflowError):
        remedy = "Write 2023-06-30, or 2023-06-30T14:00."
        raise InputError([Problem(name, "not a date or time", remedy, text)]) from None


def span_of(start: str | None, end: str | None) -> Span:
    first_ns = _moment_ns("start", start) if start else _EVER[0]
    last_ns = _moment_ns("end", end) if end else _EVER[1]
    if end and re.fullmatch(r"\d{4}-?\d\d-?\d\d", end.strip()):
        last_ns += DAY_NS - 1
    if last_ns < first_ns:
        raise InputError([Problem("end", "comes before the start", "Swap them.", end)])
    return first_ns, last_ns


def summary(rows: Records, span: Span, basics: dict[str, Any]) -> dict[str, Any]:
    """`basics` has the line's coverage, and its own and its sectors' vulnerabilities."""
    is_first = rows["is_first"]
    probability, peak_ka = rows["probability"][is_first], rows["peak_ka"][is_first]
    overall, sectors = basics["vulnerability"], basics["sectors"]
    sector, share = np.ascontiguousarray(rows["sector"]), np.ascontiguousarray(rows["share"])
    classes = by_current(peak_ka, probability)
    groups = {
        "line": odds_of({"Whole line": probability}, [overall]),
        "sector": odds_of(
            {name: share[sector == k] for k, name in enumerate(sectors)}, list(sectors.values())
        ),
        "current": odds_of(classes, [overall] * len(classes)),
    }
    covered = Periods(map(tuple, basics["coverage_ns"]))
    # An open end stops where the record does.
    ends = (covered.spans[0][0], covered.spans[-1][1]) if covered.spans else (0, 0)
    start_ns, end_ns = (e if given in _EVER else given for given, e in zip(span, ends, strict=True))
    held_ns = int(covered.within_ns(np.array([start_ns]), np.array([max(start_ns, end_ns)]))[0])
    size_ka = np.abs(peak_ka[~np.isnan(peak_ka)])
    return {
        "count": len(probability),
        "share_covered": held_ns / (end_ns - start_ns) if end_ns > start_ns else 0.0,
        "mean_peak_ka": float(size_ka.mean()) if len(size_ka) else None,
        "median_peak_ka": float(np.median(size_ka)) if len(size_ka) else None,
        "largest_peak_ka": float(size_ka.max()) if len(size_ka) else None,
        "positive_share": float((peak_ka > 0).sum() / len(size_ka)) if len(size_ka) else None,
        "probabilities": [{"by": by, **vars(each)} for by, odds in groups.items() for each in odds],
    }


def likeliest(rows: Records, most: int) -> dict[str, list[Any]]:
    """As columns, in order of time."""
    chosen = np.flatnonzero(rows["is_first"])
    if len(chosen) > most:
        chosen = np.sort(chosen[np.argpartition(-rows["probability"][chosen], most)[:most]])
    rows = rows[chosen]
    times = np.datetime_as_string(rows["time_ns"].astype("datetime64[ns]"), timezone="UTC")
    columns = {name: rows[name].round(6).tolist() for name in (*_SHOWN, "probability")}
    columns["peak_ka"] = [None if isnan(each) else each for each in columns["peak_ka"]]
    return {"time": times.tolist(), **columns, "distance_m": rows["distance_m"].round().tolist()}
