"""What a JSON reply says beside its records."""

from collections.abc import Iterator

from keraunic.io.headings.matching import fit
from keraunic.io.headings.vocabulary import fields_of

_MOST_KEYS = 200


def zone_titles(document: object, depth: int = 3) -> Iterator[str]:
    """Each zone that it names outside its lists, as a table's title would."""
    if isinstance(document, dict) and depth and len(document) <= _MOST_KEYS:
        for key, value in document.items():
            if not isinstance(value, str):
                yield from zone_titles(value, depth - 1)
            elif value and fit(fields_of("outages")["zone"], key):
                yield f"Time zone ({''.join(filter(str.isprintable, value[:60]))})"
