"""What a report says, apart from the medium that shows it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import floor, isfinite, log10
from typing import TYPE_CHECKING, Any, NamedTuple

from keraunic.intervals import Estimate

if TYPE_CHECKING:
    import matplotlib.figure

LINE_SOURCES = (
    "Sources: M. P. Pereira, Desempenho de Linhas de Transmissão de EHV e UHV a Descargas"
    " Atmosféricas, 1978; A. M. Chagas, Lightning Performance Analysis of Transmission Lines Using"
    " Monte Carlo Simulations; S. A. Comas and J. A. Suárez, Estimación de la tasa de fallas ante"
    " rayos en redes de distribución incorporando el método DE, 2023."
)
LEITE = (
    "Source: E. A. Leite, C. Beneti, M. Jusevicius, A. Macedo and A. Berrêdo, Metodologia para"
    " análise e correlação entre desligamento e incidência de descargas atmosféricas, 2009. The"
    " best match, the search for an offset and the intervals are keraunic's own."
)
SCHWEITZER = (
    "Source: E. O. Schweitzer III and J. J. Kumm, Comparação estatística e avaliação dos esquemas"
    " de proteção piloto, Schweitzer Engineering Laboratories."
)
RATE = "Outages per 100 km a year"
NO_ANGLE = "none"
SHOWN_US, SHOWN_OHM = 2.0, 20.0  # The one entry that stands for a table of volts per ampere.

Cell = str | int | float | None
Rows = Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Sheet:
    """A table. Files get its `columns`, with their units; people read its `headings`."""

    name: str
    title: str
    columns: Mapping[str, str]
    rows: Rows
    note: str = ""
    decimals: int | None = None  # For people; three significant digits by default.
    money: tuple[str, ...] = ()  # The columns that people see unrounded.

    @property
    def headings(self) -> list[str]:
        return list(self.columns.values())

    @property
    def numeric_columns(self) -> list[bool]:
        columns = range(len(self.columns))
        return [any(isinstance(row[k], int | float) for row in self.rows) for k in columns]

    def shown_rows(self) -> list[list[str]]:
        exact = [name in self.money for name in self.columns]
        return [
            [
                money(cell) if is_exact and isinstance(cell, float) else shown(cell, self.decimals)
                for cell, is_exact in zip(row, exact, strict=False)
            ]
            for row in self.rows
        ]


def sheet_of(name: str, records: Iterable[Mapping[str, Cell]]) -> Sheet:
    """For files: the records' keys are the columns."""
    rows = list(records)
    columns = {key: key for row in rows for key in row}
    return Sheet(name, name, columns, [[row.get(key) for key in columns] for row in rows])


class Figure(NamedTuple):
    """Each call draws it afresh, so that a report of many plots holds one canvas at a time."""

    name: str
    svg_and_caption: Callable[[], tuple[bytes, str]]
    canvas: Callable[[], "matplotlib.figure.Figure"]


class Subheading(NamedTuple):
    text: str


class Chapter(NamedTuple):
    title: str
    parts: Sequence[Sheet | Figure | Subheading | str]


@dataclass(frozen=True)
class Report:
    """The terminal shows `brief`. `chapters` and `sheets` are built only for files."""

    name: str
    subject: str
    answer: str
    details: Sequence[str]
    warnings: Sequence[str]
    brief: Sequence[Sheet]
    chapters: Callable[[], Sequence[Chapter]]
    sheets: Callable[[], Sequence[Sheet]]
    other_files: Callable[[], Mapping[str, bytes]] = dict


def number(value: float, digits: int = 3) -> str:
    """So many significant digits, but every digit before the point."""
    if not isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    exponent = floor(log10(abs(float(f"{value:.{digits}g}"))))
    if not -5 <= exponent < 9:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - exponent, 0)}f}"


def money(cost: float) -> str:
    return f"{cost:,.2f}".removesuffix(".00") if cost >= 100 else f"{cost:.6g}"


def shown(cell: Cell, decimals: int | None) -> str:
    if isinstance(cell, float) and decimals is not None:
        return f"{cell:.{decimals}f}"
    return "" if cell is None else number(cell) if isinstance(cell, float) else str(cell)


def degrees(angle_deg: float | None) -> Cell:
    return NO_ANGLE if angle_deg is None else angle_deg


def label(mechanism: str) -> str:
    return mechanism.replace("_", " ").capitalize()


def interval(estimate: Estimate) -> str:
    """With its leading space; nothing for a figure that was not sampled."""
    if estimate.low == estimate.high:
        return ""
    return f" (95 % interval {number(estimate.low)} to {number(estimate.high)})"


def estimate_columns(
    sampled: bool, name: str = "outages", heading: str = "Per 100 km·yr"
) -> dict[str, str]:
    bounds = {f"{name}_low_per_100km_yr": "95 % low", f"{name}_high_per_100km_yr": "95 % high"}
    return {f"{name}_per_100km_yr": heading} | (bounds if sampled else {})


def estimate_cells(estimate: Estimate, sampled: bool) -> tuple[Cell, ...]:
    return (estimate.value, estimate.low, estimate.high)[: 3 if sampled else 1]


def setting(value: Any) -> str:
    """A value from a result's document, as a line file would spell it."""
    if isinstance(value, Mapping):
        return ", ".join(f"{k} = {setting(v)}" for k, v in value.items() if v is not None)
    if isinstance(value, list):
        return f"[{', '.join(map(setting, value))}]"
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def assumptions_sheet(assumptions: Iterable[Mapping[str, Any]]) -> Sheet:
    rows = [(a["key"], setting(a["value"]), a["origin"], a["note"]) for a in assumptions]
    columns = {"key": "Key", "value": "Value", "origin": "Origin", "note": "Note"}
    return Sheet("assumptions", "Models and values used", columns, rows)


def assumptions_chapter(
    document: Mapping[str, Any], *more: Sheet, sources: str = LINE_SOURCES
) -> Chapter:
    left_out = "; ".join(each[0].lower() + each[1:] for each in document["not_modelled"])
    parts: list[Sheet | str] = [
        *more,
        assumptions_sheet(document["assumptions"]),
        f"Not modelled: {left_out}.",
        sources,
    ]
    return Chapter("Assumptions", parts)
