"""Risk = threat × vulnerability (Leite, equations 2 to 5), with 95 % intervals."""

from dataclasses import dataclass, replace
from math import exp, hypot, log
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats, Ints
from keraunic.intervals import Estimate, weighted_count
from keraunic.observed.calendars import Calendar
from keraunic.observed.periods import DAY_NS, months_of

_LEAST_MONTHS = 0.5  # A calendar month needs this much record for a rate.


@dataclass(frozen=True)
class MonthRisk:
    """A calendar month of the average year. `months_covered` is how often the record holds it."""

    month: int
    months_covered: float
    threat: Estimate | None
    risk: Estimate | None
    lightning_outages: int


@dataclass(frozen=True)
class YearRisk:
    """What one calendar year's strokes would be expected to do, and what they did."""

    year: int
    share_covered: float
    expected_strikes: float
    risk: Estimate | None
    share_logged: float
    lightning_outages: int | None


@dataclass(frozen=True, kw_only=True)
class Risk:
    """Of a line or a sector. A figure that the record cannot give is None."""

    expected_strikes: float
    expected_strikes_in_log: float
    lightning_outages: int
    vulnerability: Estimate | None
    threat_per_yr: Estimate | None
    risk_per_yr: Estimate | None
    by_month: tuple[MonthRisk, ...]
    by_year: tuple[YearRisk, ...]


def vulnerability_of(outages: int, strikes: float) -> Estimate | None:
    """Outages for each strike to the buffer, with the exact interval of a Poisson count."""
    if strikes <= 0:
        return None
    found = weighted_count(outages / strikes, outages / strikes**2, 1 / strikes)
    # With no outage and hardly a strike, the bound says only that it is a probability.
    return found if outages else replace(found, high=min(found.high, 1.0))


def risk_from(threat: Estimate, vulnerability: Estimate | None) -> Estimate | None:
    """On each side, the two relative errors add in quadrature."""
    if vulnerability is None:
        return None
    value = threat.value * vulnerability.value
    if not (value and threat.low):
        return Estimate(value, 0.0, (threat.value or threat.high) * vulnerability.high)
    below = hypot(log(threat.value / threat.low), log(vulnerability.value / vulnerability.low))
    above = hypot(log(threat.high / threat.value), log(vulnerability.high / vulnerability.value))
    return Estimate(value, value * exp(-below), value * exp(above))


def _in_months(day: Ints, counts: Floats, calendar: Calendar, months: Ints) -> Estimate | None:
    """The count in these months of the average year, each weighed by how much of it is on record.

    Strokes come in storms, so it is the days that are taken as independent.
    """
    if not calendar.gives_rates or calendar.months_covered[months].min() < _LEAST_MONTHS:
        return None
    weights = np.zeros(12)
    weights[months] = 1 / calendar.months_covered[months]
    daily = counts * weights[months_of(day * DAY_NS) % 12]
    # A month without a storm may yet bring one of the usual size.
    usual = float(counts @ counts / counts.sum()) if counts.any() else 1.0
    heaviest = daily.max(initial=usual * weights[months].min())
    return weighted_count(float(daily.sum()), float(daily @ daily), float(heaviest))


def per_year(day: Ints, counts: Floats, calendar: Calendar) -> Estimate | None:
    """`counts` are of distinct days."""
    return _in_months(day, counts, calendar, np.arange(12))


class Strikes(NamedTuple):
    """Expected strikes on distinct days: all, and those in the covered time. Then those logged."""

    day: Ints
    all: Floats
    covered: Floats
    logged: float


def assess(strikes: Strikes, outages_ns: Ints, calendar: Calendar, log: Calendar) -> Risk:
    """`outages_ns` are the times of the lightning outages in the log's period, if any."""
    failed = months_of(outages_ns)
    vulnerability = vulnerability_of(len(failed), strikes.logged)
    months = months_of(strikes.day * DAY_NS)
    by_month = []
    for month in range(12):
        threat = _in_months(strikes.day, strikes.covered, calendar, np.array([month]))
        risk = threat and risk_from(threat, vulnerability)
        count = int((failed % 12 == month).sum())
        by_month.append(
            MonthRisk(month + 1, float(calendar.months_covered[month]), threat, risk, count)
        )
    by_year = []
    for year, share in calendar.years.items():
        expected = float(strikes.covered[months // 12 == year - 1970].sum())
        risk = risk_from(Estimate(expected, expected, expected), vulnerability)
        logged = int((failed // 12 == year - 1970).sum()) if year in log.years else None
        by_year.append(YearRisk(year, share, expected, risk, log.years.get(year, 0.0), logged))
    threat = per_year(strikes.day, strikes.covered, calendar)
    return Risk(
        expected_strikes=float(strikes.all.sum()),
        expected_strikes_in_log=strikes.logged,
        lightning_outages=len(failed),
        vulnerability=vulnerability,
        threat_per_yr=threat,
        risk_per_yr=threat and risk_from(threat, vulnerability),
        by_month=tuple(by_month),
        by_year=tuple(by_year),
    )
