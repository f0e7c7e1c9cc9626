"""Two terminals, their breakers and the channel between them, event by event. Time is in cycles.

Any signal named `trip ...` opens the breaker, and `send X` becomes `X arrives` at the other end.
"""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import cache
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

ENDS = ("local", "remote")
_OPEN = "breaker open"
_LAST_CYCLE = 1e5


class Zone(IntEnum):
    """Where an end's relay sees a fault."""

    BEHIND = -1
    NOTHING = 0
    ZONE_2 = 1
    ZONE_1 = 2


_INPUTS = {
    Zone.BEHIND: {"fault behind"},
    Zone.NOTHING: set(),
    Zone.ZONE_2: {"fault in zone 2"},
    Zone.ZONE_1: {"fault in zone 1", "fault in zone 2"},
}
_FAULT_INPUTS = ("fault behind", "fault in zone 1", "fault in zone 2")

Terms = tuple[tuple[frozenset[str], frozenset[str]], ...]


class Rule(NamedTuple):
    """A signal that follows its condition, after `pickup` as it rises and `dropout` as it falls."""

    name: str
    condition: str
    terms: Terms  # Alternatives, each of the signals that must be on and those that must be off.
    pickup: float
    dropout: float


@cache
def _terms(condition: str) -> Terms:
    alternatives = (each.split(" and ") for each in condition.split(" or "))
    return tuple(
        (
            frozenset(name for name in names if not name.startswith("not ")),
            frozenset(name[4:] for name in names if name.startswith("not ")),
        )
        for names in alternatives
    )


def rule(name: str, condition: str, pickup: float = 0.0, dropout: float = 0.0) -> Rule:
    """`condition` joins names with `not`, `and` and `or`. A rule follows those that it reads."""
    return Rule(name, condition, _terms(condition), pickup, dropout)


def reachable(rules: Sequence[Rule], inputs: Iterable[str]) -> tuple[Rule, ...]:
    """The rules that those inputs could ever turn on, at either end."""
    possible, known = set(inputs), -1
    while known < (known := len(possible)):
        for name, _, terms, _, _ in rules:
            for needed, _ in terms:
                if needed <= possible:
                    possible.add(name)
                    if name.startswith("send "):
                        possible.add(f"{name[5:]} arrives")
    return tuple(each for each in rules if each.name in possible)


class SignalChange(NamedTuple):
    cycles: float
    end: int
    signal: str
    is_on: bool


def seeing(cycles: float, end: int, zone: Zone) -> list[SignalChange]:
    return [SignalChange(cycles, end, name, name in _INPUTS[zone]) for name in _FAULT_INPUTS]


class RelayTrace(NamedTuple):
    """Each end's first trip, and when its breaker opened, if it did."""

    changes: list[SignalChange]
    trips: list[SignalChange | None]
    opened_cycles: list[float | None]


def simulate(
    rules: Sequence[Rule],
    stimuli: Iterable[SignalChange],
    alone: Sequence[Zone],
    channel_cycles: float,
    breaker_cycles: float,
) -> RelayTrace:
    """`alone` is what each end sees once the other has opened. It stops when both have."""
    trace = RelayTrace([], [None, None], [None, None])
    signals: tuple[set[str], ...] = (set(), set())
    running: tuple[dict[str, int], ...] = ({}, {})  # Each timer's ticket, which a reset voids.
    queue: list[tuple[float, int, int, str, bool, bool]] = []
    tickets = count()

    def plan(cycles: float, end: int, name: str, is_on: bool, is_timer: bool = False) -> int:
        ticket = next(tickets)
        heappush(queue, (round(cycles, 9), ticket, end, name, is_on, is_timer))
        return ticket

    def switch(now: float, end: int, name: str, is_on: bool) -> None:
        if (name in signals[end]) == is_on or (
            is_on and name in _FAULT_INPUTS and _OPEN in signals[end]
        ):
            return
        (signals[end].add if is_on else signals[end].remove)(name)
        trace.changes.append(SignalChange(now, end, name, is_on))
        if name.startswith("send "):
            plan(now + channel_cycles, 1 - end, f"{name[5:]} arrives", is_on)
        elif name.startswith("trip ") and not trace.trips[end]:
            trace.trips[end] = trace.changes[-1]
            plan(now + breaker_cycles, end, _OPEN, True)
        elif name == _OPEN:
            trace.opened_cycles[end] = now
            for each in _FAULT_INPUTS:
                switch(now, end, each, False)
                switch(now, 1 - end, each, each in _INPUTS[alone[1 - end]])

    def settle(now: float, end: int) -> None:
        on, timers = signals[end], running[end]
        for name, _, terms, pickup, dropout in rules:
            for needed, barred in terms:
                if holds := needed <= on and on.isdisjoint(barred):
                    break
            if holds == (name in on):
                if name in timers:
                    del timers[name]
            elif not (delay := pickup if holds else dropout):
                switch(now, end, name, holds)
            elif name not in timers:
                timers[name] = plan(now + delay, end, name, holds, True)

    for stimulus in stimuli:
        if stimulus.is_on or stimulus.cycles:  # All is off at first.
            plan(*stimulus)
    while queue and None in trace.opened_cycles and (now := queue[0][0]) < _LAST_CYCLE:
        known = len(trace.changes)
        # All that is due happens first, so a block that comes just in time still blocks.
        while queue and queue[0][0] == now:
            _, ticket, end, name, is_on, is_timer = heappop(queue)
            if not is_timer or running[end].get(name) == ticket:
                running[end].pop(name, None)
                switch(now, end, name, is_on)
        for end in sorted({each.end for each in trace.changes[known:]}):
            settle(now, end)
    return trace
