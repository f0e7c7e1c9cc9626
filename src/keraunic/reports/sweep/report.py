"""What is said of a study repeated over a grid."""

from collections.abc import Callable, Iterator, Mapping
from itertools import compress
from typing import Any, NamedTuple

from keraunic.protection.schemes import SCHEMES
from keraunic.reports.content import (
    LEITE,
    LINE_SOURCES,
    SCHWEITZER,
    SHOWN_OHM,
    SHOWN_US,
    Cell,
    Chapter,
    Figure,
    Report,
    Sheet,
    assumptions_chapter,
    assumptions_sheet,
    degrees,
    label,
    number,
    setting,
)
from keraunic.studies.sweep import Sweep


class SweepColumn(NamedTuple):
    """One with no heading is for files alone."""

    name: str
    heading: str
    value: Cell


def _rate_columns(result: Mapping[str, Any]) -> Iterator[SweepColumn]:
    rates = dict(result["rates_per_100km_yr"])
    total = rates.pop("total")
    yield SweepColumn("total_per_100km_yr", "Outages per 100 km·yr", total["value"])
    yield SweepColumn("low_per_100km_yr", "95 % low", total["low"])
    yield SweepColumn("high_per_100km_yr", "95 % high", total["high"])
    for name, each in rates.items():
        yield SweepColumn(f"{name}_per_100km_yr", label(name), each["value"])
    if overloads := result["arrester_overloads_per_100km_yr"]:
        yield SweepColumn(
            "arrester_overloads_per_100km_yr", "Arrester overloads", overloads["value"]
        )


def _plan_columns(result: Mapping[str, Any]) -> Iterator[SweepColumn]:
    cost = SweepColumn("cost", "Cost", result["cost"])
    after = SweepColumn(
        "after_per_100km_yr", "Outages per 100 km·yr", result["after_per_100km_yr"]["value"]
    )
    yield from (cost, after) if result["budget"] is None else (after, cost)
    yield SweepColumn("towers", "Towers", len(result["work"]))
    if result["budget"] is None:
        yield SweepColumn(
            "meets_target", "Target", "met" if result["meets_target"] else "out of reach"
        )


def _surge_columns(result: Mapping[str, Any]) -> Iterator[SweepColumn]:
    def peak_kv(*extremes: Mapping[str, float]) -> float:
        return max(abs(kv) for each in extremes for kv in each.values())

    if result["critical_current_ka"] is not None:
        critical_ka = float(result["critical_current_ka"])
        yield SweepColumn("critical_current_ka", "Critical current, kA", critical_ka)
    yield SweepColumn(
        "insulator_peak_kv", "Insulator peak, kV", peak_kv(*result["insulator_kv"].values())
    )
    yield SweepColumn("tower_top_peak_kv", "Tower top peak, kV", peak_kv(result["tower_top_kv"]))
    yield SweepColumn("flashovers", "Flashovers", len(result["flashovers"]))
    if result["arresters"] or result["arresters_along_line"]:
        most_kj = max((each["energy_kj"] for each in result["arresters_along_line"]), default=0.0)
        yield SweepColumn("arrester_energy_kj", "Most in an arrester, kJ", most_kj)


def _response_columns(result: Mapping[str, Any]) -> Iterator[SweepColumn]:
    tables = result["response"]
    for place, rows in tables["tower_top_kv_per_ka"].items():
        ratio = rows[tables["footings_ohm"].index(SHOWN_OHM)][tables["fronts_us"].index(SHOWN_US)]
        yield SweepColumn(f"{place}_kv_per_ka", f"Stroke to {place.replace('_', ' ')}, V/A", ratio)


def _angle_columns(result: Mapping[str, Any]) -> Iterator[SweepColumn]:
    yield SweepColumn("tower_angle_deg", "This line", degrees(result["tower_angle_deg"]))
    for name, each in result["by_terrain"].items():
        yield SweepColumn(f"{name}_deg", name, degrees(each["tower_angle_deg"]))
    yield SweepColumn("phase", "Phase", result["phase"])
    yield SweepColumn("limit_current_ka", "Limit, kA", float(result["limit_current_ka"]))
    if any(each["key"] == "angle.tolerable_per_100km_yr" for each in result["assumptions"]):
        yield SweepColumn(
            "tolerable_angle_deg", "Tolerable", degrees(result["tolerable_angle_deg"])
        )


def _correlate_columns(result: Mapping[str, Any]) -> Iterator[SweepColumn]:
    lines = result["lines"]
    yield SweepColumn(
        "expected_strikes", "Expected strikes", sum(e["expected_strikes"] for e in lines)
    )
    outages = [outage for line in lines for outage in line["outages"]]
    yield SweepColumn(
        "lightning_outages", "Lightning outages", sum(o["candidates"] > 0 for o in outages)
    )
    yield SweepColumn("candidates", "Candidates", sum(each["candidates"] for each in outages))
    for name, heading in (("vulnerability", "Vulnerability"), ("risk_per_yr", "Risk, a year")):
        if len(lines) == 1 and lines[0][name]:
            yield SweepColumn(name, heading, lines[0][name]["value"])


