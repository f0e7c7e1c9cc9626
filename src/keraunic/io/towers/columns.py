"""The columns of a tower table: what each means, and which of a table's is which."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from keraunic.case.messages import declared_keys
from keraunic.errors import InputError, Problem, nearest
from keraunic.io.headings import matching
from keraunic.io.headings.splitting import is_a_unit, split
from keraunic.io.headings.vocabulary import fields_of, folded, units
from keraunic.io.tables import TextTable
from keraunic.line.insulation import Insulation


class TowerColumn(NamedTuple):
    """Its cells are checked as those of `key` are."""

    about: str
    key: str = ""


COLUMNS = {
    "tower": TowerColumn("Its name or number; each once, in their order along the line"),
    "span_m": TowerColumn(
        "To the next tower. The last one's plays no part. Without it, positions give the spans",
        "line.span_m",
    ),
    "footing_ohm": TowerColumn(
        "Low-current resistance, or none for a pole with no earth", "footing.resistance_ohm"
    ),
    "height_m": TowerColumn(
        "Of the highest wire. All wires move up or down with it", "wire.height_m"
    ),
    "sag_m": TowerColumn(
        "Of the highest phase, beside this tower. The other wires' change in proportion",
        "wire.sag_m",
    ),
    "type": TowerColumn("The name of a [[tower_type]]"),
    "terrain": TowerColumn("A terrain class, such as flat or hilly"),
    "slope_deg": TowerColumn("Across the line; positive rises toward +x", "terrain.slope_deg"),
    "resistivity_ohm_m": TowerColumn("Of the soil", "soil.resistivity_ohm_m"),
    "discs": TowerColumn("In each string", "insulation.discs"),
    "cfo_kv": TowerColumn("Of each string", "insulation.cfo_kv"),
    "arresters": TowerColumn(
        "The phases that have them (A C, or all), or the name of an [[arrester]]; empty for none"
    ),
    "flashes_per_km2_yr": TowerColumn("Ground flash density", "lightning.flashes_per_km2_yr"),
    "thunder_days": TowerColumn("In place of the flash density", "lightning.thunder_days"),
    "latitude": TowerColumn("WGS 84, for the map"),
    "longitude": TowerColumn("WGS 84, for the map"),
    "section": TowerColumn("The name of a [[section]]"),
}
REQUIRED = ("tower", "span_m", "footing_ohm")
EXAMPLE = "example"  # How the template's made-up towers are named.
_TABLES_THAT_DIFFER = ("wire", "tower", "footing", "soil", "insulation", "terrain", "air")
FOR_SPANS = {name: fields_of("towers")[name] for name in ("back_span", "either_span", "station")}
KNOWN = {name: field for name, field in fields_of("towers").items() if name not in FOR_SPANS}


def declared_as(heading: str) -> str | None:
    """For a heading that is a key of the line file, its declaration: a wire's name is left out."""
    table, _, path = heading.partition(".")
    if table == "wire":
        name = path.rpartition(".")[2]
        table, path = ("insulation" if name in Insulation.model_fields else table), name
    is_known = table in _TABLES_THAT_DIFFER and f"{table}.{path}" in declared_keys()
    return f"{table}.{path}" if is_known and f"{table}.{path}" != "footing.every" else None


def _as_a_key(heading: str) -> str:
    """Less a unit that a row beneath repeats, as in `wire.A.x_m (m)`."""
    key, _, unit = heading.removesuffix(")").partition(" (")
    return key if unit and folded(key).endswith(folded(unit.replace("Ω", "ohm"))) else heading


def _meaning(heading: str) -> str | None:
    key = _as_a_key(heading)
    for name, column in COLUMNS.items():
        if folded(key) == folded(name) or (key == column.key and not key.startswith("wire.")):
            return name
    if declared_as(key):
        return key
    # Under a group's heading, `Height` may be anything's.
    return matching.field_of(KNOWN.values(), heading, by_last_part=False) or None


def span_kind(heading: str) -> str:
    """One of `FOR_SPANS`, or empty."""
    return matching.field_of(FOR_SPANS.values(), heading, by_last_part=False)


def unit_of(heading: str, name: str) -> str:
    """Empty where the heading states none."""
    name = span_kind(heading) or name
    found = matching.fit(fields_of("towers")[name], heading) if name in KNOWN | FOR_SPANS else None
    return found.unit if found else "m" * _as_a_key(heading).endswith("_m") * ("ohm" not in name)


def find_columns(table: TextTable) -> dict[str, int]:
    """By name, or by the line file's key. The exact name goes before any other heading."""
    headings, found = table.headings, dict[str, list[int]]()
    for index, heading in enumerate(headings):
        if name := _meaning(heading):
            found.setdefault(name, []).append(index)
    for name, indices in found.items():
        likeliest = [k for k in indices if folded(headings[k]) == folded(name)]
        if not likeliest and name in KNOWN and not any(declared_as(headings[k]) for k in indices):
            own = [each if k in indices else "" for k, each in enumerate(headings)]
            likeliest = matching.columns_for(KNOWN[name], own, table.column)
        found[name] = likeliest or indices
    problems = [
        Problem(f"column {name}", "several could be meant", remedy)
        for name, indices in found.items()
        if indices[1:]
        for remedy in [f"Keep one of: {', '.join(headings[k] for k in indices)}."]
    ]
    problems += filter(
        None, (_unit_problem(each, found) for each in headings if not _meaning(each))
    )
    if problems:
        raise InputError(problems)
    return {name: indices[0] for name, indices in found.items()}


def _unit_problem(heading: str, found: Collection[str]) -> Problem | None:
    """A column that would be read but for its unit must not be passed over."""
    name, _, unit = heading.removesuffix(")").rpartition(" (")
    meant = _meaning(name) if is_a_unit(unit) and split(unit).meanings & units() else None
    if meant and meant not in found:
        remedy = f"Convert it and call it {meant}, or remove the column."
        return Problem(f"column {heading}", f"cannot be read in {unit}", remedy)
    return None


def count_known(headings: Sequence[str]) -> int:
    return len({_meaning(each) for each in headings} & set(REQUIRED))


def hint(heading: str, found: Collection[str]) -> str:
    """Why a heading that was passed over may have been meant."""
    if span_kind(heading) or split(heading).meanings & KNOWN["span_m"].never:
        return ""
    meant = nearest(heading, declared_keys() if "." in heading else COLUMNS)
    lacking = (field for name, field in KNOWN.items() if name not in found)
    meant = meant or next((e.name for e in lacking if matching.look_alikes(e, [heading])), None)
    return f"is it {meant}?" if meant and meant != heading and meant not in found else ""
