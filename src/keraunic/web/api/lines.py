"""The network, a line, and the strokes of a period."""

import json
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Query, Response

from keraunic.arrays import Records
from keraunic.errors import InputError, Problem
from keraunic.store.database import StoreError
from keraunic.web.analysis import period as periods
from keraunic.web.api.answers import Format, as_file, as_json
from keraunic.web.problems import RefusedError, not_found
from keraunic.web.site import Here, ServerState

router = APIRouter(tags=["lines"])

MOST_ROWS_EXPORTED = 200_000
_NO_NETWORK: dict[str, Any] = {
    "lines": [],
    "verdicts": {},
    "coverage": None,
    "unmatched": {},
    "warnings": [],
    "notices": [],
}
Moment = Annotated[
    str | None, Query(max_length=40, description="An ISO date or time; UTC unless it says")
]


@router.get("/network")
async def network(site: Here) -> Response:
    """Every line's threat, vulnerability and risk, the worst first."""
    return as_json(site.derived.text("network") or _NO_NETWORK)


@router.get("/network/map")
async def network_map(site: Here) -> Response:
    """The routes as GeoJSON, simplified to about 200 m."""
    return as_json(site.derived.text("outlines") or {"type": "FeatureCollection", "features": []})


@router.get("/network/lines.{form}")
def export_network(site: Here, form: Format) -> Response:
    return as_file("lines", (site.derived.document("network") or _NO_NETWORK)["lines"], form)


def stored(site: ServerState, line_id: str, columns: str) -> Any:
    with site.derived.reading() as connection:
        row = connection.execute(f"SELECT {columns} FROM lines WHERE id = ?", [line_id]).fetchone()
    if row is None:
        raise not_found("line")
    return row


@router.get("/lines/{line_id}")
async def line(site: Here, line_id: str) -> Response:
    """Its risk by sector, month and year, its sectors as GeoJSON, and its `prediction`.

    That is null without a rated line file. Its `rows` set predicted beside observed outages, first
    for the whole line and then for each sector, and its `findings` say it in words.
    """
    return as_json(stored(site, line_id, "page")[0])


def _period(
    site: ServerState, line_id: str, start: str | None, end: str | None
) -> tuple[Records, dict[str, Any]]:
    span = periods.span_of(start, end)
    for tries_left in (1, 0):
        try:
            file, basics = stored(site, line_id, "file, basics")
            strikes = site.derived.table(file, "strikes")
            break
        except StoreError:
            if not tries_left:  # The first time, a refresh may just have replaced the file.
                raise
    rows = np.asarray(strikes[slice(*np.searchsorted(strikes["time_ns"], [span[0], span[1] + 1]))])
    return rows, periods.summary(rows, span, json.loads(basics))


@router.get("/lines/{line_id}/period")
async def period(
    site: Here,
    line_id: str,
    start: Moment = None,
    end: Moment = None,
    most: Annotated[int, Query(ge=0, le=5000)] = 600,
) -> Response:
    """The probabilities of a strike and a failure, statistics, and the `most` likeliest strokes.

    An end with no time of day includes that whole day.
    """
    rows, summary = _period(site, line_id, start, end)
    return as_json(summary | {"strokes": periods.likeliest(rows, most)})


@router.get("/lines/{line_id}/{table}.{form}")
def export_line(
    site: Here,
    line_id: str,
    table: Literal["sectors", "by_month", "by_year", "prediction", "strokes", "probabilities"],
    form: Format,
    start: Moment = None,
    end: Moment = None,
) -> Response:
    """`strokes` and `probabilities` are of the period."""
    if table == "prediction":
        if not (prediction := json.loads(stored(site, line_id, "page")[0])[table]):
            raise RefusedError(404, "This line has no prediction", "It takes a rated line file.")
        return as_file(table, prediction["rows"], form)
    if table not in ("strokes", "probabilities"):
        return as_file(table, json.loads(stored(site, line_id, "page")[0])[table], form)
    rows, summary = _period(site, line_id, start, end)
    if table == "probabilities":
        return as_file(table, summary[table], form)
    if summary["count"] > MOST_ROWS_EXPORTED:
        cause = f"{summary['count']:,} strokes are past the limit of {MOST_ROWS_EXPORTED:,}"
        raise InputError([Problem("", cause, "Choose a shorter period.")])
    columns = periods.likeliest(rows, MOST_ROWS_EXPORTED)
    return as_file(
        table,
        (dict(zip(columns, e, strict=True)) for e in zip(*columns.values(), strict=True)),
        form,
    )
