"""A JSON record's values under flat headings: `ob.pulse.peakamp` for a nested one."""

from collections.abc import Iterator, Sequence
from typing import Any

from keraunic.io.refusals import refusal
from keraunic.io.strokes.replies.lists import UNEVEN

Steps = tuple[str | int, ...]  # From a record to one of its values.

MOST_HEADINGS = 300
_MOST_DEPTH = 6


def _leaves(record: dict[str, Any], steps: Steps) -> Iterator[Steps]:
    for key, value in record.items():
        if isinstance(value, dict):
            if len(steps) < _MOST_DEPTH:
                yield from _leaves(value, (*steps, key))
        elif not isinstance(value, list) or _is_pair(value):
            yield (*steps, key)


def _is_pair(value: list[Any]) -> bool:
    return len(value) in (2, 3) and isinstance(value[0], str) and isinstance(value[1], str)


def _point(record: dict[str, Any]) -> tuple[Steps, Steps] | None:
    """The steps to the longitude and the latitude, where a standard settles their order."""
    for key, value in record.items():
        steps: Steps
        match value:
            case {"coordinates": [str(), str(), *_]} if (
                key in ("geometry", "location") or value.get("type") == "Point"
            ):
                steps = (key, "coordinates")
            case {"geometries": [{"coordinates": [str(), str(), *_]}, *_]}:
                steps = (key, "geometries", 0, "coordinates")
            case {"x": str(), "y": str()} if key == "geometry":
                return (key, "x"), (key, "y")
            case _:
                continue
        return (*steps, 0), (*steps, 1)
    return None


def fields_of(records: Sequence[dict[str, Any]]) -> dict[str, list[Steps]]:
    """By heading, where its value may be. A feature's headings are those of its attributes."""
    found: dict[Steps, None] = {}
    points: dict[tuple[Steps, Steps], None] = {}
    for record in records:
        point = _point(record)
        points |= {point: None} if point else {}
        body = next((e for e in ("properties", "attributes") if e in record), None)
        if body and isinstance(record[body], dict) and "geometry" in record:
            found |= dict.fromkeys(_leaves(record[body], (body,)))
        else:
            found |= {e: None for e in _leaves(record, ()) if not point or e[0] != point[0][0]}
    fields: dict[str, list[Steps]] = {}
    for steps in list(found)[:MOST_HEADINGS]:
        is_wrapped = len(steps) > 1 and steps[0] in ("properties", "attributes")
        fields.setdefault(".".join(map(str, steps[is_wrapped:])), []).append(steps)
    if points and not any(_is_latitude(heading) for heading in fields):
        fields["longitude"], fields["latitude"] = map(list, zip(*points, strict=True))
    return fields


def _is_latitude(heading: str) -> bool:
    return heading.lower().strip() in ("lat", "latitude", "latitud")


def _values(records: Sequence[Any], steps: Steps) -> Sequence[Any]:
    for step in steps:
        if isinstance(step, str):
            records = [e.get(step) if type(e) is dict else None for e in records]
        else:
            records = [e[step] if type(e) is list and len(e) > step else None for e in records]
    return records


def _text(value: Any, heading: str) -> str | None:
    if value is UNEVEN:
        cause = "has more or fewer values than the lists beside it"
        raise refusal(cause, "Fetch or export the file again.", "list", heading)
    if isinstance(value, list) and _is_pair(value):
        return f"[{value[0]}, {value[1]}]"
    return str(value) if isinstance(value, bool) else None


def column_of(records: Sequence[Any], heading: str, ways: Sequence[Steps]) -> list[str | None]:
    values = _values(records, ways[0])
    for steps in ways[1:]:
        values = [
            b if a is None else a for a, b in zip(values, _values(records, steps), strict=True)
        ]
    return [e if type(e) is str else _text(e, heading) for e in values]
