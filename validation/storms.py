"""Simulated storms over an invented line, with outages whose culprits are known.

`python -m validation.storms` writes the packaged example. Every figure here is assumed.
"""

import gzip
import json
from dataclasses import dataclass, replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import shapely
from pyproj import Proj

from keraunic.examples import STORM_OPTIONS, storm_files
from keraunic.observed.outages import Outage
from keraunic.observed.periods import DAY_NS, SECOND_NS, iso
from keraunic.observed.routes import Route, RoutePart
from keraunic.observed.strokes import LocatedStrokes
from keraunic.results.readings import Reading
from keraunic.studies.correlate.inputs import CorrelateInputs, OutageLog
from keraunic.studies.correlate.options import CorrelateOptions
from keraunic.studies.correlate.prediction.design import RatedDesign
from keraunic.studies.correlate.study import correlate_records

NAME = "Simulated 138 kV line"
PLANE = Proj("+proj=aeqd +lat_0=-24.6 +lon_0=-51.4 +ellps=WGS84")
ROUTE_M = 1000 * np.array([(-17, -6), (-9, -4.5), (-4, 1), (3, 2), (9, -0.5), (17, 5)])
START_NS = int(np.datetime64("2021-01-01", "ns").astype(int))
# How each kind of log stamps a fault: the least and most delay, and the step to which it is cut.
LOGS_S = {
    "fault recorder, 1 ms": (0.0, 0.004, 0.001),
    "breaker, 1 ms": (0.04, 0.09, 0.001),
    "control centre, 1 s": (0.1, 2.0, 1.0),
    "automatic, 1 min": (0.1, 2.0, 60.0),
    "by hand, 1 min": (-60.0, 180.0, 60.0),
}


def route(points_m=ROUTE_M):
    return Route(NAME, (RoutePart(np.column_stack(PLANE(*points_m.T, inverse=True)), "1"),))


@dataclass
class Weather:
    """`located` are the rows that the network reports, and `culprits` those that caused faults."""

    strokes: LocatedStrokes
    flash: np.ndarray
    located: np.ndarray
    struck: np.ndarray
    culprits: np.ndarray
    end_ns: int
    true_m: np.ndarray
    is_first: np.ndarray


def _flashes(rng, years, storms_per_yr, flashes_per_storm):
    """Cells that drift across the region on summer afternoons."""
    count = rng.poisson(years * storms_per_yr)
    day = 365 * rng.integers(years, size=count) + rng.vonmises(0.3, 1.3, count) * 58.1 % 365 // 1
    middle_s = 86_400 * day + rng.normal(19, 2, count) * 3600
    sizes = rng.poisson(flashes_per_storm * rng.lognormal(-0.32, 0.8, count))
    storm = np.repeat(np.arange(count), sizes)
    since_s = rng.normal(0, rng.uniform(600, 1500, count)[storm])
    centre_m = rng.uniform(-1, 1, (count, 2)) * (26e3, 15e3)
    drift_m = rng.normal(0, 5, (count, 2))[storm] * since_s[:, None]
    return middle_s[storm] + since_s, centre_m[storm] + drift_m + rng.normal(0, 3500, drift_m.shape)


def weather(seed, years=3, storms_per_yr=40, flashes_per_storm=150, semi_major_m=500, failing=0.1):
    """`failing` is the share of 30 kA strokes within 250 m that cause a fault."""
    rng = np.random.default_rng(seed)
    start_s, origin_m = _flashes(rng, years, storms_per_yr, flashes_per_storm)
    sizes = np.minimum(rng.geometric(1 / 3, len(start_s)), 10)
    flash, firsts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
    n = len(flash)
    is_first = np.arange(n) == firsts[flash]
    gaps_s = np.cumsum(rng.lognormal(np.log(0.06), 0.6, n))
    time_ns = START_NS + ((start_s[flash] + gaps_s - gaps_s[firsts][flash]) * 1e9).astype(np.int64)
    has_new_channel = ~is_first & (rng.random(n) < 0.3)
    true_m = origin_m[flash] + has_new_channel[:, None] * rng.normal(0, 1200, (n, 2))
    size_ka = rng.lognormal(np.log(np.where(is_first, 26, 14)), 0.55)
    sign = np.where(is_first & (rng.random(n) < 0.12), 1, -1)

    major_m = (semi_major_m * rng.lognormal(0, 0.5, n) * (20 / size_ka) ** 0.4).round(-1).clip(50)
    minor_m = (major_m * rng.uniform(0.3, 1, n)).round(-1).clip(50)
    angle_deg = rng.normal(60, 30, n).round() % 180
    u, v = rng.normal(0, [major_m, minor_m]) / np.sqrt(2 * np.log(2))
    s, c = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    lon, lat = PLANE(true_m[:, 0] + u * s - v * c, true_m[:, 1] + u * c + v * s, inverse=True)
    unknown, rise_us = np.full(n, np.nan), rng.lognormal(1.5, 0.4, n).round(1)
    strokes = LocatedStrokes(
        *(time_ns, lat, lon, (sign * size_ka).round(1), np.zeros(n, bool)),
        *(major_m, minor_m, angle_deg, rise_us, unknown, unknown),
    )

    struck = shapely.dwithin(shapely.LineString(ROUTE_M), shapely.points(true_m), 250)
    faults = np.flatnonzero(struck & (rng.random(n) < failing * (size_ka / 30) ** 2))
    faults = faults[np.argsort(time_ns[faults])]
    culprits = faults[np.diff(time_ns[faults], prepend=0) > 300 * SECOND_NS]  # It is still open.
    end_ns = START_NS + years * 365 * DAY_NS
    located = np.flatnonzero((rng.random(n) < 0.95) & (time_ns >= START_NS) & (time_ns < end_ns))
    located = located[np.argsort(time_ns[located])]
    return Weather(strokes, flash, located, struck, culprits, end_ns, true_m, is_first)


