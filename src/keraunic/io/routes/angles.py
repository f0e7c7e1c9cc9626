"""A latitude or longitude as people write it."""

import re
import unicodedata

from keraunic.io.headings.splitting import split

# O is oeste and L is leste.
_SIGNS = {
    "latitude": {"N": 1, "NORTH": 1, "NORTE": 1, "S": -1, "SOUTH": -1, "SUL": -1, "SUR": -1},
    "longitude": {"E": 1, "L": 1, "EAST": 1, "ESTE": 1, "LESTE": 1}
    | {"W": -1, "O": -1, "WEST": -1, "OESTE": -1},
}
_LETTERS = {"latitude": {"north": "N", "south": "S"}, "longitude": {"east": "E", "west": "W"}}
HEMISPHERES = _SIGNS["latitude"] | _SIGNS["longitude"]
_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_ANGLE = re.compile(
    rf"([A-Z]*) ?([-+]?) ?{_NUMBER}"
    rf"(?:[°: ]+{_NUMBER}(?:[': ]+{_NUMBER}['\" ]*|[' ]*)|[° ]*)([A-Z]*)"
)
_MARKS = str.maketrans("º˚度′’‘´`分″”“秒−–", "°°°''''''\"\"\"\"--")


class WrongAxisError(ValueError):
    """A latitude with a longitude's letter, or the other way round."""


def heading_hemisphere(heading: str, axis: str) -> str:
    """The letter of `Longitude (W)`; none for `Longitude (E/W)`."""
    meanings = split(heading.replace("(o)", "")).meanings  # (o) is a degree sign.
    sides = [letter for side, letter in _LETTERS[axis].items() if side in meanings]
    return sides[0] if len(sides) == 1 and "m" not in meanings else ""  # The S of D M S is none.


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell.translate(_MARKS)).upper()
    return re.sub(r"(?<=\d)D(?= ?\d)", "°", text)  # As PLS-CADD and PROJ write degrees.


def as_degrees(cell: str, axis: str, hemisphere: str = "") -> float | None:
    """`hemisphere` serves a cell that has no letter or sign of its own."""
    if re.fullmatch(r"[-+]?\d(\.\d+)?[eE][-+]\d\d?", cell):
        return float(cell)
    found = _ANGLE.fullmatch(_plain(cell)) if len(cell) < 60 else None
    if found is None:
        return None
    before, sign, *numbers, after = found.groups()
    letter = before or after
    if (before and after) or (letter and letter not in HEMISPHERES):
        return None
    if letter and letter not in _SIGNS[axis]:
        raise WrongAxisError(cell)
    texts = [each for each in numbers if each]
    values = [float(each.replace(",", ".")) for each in texts]
    if not all(map(str.isdecimal, texts[:-1])) or any(each > 60 for each in values[1:]):
        return None
    if letter and sign and _SIGNS[axis][letter] != int(f"{sign}1"):
        return None
    direction = int(f"{sign}1") if sign else _SIGNS[axis].get(letter or hemisphere, 1)
    return direction * sum(each / 60.0**k for k, each in enumerate(values))
