"""The fields of a stroke table, as the heading matcher finds them."""

from keraunic.io.headings.matching import field_of, fit, unit_in
from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import fields_of
from keraunic.io.headings.zones import date_order_in

KNOWN = fields_of("strokes")
FIELDS = tuple(name for name in KNOWN if name != "time_of_day")
_HEMISPHERES = {"latitude": ("south", "north", "S"), "longitude": ("west", "east", "W")}


def field_and_unit(heading: str) -> tuple[str, str]:
    """Empty where it is not known."""
    field = field_of(KNOWN.values(), heading).removesuffix("_of_day")
    return field, unit_of(heading, field) if field else ""


def unit_of(heading: str, field: str) -> str:
    """A date's is its order, and a position's is the hemisphere that its numbers count toward."""
    if field == "date":
        return date_order_in(heading) or ""
    if field in _HEMISPHERES:
        negative, positive, letter = _HEMISPHERES[field]
        # Beside a degree sign or a datum, an o is no oeste and an S is no south.
        words = [each for each in split(heading).words if each.text != "o"]
        meanings = frozenset().union(*(each.meanings for each in words))
        is_said = fit(KNOWN[field], heading) or (words[-1:] and negative in words[-1].meanings)
        return letter * bool(is_said and negative in meanings and positive not in meanings)
    unit = unit_in(KNOWN[field], heading)
    return "" if field in ("time", "steepness") or unit == "deg" else unit
