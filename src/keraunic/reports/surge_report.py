"""What is said of one stroke."""

from collections.abc import Iterator
from dataclasses import replace
from math import isinf

import numpy as np

from keraunic.reports.content import (
    Chapter,
    Report,
    Sheet,
    number,
    result_report,
)
from keraunic.studies.surge import SurgeResult

_FLASHOVERS_IN_BRIEF = 12
_EXTREMES = {"max_kv": "Highest, kV", "min_kv": "Lowest, kV"}


def _answer(result: SurgeResult) -> str:
    stroke = f"{result.peak_ka:.4g} kA"
    if not result.flashovers:
        return f"No flashover at {stroke}"
    first = result.flashovers[0]
    return (
        f"{stroke} flashes over: first wire {first.wire} at tower {first.tower},"
        f" after {number(first.time_us)} µs"
    )


def _details(result: SurgeResult) -> Iterator[str]:
    critical_ka = result.critical_current_ka
    if critical_ka is not None and isinf(critical_ka):
        yield "No current of this shape flashes the line over."
    elif critical_ka is not None:
        yield f"The critical current for this shape is {number(critical_ka, 4)} kA."
    if not result.case.line.towers:
        first, *_, last = result.tower_numbers
        yield f"Towers {first} to {last} stand for the endless line."


def _voltages(result: SurgeResult) -> Sheet:
    places = {"Tower top": result.tower_top_kv}
    places |= {f"Insulator {name}": each for name, each in result.insulator_kv.items()}
    rows = [(place, each.max, each.min) for place, each in places.items()]
    title, note = f"At tower {result.struck_tower}", "An insulator sees tower minus wire."
    return Sheet("voltages", title, {"place": "Place", **_EXTREMES}, rows, note)


def _flashovers(result: SurgeResult) -> Sheet:
    columns = {"tower": "Tower", "wire": "Wire", "time_us": "Time, µs", "voltage_kv": "Voltage, kV"}
    rows = [[getattr(each, name) for name in columns] for each in result.flashovers]
    return Sheet("flashovers", "Flashovers", columns, rows)


def _brief(result: SurgeResult) -> list[Sheet]:
    sheet = _flashovers(result)
    if len(sheet.rows) > _FLASHOVERS_IN_BRIEF:
        note = f"The first {_FLASHOVERS_IN_BRIEF} of {len(sheet.rows)}."
        sheet = replace(sheet, rows=sheet.rows[:_FLASHOVERS_IN_BRIEF], note=note)
    return [_voltages(result), sheet] if sheet.rows else [_voltages(result)]


def _sheets(result: SurgeResult) -> list[Sheet]:
    waves = result.waveforms
    series = {
        "time_us": waves.time_us,
        "current_ka": waves.current_ka,
        "tower_top_kv": waves.tower_top_kv,
        **{f"insulator_{name}_kv": kv for name, kv in waves.insulator_kv.items()},
        **{f"wire_{name}_kv": kv for name, kv in waves.wire_kv.items()},
    }
    along = [
        (tower, name, each.max, each.min)
        for name, extremes in result.wire_kv.items()
        for tower, each in zip(result.tower_numbers, extremes, strict=True)
    ]
    samples = np.column_stack(list(series.values())).tolist()
    return [
        _voltages(result),
        _flashovers(result),
        Sheet(
            "along_line", "Along the line", {"tower": "Tower", "wire": "Wire", **_EXTREMES}, along
        ),
        Sheet("waveforms", "Waveforms", {name: name for name in series}, samples),
    ]


def _chapters(result: SurgeResult) -> list[Chapter]:
    from keraunic.reports import surge_plots

    flashovers = [_flashovers(result)] if result.flashovers else []
    return [
        Chapter("At the struck tower", [surge_plots.waveforms(result), _voltages(result)]),
        Chapter("Along the line", [surge_plots.along_line(result), *flashovers]),
    ]


def surge_report(result: SurgeResult) -> Report:
    return result_report(
        result,
        "One lightning stroke",
        _answer(result),
        _details(result),
        _brief(result),
        chapters=lambda: _chapters(result),
        sheets=lambda: _sheets(result),
    )
