"""The eleven-state models of a line and its protection (Schweitzer and Kumm, Appendix B)."""

from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from keraunic.schema.tables import Number, Table, key

HOURS_IN_A_YEAR = 8760
FITTED = "The paper omits it, so the default was fitted to its Table 2"


class Reliability(Table):
    """The paper's Table 1."""

    relay_mtbf_yr: Number = key("Between failures of either end's relay", 75, ge=1e-3, le=1e9)
    self_test_share: Number = key("Of relay failures, those that raise an alarm", 0.8, ge=0, le=1)
    channel_mtbf_yr: Number = key("Between failures of the channel", 50, ge=1e-6, le=1e9)
    channel_loss_on_fault: Number = key(
        "Of the line's faults, those that take the channel out", 0.01, ge=0, le=1, usual=(0, 0.2)
    )
    false_signal_on_external_fault: Number = key(
        "Of external faults, those that upset the channel", 1e-4, ge=0, le=1, usual=(0, 0.005)
    )
    test_interval_yr: Number = key(
        f"Between tests of relays and channel. {FITTED}", 4, ge=1e-3, le=1e3, usual=(0.2, 15)
    )
    test_time_h: Number = key("Out of service for a test", 2, ge=1e-3, le=1e5)
    repair_time_h: Number = key("To repair a relay or the channel", 4, ge=1e-3, le=1e5)
    reclose_cycles: Number = key("Open interval and breaker time", 35, ge=0.1, le=1e7)
    aided_clearing_cycles: Number = key("To clear with the channel's aid", 5, ge=0.1, le=1e4)
    zone2_clearing_cycles: Number = key("To clear by the backup", 24, ge=0.1, le=1e4)


class State(IntEnum):
    """Numbered as in the paper."""

    NORMAL = 1
    FAULT = 2
    OPEN_AFTER_FAULT = 3
    CHANNEL_FAILED = 4  # Unnoticed; under DCUB, the window after guard is lost.
    DELAYED_CLEARING = 5
    CHANNEL_IN_REPAIR = 6
    RELAY_FAILED_UNNOTICED = 7
    RELAY_IN_REPAIR = 8
    RELAY_IN_TEST = 9
    OVERTRIP = 10
    OPEN_AFTER_OVERTRIP = 11


class Rates(NamedTuple):
    """Each in a year. The comments give the paper's symbols."""

    fault: float  # Fs
    external_fault: float  # Fx
    fault_takes_channel: float  # Ff
    false_signal: float  # Fz
    channel_fails: float  # Fc
    relay_fails_with_alarm: float  # Fst
    relay_fails_silently: float  # Fpp
    routine_test: float  # Tr, Tc
    test_ends: float  # Rt
    repair_ends: float  # Rr, Rc
    aided_trip: float  # Sn
    backup_trip: float  # Sd
    reclosure: float  # Rs
    window_closes: float  # Rl


Transition = tuple[State, str, State]

_ALL_SCHEMES: tuple[Transition, ...] = (
    (State.NORMAL, "fault", State.FAULT),
    (State.FAULT, "aided_trip", State.OPEN_AFTER_FAULT),
    (State.OPEN_AFTER_FAULT, "reclosure", State.NORMAL),
    (State.DELAYED_CLEARING, "backup_trip", State.OPEN_AFTER_FAULT),
    (State.NORMAL, "false_signal", State.OVERTRIP),
    (State.OVERTRIP, "aided_trip", State.OPEN_AFTER_OVERTRIP),
    (State.OPEN_AFTER_OVERTRIP, "reclosure", State.NORMAL),
    (State.NORMAL, "channel_fails", State.CHANNEL_FAILED),
    (State.CHANNEL_IN_REPAIR, "repair_ends", State.NORMAL),
    (State.CHANNEL_IN_REPAIR, "fault", State.DELAYED_CLEARING),
    (State.NORMAL, "relay_fails_silently", State.RELAY_FAILED_UNNOTICED),
    (State.RELAY_FAILED_UNNOTICED, "routine_test", State.RELAY_IN_REPAIR),
    (State.RELAY_FAILED_UNNOTICED, "fault", State.DELAYED_CLEARING),
    (State.NORMAL, "relay_fails_with_alarm", State.RELAY_IN_REPAIR),
    (State.RELAY_IN_REPAIR, "repair_ends", State.NORMAL),
    (State.RELAY_IN_REPAIR, "fault", State.DELAYED_CLEARING),
    (State.NORMAL, "routine_test", State.RELAY_IN_TEST),
    (State.RELAY_IN_TEST, "test_ends", State.NORMAL),
    (State.RELAY_IN_TEST, "fault", State.DELAYED_CLEARING),
)

