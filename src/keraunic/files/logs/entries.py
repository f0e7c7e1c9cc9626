"""A log's row, with what tells its line and its outage from the others."""

from typing import NamedTuple

from keraunic.observed.outages import Outage


class Entry(NamedTuple):
    outage: Outage
    id: str = ""
    end_ns: int | None = None  # At the earliest. None where it is still out, or is not logged.
    voltage_kv: float | None = None
    recorder: str | None = None  # Of a fault record.
