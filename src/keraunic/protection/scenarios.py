"""Faults and mishaps, and what a scheme's logic does with them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from keraunic.protection.schemes import SCHEMES, Timing
from keraunic.protection.simulation import (
    ENDS,
    RelayTrace,
    Rule,
    SignalChange,
    Zone,
    reachable,
    seeing,
    simulate,
)

_LONG_BEFORE_CYCLES = -5000.0
_BACKUP = "trip by zone 2 timer"
_UNSEEN = (Zone.NOTHING, Zone.NOTHING)
_UNLISTED = ("fault in", "fault behind", "window over", "channel bad")

Outcome = Literal["high-speed", "sequential", "delayed", "one-end-only", "secure", "overtrip"]


class Fault(NamedTuple):
    """On the line: what each end sees with both closed, and then with the other open."""

    local: Zone
    remote: Zone
    local_alone: Zone
    remote_alone: Zone

    @property
    def region(self) -> int:
        """As the paper numbers them; 0 where neither end sees it."""
        return _REGIONS[max(self.local, self.remote), min(self.local, self.remote)]


_REGIONS = {
    (Zone.NOTHING, Zone.NOTHING): 0,
    (Zone.ZONE_2, Zone.NOTHING): 1,
    (Zone.ZONE_2, Zone.ZONE_2): 2,
    (Zone.ZONE_1, Zone.ZONE_1): 3,
    (Zone.ZONE_1, Zone.ZONE_2): 4,
    (Zone.ZONE_1, Zone.NOTHING): 5,
}
REGION_NAMES = (
    "One zone 2",
    "Both zones 2",
    "Both zones 1",
    "Zone 1 and zone 2",
    "One zone 1",
)
# The paper takes a blind end to see the fault in zone 2 once the other has opened.
PAPER_FAULTS = tuple(
    Fault(near, far, near, max(far, Zone.ZONE_2)) for near, far in list(_REGIONS)[1:]
)


class Scenario(NamedTuple):
    about: str
    stimuli: tuple[SignalChange, ...]
    fault: Fault | None = None  # None where the line is sound.


def _on_line(about: str, fault: Fault, *more: SignalChange) -> Scenario:
    return Scenario(about, (*seeing(0, 0, fault.local), *seeing(0, 1, fault.remote), *more), fault)


def _beyond(end: int, cycles: float) -> list[SignalChange]:
    return [*seeing(cycles, 1 - end, Zone.ZONE_2), *seeing(cycles, end, Zone.BEHIND)]


def scenarios(t: Timing) -> Mapping[str, Scenario]:
    """Faults beyond the line are cleared by a zone 1 and a breaker as fast as its own."""
    step = t.zone1_cycles + t.breaker_cycles

    def gone(cycles: float) -> list[SignalChange]:
        return [*seeing(cycles, 0, Zone.NOTHING), *seeing(cycles, 1, Zone.NOTHING)]

    def lost(cycles: float) -> list[SignalChange]:
        return [SignalChange(cycles, end, "channel lost", True) for end in (0, 1)]

    def noise(cycles: float) -> tuple[SignalChange, ...]:
        return SignalChange(cycles, 0, "noise", True), SignalChange(cycles + 1, 0, "noise", False)

    near_local, external = PAPER_FAULTS[3], (*_beyond(1, 0), *gone(step))
    weak = Fault(Zone.ZONE_2, Zone.NOTHING, Zone.ZONE_2, Zone.NOTHING)
    return {
        "internal_fault": _on_line("A fault in the local zone 1 and the remote zone 2", near_local),
        "external_fault": Scenario("A fault just beyond the remote end", external),
        "lost_channel": _on_line(
            "The internal fault takes the channel out", near_local, *lost(t.channel_cycles)
        ),
        "external_fault_without_channel": Scenario(
            "The external fault, long after the channel failed",
            (*lost(_LONG_BEFORE_CYCLES), *external),
        ),
        "channel_noise": Scenario("A cycle of noise at the local end, with no fault", noise(0)),
        "external_fault_with_noise": Scenario(
            "The same noise during the external fault",
            (*external, *noise(t.zone2_cycles + t.coordination_cycles)),
        ),
        "current_reversal": Scenario(
            "A fault on a parallel line, whose remote breaker opens first",
            (*_beyond(1, 0), *_beyond(0, step), *gone(2 * step + t.channel_cycles)),
        ),
        "weak_infeed": _on_line(
            "A fault in the local zone 2; the remote end has no source, and sees only low voltage",
            weak,
            SignalChange(t.zone2_cycles, 1, "low voltage", True),
        ),
    }


@dataclass(frozen=True)
class ScenarioEvent:
    cycles: float
    end: str
    signal: str
    on: bool


@dataclass(frozen=True)
class Timeline:
    """`clearing_cycles` is when the second breaker opens, for a fault on the line."""

    outcome: Outcome
    clearing_cycles: float | None
    events: tuple[ScenarioEvent, ...]


def _verdict(trace: RelayTrace) -> tuple[Outcome, float | None]:
    local_cycles, remote_cycles = trace.opened_cycles
    if local_cycles is None or remote_cycles is None:
        return "one-end-only", None
    is_late = any(trip and trip.signal == _BACKUP for trip in trace.trips)
    return "delayed" if is_late else "high-speed", max(local_cycles, remote_cycles)


def _simulated(
    rules: Sequence[Rule], scenario: Scenario, *delays_cycles: float
) -> tuple[Outcome, float | None, RelayTrace]:
    """The delays are the channel's and the breaker's."""
    fault = scenario.fault
    trace = simulate(rules, scenario.stimuli, fault[2:] if fault else _UNSEEN, *delays_cycles)
    if not fault:
        return "overtrip" if any(trace.trips) else "secure", None, trace
    outcome, cycles = _verdict(trace)
    if outcome == "high-speed" and fault[:2] != fault[2:]:
        # An end that tripped after the other opened may have needed that to see the fault.
        opened_cycles = min(each or 0 for each in trace.opened_cycles)
        if any(trip and trip.cycles >= opened_cycles for trip in trace.trips):
            unhelped = simulate(rules, scenario.stimuli, fault[:2], *delays_cycles)
            if _verdict(unhelped)[0] != "high-speed":
                outcome = "sequential"
    return outcome, cycles, trace


# These remember, as schemes share rules and a grid often varies a time that few of them use.
@lru_cache(maxsize=1024)
def clearing(
    rules: tuple[Rule, ...], fault: Fault, *delays_cycles: float
) -> tuple[Outcome, float | None]:
    return _simulated(rules, _on_line("", fault), *delays_cycles)[:2]


@lru_cache(maxsize=64)
def _causes(
    rules: tuple[Rule, ...], stimuli: tuple[SignalChange, ...], *delays_cycles: float
) -> frozenset[str]:
    trace = simulate(rules, stimuli, _UNSEEN, *delays_cycles)
    return frozenset(each.signal for each in trace.trips if each)


def hazards(t: Timing, frequency_hz: float) -> dict[str, str]:
    """The schemes whose timers let them trip with a sound channel, and for what."""
    every, found = scenarios(t), {}
    trials = (
        ("any external fault", every["external_fault"].stimuli, set[str]()),
        # A quick neighbour can hide a block that comes late. Here only the backup may trip.
        ("an external fault that clears slowly", tuple(_beyond(1, 0)), {_BACKUP}),
        ("a current reversal", every["current_reversal"].stimuli, set[str]()),
    )
    inputs = {each.signal for each in _beyond(1, 0) if each.is_on}
    for name, scheme in SCHEMES.items():
        rules = reachable(scheme.logic(t, frequency_hz), inputs)
        for cause, stimuli, allowed in trials:
            if _causes(rules, stimuli, t.channel_cycles, t.breaker_cycles) - allowed:
                found[name] = cause
                break
    return found


def timeline(rules: list[Rule], scenario: Scenario, timing: Timing) -> Timeline:
    outcome, cycles, trace = _simulated(
        rules, scenario, timing.channel_cycles, timing.breaker_cycles
    )
    events = tuple(
        ScenarioEvent(max(each.cycles, 0.0), ENDS[each.end], each.signal, each.is_on)
        for each in trace.changes
        if not (each.signal.startswith(_UNLISTED) or each.signal.endswith(" arrives"))
        and (each.cycles >= 0 or each.signal == "channel lost")
    )
    return Timeline(outcome, cycles, events)
