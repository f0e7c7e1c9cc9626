"""A line's name taken apart: its ends, its voltage and its circuits."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from keraunic.io.names import LONGEST_NAME
from keraunic.io.times.zones import plain

_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
_NUMERALS = {
    numeral: str(value)
    for numerals in (_ROMAN, "一二三四五六", "甲乙丙丁")
    for value, numeral in enumerate(numerals, 1)
}
# Only these are taken for a voltage where no "kV" follows.
_USUAL_KV = "66|69|88|110|115|132|138|154|161|220|230|275|330|345|380|400|440|500|525|735|750|765"
_LINE_WORDS = (
    r"(?:(?:transmission|distribution|overhead|power) )?lines?"
    r"|(?:linha|linea)(?: (?:de )?(?:transmissao|transmision|distribuicao|distribucion))?"
    r"|l\.?t|ld(?:at)?|l\.?a\.?t|t[/.]?l|ohtl|ohl|[ds]/c|circuito?|ckt|feeder|alimentador"
)
_EASTERN_LINE_WORDS = "(?:输电|輸電|送電|架空)?[线線]路?"
_CIRCUIT_WORDS = r"circuito?s?|circ|ckt|cct|cto|terna|line|linha|linea|number|num|nro?|no?|[cl]"
_BRAZILIAN_STATES = "a[clmp]|ba|ce|df|es|go|m[agst]|p[abeir]|r[jnors]|s[cep]|to"

_VOLTAGE = re.compile(
    r"(?<![\d.])(?:\b[1-4] ?x ?)?((?:\d{1,4}(?:[.,]\d{1,2})?/){0,2}\d{1,4}(?:\.\d\d?|,\d)?)"
    r"[ -]?(?:k\.?v(?![a-z])|千伏)"
)
_BARE_VOLTAGE = re.compile(rf"^({_USUAL_KV})\b(?=.*[^\W\d])|(?<=[\w)])[ ,(]+({_USUAL_KV})$")
_EDGES = re.compile(
    rf"^(?:\W|(?:{_LINE_WORDS})(?![a-z]))+"
    rf"|(?:\W|(?<![a-z])(?:{_LINE_WORDS})|{_EASTERN_LINE_WORDS})$"
)
_NUMBER = rf"(?:\d\d?|(?<![a-z])(?:{'|'.join(_ROMAN)}))"
_MARK = rf"(?:(?:{_CIRCUIT_WORDS})[ .°:-]*|# ?)"
_NUMBERS = rf"{_NUMBER}(?: ?(?:[&/,+]|and|e|y) ?{_MARK}?{_NUMBER}){{0,3}}"
_CIRCUITS = (
    # ONS and EPE add the states, and CD or CS for a double or a single circuit.
    rf"(?<=.)(?:(?<!\w)|(?=#)){_MARK}{{1,2}}(?P<n>{_NUMBERS})"
    rf"(?:\W+(?:{_BRAZILIAN_STATES}|c[ds]|{_LINE_WORDS})){{0,3}}\W*$",
    rf"(?<![\da-z])(?P<n>{_NUMBER}|[一二三四五六甲乙丙丁])(?:[号號回]+[线線]?路?|[线線]路?|l)\W*$",
    rf"^\W*(?:circuito?|ckt|cct|no|#)[ .-]*(?P<n>{_NUMBER})(?= [^\W\d].*-)",
)
_BETWEEN_ENDS = re.compile(r"[-/~]| (?:to|x) ")
_PART_OF = re.compile(
    r".+? (?:tap (?:to|off|on|from)|(?:section|segment) of) (?P<a>.+)"
    r"|(?:deriva[cç]\w+|ramal|trecho|tramo) .*?\b(?:d[ao]|de la) (?P<b>(?:lt|linha|l[ií]nea)\b.+)"
    r"|(?P<c>.+?)[ ,:(-]+(?:section|sec\.?|segment|tap|trecho|tramo|ramal) ?#?(?:\d+|[a-z])\)?"
    r"|(?P<d>.+?) ?\([^()]*\b(?:tap|section|trecho|tramo|ramal|deriva[cç]\w+)\b[^()]*\)",
    re.IGNORECASE,
)


class NameParts(NamedTuple):
    """The voltages and circuits are empty where the name states none."""

    ends: tuple[str, ...]
    voltages_kv: frozenset[float] = frozenset()
    circuits: frozenset[str] = frozenset()

    @property
    def stem(self) -> str:
        return "".join(self.ends)

    def with_last_number_as_circuit(self) -> "NameParts | None":
        """The 2 of "Oak - Elm 2" may be the circuit's, or a second substation's at Elm."""
        if self.circuits or not (found := re.search(r"<(\d\d?)>$", self.stem)):
            return None
        ends = tuple(filter(None, (*self.ends[:-1], self.ends[-1].removesuffix(found[0]))))
        return NameParts(ends, self.voltages_kv, frozenset(found.groups())) if ends else None


def _plain(name: str) -> str:
    return plain(name[:LONGEST_NAME].replace("_", " "))


def _trimmed(text: str) -> str:
    while (shorter := _EDGES.sub("", text)) != text:
        text = shorter
    return text


def _number(word: str) -> str:
    return _NUMERALS.get(word) or word.lstrip("0")


def _folded_end(text: str) -> str:
    """Numbers are bracketed, since 1-23 is not 12-3."""
    words = re.findall(r"[0-9]+|[a-z]+|[^\W0-9a-z]+", text)
    return "".join(f"<{_number(w)}>" if w.isdecimal() or w in _ROMAN else w for w in words)


@lru_cache(maxsize=4096)
def circuits_in(text: str) -> frozenset[str]:
    """Of a cell such as 2, C2, Ckt-II or 1&2. Empty for anything else."""
    text = _plain(text).removesuffix(".0")
    if not re.fullmatch(rf"{_MARK}{{0,2}}{_NUMBERS}", text):
        return frozenset()
    return frozenset(map(_number, re.findall(rf"{_NUMBER}(?![a-z])", text)))


@lru_cache(maxsize=20_000)
def parts_of(name: str) -> NameParts:
    text = _plain(name)
    voltages = [kv for each in _VOLTAGE.findall(text) for kv in each.split("/")]
    text = " ".join(_VOLTAGE.sub(" ", text).split())
    circuits: frozenset[str] = frozenset()
    for found in filter(None, (re.search(pattern, text) for pattern in _CIRCUITS)):
        if rest := _trimmed(text[: found.start()] + text[found.end() :]):
            text, circuits = rest, circuits_in(found["n"]) or frozenset([_number(found["n"])])
            break
    text = _trimmed(text)
    if not voltages and (bare := _BARE_VOLTAGE.search(text)):
        own = parts_of(f"{text[: bare.start()]} {bare[1] or bare[2]} kv {text[bare.end() :]}")
        return own._replace(circuits=circuits or own.circuits)
    ends = tuple(filter(None, map(_folded_end, _BETWEEN_ENDS.split(text))))
    return NameParts(ends, frozenset(float(each.replace(",", ".")) for each in voltages), circuits)


def with_wholes(name: str) -> Iterator[str]:
    """The name, and then what it is a tap or a section of: "Ash tap to Oak-Elm", "Oak-Elm"."""
    yield name
    while len(name) <= LONGEST_NAME and (found := _PART_OF.fullmatch(name)):
        yield (name := found[found.lastindex or 0])
