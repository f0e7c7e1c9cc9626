"""Rows whose cells are found by pattern: label=value, Blitzortung's text, ENTLN's portions."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from keraunic.io.headings.vocabulary import folded
from keraunic.io.strokes.archives import Stored
from keraunic.io.strokes.blocks import line_blocks
from keraunic.io.strokes.cells import StrokeCells
from keraunic.io.strokes.layouts import StrokeColumn, StrokeLayout

Patterns = dict[str, str]  # By heading. Each has the cell as its one group.

_FEWEST_LABELS, _MOST_LABELS, _LONGEST_LINE = 2, 100, 5000
_DELIMITERS = ("\t", "|", ";", "&", "，", "；", ",", " ")
_DATA = r"\d[.,:]\d"
_BLITZORTUNG_ROW = re.compile(r"\s*\d{4}-\d\d-\d\d[ T]\d\d:\S+ pos;[-\d.]+;[-\d.]+;")
BLITZORTUNG_PATTERNS = {
    "time": r"^\s*(\S+(?: \d\S*)?) ",
    "pos.1": " pos;([^; ]*);",
    "pos.2": " pos;[^; ]*;([^; ]*);",
}
BLITZORTUNG_TEXT = StrokeLayout(
    name="Blitzortung text",
    zone="UTC",
    columns={
        "time": StrokeColumn(0, "time"),
        "latitude": StrokeColumn(1, "pos.1"),
        "longitude": StrokeColumn(2, "pos.2"),
    },
    headings=tuple(BLITZORTUNG_PATTERNS),
    width=len(BLITZORTUNG_PATTERNS),
)


def is_blitzortung_text(lines: Sequence[str]) -> bool:
    return any(" pos;" in line and _BLITZORTUNG_ROW.match(line) for line in lines)


def _flash_portions(heading_line: str) -> Patterns | None:
    """The ellipse is in a cell of JSON, whose quotes and commas are not escaped."""
    headings = [each.strip(' "') for each in heading_line.split(",")[:_MOST_LABELS]]
    names = list(map(folded, headings))
    if not {"lightningtimestring", "strokesolution"} <= set(names):
        return None
    place = names.index("strokesolution")
    patterns = {h: f"^(?:[^,]*,){{{k}}}([^,]*)," for k, h in enumerate(headings[:place])}
    patterns[headings[place]] = r"(\{)"
    for key in ("maj", "min", "b"):
        patterns[f"{headings[place]}.ee.{key}"] = rf'"ee\W+[^{{}}]*?\b{key}[\\" ]+: ?([-\d.eE]+)'
    return patterns


def _label(delimiter: str) -> str:
    """With its mark. The hour in UTC-03:00 is no label."""
    name = rf"[^\W\d][\w.()/%°\[\]{' ' * (delimiter != ' ')}-]{{0,40}}"
    return rf"(?:{name} *[=＝]|(?:{name})?(?:[^\W\d]|[)\]]) *[:：])"


def _gap(delimiter: str) -> str:
    return r"\s" if delimiter == " " else rf"[{delimiter}]\s*".replace("&", r"\&")


def _labels(line: str, delimiter: str) -> list[str]:
    found = re.findall(rf"(?:^ *|{_gap(delimiter)})({_label(delimiter)})", line)
    return [label[:-1].strip() for label in found]


def patterns_in(lines: Sequence[str]) -> list[Patterns]:
    """The ways to read these lines, if they are no plain table. A time may lead without a label."""
    if lines and (portions := _flash_portions(lines[0])):
        return [portions]
    if not lines or not re.search(r"[=＝：]|\D:", "".join(lines[len(lines) // 2 :][:5])):
        return []  # At once, which counts among thousands of files.
    rows = [e[:_LONGEST_LINE] for e in lines if re.search(_DATA, e) and not e.startswith("#")]
    if not rows:
        return []
    middle = rows[len(rows) // 2]
    delimiter = max(_DELIMITERS, key=lambda each: len(set(_labels(middle, each))))
    if len(set(_labels(middle, delimiter))) < _FEWEST_LABELS:
        return []
    found = [_labels(row, delimiter) for row in rows]
    if sum(len(labels) >= _FEWEST_LABELS for labels in found) <= len(rows) / 2:
        return []
    counts = Counter(label for labels in found if len(labels) >= _FEWEST_LABELS for label in labels)
    gap, usual = _gap(delimiter), dict(counts.most_common(_MOST_LABELS))
    end = rf"(?:{gap}{_label(delimiter)}|(?:{gap})*\s*$)"
    patterns = {
        label: rf"(?:^ *|{gap}){pl.escape_regex(label)} *[=＝:：](.*?){end}"
        for label in counts
        if label in usual
    }
    if re.match(rf" *{_label(delimiter)}", middle):
        return [patterns]
    # A number leads if a date follows it. Else it may be the date: 20220608 194607.
    has_serial = re.match(rf"\s*\d+(?:{gap})+(\d+[-/.年]\d+[-/.月]|\d{{8}})", middle)
    serial = rf"\d+(?:{gap})+" if has_serial else ""
    return [patterns, {"time": rf"^\s*{serial}(.*?){end}"} | patterns]


def _cell(pattern: str) -> pl.Expr:
    cell = pl.col("line").str.extract(pattern).str.strip_chars(" \t\"',;\xa0\u3000")
    return cell.replace("", None)


def first_cells(lines: Sequence[str], patterns: Patterns) -> list[tuple[str, ...]]:
    frame = pl.DataFrame({"line": lines}, {"line": pl.String})
    cells = (_cell(each).fill_null("").alias(str(k)) for k, each in enumerate(patterns.values()))
    return frame.filter(pl.col("line").str.contains(_DATA)).select(cells).rows()


class Patterned(NamedTuple):
    file: Stored
    encoding: str
    patterns: Patterns
    layout: StrokeLayout

    def cells(self, block_bytes: int) -> Iterator[StrokeCells]:
        patterns, number, width = list(self.patterns.values()), 1, 0
        cells = [_cell(patterns[c.place]).alias(field) for field, c in self.layout.columns.items()]
        is_row = pl.col("line").str.contains(_DATA) & ~pl.col("line").str.starts_with("#")
        for data, done_bytes in line_blocks(self.file, self.encoding, block_bytes):
            lines = data.decode(errors="replace").removesuffix("\n").split("\n")
            frame = pl.DataFrame({"line": lines}).with_row_index("row", number).filter(is_row)
            number, rows = number + len(lines), frame["row"].cast(pl.Int64).to_numpy()
            marks = frame["line"].tail(20).str.count_matches("[=＝;]").to_numpy()
            # A last line without its end, and with fewer labels than those before, is cut short.
            if not data.endswith(b"\n") and len(marks) and marks[-1] < width:
                yield StrokeCells(frame.clear().select(cells), rows[:0], done_bytes, rows)
            else:
                yield StrokeCells(frame.select(cells), rows, done_bytes)
            width = int(np.min(marks)) if len(marks) else width
