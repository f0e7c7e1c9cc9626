"""Input that is possible but unlikely, or that plays no part in a result."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from itertools import combinations
from math import hypot
from typing import Any

from keraunic.case.checks import insulation_key
from keraunic.case.line_case import LineCase
from keraunic.case.overrides import overlap
from keraunic.errors import Problem
from keraunic.line.footings import Measured
from keraunic.line.insulation import CFO_KV_PER_M, Insulation
from keraunic.line.wires import phase_angles_deg
from keraunic.notices import Notice
from keraunic.results.answers import Assumption
from keraunic.results.size_warnings import neighbours_size_warnings, size_warnings
from keraunic.schema.tables import Table, marked

_CHECK = "Check it and its unit."


def is_used(key: str, used: Collection[str]) -> bool:
    """Whether a key, or a table around it, is among a result's assumptions."""
    table, _, name = key.replace(".insulation.", ".").rpartition(".")
    if table.startswith("wire.") and name in Insulation.model_fields:
        return f"{table}.{name}" in used
    if table == "insulation" and any(
        k.startswith("wire.") and k.endswith(f".{name}") for k in used
    ):
        return True
    return any(overlap(key, each) for each in used)


def idle_keys(keys: Mapping[str, Any], used: Collection[str]) -> Iterator[Notice]:
    """A what-if that changes nothing would pass for the finding that it does not matter."""
    for key, value in keys.items():
        if value not in ("none", []) and not is_used(key, used):
            yield Notice(
                "unused-input",
                f"{key} plays no part in this result, under the models that the file chooses.",
                key,
            )


def unused_table(case: LineCase) -> Iterator[Notice]:
    if table := case.line.tower_table:
        yield Notice(
            "tower-table-unused",
            f"This is for the line file's own tower and the mean span, not for those of {table}.",
            "line.tower_table",
        )


def input_warnings(case: LineCase, assumptions: Iterable[Assumption]) -> list[Notice]:
    """Warnings on the keys that a study used."""
    used = {each.key for each in assumptions}
    sizes = [*size_warnings(case), *case.air.warnings()]
    explained = {each.key for each in sizes}
    unusual = [Notice.of("unusual-value", each) for each in _unusual(case, "")]
    found = [Notice.of("suspect-unit", each) for each in sizes]
    found += (each for each in (*unusual, *_odd_together(case)) if each.key not in explained)
    found = [each for each in found if is_used(each.key or "", used)]
    if any(key.startswith("parallel.") for key in used):
        found += (Notice.of("suspect-unit", each) for each in neighbours_size_warnings(case))
    if "tower.model" in used and not case.gives("tower"):
        cause = "not given, so it is a plain pole of 1 µH a metre"
        found.append(Notice.of("assumed-input", Problem("tower", cause)))
    cause = "its own size plays no part, as onset_kv and critical_kv_us rule"
    found += (
        Notice.of("unused-input", Problem(f"wire.{wire.name}", cause))
        for wire in case.phases
        if f"wire.{wire.name}.model" in used
        and wire.insulation.rated_cfo_kv
        and case.rated_insulation_of(wire).ignores_size
    )
    return list(dict.fromkeys(found))


@cache
def _usual_ranges(table: type[Table]) -> dict[str, list[float]]:
    ranges = {name: marked(field, "usual") for name, field in table.model_fields.items()}
    return {name: each for name, each in ranges.items() if each}


def _unusual(table: Table, prefix: str) -> Iterator[Problem]:
    ranges = _usual_ranges(type(table))
    for name in sorted(table.model_fields_set):
        value = getattr(table, name)
        if isinstance(value, Table) and not isinstance(value, Measured):
            yield from _unusual(
                value, prefix if prefix and name == "insulation" else f"{prefix}{name}."
            )
        elif name == "wire":
            for wire in value:
                yield from _unusual(wire, f"wire.{wire.name}.")
        elif name in ranges and value:
            low, high = ranges[name]
            for each in _outermost(value):
                if not low <= each <= high:
                    yield Problem(
                        prefix + name,
                        f"unusual, as most lie from {low:g} to {high:g}",
                        _CHECK,
                        each,
                    )


