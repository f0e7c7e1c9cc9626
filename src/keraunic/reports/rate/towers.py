"""What is said of a line's towers, one by one."""

from collections.abc import Iterator, Mapping, Sequence

from keraunic.reports.content import Cell, Chapter, Sheet, number, sheet_of
from keraunic.reports.features import collection, feature
from keraunic.results.answers import plain
from keraunic.studies.rate.result import RateResult, TowerResult

_IN_BRIEF, _IN_REPORT = 10, 50


def _ranked(result: RateResult) -> list[TowerResult]:
    return sorted(result.towers, key=lambda each: each.rank)


def tower_details(result: RateResult) -> Iterator[str]:
    rates = [each.flashovers_per_yr for each in _ranked(result)]
    if (worst := len(rates) // 10) > 1 and any(rates):
        yield (
            f"The worst {worst:,} of its {len(rates):,} towers have"
            f" {sum(rates[:worst]) / sum(rates):.0%} of the flashovers."
        )


def worst_sheets(result: RateResult, most: int = _IN_BRIEF) -> Iterator[Sheet]:
    whole, sampled = sum(each.flashovers_per_yr for each in result.towers), result.strokes > 0
    if not whole:
        return
    columns = {"rank": "Rank", "tower": "Tower", "km": "km", "footing_ohm": "Footing, Ω"}
    columns |= {"flashovers_per_yr": "Flashovers a year"} | {"interval": "95 %"}
    rows = [
        (
            *(each.rank, each.tower, each.along_m / 1000),
            "none" if each.footing_ohm is None else each.footing_ohm,
            each.flashovers_per_yr,
            f"{number(each.flashovers_per_yr_low, 2)}–{number(each.flashovers_per_yr_high, 2)}",
        )[: None if sampled else -1]
        for each in _ranked(result)[:most]
    ]
    note = "A flashover counts where its first arc forms."
    note += " Where intervals overlap, the order may be chance." * sampled
    shown = dict(list(columns.items())[: len(rows[0])])
    yield Sheet("worst_towers", "The worst towers", shown, rows, note)


def tower_record(tower: TowerResult) -> dict[str, Cell]:
    record: dict[str, Cell] = plain(tower)
    del record["by_mechanism_per_yr"]
    return record | {f"{name}_per_yr": each for name, each in tower.by_mechanism_per_yr.items()}


def tower_sheets(result: RateResult) -> Iterator[Sheet]:
    if result.towers:
        yield sheet_of("towers", map(tower_record, result.towers))


def towers_layer(records: Sequence[Mapping[str, Cell]]) -> dict[str, bytes]:
    """A tower with no position has no geometry, so that a GIS can still join it by name."""
    points = (
        feature("Point", None if r["latitude"] is None else [r["longitude"], r["latitude"]], r)
        for r in records
    )
    return {"towers.geojson": collection(points)} if records else {}


def tower_chapters(result: RateResult) -> Iterator[Chapter]:
    from keraunic.reports.rate import tower_plots

    if result.towers:
        placed = sum(each.latitude is not None for each in result.towers) > 1
        figures = [tower_plots.along(result), *([tower_plots.on_a_map(result)] if placed else [])]
        everything = "Every tower is in tables.xlsx, towers.csv and towers.geojson."
        yield Chapter("Along the line", [*figures, *worst_sheets(result, _IN_REPORT), everything])