def faulted(made, width_m, rng):
    """The same storms over another line, which is back in service at once.

    `width_m` gives the width of ground from which a stroke trips it, by the stroke's size, whether
    it is a first one, and its distance along the line. A line draws strokes from 100 m or more.
    """
    line = shapely.LineString(ROUTE_M)
    strip = line.buffer(1500, cap_style="flat")
    rows = np.flatnonzero(shapely.contains_xy(strip, *made.true_m.T))
    rows = rows[np.argsort(made.strokes.time_ns[rows])]
    points = shapely.points(made.true_m[rows])
    size_ka, along_m = np.abs(made.strokes.peak_ka[rows]), line.project(points)
    own_m = width_m(size_ka, made.is_first[rows], along_m)
    half_m = np.maximum(own_m / 2, 100)
    faults = rows[(line.distance(points) < half_m) & (2 * half_m * rng.random(len(rows)) < own_m)]
    _, firsts = np.unique(made.flash[faults], return_index=True)
    return replace(made, culprits=faults[np.sort(firsts)])


def cut_to(made, ground):
    """As a file that holds only the strokes located on this polygon of the plane."""
    strokes = made.strokes.take(made.located)
    is_inside = shapely.contains_xy(ground, *PLANE(strokes.longitude_deg, strokes.latitude_deg))
    return replace(made, located=made.located[is_inside])


def corridor(reach_m):
    return shapely.LineString(ROUTE_M).buffer(reach_m)


def misjudged(made, rng, sigma_ln=0.25, factor=0.85):
    """With the currents as a network might report them."""
    peak_ka = made.strokes.peak_ka * factor * rng.lognormal(0, sigma_ln, made.strokes.size)
    return replace(made, strokes=made.strokes._replace(peak_ka=peak_ka.round(1)))


def logged_ns(times_ns, kind, rng, offset_s=0.0):
    least_s, most_s, step_s = LOGS_S[kind]
    stamps_ns = times_ns + ((rng.uniform(least_s, most_s, len(times_ns)) + offset_s) * 1e9).astype(
        int
    )
    return stamps_ns - stamps_ns % round(step_s * 1e9)


@dataclass
class InMemory:
    strokes: LocatedStrokes

    def batches(self):
        yield self.strokes

    def reading(self):
        return Reading(file="memory", kind="strokes", layout="arrays", rows=self.strokes.size)


def correlated(strokes, times_ns=None, line=None, span=None, log_span=None, design=None, **options):
    """The study without files. `span` is the coverage, and by default the log's period too."""
    outages = [Outage(k, int(t), "") for k, t in enumerate(() if times_ns is None else times_ns)]
    log = None if times_ns is None else OutageLog(outages, [outages], period=log_span or span)
    sources = [InMemory(each) for each in (strokes if isinstance(strokes, list) else [strokes])]
    line = line or route()
    designs = {line: RatedDesign(design)} if design else {}
    records = CorrelateInputs(NAME, [line], sources, log, [span] if span else [], designs=designs)
    return correlate_records(records, CorrelateOptions(**options))


def example():
    """The weather, and the log's times with the row of each one's culprit, or -1."""
    made, rng = (
        weather(4, storms_per_yr=30, flashes_per_storm=28, failing=0.22),
        np.random.default_rng(4),
    )
    times_ns = np.append(
        made.strokes.time_ns[made.culprits], rng.integers(START_NS, made.end_ns, 5)
    )
    order = np.argsort(times_ns)
    culprits = np.append(made.culprits, [-1] * 5)[order]
    return made, logged_ns(times_ns[order], "fault recorder, 1 ms", rng), culprits


def write_example():
    made, times_ns, _ = example()
    route_path, strokes_path, outages_path = storm_files()
    route_path.parent.mkdir(exist_ok=True)
    shape = {"type": "LineString", "coordinates": route().parts[0].lon_lat_deg.round(6).tolist()}
    feature = {"type": "Feature", "properties": {"name": NAME}, "geometry": shape}
    route_path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n")
    s = made.strokes.take(made.located)
    rows = ["time,latitude,longitude,peak_ka,semi_major_m,semi_minor_m,angle_deg,rise_us"]
    rows += (
        f"{iso(t)[:26]}Z,{lat:.4f},{lon:.4f},{ka},{a:.0f},{b:.0f},{angle:.0f},{rise}"
        for t, lat, lon, ka, _, a, b, angle, rise, *_ in zip(*s, strict=True)
    )
    strokes_path.write_bytes(gzip.compress("\n".join([*rows, ""]).encode(), mtime=0))
    zone = ZoneInfo(STORM_OPTIONS["outage_timezone"])
    stamps = (
        datetime.fromtimestamp(t / 1e9, zone).isoformat(" ", "milliseconds") for t in times_ns
    )
    outages_path.write_text("time,line\n" + "".join(f"{each[:23]},{NAME}\n" for each in stamps))


if __name__ == "__main__":
    write_example()
