"""Finding a line by its name: as the route spells it, or loosely."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from keraunic.io.headings.vocabulary import folded
from keraunic.io.names import name_key
from keraunic.io.outages.name_parts import NameParts, parts_of
from keraunic.observed.routes import Route


@lru_cache(maxsize=20_000)
def spelling(name: str) -> tuple[str, ...]:
    """Without punctuation either, except that 1-23 is not 12-3."""
    return (folded(name), *re.findall(r"\d+", name_key(name)))


def differ(one: frozenset[object], other: frozenset[object]) -> bool:
    """Voltages or circuits contradict each other only where both are stated."""
    return bool(one and other and one.isdisjoint(other))


class _NamedRoute(NamedTuple):
    route: Route
    parts: NameParts
    is_guessed: bool  # A bare number is taken for the circuit, so the other name must state it.


class LineNames:
    def __init__(self, routes: Sequence[Route]) -> None:
        self.names, self._routes = [each.name for each in routes], routes
        self._alike: dict[object, list[Route]] = {}
        for route in routes:
            for key in (name_key(route.name), spelling(route.name)):
                self._alike.setdefault(key, []).append(route)

    def find(self, name: str) -> Route | None:
        """None too where it fits several."""
        alike = self._alike.get(name_key(name)) or self._alike.get(spelling(name), [])
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _by_stem(self) -> dict[str, list[_NamedRoute]]:
        found: dict[str, list[_NamedRoute]] = {}
        for route in (each for each in self._routes if each.is_named):
            # A route file's second line of one name is "Oak-Elm (2)", and fits what the first does.
            first = re.sub(r" \(\d+\)$", "", route.name)
            own = parts_of(first if self.find(first) else route.name)
            for parts, is_guessed in _readings(own):
                found.setdefault(parts.stem, []).append(_NamedRoute(route, parts, is_guessed))
        return found

    def has_ends_of(self, name: NameParts) -> bool:
        """Whatever the voltage and the circuit."""
        return any(p.stem in self._by_stem for e in _both_ways(name) for p, _ in _readings(e))

    def find_loosely(
        self,
        name: NameParts,
        voltage_kv: float | None = None,
        circuits: frozenset[str] = frozenset(),
    ) -> Route | None:
        """The one line with those ends that nothing contradicts. The rest is from other columns."""
        voltages_kv = name.voltages_kv or frozenset(filter(None, [voltage_kv]))
        for way in _both_ways(name):
            if fits := list(self._fitting(way._replace(voltages_kv=voltages_kv), circuits)):
                return _likeliest(fits, voltages_kv, name.circuits or circuits)
        return None

    def _fitting(self, name: NameParts, circuits: frozenset[str]) -> Iterator[_NamedRoute]:
        for parts, is_guessed in _readings(name):
            logged = parts.circuits or circuits
            for each in self._by_stem.get(parts.stem, ()):
                own, guesses = each.parts.circuits, is_guessed + each.is_guessed
                is_sound = (
                    bool(own & logged) and guesses == 1 if guesses else not differ(own, logged)
                )
                if is_sound and not differ(each.parts.voltages_kv, name.voltages_kv):
                    yield each


def _readings(name: NameParts) -> Iterator[tuple[NameParts, bool]]:
    if name.ends:
        yield name, False
    if other := name.with_last_number_as_circuit():
        yield other, True


def _both_ways(name: NameParts) -> list[NameParts]:
    """Each station calls the line by its own end first. Numbers, as in 12-3, are no ends."""
    has_two_ends = len(name.ends) == 2 and not any(e.startswith("<") for e in name.ends)
    return [name, *[name._replace(ends=name.ends[::-1])] * has_two_ends]


def _likeliest(
    fits: list[_NamedRoute], voltages_kv: frozenset[float], circuits: frozenset[str]
) -> Route | None:
    """A line that states the same voltage or circuit goes before one that states none."""
    by_voltage = [e for e in fits if e.parts.voltages_kv == voltages_kv] or fits
    by_circuit = fits
    if circuits or len({each.parts.voltages_kv for each in fits}) == 1:
        by_circuit = [e for e in fits if e.parts.circuits == circuits] or fits
    routes = {each.route for each in by_voltage} & {each.route for each in by_circuit}
    return routes.pop() if len(routes) == 1 else None
