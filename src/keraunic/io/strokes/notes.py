"""What there is to tell about a stroke file, gathered while it is read."""

from dataclasses import dataclass, field
from pathlib import Path

from keraunic.arrays import Ints
from keraunic.errors import InputError, Problem
from keraunic.io.refusals import OptionProblem, flags_asked
from keraunic.notices import Notice
from keraunic.results.readings import MOST_ROWS_LISTED, SetAside

_ROWS_IN_A_MESSAGE = 5


def in_file(error: InputError, path: Path) -> list[Problem]:
    return [
        OptionProblem(
            f"{path}, {e.key}" if e.key else str(path), e.cause, e.remedy, e.value, flags_asked([e])
        )
        for e in error.problems
    ]


def listed(rows: SetAside) -> str:
    numbers = ", ".join(map(str, rows.rows[:_ROWS_IN_A_MESSAGE]))
    return f"row{'s' * (rows.count > 1)} {numbers}{', ...' * (rows.count > _ROWS_IN_A_MESSAGE)}"


class RowsByCause(dict[str, SetAside]):
    """Rows by cause."""

    def add(self, cause: str, rows: Ints) -> None:
        if len(rows):
            before = self.get(cause, SetAside(cause, 0, ()))
            numbers = before.rows + tuple(rows[: MOST_ROWS_LISTED - len(before.rows)].tolist())
            self[cause] = SetAside(cause, before.count + len(rows), numbers)


@dataclass
class StrokeNotes:
    rows: int = 0
    set_aside: RowsByCause = field(default_factory=RowsByCause)
    mended: RowsByCause = field(default_factory=RowsByCause)  # Kept, with something assumed.
    remedies: dict[str, str] = field(default_factory=dict)  # By cause.
    asks: dict[str, list[str]] = field(default_factory=dict)  # The flags in those.
    understood: dict[str, str] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def rows_set_aside(self) -> int:
        return sum(each.count for each in self.set_aside.values())

    def warn(self, warning: Notice) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def all_warnings(self) -> list[Notice]:
        return self.warnings + [
            Notice(
                "strokes-mended", f"In {each.count:,} of the rows {each.cause} ({listed(each)})."
            )
            for each in self.mended.values()
        ]

    def too_many_set_aside(self) -> InputError:
        return InputError(
            OptionProblem(
                listed(each),
                f"{each.count:,} of {self.rows:,} rows cannot be used: {each.cause}",
                self.remedies.get(each.cause, "Check that it is the right file, and whole."),
                asks=self.asks.get(each.cause, ()),
            )
            for each in self.set_aside.values()
        )
