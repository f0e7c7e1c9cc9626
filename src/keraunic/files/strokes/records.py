"""The strokes of a JSON file, one record at a time: an array, JSON lines or GeoJSON."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from keraunic.files.strokes.blocks import MOST_LINE_BYTES, START_BYTES, text_blocks
from keraunic.files.strokes.cells import ROWS_MATCHED, Cells, listed_cells
from keraunic.files.strokes.layouts import Layout
from keraunic.files.strokes.notes import refusal
from keraunic.files.tables import Row

_RECORDS_SAMPLED = 1000
_MOST_IN_A_BATCH = 50_000
IS_JSON = re.compile(r'\s*(\{\s*"|\[\s*[{\]])')
_LIST = re.compile(r'\s*\[|[^\[]*?"(features|data|content|values|strokes|results|items)"\s*:\s*\[')
_GEOJSON_LIST = re.compile(r'.*?"features"\s*:\s*\[', re.DOTALL)
_GAP = re.compile(r"[\s,]*")
# Numbers stay text, since nanoseconds since 1970 do not fit a float.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)

Record = dict[str, str] | None  # None where it is broken.


def _flat(record: Any) -> Record:
    if not isinstance(record, dict):
        return None
    place = record.get("geometry") or record.get("location")
    if record.get("type") == "Feature":
        record = record.get("properties")
        if not isinstance(record, dict):
            return None
    flat = {key: str(value) for key, value in record.items() if isinstance(value, str | bool)}
    match place:
        case {"coordinates": [str(x), str(y), *_]} | {
            "geometries": [{"coordinates": [str(x), str(y), *_]}, *_]
        }:
            if not any(key.lower().startswith("lat") for key in flat):
                flat |= {"longitude": x, "latitude": y}
    return flat


def _records(path: Path, encoding: str) -> Iterator[tuple[int, Record, int]]:
    """With the line's number, or the record's within a list, and the bytes done."""
    blocks = text_blocks(path, encoding, 4 * START_BYTES)
    data, done_bytes = next(blocks)
    text = data.decode()
    opening = _LIST.match(text) or _GEOJSON_LIST.match(text)
    at, number, is_whole = opening.end() if opening else 0, int(not opening), False
    while True:
        if len(text) - at < MOST_LINE_BYTES and not is_whole:
            block = next(blocks, None)
            is_whole = block is None
            if block:
                text, at, done_bytes = text[at:] + block.data.decode(), 0, block.done_bytes
            continue
        gap = _GAP.match(text, at)
        start = gap.end() if gap else at
        number += 0 if opening else text.count("\n", at, start)
        at = start
        if len(text) - at < MOST_LINE_BYTES and not is_whole:
            continue
        if opening and text.startswith("]", at):
            if re.search(r"\[\s*\{", text[at:]) and re.match(r"\]\s*(\[|\}\s*\{)", text[at:]):
                raise refusal("holds several JSON documents", "Give each a file of its own.")
            return
        if at == len(text) and not opening:
            return
        try:
            record, end = _DECODER.raw_decode(text, at)
        except (ValueError, RecursionError):
            if opening:
                cause = f"is not sound JSON at record {number + 1:,}, or ends there"
                raise refusal(cause, "Fetch or export it again.") from None
            record, end = None, text.find("\n", at)
            end = len(text) if end < 0 else end
        yield number + bool(opening), _flat(record), done_bytes
        number += 1 if opening else text.count("\n", at, end)
        at = end


def json_start(path: Path, encoding: str) -> tuple[tuple[str, ...], list[list[str]]]:
    """The headings, and the first rows."""
    records = islice(_records(path, encoding), _RECORDS_SAMPLED)
    flats = [record for _, record, _ in records]
    if flats and not any(flats):
        raise refusal("holds no JSON records that can be read", "Check that it is the right file.")
    headings = tuple(dict.fromkeys(key for flat in flats for key in flat or ()))
    return headings, [[f.get(key, "") for key in headings] for f in flats[:ROWS_MATCHED] if f]


def json_cells(path: Path, encoding: str, layout: Layout, step: int) -> Iterator[Cells]:
    records = _records(path, encoding)
    while True:
        rows, broken, done_bytes = [], [], 0
        for number, record, read_bytes in islice(records, min(step, _MOST_IN_A_BATCH)):
            done_bytes = read_bytes
            if record is None:
                broken.append(number)
            else:
                rows.append(Row(number, [record.get(key, "") for key in layout.headings]))
        if not (rows or broken):
            return
        yield listed_cells(rows, layout, done_bytes)._replace(broken=np.array(broken, np.int64))
