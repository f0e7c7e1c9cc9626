"""A line file's rate, turned into what `correlate` sets against the record."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from keraunic.arrays import Floats
from keraunic.case.line_case import LineCase
from keraunic.intervals import Estimate, scaled
from keraunic.lightning.currents import STROKES_IN_A_FLASH, SUBSEQUENT, Currents
from keraunic.notices import Notice
from keraunic.observed.prediction.design import LineDesign, Numbers, TowerDesign, curve_of
from keraunic.results.answers import Assumption, Progress
from keraunic.studies.rate.estimates import combined
from keraunic.studies.rate.mechanisms import induction_matters
from keraunic.studies.rate.result import PEAK_EDGES_KA, RateResult, TowerResult
from keraunic.studies.rate.sampling.populations import has_subsequent_strokes
from keraunic.studies.rate.study import rate

DENSITY_KEYS = ("lightning.flashes_per_km2_yr", "lightning.thunder_days")
_PRECISION = 0.04  # Finer than a count of 2,000 outages.
_PEAKS_KA = np.sqrt(PEAK_EDGES_KA[1:] * PEAK_EDGES_KA[:-1])
_CLASSES = (-3, 2)  # Each spans a factor of two, counted from the mean width.
_FROM_THE_LINE = 0.1
_BEYOND_REACH = 0.03
_STRUCK_M = 100.0  # Nearer than this, a large stroke hits the line.


class RatedDesign(NamedTuple):
    """A design, with what its rate assumed and warned of."""

    design: LineDesign
    warnings: tuple[Notice, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    not_modelled: tuple[str, ...] = ()

    def misnamed(self, name: str, other: str) -> "RatedDesign":
        text = f'The line file is named "{name}", as another {other} is.'
        return self._replace(warnings=(Notice("line-file-misnamed", text, "name"), *self.warnings))


def designed(
    case: LineCase, seed: int, workers: int | None = None, progress: Progress | None = None
) -> RatedDesign:
    """The file needs no flash density, since the rate is in proportion to it."""
    stated = case.lightning.density_per_km2_yr
    case = case.model_copy(update={"alternative": ()})
    if not stated:
        case = case.unchecked("lightning", flashes_per_km2_yr=1.0)
    if is_ours := not (case.rate.gives("precision") or case.rate.strokes):
        case = case.unchecked("rate", precision=_PRECISION)
    result = rate(case, seed=seed, workers=workers, progress=progress)
    instead = f"In place of the line file's {stated:.3g}" if stated else ""
    assumptions = (
        Assumption(DENSITY_KEYS[0], "from the strokes", "derived", instead),
        *(
            replace(each, origin="default") if is_ours and each.key == "rate.precision" else each
            for each in result.assumptions
            if each.key not in (*DENSITY_KEYS, "tower_height_m")  # `correlate` has its own.
        ),
    )
    return RatedDesign(
        design_of(result), tuple(_warnings(result)), assumptions, result.not_modelled
    )


def _warnings(result: RateResult) -> Iterator[Notice]:
    case = result.case
    yield from (each.under("The line file") for each in result.notices)
    matters = {"shielding_failure": True, "backflash": case.has_shield}
    matters["induced"] = induction_matters(case)
    if lacking := [n for n, does in matters.items() if does and n not in result.rates_per_100km_yr]:
        text = (
            f"The line file's rate leaves out {' and '.join(lacking)} outages, and the log does"
            " not, so the line may only seem worse. See rate.mechanisms and rate.method."
        )
        yield Notice("prediction-lacks-mechanism", text, "rate.mechanisms")
    if result.sections and not result.towers:
        text = (
            "The line file's sections have no place on the route, so every sector is given"
            " their mean. A sector may stand out just because it holds a weak section: use a"
            " tower table."
        )
        yield Notice("towers-unplaced", text)
    if not _by_peak(result).any():
        text = (
            "The line file's rate does not tell which currents trip the line, so the weighed"
            " match goes by place and time alone."
        )
        yield Notice("match-without-currents", text)


def design_of(result: RateResult) -> LineDesign:
    case, towers = result.case, result.towers
    strokes, first_below, flashes_below = _currents(case)
    if towers:
        outages = np.sum([_per_density(each) for each in towers], axis=0)
        width_m = _mean_width_m(result)
    else:
        # A section may have a density of its own.
        parts: list[tuple[RateResult, float]] = [(each, each.share) for each in result.sections]
        parts = parts or [(result, 1.0)]
        factors = [10 * share / each.case.lightning.density_per_km2_yr for each, share in parts]
        outages = np.dot(factors, [_by_peak(each) for each, _ in parts])
        width_m = combined(map(scaled, (e.rates_per_100km_yr["total"] for e, _ in parts), factors))
    curves, classes = _curves(towers, outages, strokes)
    length_km = case.line.known_length_km
    return LineDesign(
        width_m=width_m,
        peaks_ka=tuple(_PEAKS_KA.tolist()),
        curves=curves,
        strokes_per_flash=float(strokes.sum()),
        first_strokes_below=tuple(first_below.tolist()),
        flashes_below=tuple(flashes_below.tolist()),
        reach_m=max(map(_reach_m, [result] if towers else result.sections or [result])),
        length_m=sum(e.length_m for e in towers) or (1000 * length_km if length_km else None),
        towers=tuple(map(_tower, towers, classes)),
        circuits=len(case.circuits),
    )


def _by_peak(result: RateResult) -> Floats:
    rates = [each.sum(axis=1) for each in result.causes.per_100km_yr.values()]
    return np.asarray(np.sum([0 * _PEAKS_KA, *rates], axis=0))


def _currents(case: LineCase) -> tuple[Floats, Floats, Floats]:
    """A flash's simulated strokes by bin; the shares of first strokes, and of flashes, below."""

    def below(currents: Currents, peak_ka: Floats = _PEAKS_KA) -> Floats:
        return np.asarray(ndtr(currents.score_at(peak_ka)))

    def by_bin(currents: Currents) -> Floats:
        return np.diff(below(currents, PEAK_EDGES_KA[1:-1]), prepend=0, append=1)

    negative, positive = (
        e.distribution for e in (case.lightning, case.lightning.of_positive_flashes())
    )
    share, more = case.lightning.positive_share, np.arange(len(STROKES_IN_A_FLASH))
    later = has_subsequent_strokes(case) * (STROKES_IN_A_FLASH @ more) * by_bin(SUBSEQUENT)
    # Nature has later strokes, whether or not the rate simulates them.
    all_later_below = below(SUBSEQUENT)[:, None] ** more @ STROKES_IN_A_FLASH
    return (
        (1 - share) * (by_bin(negative) + later) + share * by_bin(positive),
        (1 - share) * below(negative) + share * below(positive),
        (1 - share) * below(negative) * all_later_below + share * below(positive),
    )