def _outermost(value: Any) -> list[float]:
    if isinstance(value, Measured):
        return [min(value.ohms), max(value.ohms)] if value.ohms else []
    return [row[0] for row in value] if isinstance(value, tuple) else [value]


def _odd_together(case: LineCase) -> Iterator[Notice]:
    line = case.line
    for wire in case.wire:
        gap = case.rated_insulation_of(wire)
        if (
            wire.is_phase
            and gap.gap_m
            and not 0.6 < gap.rated_cfo_kv / gap.gap_m / CFO_KV_PER_M < 1.4
        ):
            cause = f"over the length, far from the usual {CFO_KV_PER_M:g} kV a metre"
            yield Notice.of(
                "inconsistent-input",
                Problem(f"{insulation_key(wire)}.cfo_kv", cause, "Check both.", gap.cfo_kv),
            )
        if wire.sag_m > 0.15 * line.span_m > 0:
            yield Notice.of(
                "unusual-value",
                Problem(f"wire.{wire.name}.sag_m", "large for this span", _CHECK, wire.sag_m),
            )
        if wire.bundle_spacing_m and not wire.gives("bundle"):
            yield Notice.of(
                "unused-input",
                Problem(f"wire.{wire.name}.bundle", "not given, so the spacing plays no part"),
            )
    angle_deg = dict(zip((w.name for w in case.wire), phase_angles_deg(case.wire), strict=True))
    for one, other in combinations(case.wire, 2):
        where, apart_m = (
            f"wire.{other.name}",
            hypot(one.x_m - other.x_m, one.height_m - other.height_m),
        )
        if (one.is_phase or other.is_phase) and apart_m < 0.5 * case.rated_insulation_of(one).gap_m:
            yield Notice.of(
                "inconsistent-input",
                Problem(
                    where, f"only {apart_m:.2g} m from wire {one.name}", "Check both positions."
                ),
            )
        same_circuit = one.is_ac and other.is_ac and one.circuit == other.circuit
        if (
            same_circuit
            and line.voltage_kv
            and (angle_deg[one.name] - angle_deg[other.name]) % 360 == 0
        ):
            cause = f"has the angle of wire {one.name}, in the same circuit"
            yield Notice.of(
                "inconsistent-input", Problem(where, cause, "Check angle_deg and circuit.")
            )
    footing, rho = case.footing, case.soil.resistivity_ohm_m
    if footing.resistance_ohm is not None and (footing.rods or footing.counterpoises):
        theirs = (
            f" In this soil they would give {footing.electrodes_ohm(rho):.3g} Ω." if rho else ""
        )
        cause = "it is used as given, so rods and counterpoises do not lower it"
        remedy = f'To have it from them, set it to "none".{theirs}'
        yield Notice.of("unused-input", Problem("footing.resistance_ohm", cause, remedy))
    where, length_m = "footing.counterpoise_length_m", footing.counterpoise_length_m or 0.0
    if footing.useful_length_m(rho) < length_m:
        cause = f"in this soil a surge reaches only {footing.useful_length_m(rho):.3g} m of it"
        yield Notice.of(
            "counterpoise-length", Problem(where, cause, "That length is used.", length_m)
        )
    elif rho is None and length_m and footing.rods:
        yield Notice.of(
            "unused-input",
            Problem(where, "acts without the rods, which need soil.resistivity_ohm_m"),
        )
    elif rho is None and length_m > 50:
        cause = "may be longer than a surge reaches, which would overstate the impedance"
        yield Notice.of(
            "counterpoise-length", Problem(where, cause, "Give soil.resistivity_ohm_m.", length_m)
        )
    if line.towers and line.length_km and line.span_m:
        between_km = (line.towers - 1) * line.span_m / 1000
        if not 0.8 < line.length_km / between_km < 1.25:
            cause = f"line.towers spans {between_km:g} km, and the rate is for such a line"
            yield Notice.of(
                "inconsistent-input",
                Problem("line.length_km", cause, "Remove one of them.", line.length_km),
            )
