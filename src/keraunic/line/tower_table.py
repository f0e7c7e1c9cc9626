"""A real line, tower by tower, as its spreadsheet gives it."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, WithJsonSchema

from keraunic.line.footings import UNREAD
from keraunic.notices import Notice
from keraunic.schema.tables import mistake

FOOTING = "footing.resistance_ohm"
DENSITIES = ("flashes_per_km2_yr", "thunder_days")


class TowerRow(NamedTuple):
    """`None` leaves a thing to the line file. `keys` are the line file's that differ here."""

    name: str
    row: int  # As a spreadsheet shows it.
    span_m: float  # To the next tower; 0 for the last.
    keys: tuple[tuple[str, Any], ...]
    is_earthed: bool = True
    height_m: float | None = None
    sag_m: float | None = None
    type: str | None = None
    section: str | None = None
    arresters: str | None = None
    flashes_per_km2_yr: float | None = None
    thunder_days: float | None = None
    latitude: float | None = None
    longitude: float | None = None


class TowerTable:
    """It is never changed, and compares by its content. `columns` maps names to headings."""

    def __init__(
        self,
        file: str,
        rows: Sequence[TowerRow],
        columns: dict[str, str],
        warnings: Sequence[Notice],
    ) -> None:
        self.file, self.rows = file, tuple(rows)
        self.columns, self.warnings = columns, tuple(warnings)
        self._digest = sha256(repr((file, self.rows, columns, self.warnings)).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"TowerTable({self._digest})"

    def __str__(self) -> str:
        return self.file

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TowerTable) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def place(self, row: TowerRow, column: str = "") -> str:
        """For messages."""
        if not self.file:
            return f"tower {row.name}"
        where = f"{self.file}: row {row.row}"
        return f"{where}, column {self.columns[column]}" if column else f"{where} ({row.name})"


def _read(value: object) -> TowerTable:
    if isinstance(value, TowerTable):
        return value
    if isinstance(value, str):
        raise mistake(UNREAD, "Name it in the line file's [line], or in the overrides of `load`.")
    raise mistake("not a file's name", "Put it in quotes.")


TowerFile = Annotated[TowerTable, PlainValidator(_read), WithJsonSchema({"type": "string"})]