def _per_density(tower: TowerResult) -> Floats:
    return tower.by_peak_per_yr / tower.flashes_per_km2_yr


def _width_m(tower: TowerResult) -> Estimate:
    found = tower.flashovers_per_yr, tower.flashovers_per_yr_low, tower.flashovers_per_yr_high
    return scaled(Estimate(*found), 1e6 / (tower.flashes_per_km2_yr * tower.length_m))


def _mean_width_m(result: RateResult) -> Estimate:
    """With the relative interval of the line's total."""
    towers, total = result.towers, result.rates_per_100km_yr["total"]
    lengths_m = [each.length_m for each in towers]
    if not total.value:
        return scaled(total, 10 / min(each.flashes_per_km2_yr for each in towers))
    mean_m = np.average([_width_m(each).value for each in towers], weights=lengths_m)
    return scaled(total, float(mean_m) / total.value)


def _curves(
    towers: Sequence[TowerResult], outages: Floats, strokes: Floats
) -> tuple[tuple[Numbers, ...], list[int]]:
    """One tower's currents are noisy. Towers of like rate flash at like currents, so they pool."""
    curves = [curve_of(_PEAKS_KA, outages, strokes)]
    if not (towers and outages.any()):
        return tuple(curves), [0] * len(towers)
    widths_m = np.array([_width_m(each).value for each in towers])
    steps = np.log2(np.maximum(widths_m, 1e-9) / max(widths_m.mean(), 1e-9))
    _, classes = np.unique(np.floor(steps).clip(*_CLASSES), return_inverse=True)
    for number in range(classes.max() + 1):
        own = np.sum(
            [_per_density(towers[k]) for k in np.flatnonzero(classes == number).tolist()], axis=0
        )
        shared = _FROM_THE_LINE * (own.sum() or 1.0) * outages / outages.sum()
        curves.append(curve_of(_PEAKS_KA, own + shared, strokes))
    return tuple(curves), (classes + 1).tolist()


def _tower(tower: TowerResult, curve: int) -> TowerDesign:
    place = tower.longitude, tower.latitude
    return TowerDesign(tower.tower, tower.along_m, tower.length_m, *place, _width_m(tower), curve)


def _reach_m(result: RateResult) -> float:
    """How far from the line all but a few of the strokes that trip it fall; 0 if they hit it."""
    rates = result.rates_per_100km_yr
    share = rates["induced"].value / (rates["total"].value or 1) if "induced" in rates else 0
    if share <= _BEYOND_REACH:
        return 0.0
    quantile = 1 - _BEYOND_REACH / share
    if result.induced and len(result.induced.flashed.offset_m):
        reach_m = np.quantile(np.abs(result.induced.flashed.offset_m), quantile)
    else:
        reach_m = _reach_by_current_m(result, quantile)
    return 50.0 * ceil(float(reach_m) / 50)


def _reach_by_current_m(result: RateResult, quantile: float) -> float:
    """Where the rate kept no places: from the width at a large current.

    That is a mean over all fronts, and the steepest reach about twice as far as half of it.
    """
    outages = result.causes.per_100km_yr["induced"].sum(axis=1)
    curve = curve_of(_PEAKS_KA, outages, _currents(result.case)[0])
    densities = [e.flashes_per_km2_yr for e in result.towers]
    density = np.mean(densities or [result.case.lightning.density_per_km2_yr])
    large = np.searchsorted(outages.cumsum(), quantile * outages.sum())
    return float(_STRUCK_M + 10 * outages.sum() / density * curve[large])
