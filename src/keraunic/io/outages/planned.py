"""The rows of a log that are no forced outages. What is in doubt counts, with a warning."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from keraunic.io.headings.contents import CHECKS, filled
from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import folded
from keraunic.io.outages.columns import OPTION, Columns, column_of_states
from keraunic.io.outages.kind_words import (
    YES,
    Verdict,
    asks,
    by_cause,
    by_kind,
    mentions,
    says_only,
    text_of,
)
from keraunic.io.tables import Row, TextTable
from keraunic.notices import Notice
from keraunic.studies.correlate.wording import counted, listed

_PLANNED = "they are planned outages"
_CANCELLED = "they are logged as cancelled"
_SUBHEADINGS = "they are subheadings"
_MOST_KINDS, _FEW_KINDS, _LONGEST_KIND = 200, 12, 40
_OF_NO_KIND = {"end", "repair"}  # A restoration or a repair may be scheduled too.


class UnforcedRows(NamedTuple):
    rows: dict[str, list[Row]]  # By the cause for which they are set aside.
    warnings: list[Notice]


def column_of_kinds(table: TextTable, columns: Columns) -> int | None:
    """An unread column that tells planned from forced, where the one headed so tells none."""
    if (headed := columns.get("kind")) is not None:
        heading = table.headings[headed]
        if any(by_kind(cell, heading) == "planned" for cell in set(table.column(headed))):
            return None
    free = (k for k in range(len(table.headings)) if k not in columns.values())
    return next((k for k in free if _tells_kinds(table.headings[k], table.column(k))), None)


def _tells_kinds(heading: str, cells: list[str]) -> bool:
    """It says "planned" outright. Unless headed as a type or a flag, it also says "forced"."""
    counts, meanings = Counter(filled(cells)), split(heading).meanings
    if len(counts) > _MOST_KINDS or meanings & _OF_NO_KIND:
        return False
    verdicts = {cell: by_kind(cell, heading) for cell in counts if len(cell) <= _LONGEST_KIND}
    known = sum(counts[cell] for cell, verdict in verdicts.items() if verdict != "unknown")
    is_flag = asks(heading) != "unknown"
    says_planned = any(
        verdict == "planned" and (is_flag or by_cause(cell) == "planned" or folded(cell) == "plan")
        for cell, verdict in verdicts.items()
    )
    is_headed = is_flag or bool(meanings & {"type", "class", "nature"})
    return (
        says_planned and 2 * known > counts.total() and (is_headed or "forced" in verdicts.values())
    )


def unforced_rows(table: TextTable, columns: Columns, wanted: Collection[str]) -> UnforcedRows:
    """The kind decides; where it does not, the subheading above; and then the cause."""
    kind, cause = columns.get("kind"), columns.get("cause")
    aside: dict[str, list[Row]] = {_PLANNED: [], _CANCELLED: [], _SUBHEADINGS: []}
    if kind is None and "kind" in map(folded, wanted):
        return UnforcedRows(aside, [])
    states = [k for k in (kind, column_of_states(table, columns)) if k is not None]
    cancelled = {e for k in states for e in set(table.column(k)) if says_only("cancelled", e)}
    untold, under = list[Row](), Counter[str]()
    for row, subheading, of_section in _sections(table):
        verdict = "unknown" if kind is None else by_kind(row.cell(kind), table.headings[kind])
        if verdict == "unknown" and of_section in ("planned", "forced"):
            verdict = of_section
        is_planned = verdict == "planned" or (
            verdict == "unknown" and cause is not None and by_cause(row.cell(cause)) == "planned"
        )
        if of_section in ("planned", "forced") and _lone_words(row):
            aside[_SUBHEADINGS].append(row)
        elif any(row.cells[len(table.headings) :]):
            continue
        elif is_planned:
            aside[_PLANNED].append(row)
        elif any(row.cell(k) in cancelled for k in states):
            aside[_CANCELLED].append(row)
        elif verdict != "forced":
            untold.append(row)
            under[subheading] += of_section == "doubtful" and not _lone_words(row)
    warnings = [
        _taken_as_forced(count, f'under "{subheading}"', "Remove any that were planned.", None)
        for subheading, count in (+under).items()
    ]
    return UnforcedRows(aside, [*warnings[:1], *_warnings(table, columns, untold)][:3])


def _lone_words(row: Row) -> str:
    """The text of a row that holds nothing else."""
    cells = set(filter(None, row.cells))
    is_lone = len(cells) == 1 and not any(CHECKS["times"](cell[:100]) for cell in cells)
    return cells.pop() if is_lone else ""


def _sections(table: TextTable) -> Iterator[tuple[Row, str, Verdict]]:
    """Each row, with the subheading such as "Planned outages" that it is or stands under."""
    # A title may be of the first section alone, or name what the log leaves out.
    subheading = next((each for each in table.titles if by_cause(each) == "planned"), "")
    verdict: Verdict = "doubtful" if subheading else "unknown"
    for row in table.rows:
        if text := _lone_words(row):
            if (own := by_kind(text)) != "unknown":
                is_sure = own == "forced" or says_only("planned", text)
                subheading, verdict = text, own if is_sure else "doubtful"
            elif verdict == "planned":  # It may begin another section, or a part of this one.
                verdict = "doubtful"
            else:
                verdict = "unknown" if verdict == "forced" else verdict
        yield row, subheading, verdict


def _sorts_by_kind(heading: str, cells: Collection[str]) -> bool:
    """Whether an unread column has a few values, of which one is plainly a kind of outage."""
    if len(cells) > _FEW_KINDS or split(heading).meanings & _OF_NO_KIND:
        return False
    codes = [{e for e in cells if says_only(f"{k}_code", e)} for k in ("planned", "forced")]
    if all(codes) and len(codes[0] | codes[1]) >= len(cells) - 1:
        return True
    return any(says_only("forced_kind", cell) for cell in cells)


def _unclear(heading: str, cells: list[str], field: str) -> list[str]:
    """The cells of a column that may stand for outages which were not forced."""
    if len(cells) > _MOST_KINDS and not field:
        return []
    verdicts = {e: by_cause(e) if field == "cause" else by_kind(e, heading) for e in cells}
    is_of_kinds = not field and _sorts_by_kind(heading, cells)
    if field == "kind":
        # Under "Type" or "Fault type", cells of which none is known may be of anything.
        is_headed = "outage" in split(heading).meanings and not mentions("fault", heading)
        is_known = any(each != "unknown" for each in verdicts.values())
        is_of_kinds = is_known or (is_headed and len(cells) > 1)
    may_ask = mentions("planned", heading) and asks(heading) == "unknown"
    is_of_outages = not split(heading).meanings & _OF_NO_KIND

    def is_unclear(cell: str) -> bool:
        if verdicts[cell] != "unknown":
            return verdicts[cell] != "forced"
        if is_of_kinds:
            return not (mentions("lasting", cell) or says_only("forced_code", cell))
        return (
            (may_ask and text_of(cell) in YES)
            or (field == "kind" and says_only("planned_code", cell))
            or (bool(field) and says_only("by_hand", cell))
            or (is_of_outages and says_only("cancelled", cell))
        )

    return list(filter(is_unclear, cells))


def _warnings(table: TextTable, columns: Columns, rows: list[Row]) -> Iterator[Notice]:
    fields, cause = {k: field for field, k in columns.items()}, columns.get("cause")
    # A remark casts no doubt on a row whose cause is a fault.
    open_rows = [e for e in rows if cause is None or by_cause(e.cell(cause)) != "forced"]
    for k, heading in enumerate(table.headings):
        if (field := fields.get(k, "")) not in ("", "kind", "cause"):
            continue
        # S/D may be a shutdown, as well as "sem dados".
        cells = [e for e in dict.fromkeys(table.column(k)) if filled([e]) or folded(e) == "sd"]
        unclear = set(_unclear(heading, cells, field))
        counts = Counter(e.cell(k) for e in (rows if field else open_rows) if e.cell(k) in unclear)
        if counts:
            remedy, key = (
                f"If it tells the planned ones, give {OPTION} kind=HEADING.",
                f"{OPTION} kind",
            )
            if field == "kind":
                remedy, key = 'If they were planned, write "planned" there.', heading
            elif not any(by_kind(cell, heading) == "planned" for cell in counts):
                remedy = "Remove any that were not forced."
            shown = listed(f'"{cell[:60]}"' for cell in counts)
            where = f'with {shown} under "{heading}"'
            yield _taken_as_forced(counts.total(), where, remedy, key)


def _taken_as_forced(count: int, where: str, remedy: str, key: str | None) -> Notice:
    text = f"Taken as forced: {counted(count, 'row')} {where}. {remedy}"
    return Notice("outages-maybe-planned", text, key)
