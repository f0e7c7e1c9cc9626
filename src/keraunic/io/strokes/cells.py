"""The cells of a stroke file in batches: delimited text, a workbook's sheet, or Parquet."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from keraunic.arrays import Ints
from keraunic.io.headings.vocabulary import folded
from keraunic.io.strokes.archives import Stored
from keraunic.io.strokes.blocks import line_blocks
from keraunic.io.strokes.layouts import KEEP_ALIVE, StrokeLayout
from keraunic.io.tables import Row, clean, column_as_text, not_parquet
from keraunic.notices import Notice

BATCH_ROWS = 250_000
ROWS_MATCHED = 200  # The headings are checked against these.
SPACES = " "  # As a delimiter: any run of spaces and tabs.
_END = "\x01"
_PADDING = " \t\"'=\xa0\u202f\u200b\u200e\u200f\u2060"
_ROWS_COMPARED = 20
_MANY_EMPTY_LINES, _START_SEARCHED_BYTES = 50, 10_000  # Too many to pass over one by one.
_NO_ROWS = np.empty(0, np.int64)


class StrokeCells(NamedTuple):
    """`frame` has a column for each field, with null for an empty cell."""

    frame: pl.DataFrame
    rows: Ints
    done_bytes: int
    broken: Ints = _NO_ROWS  # Rows that could not be split into their cells.
    warnings: tuple[Notice, ...] = ()
    is_cloud: bool = False  # The file says so of them all, in a place that is no column.


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [cell.strip('"') for cell in line.split()]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def listed_cells(rows: Sequence[Row], layout: StrokeLayout, done_bytes: int) -> StrokeCells:
    columns = {f: [row.cell(c.place) or None for row in rows] for f, c in layout.columns.items()}
    frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    return StrokeCells(frame, np.array([row.number for row in rows], np.int64), done_bytes)


def sheet_cells(
    rows: Sequence[Row], layout: StrokeLayout, size_bytes: int, step: int
) -> Iterator[StrokeCells]:
    for k in range(0, len(rows), step):
        done_bytes = size_bytes * min(k + step, len(rows)) // len(rows)
        yield listed_cells(rows[k : k + step], layout, done_bytes)


def parquet_start(path: Path) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The headings, and the first rows as text."""
    try:
        frame = pl.scan_parquet(path.absolute(), glob=False).head(ROWS_MATCHED).collect()
        columns = [column_as_text(column).fill_null("").to_list() for column in frame]
        return tuple(map(clean, frame.columns)), list(zip(*columns, strict=True))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise not_parquet() from None


def parquet_cells(
    path: Path, layout: StrokeLayout, size_bytes: int, step: int
) -> Iterator[StrokeCells]:
    """Measurements and instants keep their types. The rest becomes text."""

    def usable(column: pl.Series) -> pl.Series:
        is_measured = column.name in ("latitude", "longitude", "peak", "semi_major", "semi_minor")
        if (is_measured and column.dtype.is_numeric()) or column.dtype == pl.Datetime:
            return column
        return column_as_text(column).str.strip_chars().replace("", None)

    try:
        scan = pl.scan_parquet(path.absolute(), glob=False)
        count = scan.select(pl.len()).collect().item()
        scan = scan.select(pl.nth(c.place).alias(f) for f, c in layout.columns.items())
        for k in range(0, count, step):
            frame = pl.DataFrame(list(map(usable, scan.slice(k, step).collect())))
            end = k + frame.height
            yield StrokeCells(
                frame, np.arange(k, end, dtype=np.int64) + 1, size_bytes * end // count
            )
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise not_parquet() from None


