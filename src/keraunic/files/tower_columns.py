"""The columns of a tower table: what each means, and the headings that it goes by."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from keraunic.errors import InputError, Problem, nearest
from keraunic.files.messages import declared_keys
from keraunic.files.tables import folded
from keraunic.line.insulation import Insulation


class Column(NamedTuple):
    """Its cells are checked as those of `key` are. `usual` matches other headings, folded."""

    about: str
    key: str = ""
    usual: str = ""


_M, _OHM, _OF = "(m|met(re|er|ro)s)?", "(ohms?|ohmios|ω)?", "(d[aeo]|dela|del|of)?"
_TOWER = "(tower|structure|pole|torre|estrutura|estructura|apoyo|apoio|poste)"
_NUMBER = "(n|no|nr|nro|num|number|numero|id|name|nome|nombre|code|codigo)"
_EARTH = (
    "((tower)?footing|earth(ing)?|ground(ing)?|aterramento|pedetorre|piedetorre|terra"
    "|(puestaa)?tierra|pat)"
)
_DEGREES = "(deg|degrees|graus|grados|dd|wgs84|[nsewlo])?"
COLUMNS = {
    "tower": Column(
        "Its name or number; each once, in their order along the line",
        usual=f"({_NUMBER}{_OF})?{_TOWER}{_NUMBER}?",
    ),
    "span_m": Column(
        "To the next tower. The last one's plays no part. Without it, positions give the spans",
        "line.span_m",
        f"((comprimento|longitud){_OF})?(ahead|forward)?(span|vao|vano)"
        f"(length|ahead|tonext|(a|de)?(frente|vante)|adelante)?{_M}",
    ),
    "footing_ohm": Column(
        "Low-current resistance, or none for a pole with no earth",
        "footing.resistance_ohm",
        f"({_EARTH}?(resistance|resistencia)({_OF}{_EARTH})?|{_EARTH}|r[tg]|rpt){_OHM}",
    ),
    "height_m": Column(
        "Of the highest wire. All wires move up or down with it",
        "wire.height_m",
        f"{_TOWER}?(height|altura(total)?({_OF}{_TOWER})?){_M}",
    ),
    "sag_m": Column(
        "Of the highest phase, beside this tower. The other wires' change in proportion",
        "wire.sag_m",
        f"(sag|flecha){_M}",
    ),
    "type": Column("The name of a [[tower_type]]", usual=f"{_TOWER}?(type|tipo)({_OF}{_TOWER})?"),
    "terrain": Column("A terrain class, such as flat or hilly", usual="terreno|relevo|relieve"),
    "slope_deg": Column("Across the line; positive rises toward +x", "terrain.slope_deg"),
    "resistivity_ohm_m": Column(
        "Of the soil",
        "soil.resistivity_ohm_m",
        f"(soil)?(resistivity|resistividade?({_OF}(solo|suelo|terreno))?|rho|ρ)((ohms?|ω)m)?",
    ),
    "discs": Column("In each string", "insulation.discs", f"({_NUMBER}{_OF})?dis[ck]o?s"),
    "cfo_kv": Column("Of each string", "insulation.cfo_kv", "cfo|u50(kv)?"),
    "arresters": Column(
        "The phases that have them (A C, or all), or the name of an [[arrester]]; empty for none",
        usual="(surge|line)?arrest[eo]rs?|parara[iy]os|descargadores",
    ),
    "flashes_per_km2_yr": Column(
        "Ground flash density",
        "lightning.flashes_per_km2_yr",
        "(ng|gfd|ddt|(ground)?flashdensity|densidade?de(descargas|ra[iy]os))(.*km2(yr|year|ano))?",
    ),
    "thunder_days": Column("In place of the flash density", "lightning.thunder_days", "td"),
    "latitude": Column("WGS 84, for the map", usual=f"lat(itude?)?{_DEGREES}"),
    "longitude": Column("WGS 84, for the map", usual=f"(long?|lng|longitude?){_DEGREES}"),
    "section": Column("The name of a [[section]]", usual="trecho|tramo"),
}
REQUIRED = ("tower", "span_m", "footing_ohm")
EXAMPLE = "example"  # How the template's made-up towers are named.
_TABLES_THAT_DIFFER = ("wire", "tower", "footing", "soil", "insulation", "terrain", "air")
_OTHER_UNIT = re.compile(r"(ft|feet|pes|pies|km|cm|kohms?|kω|mohms?)$")


def declared_as(heading: str) -> str | None:
    """For a heading that is a key of the line file, its declaration: a wire's name is left out."""
    table, _, path = heading.partition(".")
    if table == "wire":
        name = path.rpartition(".")[2]
        table, path = ("insulation" if name in Insulation.model_fields else table), name
    is_known = table in _TABLES_THAT_DIFFER and f"{table}.{path}" in declared_keys()
    return f"{table}.{path}" if is_known and f"{table}.{path}" != "footing.every" else None


def _meaning(heading: str) -> str | None:
    text = folded(heading)
    for name, column in COLUMNS.items():
        is_its_key = heading == column.key and not heading.startswith("wire.")
        if text == folded(name) or is_its_key or (text and re.fullmatch(column.usual, text)):
            return name
    return heading if declared_as(heading) else None


def find_columns(headings: Sequence[str]) -> dict[str, int]:
    """By name, or by the line file's key. The exact name goes before any other heading."""
    found: dict[str, list[int]] = {}
    for index, heading in enumerate(headings):
        if name := _meaning(heading):
            found.setdefault(name, []).append(index)
    for name, indices in found.items():
        found[name] = [k for k in indices if folded(headings[k]) == folded(name)] or indices
    problems = [
        Problem(f"column {name}", "several could be meant", remedy)
        for name, indices in found.items()
        if indices[1:]
        for remedy in [f"Keep one of: {', '.join(headings[k] for k in indices)}."]
    ]
    if problems:
        raise InputError(problems)
    return {name: indices[0] for name, indices in found.items()}


def count_known(headings: Sequence[str]) -> int:
    return len({_meaning(each) for each in headings} & set(REQUIRED))


def hint(heading: str) -> str:
    """Why a heading that was passed over may have been meant."""
    if _OTHER_UNIT.search(text := folded(heading)) and _meaning(_OTHER_UNIT.sub("", text)):
        return f"convert it, and call it {_meaning(_OTHER_UNIT.sub('', text))}"
    meant = nearest(heading, declared_keys() if "." in heading else COLUMNS)
    return f"is it {meant}?" if meant and meant != heading else ""
