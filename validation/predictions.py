"""`python -m validation.predictions`: what a line file adds to `correlate`, in simulated storms.

Name `culprits` or `findings` to run that half alone. Every figure here is assumed.
"""

import sys
from dataclasses import replace
from functools import cache

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d
from scipy.stats import lognorm

import keraunic
from keraunic.examples import storm_files
from keraunic.intervals import Estimate
from keraunic.observed.periods import iso
from keraunic.observed.prediction.design import LineDesign, TowerDesign, curve_of
from keraunic.studies.correlate.prediction.design import design_of
from keraunic.studies.rate.result import PEAK_EDGES_KA
from validation.storms import (
    ROUTE_M,
    START_NS,
    correlated,
    corridor,
    cut_to,
    faulted,
    logged_ns,
    misjudged,
    weather,
)

LINE_FILE = storm_files()[0].with_name("simulated-line.toml")
LENGTH_M = shapely.LineString(ROUTE_M).length
PEAKS_KA = np.sqrt(PEAK_EDGES_KA[1:] * PEAK_EDGES_KA[:-1])
FIRST, LATER = lognorm(0.55, scale=26), lognorm(0.55, scale=14)  # As in the storms.
EFFICIENCY = 0.98  # A flash is missed only if each of its strokes is.
LOGS = ("fault recorder, 1 ms", "control centre, 1 s", "automatic, 1 min", "by hand, 1 min")


def textbook_width(critical_ka):
    """First strokes over a critical current trip the line from 200 m. It may vary along it."""

    def width_m(size_ka, is_first, along_m):
        least_ka = critical_ka(along_m) if callable(critical_ka) else critical_ka
        return 200.0 * is_first * (size_ka > least_ka)

    return width_m


def textbook_design(critical_ka):
    """That line in closed form. Where the current varies, it has a tower every 300 m or so."""
    along_m = np.linspace(0, LENGTH_M, 131)
    each_ka = critical_ka(along_m) if callable(critical_ka) else np.full(131, critical_ka)
    distinct_ka, classes = np.unique(each_ka, return_inverse=True)
    strokes, widths_m = np.diff(FIRST.cdf(PEAK_EDGES_KA)), 200 * FIRST.sf(each_ka)
    outages = strokes * (distinct_ka[:, None] < PEAKS_KA)
    lengths_m = np.r_[0.5, np.ones(129), 0.5] * along_m[1]
    towers = (
        TowerDesign(f"T{k}", along_m[k], lengths_m[k], None, None, Estimate(w, w, w), c + 1)
        for k, (w, c) in enumerate(zip(widths_m, classes, strict=True))
    )
    later = LATER.cdf(PEAKS_KA)
    return LineDesign(
        width_m=Estimate(*[np.average(widths_m, weights=lengths_m)] * 3),
        peaks_ka=tuple(PEAKS_KA),
        curves=tuple(curve_of(PEAKS_KA, e, strokes) for e in (outages[classes].sum(0), *outages)),
        strokes_per_flash=1.0,
        first_strokes_below=tuple(FIRST.cdf(PEAKS_KA)),
        flashes_below=tuple(FIRST.cdf(PEAKS_KA) / (3 - 2 * later)),  # A geometric series.
        length_m=LENGTH_M,
        towers=tuple(towers) if callable(critical_ka) else (),
    )


def weak_middle(usual_ka, weak_ka):
    return lambda along_m: np.where(abs(along_m / LENGTH_M - 0.5) < 1 / 6, weak_ka, usual_ka)


def predicted(made, kind, design, rng, **options):
    """The line's result, for a log of that kind that is kept throughout."""
    times_ns = logged_ns(made.strokes.time_ns[made.culprits], kind, rng)
    located, span = made.strokes.take(made.located), (START_NS, made.end_ns)
    options = {"detection_efficiency": EFFICIENCY, "first_tower": "start"} | options
    return correlated(located, times_ns, span=span, design=design, **options).lines[0]


def named(made, line):
    """[outage]: whether the best and the weighed match are the culprit; the latter's confidence."""
    rows = []
    for outage, time_ns in zip(line.outages, made.strokes.time_ns[made.culprits], strict=True):
        matches = outage.best_match, outage.weighed_match
        is_right = [bool(each) and each.time == iso(time_ns) for each in matches]
        rows.append([*is_right, matches[1].confidence if matches[1] else 0.0])
    return np.array(rows, float).reshape(-1, 3)


@cache
def _rate(footing_ohm):
    keys = {"footing.resistance_ohm": footing_ohm, "lightning.flashes_per_km2_yr": 1}
    return keraunic.rate(keraunic.load(LINE_FILE, keys | {"rate.precision": 0.04}))


def _simulated_width(footing_ohm):
    """The solver's own outages by current, for each of the storms' strokes."""
    causes = sum(each.sum(axis=1) for each in _rate(footing_ohm).causes.per_100km_yr.values())
    strokes = np.diff(FIRST.cdf(PEAK_EDGES_KA) + 2 * LATER.cdf(PEAK_EDGES_KA))
    widths_m = 10 * gaussian_filter1d(causes, 1.5) / np.maximum(strokes, 1e-7)
    return lambda size_ka, *_: np.interp(size_ka, PEAKS_KA, widths_m.clip(0, 400))


def _rusck_width(size_ka, *_):
    """Both sides of a line with a CFO of 100 kV: 1.5 CFO = 38.8 I h / distance.

    Its height of 10 m is raised by Darveniza's allowance for a soil of 1,000 ohm metres.
    """
    return 2 * 38.8 * size_ka * (10 + 0.25 * 1000**0.5) / (1.5 * 100)


