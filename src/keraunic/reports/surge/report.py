"""What is said of one stroke."""

from collections.abc import Iterator
from dataclasses import replace
from math import isinf

import numpy as np

from keraunic.arrays import Floats
from keraunic.reports.content import Chapter, Report, Sheet, number
from keraunic.reports.line_content import result_report
from keraunic.reports.surge.comtrade import as_comtrade
from keraunic.studies.surge.result import SurgeResult

_ROWS_IN_BRIEF = 12
_EXTREMES = {"max_kv": "Highest, kV", "min_kv": "Lowest, kV"}


def _answer(result: SurgeResult) -> str:
    stroke = f"{result.peak_ka:.4g} kA"
    if not result.flashovers:
        return f"No flashover at {stroke}"
    first = result.flashovers[0]
    place = "within the span" if first.in_span else f"at tower {first.tower}"
    return (
        f"{stroke} flashes over: first wire {first.wire} {place}, after {number(first.time_us)} µs"
    )


def _details(result: SurgeResult) -> Iterator[str]:
    critical_ka = result.critical_current_ka
    if critical_ka is not None and isinf(critical_ka):
        yield "No current of this shape flashes the line over."
    elif critical_ka is not None:
        yield f"The critical current for this shape is {number(critical_ka, 4)} kA."
    if result.case.stroke.hits == "ground":
        peak_kv, name, tower = max(
            (max(each.max, -each.min), name, tower)
            for name in result.insulator_kv
            for tower, each in zip(result.tower_numbers, result.wire_kv[name], strict=True)
        )
        yield f"Wire {name} reaches {number(peak_kv)} kV to ground, at tower {tower}."
        if name in result.rusck_kv:
            yield (
                f"Rusck's formula gives {number(result.rusck_kv[name])} kV, for a step of current,"
                " a bare endless wire and perfect ground."
            )
    if not result.case.line.towers:
        first, *_, last = result.tower_numbers
        yield f"Towers {first} to {last} stand for the endless line."
        if any(not first <= each.tower <= last for each in result.arresters_along_line):
            yield "The arresters' energy, which spreads farther, is followed on more."


def _voltages(result: SurgeResult) -> Sheet:
    places = {"Tower top": result.tower_top_kv}
    places |= {f"Insulator {name}": each for name, each in result.insulator_kv.items()}
    places |= {f"Wire {name}, where struck": each for name, each in result.span_kv.items()}
    rows = [(place, each.max, each.min) for place, each in places.items()]
    title, note = f"At tower {result.struck_tower}", "An insulator sees tower minus wire."
    return Sheet("voltages", title, {"place": "Place", **_EXTREMES}, rows, note)


def _flashovers(result: SurgeResult) -> Sheet:
    columns = {"tower": "Tower", "wire": "Wire", "time_us": "Time, µs", "voltage_kv": "Voltage, kV"}
    rows = [
        [*(getattr(each, name) for name in columns), "span" if each.in_span else "insulator"]
        for each in result.flashovers
    ]
    return Sheet("flashovers", "Flashovers", columns | {"gap": "Gap"}, rows)


def _arresters(result: SurgeResult) -> Sheet:
    columns = {
        "tower": "Tower",
        "wire": "Wire",
        "peak_ka": "Peak, kA",
        "charge_c": "Charge, C",
        "energy_kj": "Energy, kJ",
        "rating_kj": "Rating, kJ",
    }
    duties = dict.fromkeys([*result.arresters.values(), *result.arresters_along_line])
    hardest = sorted(duties, key=lambda each: -each.energy_kj)
    rows = [[getattr(each, name) for name in columns] for each in hardest]
    return Sheet("arresters", "Arresters, by energy", columns, rows)


def _events(result: SurgeResult) -> list[Sheet]:
    return [sheet for sheet in (_flashovers(result), _arresters(result)) if sheet.rows]


def _brief(result: SurgeResult) -> Iterator[Sheet]:
    yield _voltages(result)
    for sheet in _events(result):
        note = f"The first {_ROWS_IN_BRIEF} of {len(sheet.rows)}." * bool(
            sheet.rows[_ROWS_IN_BRIEF:]
        )
        yield replace(sheet, rows=sheet.rows[:_ROWS_IN_BRIEF], note=note)


def _channels(result: SurgeResult) -> dict[str, Floats]:
    """Each name ends in its unit."""
    waves = result.waveforms
    return {
        "current_ka": waves.current_ka,
        "tower_top_kv": waves.tower_top_kv,
        **{f"insulator_{name}_kv": kv for name, kv in waves.insulator_kv.items()},
        **{f"wire_{name}_kv": kv for name, kv in waves.wire_kv.items()},
        **{f"span_{name}_kv": kv for name, kv in waves.span_kv.items()},
        **{f"arrester_{name}_ka": ka for name, ka in waves.arrester_ka.items()},
    }


def _sheets(result: SurgeResult) -> list[Sheet]:
    series = {"time_us": result.waveforms.time_us, **_channels(result)}
    along = [
        (tower, name, each.max, each.min)
        for name, extremes in result.wire_kv.items()
        for tower, each in zip(result.tower_numbers, extremes, strict=True)
    ]
    samples = np.column_stack(list(series.values())).tolist()
    return [
        _voltages(result),
        _flashovers(result),
        *[_arresters(result)] * bool(result.case.arrester),
        Sheet(
            "along_line", "Along the line", {"tower": "Tower", "wire": "Wire", **_EXTREMES}, along
        ),
        Sheet("waveforms", "Waveforms", {name: name for name in series}, samples),
    ]


def _chapters(result: SurgeResult) -> list[Chapter]:
    from keraunic.reports.surge import plots as surge_plots

    return [
        Chapter("At the struck tower", [surge_plots.waveforms(result), _voltages(result)]),
        Chapter("Along the line", [surge_plots.along_line(result), *_events(result)]),
    ]


def report(result: SurgeResult) -> Report:
    report = result_report(
        result,
        "One lightning stroke",
        _answer(result),
        _details(result),
        _brief(result),
        chapters=lambda: _chapters(result),
        sheets=lambda: _sheets(result),
    )
    time_us = result.waveforms.time_us
    return replace(report, other_files=lambda: as_comtrade(result.name, time_us, _channels(result)))