CHAINS: Mapping[str, tuple[Transition, ...]] = {
    # With no channel there is no permission, so the line's own faults wait for zone 2.
    "pott": (
        *_ALL_SCHEMES,
        (State.NORMAL, "fault_takes_channel", State.DELAYED_CLEARING),
        (State.CHANNEL_FAILED, "fault", State.DELAYED_CLEARING),
        (State.CHANNEL_FAILED, "routine_test", State.CHANNEL_IN_REPAIR),
    ),
    # With no channel there is no block, so any fault in zone 2 trips.
    "dcb": (
        *_ALL_SCHEMES,
        (State.CHANNEL_FAILED, "fault", State.FAULT),
        (State.CHANNEL_FAILED, "external_fault", State.OVERTRIP),
        (State.CHANNEL_FAILED, "routine_test", State.CHANNEL_IN_REPAIR),
    ),
    # The same, but only for a moment, after which the loss of guard raises an alarm.
    "dcub": (
        *_ALL_SCHEMES,
        (State.CHANNEL_FAILED, "fault", State.FAULT),
        (State.CHANNEL_FAILED, "external_fault", State.OVERTRIP),
        (State.CHANNEL_FAILED, "window_closes", State.CHANNEL_IN_REPAIR),
    ),
}


def rates_of(
    given: Reliability,
    faults_per_yr: float,
    external_ratio: float,
    frequency_hz: float,
    window_ms: float,
) -> Rates:
    """The chain's transition rates, from the paper's Table 1."""
    Fs, Fx, ST = faults_per_yr, external_ratio * faults_per_yr, given.self_test_share
    seconds_in_a_year = 3600 * HOURS_IN_A_YEAR
    cycles_in_a_year = frequency_hz * seconds_in_a_year
    return Rates(
        fault=Fs,
        external_fault=Fx,
        fault_takes_channel=given.channel_loss_on_fault * Fs,
        false_signal=given.false_signal_on_external_fault * Fx,
        channel_fails=1 / given.channel_mtbf_yr,
        relay_fails_with_alarm=ST / given.relay_mtbf_yr,
        relay_fails_silently=(1 - ST) / given.relay_mtbf_yr,
        routine_test=1 / given.test_interval_yr,
        test_ends=HOURS_IN_A_YEAR / given.test_time_h,
        repair_ends=HOURS_IN_A_YEAR / given.repair_time_h,
        aided_trip=cycles_in_a_year / given.aided_clearing_cycles,
        backup_trip=cycles_in_a_year / given.zone2_clearing_cycles,
        reclosure=cycles_in_a_year / given.reclose_cycles,
        window_closes=1000 * seconds_in_a_year / window_ms,
    )


def steady_state(chain: tuple[Transition, ...], rates: Rates) -> list[float]:
    """The states' probabilities in order, by the elimination of Grassmann, Taksar and Heyman.

    The rates span twelve orders of magnitude. It never subtracts (doi:10.1287/opre.33.5.1107).
    """
    count = len(State)
    flows: list[dict[int, float]] = [{} for _ in range(count)]
    for source, event, target in chain:
        flows[source - 1][target - 1] = getattr(rates, event)
    feeds: list[list[tuple[int, float]]] = [[] for _ in range(count)]
    for last in range(count - 1, 0, -1):
        flows[last].pop(last, None)
        leaving = sum(flows[last].values())
        for k in range(last):
            if last in flows[k]:
                share = flows[k].pop(last) / leaving
                feeds[last].append((k, share))
                for onward, rate in flows[last].items():
                    flows[k][onward] = flows[k].get(onward, 0.0) + share * rate
    weights = [1.0]
    for own in feeds[1:]:
        weights.append(sum([weights[k] * share for k, share in own]))
    total = sum(weights)
    return [each / total for each in weights]


class Misoperations(NamedTuple):
    """Of one line."""

    overtrips_per_yr: float
    delayed_trips_per_yr: float
    probabilities: list[float]


def misoperations(chain: str, rates: Rates) -> Misoperations:
    """Events are flows: the share of time in a state, times the rate at which it is left."""
    P = steady_state(CHAINS[chain], rates)
    overtrips = P[State.OVERTRIP - 1] * rates.aided_trip
    return Misoperations(overtrips, P[State.DELAYED_CLEARING - 1] * rates.backup_trip, P)
