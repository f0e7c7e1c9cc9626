"""A row of an outage log."""

from typing import NamedTuple


class Outage(NamedTuple):
    """The texts are as logged, and empty where the log has none."""

    row: int  # As a spreadsheet or an editor shows it.
    time_ns: int  # Since 1970, in UTC.
    logged: str  # The date and time.
    line: str = ""
    circuit: str = ""
    cause: str = ""
