"""Pereira's SFFOR program of 1978 (section 3.2.2), with expected counts for its random draws."""

from dataclasses import replace
from math import floor

import numpy as np

from keraunic.case.line_case import LineCase
from keraunic.exposure.cross_section import cross_sections_by_terrain
from keraunic.exposure.incidence import (
    flashes_per_100km_yr_per_m,
    incidence,
    mixed_widths_m,
    shares_between,
)
from keraunic.exposure.shielding_failures import critical_current_ka, flashover_probability
from keraunic.lightning.currents import PEAK_RANGE_KA
from keraunic.notices import Notice
from keraunic.studies.rate.findings import Findings, exact_findings
from keraunic.studies.rate.result import Band

_BANDS_AT_A_TIME = 50


def banded(case: LineCase) -> Findings:
    """Bands of 1 kA, each at its middle current, from the least that can flash a phase."""
    cross_sections, crest_kv, strip_m = (
        cross_sections_by_terrain(case),
        case.line.crest_kv,
        case.rate.strip_m,
    )
    is_phase = np.array([wire.is_phase for wire in case.wire])
    first_ka = floor(min(critical_current_ka(case, wire, crest_kv) for wire in case.phases))
    lower_ka = np.arange(first_ka, max(PEAK_RANGE_KA[1], first_ka + 1))
    widths_m = np.empty((0, len(is_phase)))
    while len(widths_m) < len(lower_ka) and widths_m[:, is_phase].any(axis=1).all():
        more_ka = lower_ka[len(widths_m) :][:_BANDS_AT_A_TIME] + 0.5
        widths_m = np.vstack([widths_m, mixed_widths_m(cross_sections, more_ka, strip_m)])
    # The first band that reaches no phase is the last.
    count = 1 + int(np.argmin(np.r_[widths_m[:-1, is_phase].any(axis=1), False]))
    lower_ka, widths_m = lower_ka[:count], widths_m[:count]

    probability = shares_between(case, np.r_[lower_ka, lower_ka[-1] + 1])
    per_m = flashes_per_100km_yr_per_m(case) * probability[:, None]
    flashover = flashover_probability(case, lower_ka + 0.5, crest_kv)
    hits, outages = per_m * widths_m, per_m * widths_m * flashover
    names = [wire.name for wire in case.wire]
    phases = np.flatnonzero(is_phase)
    bands = tuple(
        Band(
            from_ka=float(lower_ka[k]),
            to_ka=float(lower_ka[k] + 1),
            probability=float(probability[k]),
            hits_per_100km_yr=dict(zip(names, hits[k].tolist(), strict=True)),
            ground_hits_per_100km_yr=max(float(per_m[k, 0] * strip_m - hits[k].sum()), 0.0),
            flashover_probability={names[w]: float(flashover[k, w]) for w in phases},
            outages_per_100km_yr={names[w]: float(outages[k, w]) for w in phases},
        )
        for k in range(count)
    )
    unbounded = (per_m * mixed_widths_m(cross_sections, lower_ka + 0.5) * flashover).sum()
    text = "The banded method rates shielding failures alone: the total has no backflash."
    warnings = [Notice("mechanism-left-out", text, "rate.method")]
    if outages.sum() < 0.9 * unbounded:
        text = "Over a tenth of the shielding failures aim outside rate.strip_m. Widen it."
        warnings.append(Notice("narrow-reach", text, "rate.strip_m"))
    rates = {"shielding_failure": outages.sum(axis=0)}
    found = exact_findings(case, rates, incidence(case).flashes_per_100km_yr)
    return replace(found, bands=bands, warnings=tuple(warnings))
