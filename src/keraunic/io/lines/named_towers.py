"""A tower table, read into a line file's document so that its case needs no file."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

from keraunic.case.overrides import Document
from keraunic.errors import InputError, Problem
from keraunic.line.tower_table import DENSITIES, FOOTING, TowerTable


class TowerTables:
    """Files are named from one folder, and each is read once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._known: dict[str, tuple[TowerTable, list[str]] | InputError] = {}

    def fill_in(self, document: Document) -> list[Problem]:
        """The file's keys that the table overrides become its means, for checks and drawings."""
        line = document.get("line")
        name = line.get("tower_table") if isinstance(line, dict) else None
        if not (isinstance(line, dict) and isinstance(name, str) and name != "none"):
            return []
        if name not in self._known:
            from keraunic.io.towers.reader import read_tower_table  # Most lines have none.

            try:
                self._known[name] = read_tower_table(self._folder / name, name)
            except InputError as error:
                self._known[name] = error
        if isinstance(table := _judged(self._known[name], document), InputError):
            del line["tower_table"]
            line.setdefault("span_m", 300.0)  # So that nothing which it would give is missed.
            _tables(document, "footing").setdefault("resistance_ohm", 10.0)
            return [
                replace(each, key=f"{name}: {each.key}".rstrip(": ")) for each in table.problems
            ]
        line |= {"tower_table": table, "towers": len(table.rows)}
        line["span_m"] = fmean(row.span_m for row in table.rows[:-1])
        ohms = [dict(row.keys)[FOOTING] for row in table.rows if row.is_earthed]
        _tables(document, "footing")["resistance_ohm"] = fmean(ohms or [0.0])
        _fill_gaps(document, table)
        return []


def _judged(
    read: tuple[TowerTable, list[str]] | InputError, document: Document
) -> TowerTable | InputError:
    """Beside the sizes that this document gives."""
    from keraunic.io.towers.sizes import table_size_warnings

    if isinstance(read, InputError):
        return read
    table, (problems, warnings) = read[0], table_size_warnings(*read, document)
    if problems:
        return InputError(problems)
    if warnings:
        return TowerTable(table.file, table.rows, table.columns, [*warnings, *table.warnings])
    return table


def _tables(document: Document, name: str) -> Document:
    found = document.setdefault(name, {})
    return found if isinstance(found, dict) else {}


def _fill_gaps(document: Document, table: TowerTable) -> None:
    """A key that every row gives need not be in the file too."""
    own = [
        dict(row.keys) | {f"lightning.{name}": getattr(row, name) for name in DENSITIES}
        for row in table.rows
    ]
    for home, names in (
        ("lightning", DENSITIES),
        ("soil", ("resistivity_ohm_m",)),
        ("insulation", ("cfo_kv", "discs", "length_m")),
    ):
        for name in names:
            values = [each.get(f"{home}.{name}") for each in own]
            if None not in values and not _tables(document, home).keys() & set(names):
                mean = fmean(each or 0.0 for each in values)
                _tables(document, home)[name] = round(mean) if name == "discs" else mean
