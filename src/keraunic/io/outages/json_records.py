"""A log in GeoJSON, JSON or JSON lines, as tables: a record's properties are the columns."""

import json
import re
from collections.abc import Iterator
from typing import Any

from keraunic.errors import InputError, Problem
from keraunic.io.headings.replies import zone_titles
from keraunic.io.refusals import NoRowsError
from keraunic.io.tables import MOST_CELLS, Row, TextTable, clean

IS_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[{\]])')
_MOST_DEPTH, _MOST_LISTS, _MOST_KEYS = 4, 20, 1000
_GAP = re.compile(r"[\s,]*")
# Numbers stay text, since nanoseconds since 1970 do not fit a float.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=lambda _: None)


def json_tables(text: str) -> list[TextTable]:
    """One for each list of records. Where there are several, each one's key is its sheet."""
    documents = list(_documents(text))
    lists: dict[str, list[Any]] = {}
    for document in documents:
        for key, records in _lists(document, "", _MOST_DEPTH):
            lists.setdefault(key, []).extend(records)
    if len(documents) > 1 and "" not in lists:  # JSON lines, unless they are pages of a reply.
        is_paged = any(len(records) > len(documents) for records in lists.values())
        lists = ({} if not is_paged else lists) | {"lines": documents}
    lists = lists or {"": documents}
    tables = [_table(key * (len(lists) > 1), lists[key]) for key in list(lists)[:_MOST_LISTS]]
    if not (tables := [each for each in tables if each.rows and each.headings]):
        raise NoRowsError("Give a record for each outage.")
    titles = tuple(zone_titles(documents[0]))
    return [each._replace(titles=titles) for each in tables]


def _documents(text: str) -> Iterator[Any]:
    at = 0
    while (gap := _GAP.match(text, at)) and gap.end() < len(text):
        try:
            document, at = _DECODER.raw_decode(text, gap.end())
        except (ValueError, RecursionError) as error:
            cause = f"is not sound JSON near line {getattr(error, 'lineno', 1):,}, or ends there"
            raise InputError([Problem("", cause, "Fetch or export it again.")]) from None
        yield document


def _lists(value: Any, key: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list):
        if any(isinstance(each, dict) for each in value) or (not value and key in ("", "features")):
            yield key, value
    elif _is_keyed(value):
        yield key, list(value.values())
    elif isinstance(value, dict) and depth and value.get("type") != "Feature":
        for name, inner in value.items():
            yield from _lists(inner, f"{key}.{_text(name)}" if key else _text(name), depth - 1)


def _is_keyed(value: Any) -> bool:
    """Records under their ids, which hold digits as the names of properties seldom do."""
    return (
        isinstance(value, dict)
        and len(value) > 1
        and all(isinstance(v, dict) and any(map(str.isdigit, k)) for k, v in value.items())
    )


def _text(value: object) -> str:
    """JSON may hold half of a surrogate pair, which nothing could print."""
    return clean(str(value).encode(errors="replace").decode())


def _cells(record: dict[str, Any], above: str, depth: int) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth and not _is_keyed(value):
            yield from _cells(value, f"{above}{key}.", depth - 1)
        elif isinstance(value, str | bool):
            yield f"{above}{key}", _text(value)


def _properties(record: Any) -> dict[str, Any]:
    """GeoJSON has them under `properties`, and ArcGIS under `attributes`."""
    if not isinstance(record, dict):
        return {}
    for key in ("properties", "attributes"):
        if key in record and ("geometry" in record or record.keys() <= {key, "type", "id"}):
            return record[key] if isinstance(record[key], dict) else {}
    return record


def _table(sheet: str, records: list[Any]) -> TextTable:
    flats = [dict(_cells(_properties(each), "", _MOST_DEPTH)) for each in records]
    keys = list(dict.fromkeys(key for flat in flats for key in flat))
    if len(keys) > _MOST_KEYS or len(keys) * len(flats) > MOST_CELLS:
        cause = f"is past the limit of {_MOST_KEYS:,} properties or {MOST_CELLS:,} cells"
        raise InputError([Problem("", cause, "Keep only the records needed.")])
    rows = [Row(k, [flat.get(key, "") for key in keys]) for k, flat in enumerate(flats, 1)]
    return TextTable(sheet, "", list(map(_text, keys)), rows)