def _cases():
    """Each with its true widths, its line file's design, and the error of the located currents."""
    own, with_towers = design_of(_rate(25)), textbook_design(weak_middle(90, 45))
    level = replace(own, curves=((1 / own.strokes_per_flash,) * len(PEAKS_KA),))
    keys = {"rate.precision": 0.1, "lightning.currents": {"median_ka": 26, "sigma_ln": 0.55}}
    keys |= {"line.towers": "none", "soil.resistivity_ohm_m": 1000, "wire.A.height_m": 10}
    low = design_of(
        keraunic.rate(keraunic.loads(keraunic.example("distribution-simplified"), keys))
    )
    exact, rough = (0.0, 1.0), (0.25, 0.85)
    return {
        "As its file, exact currents": (_simulated_width(25), own, exact),
        "As its file": (_simulated_width(25), own, rough),
        "As its file, currents read 40 % low": (_simulated_width(25), own, (0.25, 0.6)),
        "As its file, weighed by place alone": (_simulated_width(25), level, rough),
        "Footings of 75 ohms, not 25": (_simulated_width(75), own, rough),
        "Footings of 17 ohms, not 25": (_simulated_width(17), own, rough),
        "First strokes over 50 kA": (textbook_width(50), own, rough),
        "Any current alike": (lambda size_ka, *_: 8 + 0 * size_ka, own, rough),
        "Only 10 to 20 kA": (lambda ka, *_: 20.0 * (ka > 10) * (ka < 20), own, rough),
        "A weak third, in the tower table": (
            textbook_width(weak_middle(90, 45)),
            with_towers,
            rough,
        ),
        "A weak third in the table, but none in truth": (textbook_width(60), with_towers, rough),
        f"Induced, by Rusck (buffer {low.reach_m:.0f} m)": (_rusck_width, low, rough),
    }


def _culprits(seeds=4, years=50, most=100):
    cases, found = _cases(), {}
    for seed in range(seeds):
        storms, rng = cut_to(weather(seed, years), corridor(4000)), np.random.default_rng(seed)
        for name, (width_m, design, error) in cases.items():
            made = faulted(storms, width_m, np.random.default_rng(seed))
            made = replace(made, culprits=np.sort(rng.permutation(made.culprits)[:most]))
            made = _around_outages(misjudged(made, rng, *error))
            for kind in LOGS:
                rows = named(made, predicted(made, kind, design, np.random.default_rng(seed)))
                if design.reach_m:  # The line file widens the buffer too, which is its own doing.
                    plain = predicted(made, kind, None, np.random.default_rng(seed))
                    rows[:, 0] = named(made, plain)[:, 0]
                found.setdefault(name, {}).setdefault(kind, []).append(rows)
    print("Culprits named, %: best match → weighed match ± its gain's error (mean confidence)")
    print("| The true line | Outages |", " | ".join(LOGS), "|")
    for name, by_log in found.items():
        cells = []
        for rows in (100 * np.concatenate(each) for each in by_log.values()):
            error = 1.96 * np.std(rows[:, 1] - rows[:, 0]) / np.sqrt(len(rows))
            cells.append(
                "{:.0f} → {:.0f} ± {error:.0f} ({:.0f})".format(*rows.mean(0), error=error)
            )
        print(f"| {name} | {len(rows)} | {' | '.join(cells)} |", flush=True)


def _around_outages(made):
    """The other strokes are no outage's candidates, and would only take time."""
    times_ns, faults_ns = made.strokes.time_ns[made.located], made.strokes.time_ns[made.culprits]
    faults_ns, reach_ns = np.sort(faults_ns), 1200 * 10**9
    first, last = (np.searchsorted(faults_ns, times_ns + each) for each in (-reach_ns, reach_ns))
    return replace(made, located=made.located[last > first])


def _findings(runs=100):
    even, uneven = textbook_design(45), textbook_design(weak_middle(70, 26))
    fine, coarse = LOGS[0], LOGS[3]
    cases = {
        "Sound, 3 sectors, log to 1 ms": (45, even, fine, 3),
        "Sound, 20 sectors, log by hand": (45, even, coarse, 20),
        "Weak third in the table, 6 sectors, by hand": (weak_middle(70, 26), uneven, coarse, 6),
        "Middle sector thrice as bad, by hand": (weak_middle(45, 26.8), even, coarse, 3),
        "All twice as bad, 1 ms": (33.7, even, fine, 3),
    }
    found = {name: [] for name in cases}
    for seed in range(runs):
        storms = cut_to(weather(1000 + seed, years=4, semi_major_m=300), corridor(3000))
        rng = np.random.default_rng(seed)
        for name, (critical_ka, design, kind, sectors) in cases.items():
            made = faulted(storms, textbook_width(critical_ka), rng)
            whole = predicted(made, kind, design, rng, sectors=sectors).prediction
            worse = [each.name for each in whole.sectors if each.finding == "worse"]
            marked = [each.name for each in whole.sectors if each.stands_out]
            counts = whole.predicted.value, len(made.culprits), whole.observed
            flags = whole.finding == "worse", whole.finding == "better", bool(worse), bool(marked)
            found[name].append([*counts, *flags, marked == ["2"]])
    print(f"\nMeans of {runs} records of 4 years, and the share with each finding")
    print(
        "| Line | Predicted | True | Observed | Line worse | Line better | A sector worse |", end=""
    )
    print(" One stands out | Sector 2 alone does |")
    for name, rows in found.items():
        means = np.mean(rows, axis=0)
        cells = [*(f"{e:.1f}" for e in means[:3]), *(f"{e:.1%}" for e in means[3:])]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    for half, run in (("culprits", _culprits), ("findings", _findings)):
        if half in (sys.argv[1:] or [half]):
            run()
