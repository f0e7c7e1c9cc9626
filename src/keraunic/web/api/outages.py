"""Outages, and an engineer's review of their verdicts."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from keraunic.errors import InputError, Problem
from keraunic.store.records import OutageKey
from keraunic.web.analysis.period import span_of
from keraunic.web.api.answers import Format, as_file, as_json
from keraunic.web.api.lines import Moment
from keraunic.web.problems import not_found
from keraunic.web.site import Here, ServerState

router = APIRouter(tags=["outages"])

_CHOSEN = "FROM outages WHERE time_ns BETWEEN ? AND ? AND (?3 IS NULL OR verdict = ?3)"


class Ruling(BaseModel):
    model_config = ConfigDict(extra="forbid")

    verdict: Literal["lightning", "not-lightning"] | None = Field(description="Null withdraws it")
    note: str = Field("", max_length=4000)


async def _filter(
    line: Annotated[str | None, Query(description="A line's id")] = None,
    verdict: Literal["lightning", "not-lightning", "no-data"] | None = None,
    start: Moment = None,
    end: Moment = None,
) -> tuple[str, list[Any]]:
    values = [*span_of(start, end), verdict]
    return (f"{_CHOSEN} AND line = ?", [*values, line]) if line else (_CHOSEN, values)


Filter = Annotated[tuple[str, list[Any]], Depends(_filter)]


def _listed(
    site: ServerState, chosen: tuple[str, list[Any]], most: int, skip: int
) -> tuple[int, list[str]]:
    where, values = chosen
    with site.derived.reading() as connection:
        (count,) = connection.execute(f"SELECT count(*) {where}", values).fetchone()
        query = f"SELECT summary {where} ORDER BY time_ns DESC LIMIT ? OFFSET ?"
        return count, [row[0] for row in connection.execute(query, [*values, most, skip])]


@router.get("/outages")
async def outages(
    site: Here,
    chosen: Filter,
    most: Annotated[int, Query(ge=0, le=1000)] = 100,
    skip: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Response:
    """The latest first. `verdict` is the engineer's if there is one; see `computed_verdict`."""
    count, rows = _listed(site, chosen, most, skip)
    return as_json(f'{{"count":{count},"outages":[{",".join(rows)}]}}')


@router.get("/outages.{form}")
def export_outages(site: Here, chosen: Filter, form: Format) -> Response:
    return as_file("outages", map(json.loads, _listed(site, chosen, -1, 0)[1]), form)


def _page(site: ServerState, outage_id: str) -> tuple[dict[str, Any], OutageKey]:
    with site.derived.reading() as connection:
        row = connection.execute("SELECT page FROM outages WHERE id = ?", [outage_id]).fetchone()
    if row is None:
        raise not_found("outage")
    page = json.loads(row[0])
    line, time_ns, circuit, repeat = page.pop("key")
    key = OutageKey(line, int(time_ns), circuit, repeat)
    return page | {"reviews": [each._asdict() for each in site.store.reviews_of(key)]}, key


@router.get("/outages/{outage_id}")
async def outage(site: Here, outage_id: str) -> Response:
    """The verdict in words, the candidates, where to patrol, and every review so far."""
    return as_json(_page(site, outage_id)[0])


@router.post("/outages/{outage_id}/reviews")
def review(site: Here, outage_id: str, ruling: Ruling) -> Response:
    """Confirm or overrule the verdict. To overrule it takes a note. The risk then follows."""
    page, key = _page(site, outage_id)
    if ruling.verdict not in (None, page["outage"]["computed_verdict"]) and not ruling.note.strip():
        raise InputError([Problem("note", "missing", "Say why the verdict is overruled.")])
    site.store.review(key, ruling.verdict, ruling.note.strip())
    return as_json(_page(site, outage_id)[0])


@router.get("/outages/{outage_id}/{table}.{form}")
def export_outage(
    site: Here,
    outage_id: str,
    table: Literal["candidates", "probabilities", "reviews"],
    form: Format,
) -> Response:
    return as_file(table, _page(site, outage_id)[0][table], form)