def _pilot_columns(result: Mapping[str, Any]) -> Iterator[SweepColumn]:
    schemes, best = result["schemes"], result["recommended"]
    yield SweepColumn(
        "best_misoperation_merit",
        "Best scheme's misoperations",
        schemes[best]["misoperation_merit"],
    )
    yield SweepColumn("recommended", "Best", SCHEMES[best].title)
    for key, word in (
        ("overtrips_per_yr", "overtrips"),
        ("delayed_trips_per_yr", "delayed"),
        ("mean_clearing_cycles", "cycles"),
        ("merit", ""),
        ("misoperation_merit", ""),
        ("high_speed_coverage_ohm", ""),
        ("total_coverage_ohm", ""),
    ):
        for name, each in schemes.items():
            if each[key] is not None:
                third = "hybrid" if word == "cycles" else "dcub"
                is_shown = word and name in ("pott", "dcb", third)
                yield SweepColumn(
                    f"{name}_{key}", f"{SCHEMES[name].title} {word}" if is_shown else "", each[key]
                )


class _SweptStudy(NamedTuple):
    subject: str
    quantity: str
    columns: Callable[[Mapping[str, Any]], Iterator[SweepColumn]]
    note: str = ""
    decimals: int | None = None
    sources: str = LINE_SOURCES


_RATE = _SweptStudy("Lightning outage rate", "", _rate_columns)
_PLAN = _SweptStudy("Where to spend", "", _plan_columns)
_SURGE = _SweptStudy("One lightning stroke", "", _surge_columns)
_CORRELATE = _SweptStudy("Outages and located strokes", "", _correlate_columns, sources=LEITE)
_PILOT = _SweptStudy(
    "Pilot protection",
    "",
    _pilot_columns,
    "Misoperations are in a year, and Hybrid's are DCUB's."
    " Cycles are the mean time to clear, and DCUB's are POTT's.",
    sources=SCHWEITZER,
)
_RESPONSE = _SweptStudy(
    "Volts per ampere",
    "",
    _response_columns,
    f"At the tower top, for a front of {SHOWN_US:g} µs and a footing of {SHOWN_OHM:g} Ω.",
)
_ANGLE = _SweptStudy(
    "Shielding angle",
    "Angle for perfect shielding, °",
    _angle_columns,
    "Angles at the tower for perfect shielding, in degrees.",
    decimals=2,
)


def _cell(value: Any, as_text: bool) -> Cell:
    return setting(value) if as_text or type(value) not in (int, float) else value


def report(sweep: Sweep) -> Report:
    first, keys = sweep.runs[0].result, list(sweep.runs[0].set)
    kinds = {
        "rates_per_100km_yr": _RATE,
        "work": _PLAN,
        "by_terrain": _ANGLE,
        "response": _RESPONSE,
        "schemes": _PILOT,
        "lines": _CORRELATE,
    }
    kind = next((each for key, each in kinds.items() if key in first), _SURGE)
    found = [list(kind.columns(run.result)) for run in sweep.runs]
    columns = {each.name: each.heading for row in found for each in row}
    values = [[*map({each.name: each.value for each in row}.get, columns)] for row in found]
    quantity = kind.quantity or next(iter(columns.values()))

    def table(as_text: bool) -> Sheet:
        """People see the varied values as typed, not rounded like results."""
        rows = [
            [run_number, *(_cell(run.set[key], as_text) for key in keys), *row]
            for run_number, (run, row) in enumerate(zip(sweep.runs, values, strict=True), 1)
        ]
        headings = {"run": "Run"} | {key: key for key in keys} | columns
        if as_text and not all(headings.values()):
            rows = [list(compress(row, headings.values())) for row in rows]
            headings = {name: each for name, each in headings.items() if each}
        return Sheet("runs", "Runs", headings, rows, kind.note, kind.decimals, ("cost",))

    def figure() -> Figure:
        from keraunic.reports.sweep import plots as sweep_plots

        if kind is _PILOT:
            return sweep_plots.schemes(sweep)
        if kind is _ANGLE:
            return sweep_plots.design_charts(sweep)
        return sweep_plots.curves(sweep, quantity, values, has_interval=kind is _RATE)

    leading = [row[0] for row in values if isinstance(row[0], float)]
    spread = f"{number(min(leading))} to {number(max(leading))}" if leading else "none"
    return Report(
        name=sweep.name,
        subject=kind.subject,
        answer=f"{quantity}: {spread}",
        details=[f"{len(values)} run{'s' * (len(values) > 1)} over {', '.join(keys)}."],
        warnings=sweep.warnings,
        brief=[table(True)],
        chapters=lambda: [
            Chapter("Results", [figure(), table(True)]),
            assumptions_chapter(first, sources=kind.sources)._replace(
                title="Assumptions of the first run"
            ),
        ],
        sheets=lambda: [table(False), assumptions_sheet(first["assumptions"])],
    )
