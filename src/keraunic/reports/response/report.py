"""What is said of a line's volts per ampere."""

from collections.abc import Iterator

from keraunic.reports.content import SHOWN_OHM, SHOWN_US, Chapter, Report, Sheet, number
from keraunic.reports.line_content import result_report
from keraunic.studies.response.study import ResponseResult
from keraunic.studies.response.tables import PLACE_NAMES, ResponseTables

_FRONTS_FOR_PEOPLE_US = (0.5, 1.0, 2.0, 4.0, 6.0, 12.0)


def response_sheet(tables: ResponseTables) -> Sheet:
    names = ("place", "footing_ohm", "front_us", "tower_top_kv_per_ka", "struck_point_kv_per_ka")
    rows = [
        (place, ohms, front_us, top[row][column], tables.struck_point_kv_per_ka[place][row][column])
        for place, top in tables.tower_top_kv_per_ka.items()
        for row, ohms in enumerate(tables.footings_ohm)
        for column, front_us in enumerate(tables.fronts_us)
    ]
    return Sheet("response", "Volts per ampere", {name: name for name in names}, rows)


def _for_people(tables: ResponseTables, *, at_struck_point: bool) -> Iterator[Sheet]:
    shown = [tables.fronts_us.index(each) for each in _FRONTS_FOR_PEOPLE_US]
    columns = {"footing_ohm": "Footing, Ω"} | {
        f"{us}": f"{us:g} µs" for us in _FRONTS_FOR_PEOPLE_US
    }
    ratios = tables.struck_point_kv_per_ka if at_struck_point else tables.tower_top_kv_per_ka
    for place, table in list(ratios.items())[at_struck_point:]:
        rows = [
            [int(ohms), *(row[k] for k in shown)]
            for ohms, row in zip(tables.footings_ohm, table, strict=True)
        ]
        where = "struck point" if at_struck_point else "tower top"
        yield Sheet(place, f"V/A at the {where}, stroke to {PLACE_NAMES[place]}", columns, rows)


def response_chapter(tables: ResponseTables) -> Chapter:
    from keraunic.reports.response.plots import ratios

    sheets = [
        each for point in (False, True) for each in _for_people(tables, at_struck_point=point)
    ]
    return Chapter("Volts per ampere", [ratios(tables), *sheets])


def report(result: ResponseResult) -> Report:
    tables = result.response
    row, column = tables.footings_ohm.index(SHOWN_OHM), tables.fronts_us.index(SHOWN_US)
    ratio = number(tables.tower_top_kv_per_ka["tower"][row][column])
    return result_report(
        result,
        "Volts per ampere",
        f"{ratio} V/A at a struck tower's top, for {SHOWN_US:g} µs and {SHOWN_OHM:g} Ω",
        ["The current is a ramp that then stays flat, and every footing is a plain resistance."],
        _for_people(tables, at_struck_point=False),
        chapters=lambda: [response_chapter(tables)],
        sheets=lambda: [response_sheet(tables)],
    )
