"""pydantic's findings about one value, in the user's terms."""

import re

from pydantic_core import ErrorDetails

from keraunic.errors import Problem

_BOUNDS = {
    "greater_than": ("too small", "more than", "gt"),
    "greater_than_equal": ("too small", "at least", "ge"),
    "less_than": ("too large", "less than", "lt"),
    "less_than_equal": ("too large", "at most", "le"),
}
_TYPES = {
    "float_type": ("not a number", "Write a number, without quotes or a unit."),
    "finite_number": ("not a finite number", "Write a number."),
    "int_type": ("not a whole number", "Write one, without quotes or a decimal point."),
    "bool_type": ("not true or false", "Write one of the two, in lower case and without quotes."),
    "string_type": ("not text", "Put it in quotes."),
    "string_unicode": ("not valid text", "Type it again."),
    "tuple_type": ("not a list", "Write its items in square brackets, and text in quotes."),
    "model_type": ("not a table", "Write its keys under a [heading], or in { braces }."),
    "dict_type": ("not a table", "Write its keys in { braces }."),
    "too_short": ("empty", "Give at least one item."),
}
_HINTS = {"precision": " For 2 %, write 0.02.", "ellipse_confidence": " For 99 %, write 0.99."}


def worded(where: str, error: ErrorDetails) -> Problem:
    """What is wrong with a value, in whatever document it stands."""
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "mistake":
        return Problem(where, context["cause"], context["remedy"], value)
    if kind in _BOUNDS:
        cause, relation, bound = _BOUNDS[kind]
        remedy = f"It must be {relation} {context[bound]:g}.{_HINTS.get(str(error['loc'][-1]), '')}"
        return Problem(where, cause if value == value else "not a number", remedy, value)
    if kind == "float_type" and re.fullmatch(r"[-+]?\d*,\d+", str(value)):
        return Problem(where, "has a decimal comma", "Write decimals with a point.", value)
    cause, remedy = _TYPES.get(kind, (error["msg"], ""))
    return Problem(where, cause, remedy, value)
