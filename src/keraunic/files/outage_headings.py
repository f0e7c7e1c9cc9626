"""What the headings of an outage log say."""

from keraunic.files.headings.splitting import split
from keraunic.files.headings.zones import date_order_in, zones_in, zones_in_titles
from keraunic.files.outage_columns import FIELDS, says

__all__ = [
    "OTHER_FIELDS",
    "date_order_in",
    "mentions_a_line",
    "says",
    "zones_in",
    "zones_in_titles",
]

OTHER_FIELDS = FIELDS[2:]


def mentions_a_line(heading: str) -> bool:
    return "line" in split(heading).meanings