class Delimited(NamedTuple):
    path: Stored
    encoding: str
    delimiter: str
    first_row: int
    layout: StrokeLayout

    def cells(self, block_bytes: int) -> Iterator[StrokeCells]:
        number, before = 1, b""
        for data, done_bytes in line_blocks(self.path, self.encoding, block_bytes):
            while number < self.first_row and data:
                number, data = number + 1, data.partition(b"\n")[2]
            if not data:
                continue
            if not data.endswith(b"\n"):
                if self._is_cut_short(data, before):
                    broken = np.array([number], np.int64)
                    yield listed_cells([], self.layout, done_bytes)._replace(broken=broken)
                    return
                data += b"\n"
            count, before = data.count(b"\n"), data[-8192:]
            yield self._cells(data, np.arange(number, number + count, dtype=np.int64), done_bytes)
            number += count

    def _is_cut_short(self, line: bytes, before: bytes) -> bool:
        """A file cut within its last cell shows it only by a quote or by decimals that lack."""
        if line.count(b'"') % 2:
            return True
        if all(column.place != self.layout.width - 1 for column in self.layout.columns.values()):
            return False
        lines = [*before.splitlines()[1:][-_ROWS_COMPARED:], line]
        ends = [
            (split(each.decode(errors="replace"), self.delimiter) or [""])[-1] for each in lines
        ]
        *usual, last = (len(end.strip().replace(",", ".").partition(".")[2]) for end in ends)
        return len(usual) >= 3 and len(set(usual)) == 1 and last < usual[0]

    def _cells(self, data: bytes, rows: Ints, done_bytes: int) -> StrokeCells:
        """The lines that have just the usual cells are split at once, and the others one by one."""
        if self.delimiter == SPACES:
            data = _single_spaced(data)
        if b"\n" * _MANY_EMPTY_LINES in data[:_START_SEARCHED_BYTES]:
            lines = data.split(b"\n")[:-1]
            rows = rows[np.fromiter(map(bool, lines), bool, len(lines))]
            data = b"".join(line + b"\n" for line in filter(None, lines))
        frame = self._regular(data, len(rows))
        if frame is None:
            is_regular = np.zeros(len(rows), bool)
            frame = listed_cells([], self.layout, 0).frame
        else:
            is_regular = frame.drop_in_place(_END).to_numpy()
            if is_regular.all():
                return StrokeCells(frame, rows, done_bytes)
            frame = frame.filter(is_regular)
        lines, mended, broken = data.split(b"\n"), [], []
        headings = folded("".join(self.layout.headings))
        for k in np.flatnonzero(~is_regular):
            line = lines[k].decode(errors="replace")
            cells = list(map(clean, split(line, self.delimiter)))
            if not any(cells) or line.startswith("# ") or self._is_heading(line, headings):
                continue
            if self._fits(cells) or (cells[0], KEEP_ALIVE) in self.layout.codes:
                mended.append(Row(int(rows[k]), cells))
            else:
                broken.append(rows[k])
        more = listed_cells(mended, self.layout, 0)
        rows = np.concatenate([rows[is_regular], more.rows])
        order = np.argsort(rows)
        frame = pl.concat([frame, more.frame])[order]
        return StrokeCells(frame, rows[order], done_bytes, np.array(broken, np.int64))

    def _is_heading(self, line: str, headings: str) -> bool:
        """Files that were joined keep the headings of each."""
        return bool(headings) and not line[:1].isdigit() and folded(line) == headings

    def _fits(self, cells: list[str]) -> bool:
        widths = self.layout.width, len(self.layout.headings) or self.layout.width
        return len(cells) >= min(widths) and not any(cells[max(widths) :])

    def _regular(self, data: bytes, count: int) -> pl.DataFrame | None:
        """A mark is put after each line, so that a cell too many or too few shifts it."""
        width, columns = self.layout.width, self.layout.columns
        if max(column.place for column in columns.values()) >= width:
            return None
        names, end = [str(k) for k in range(width + 1)], f"{self.delimiter}{_END}\n".encode()
        try:
            frame = pl.read_csv(
                self.delimiter.encode() * (width - 1) + end + data.replace(b"\n", end),
                has_header=False,
                separator=self.delimiter,
                schema=dict.fromkeys(names, pl.String),
                truncate_ragged_lines=True,
                encoding="utf8-lossy",
            )[1:]
        except pl.exceptions.PolarsError:
            return None
        if frame.height != count:  # A stray quote has joined lines.
            return None
        cells = {f: pl.col(names[c.place]).str.strip_chars(_PADDING) for f, c in columns.items()}
        has_place = cells["latitude"].str.contains(r"\d")  # Unlike an empty row, or headings.
        is_regular = (pl.col(names[-1]) == _END) & has_place & ~_is_comment(pl.col("0"))
        return frame.select(
            *(pl.when(cell != "").then(cell).alias(field) for field, cell in cells.items()),
            is_regular.fill_null(False).alias(_END),
        )


def _is_comment(first_cell: pl.Expr) -> pl.Expr:
    return first_cell.str.starts_with("# ").fill_null(False)


def _single_spaced(data: bytes) -> bytes:
    codes = np.frombuffer(data.replace(b"\t", b" "), np.uint8)
    is_spare = codes == ord(" ")
    is_spare[1:] &= is_spare[:-1] | (codes[:-1] == ord("\n"))
    return bytes(codes[~is_spare].data).replace(b" \n", b"\n")
