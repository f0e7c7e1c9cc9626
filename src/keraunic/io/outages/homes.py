"""The line that each row of a log is on: as the user maps it, as spelt, or matched loosely."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import Literal, NamedTuple

from keraunic.errors import InputError, Problem, nearest
from keraunic.io.headings.vocabulary import folded
from keraunic.io.outages.entries import LogEntry
from keraunic.io.outages.matching import LineNames, differ, spelling
from keraunic.io.outages.name_parts import circuits_in, parts_of, with_wholes
from keraunic.notices import Notice
from keraunic.observed.routes import Route
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.wording import listed

NO_LINE = "none"
_OPTION = flag("outage_name")
_MOST_NAMED, _MOST_SUGGESTED = 200, 20


class _LoggedLine(NamedTuple):
    name: str
    voltage_kv: float | None
    circuits: frozenset[str]


class _Home(NamedTuple):
    """`by` is the name that decided it: the logged one, or that of the line it is a part of."""

    line: str | None  # None where the user leaves it out.
    how: Literal["mapped", "spelt", "loosely", "unmatched"]
    by: str


def _logged(entry: LogEntry) -> _LoggedLine:
    circuit = entry.outage.circuit
    return _LoggedLine(entry.outage.line, entry.voltage_kv, circuits_in(circuit))


class Homes:
    def __init__(self, routes: Sequence[Route], options: CorrelateOptions) -> None:
        self._names, self._own = LineNames(routes), options.outage_line
        self._given = {spelling(name): line for name, line in options.outage_name.items()}
        if blank := [name for name, line in options.outage_name.items() if not line.strip()]:
            raise InputError(
                Problem(_OPTION, "needs two parts", "Write LOGGED=LINE.", e) for e in blank
            )
        self._is_unnamed = len(routes) == 1 and not routes[0].is_named
        self.understood: dict[str, str] = {}
        self.warnings: list[Notice] = []

    def names_a_line(self, cell: str) -> bool:
        """One of the route's, or another circuit between the same ends. A bare number is none."""
        if not re.search(r"[^\W\d]", cell):
            return bool(self._names.find(cell)) and not cell.isdecimal()
        if spelling(cell) in self._given or (self._own and spelling(cell) == spelling(self._own)):
            return True
        return bool(self._names.find(cell)) or self._names.has_ends_of(parts_of(cell))

    def of(self, entries: Sequence[LogEntry]) -> list[str | None]:
        """The route's name for each row's line, or else the logged one. None leaves it out."""
        logged = list(map(_logged, entries))
        distinct = dict.fromkeys(logged)
        if self._is_unnamed and not self._own:  # A log of one line may still list its taps.
            wholes = {spelling(whole := [*with_wholes(e.name)][-1]): whole for e in distinct}
            self._own = next(iter(wholes.values())) if len(wholes) == 1 else None
        homes = {each: self._home(each) for each in distinct}
        self._check_mapped(homes)
        self._drop_rivals(homes)
        self._note(homes)
        return [homes[each].line for each in logged]

    def circuit(self, entry: LogEntry, line: str) -> object:
        """Equal for the rows of one circuit, where a line of the route has several."""
        if cell := entry.outage.circuit:
            return circuits_in(cell) or folded(cell)
        if line == entry.outage.line or len(parts_of(line).circuits) == 1:
            return parts_of(line).circuits
        return parts_of([*with_wholes(entry.outage.line)][-1]).circuits or parts_of(line).circuits

    def _home(self, logged: _LoggedLine) -> _Home:
        for name in with_wholes(logged.name):
            if (meant := self._given.get(spelling(name))) is not None:
                route = self._names.find(meant) or self._names.find_loosely(parts_of(meant))
                is_left_out = not route and folded(meant) == NO_LINE
                return _Home(
                    None if is_left_out else route.name if route else meant, "mapped", name
                )
            route, is_own = (
                self._names.find(name),
                self._own and spelling(self._own) == spelling(name),
            )
            loose = None
            if not self._own and (not route or logged.voltage_kv or logged.circuits):
                loose = self._names.find_loosely(parts_of(name), *logged[1:])
            if loose and loose is not route:
                return _Home(loose.name, "loosely", name)
            if route or is_own:
                return _Home(name, "spelt" if name == logged.name else "loosely", name)
        return _Home(logged.name, "unmatched", logged.name)

    def _check_mapped(self, homes: dict[_LoggedLine, _Home]) -> None:
        """Without a route, as in an empty store, the names wait for one."""
        mapped = {each.by: each.line for each in homes.values() if each.how == "mapped"}
        if self._given and not mapped:
            text = f"No row has a name that {_OPTION} gives."
            self.warnings.append(Notice("option-unused", text, _OPTION))
        lost = [
            (name, line)
            for name, line in mapped.items()
            if line and self._names.names and not self._names.find(line)
        ]
        problems = []
        for name, line in lost[:_MOST_SUGGESTED]:
            meant = nearest(line, self._names.names)
            remedy = (
                f'Did you mean "{meant}"?' if meant else f"Give one, or {NO_LINE} to leave it out."
            )
            problems.append(Problem(f"{_OPTION} {name}", "fits no one line", remedy, line))
        if problems:
            raise InputError(problems)

    def _drop_rivals(self, homes: dict[_LoggedLine, _Home]) -> None:
        """The route's "Oak-Elm" is not both the log's 115 kV line and its 230 kV one."""
        claims: dict[object, list[_LoggedLine]] = {}
        for logged, home in homes.items():
            if home.line and home.how != "unmatched":
                claims.setdefault(spelling(home.line), []).append(logged)
        dropped = []
        for rivals in (each for each in claims.values() if len(each) > 1):
            line = homes[rivals[0]].line or ""
            stated, parts = parts_of(line), [parts_of(homes[each].by) for each in rivals]
            voltages = [
                own.voltages_kv or frozenset(filter(None, [each.voltage_kv]))
                for own, each in zip(parts, rivals, strict=True)
            ]
            has_two_voltages = not stated.voltages_kv and _disagree(voltages)
            is_numbered = bool(stated.circuits or stated.with_last_number_as_circuit())
            circuits = [each.circuits for each in parts]
            has_two_circuits = not is_numbered and _disagree(circuits)
            has_a_first = not is_numbered and not all(circuits)  # It often goes without its 1.
            for logged, own_kv, own in zip(rivals, voltages, circuits, strict=True):
                is_unclear = (has_two_voltages and own_kv) or (
                    own and (has_two_circuits or (has_a_first and "1" not in own))
                )
                if is_unclear and homes[logged].how == "loosely":
                    homes[logged] = _Home(logged.name, "unmatched", logged.name)
                    dropped.append(f'"{line}"')
            if has_two_voltages and _disagree(
                [kv for kv, e in zip(voltages, rivals, strict=True) if homes[e].how == "spelt"]
            ):
                text = (
                    f'The rows of "{line}" have several voltages. If they are of several lines,'
                    " all count against this one: put the voltage in their names."
                )
                self.warnings.append(Notice("line-name-ambiguous", text))
        if dropped:
            text = (
                "The log has several voltages or circuits for"
                f" {listed(dict.fromkeys(dropped))}, and the route does not say which it"
                f" draws. Give {_OPTION} LOGGED=LINE for each that it does."
            )
            self.warnings.append(Notice("line-name-ambiguous", text, _OPTION))

    def _note(self, homes: dict[_LoggedLine, _Home]) -> None:
        def pairs(how: str) -> list[str]:
            found = ((k.name, v.line) for k, v in homes.items() if v.how == how and v.line)
            return [f'"{name}" as "{line}"' for name, line in dict.fromkeys(found)]

        for how, key in (("mapped", "names mapped"), ("loosely", "names matched loosely")):
            if found := pairs(how):
                self.understood[key] = listed(found, _MOST_NAMED, "; ")
        if found := pairs("loosely"):
            text = (
                f"Names were matched loosely: {listed(found, between='; ')}. To correct one,"
                f" give {_OPTION} LOGGED=LINE, or LOGGED={NO_LINE}."
            )
            self.warnings.append(Notice("line-name-loose", text, _OPTION))


def _disagree(stated: Sequence[frozenset[object]]) -> bool:
    return any(differ(a, b) for a, b in combinations(set(stated), 2))
