"""What `pilot` recommends, what it assumed, and what the reader must be warned of."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from math import inf, sqrt
from typing import Literal

from keraunic.intervals import Estimate
from keraunic.notices import Notice
from keraunic.protection.markov import FITTED
from keraunic.protection.schemes import SCHEMES
from keraunic.results.answers import Assumption
from keraunic.schema.tables import Table, unusual
from keraunic.studies.pilot.case import LightningFaults, PilotCase
from keraunic.studies.pilot.result import SchemeResult
from keraunic.studies.pilot.speed import Regions

PAPER_NAME = "The paper's system: 100 long lines (Schweitzer and Kumm)"
NOT_MODELLED = (
    "Failures of the backup, of breakers and of reclosing",
    "Wrong settings, and failures that both ends or several lines share",
    "How likely each fault resistance is: every ohm of a region counts alike",
    "Load flow, line capacitance, mutual coupling and instrument-transformer errors",
    "Faults between phases, in the regions",
)
_AS_GOOD = 1.1  # The model's inputs are not known to better than this.
_ALL = 0.999  # Of the faults seen.
_FITTED_KEYS = ("system.external_fault_ratio", "reliability.test_interval_yr")
_TABLES = ("system", "reliability", "weights", "coverage", "timing")


def _titles(names: Iterable[str]) -> str:
    *others, last = (SCHEMES[name].title for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def recommendation(
    schemes: Mapping[str, SchemeResult], insecure: Mapping[str, str], regions: Regions
) -> tuple[str, tuple[str, ...]]:
    """Of the schemes with about the fewest weighted misoperations, the one with the best merit."""
    rated = {
        n: e.misoperation_merit for n, e in schemes.items() if e.misoperation_merit is not None
    }
    secure = [name for name in rated if name not in insecure]
    able = [name for name in secure or rated if schemes[name].merit]
    sound = able or secure or list(rated)

    def best(names: list[str]) -> str:
        least = min(rated[name] for name in names)
        near = (name for name in names if rated[name] <= _AS_GOOD * least)
        return min(near, key=lambda name: (schemes[name].merit or inf, schemes[name].complexity))

    def figures(name: str) -> str:
        cycles = schemes[name].mean_clearing_cycles
        speed = f"clears in {cycles:.1f} cycles on average" if cycles else "opens one end only"
        share = schemes[name].total_coverage_ohm / sum(regions.areas_ohm)
        if cycles and share < _ALL:
            speed += f", counting only the {100 * share:.3g} % of faults where it opens both ends"
        return f"{rated[name]:.3g} weighted misoperations a year, and {speed}"

    chosen = plain = best(sound)
    said = [f"{_titles([chosen])} has {figures(chosen)}."]
    if not secure:
        said.insert(0, "Set the timers first: with these times it overtrips, as the others do.")
    if chosen == "hybrid":
        said.append("It needs a digital channel of three bits. Its reliability is taken as DCUB's.")
        if sound := [name for name in sound if name != chosen]:
            plain = best(sound)
            said.append(f"With a plain channel choose {_titles([plain])}: it has {figures(plain)}.")
    fastest = min(sound, key=lambda name: schemes[name].merit or inf, default=plain)
    if (schemes[fastest].merit or inf) * _AS_GOOD < (schemes[plain].merit or inf):
        said.append(f"{_titles([fastest])} is faster than that, but has {figures(fastest)}.")
    if secure and (unsafe := [name for name in rated if name in insecure]):
        said.append(f"Passed over, for overtripping with these times: {_titles(unsafe)}.")
    if able and (blind := [name for name in secure if name not in able]):
        said.append(f"Passed over, as one end never sees the fault: {_titles(blind)}.")
    if not any(rated.values()):
        said.append("No misoperation counts here, so the choice is by speed and coverage alone.")
    return chosen, tuple(said)


@lru_cache(maxsize=64)
def _values(table: Table, given: frozenset[str], prefix: str) -> tuple[Assumption, ...]:
    """`given` is only for the cache, since equal tables may differ in it."""
    found: list[Assumption] = []
    for name, value in table:
        path = f"{prefix}.{name}"
        if isinstance(value, Table):
            found += _values(value, frozenset(value.model_fields_set), path)
        elif value is not None:
            origin: Literal["given", "default"] = "given" if name in given else "default"
            note = FITTED if path in _FITTED_KEYS and origin == "default" else ""
            found.append(Assumption(path, value, origin, note))
    return tuple(found)


def assumptions(
    case: PilotCase, lightning: LightningFaults | None, faults: Estimate, lines: int, basis: str
) -> Iterator[Assumption]:
    derived: dict[str, tuple[object, str]] = {}
    idle = {"system.other_faults_per_line_yr"}
    if lightning:
        idle = set()
        derived["system.faults_per_line_yr"] = (
            faults.value,
            f"Lightning {lightning.origin}, and other faults",
        )
        if not case.system.gives("lines"):
            derived["system.lines"] = lines, "That one line"
    if not case.coverage.clearing_times:
        why = "[timing] is given" if basis == "logic" else "[timing] is the paper's"
        derived["coverage.clearing_times"] = basis, why
    idle |= {"coverage.regions_ohm"} if case.coverage.network else set()
    for name in _TABLES:
        table = getattr(case, name)
        for each in _values(table, frozenset(table.model_fields_set), name):
            if each.key not in idle and each.key not in derived:
                yield each
    yield from (Assumption(key, value, "derived", note) for key, (value, note) in derived.items())


def warnings(
    case: PilotCase,
    lightning: LightningFaults | None,
    regions: Regions,
    schemes: Mapping[str, SchemeResult],
    insecure: Mapping[str, str],
) -> Iterator[Notice]:
    yield from _of_defaults(case, lightning)
    network = case.coverage.network
    tables = {name: getattr(case, name) for name in _TABLES}
    for name, table in (tables | ({"coverage.network": network} if network else {})).items():
        yield from (Notice.of("unusual-value", e) for e in unusual(table, f"{name}.{{}}".format))
    if network and not 50 < (volts := 1000 * network.voltage_kv / sqrt(3) / network.vt_ratio) < 130:
        yield Notice(
            "unusual-value",
            f"coverage.network.vt_ratio gives {volts:.3g} V to neutral, not the usual 57 to 70 V.",
            "coverage.network.vt_ratio",
        )
    if case.coverage.clearing_times == "paper" and case.timing.model_fields_set:
        yield Notice(
            "unused-input",
            "[timing] does not change the paper's clearing times. The logic's stand beside them.",
            "timing",
        )
    for cause in dict.fromkeys(insecure.values()):
        names = _titles(name for name, each in insecure.items() if each == cause)
        yield Notice(
            "insecure-timers",
            f"With these times, {names} would trip for {cause}. The misoperation rates do"
            " not count that: lengthen the coordination, reversal or zone 2 timer.",
            "timing",
        )
    if regions.blind_share:
        yield Notice(
            "uncovered-faults",
            f"On {100 * regions.blind_share:.3g} % of the line, no end sees even a bolted fault.",
            "coverage.network",
        )
    if regions.overreaches:
        yield Notice(
            "zone-1-overreach",
            "A zone 1 sees resistive faults on the far bus. Shorten its reach or its resistance.",
            "coverage.network",
        )
    seen_ohm = sum(regions.areas_ohm)
    if short := [
        name for name, each in schemes.items() if each.total_coverage_ohm < _ALL * seen_ohm
    ]:
        yield Notice(
            "uncovered-faults",
            f"Under {_titles(short)}, some faults open one end only: the other never sees them."
            " They count neither in the coverage nor in the mean time.",
        )
        if case.timing.weak_infeed and "pott" in short:
            yield Notice(
                "method-limit",
                "POTT's and DCUB's weak-infeed echo is not in the coverage: it may clear some.",
                "timing.weak_infeed",
            )


def _of_defaults(case: PilotCase, lightning: LightningFaults | None) -> Iterator[Notice]:
    if lightning:
        yield from (each.under(case.system.faults_from) for each in lightning.warnings)
        if not case.system.gives("other_faults_per_line_yr"):
            yield Notice(
                "assumed-input",
                "Only lightning faults are counted: give system.other_faults_per_line_yr.",
                "system.other_faults_per_line_yr",
            )
    borrowed = [
        what
        for what, is_own in (
            ("the fault rate", lightning or case.system.gives("faults_per_line_yr")),
            ("the number of lines", lightning or case.system.gives("lines")),
            ("the regions", case.coverage.network or case.coverage.gives("regions_ohm")),
        )
        if not is_own
    ]
    if borrowed:
        yield Notice(
            "assumed-input",
            f"Taken from the paper, and not from your system: {', '.join(borrowed)}.",
        )
    tables_and_keys = (each.split(".") for each in _FITTED_KEYS)
    if fitted := [f"{t}.{k}" for t, k in tables_and_keys if not getattr(case, t).gives(k)]:
        yield Notice(
            "assumed-input",
            f"Fitted to the paper's Table 2, since it gives no value: {' and '.join(fitted)}.",
        )
