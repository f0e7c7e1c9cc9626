"""The seven schemes: each one's logic at a terminal, and what the paper says of it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from keraunic.protection.simulation import Rule, rule
from keraunic.schema.tables import Number, Switch, Table, key

_ASSUMED = "Assumed: the paper gives none"


class Timing(Table):
    """The paper's Table 5, and the schemes' timers."""

    zone1_cycles: Number = key("Zone 1's operating time", 1.5, ge=0, le=100, usual=(0.1, 4))
    zone2_cycles: Number = key("Zone 2's operating time", 1.5, ge=0, le=100, usual=(0.1, 4))
    reverse_cycles: Number = key("The reverse element's operating time", 1.0, ge=0, le=100)
    dropout_cycles: Number = key("Any element's time to reset", 1.5, ge=0, le=100)
    channel_cycles: Number = key("The channel's delay", 1.0, ge=0, le=100, usual=(0, 4))
    breaker_cycles: Number = key("The breaker's time to clear", 2.0, gt=0, le=100, usual=(1, 8))
    zone2_delay_cycles: Number = key("Zone 2's timer", 20, ge=0, le=1e4, usual=(10, 90))
    coordination_cycles: Number = key("The wait for a block, in DCB and hybrid", 1.5, ge=0, le=100)
    permission_delay_cycles: Number = key(
        "How long hybrid's permission must last: what a direct trip saves", 0.5, ge=0, le=100
    )
    loss_window_cycles: Number = key(
        "Hybrid may trip this long after a channel loss", 10, ge=0, le=1e3
    )
    unblock_window_ms: Number = key(
        "DCUB may trip this long after losing guard", 150, ge=0.01, le=1e4
    )
    reversal_block_cycles: Number = key(
        f"A reverse fault blocks this much longer. {_ASSUMED}", 5, ge=0, le=1e3
    )
    weak_infeed: Switch = key("POTT and DCUB echo and trip at an end with low voltage", True)
    echo_delay_cycles: Number = key(f"The wait before that echo. {_ASSUMED}", 2, ge=0, le=100)


def _stepped(t: Timing, frequency_hz: float) -> list[Rule]:
    """Every scheme has these."""
    return [
        rule("zone 1", "fault in zone 1", t.zone1_cycles, t.dropout_cycles),
        rule("zone 2", "fault in zone 2", t.zone2_cycles, t.dropout_cycles),
        rule("trip by zone 1", "zone 1"),
        rule("trip by zone 2 timer", "zone 2", t.zone2_delay_cycles),
    ]


def _reversal(t: Timing) -> list[Rule]:
    return [
        rule("reverse", "fault behind", t.reverse_cycles, t.dropout_cycles),
        rule("reversal block", "reverse", dropout=t.reversal_block_cycles),
    ]


def _tone(signal: str) -> Rule:
    """A plain channel cannot tell noise from its signal."""
    return rule(f"{signal} received", f"{signal} arrives and not channel lost or noise")


def _dutt(t: Timing, frequency_hz: float) -> list[Rule]:
    """Direct underreaching transfer trip (DUTT; Figure A1)."""
    return [
        *_stepped(t, frequency_hz),
        _tone("direct trip"),
        rule("send direct trip", "zone 1"),
        rule("trip by direct transfer", "direct trip received"),
    ]


def _putt(t: Timing, frequency_hz: float) -> list[Rule]:
    """Permissive underreaching transfer trip (PUTT; Figure A2)."""
    return [
        *_stepped(t, frequency_hz),
        _tone("permission"),
        rule("send permission", "zone 1"),
        rule("trip by permission", "zone 2 and permission received"),
    ]


def _pott(t: Timing, frequency_hz: float) -> list[Rule]:
    """Permissive overreaching transfer trip (POTT; Figure A3)."""
    weak = "permission received and low voltage and not zone 2 and not reversal block"
    return [
        *_stepped(t, frequency_hz),
        *_reversal(t),
        _tone("permission"),
        *[rule("trip by weak infeed", weak, t.echo_delay_cycles)] * t.weak_infeed,
        rule("send permission", "zone 2 and not reversal block or trip by weak infeed"),
        rule("trip by permission", "zone 2 and permission received and not reversal block"),
    ]


def _dcub(t: Timing, frequency_hz: float) -> list[Rule]:
    """Directional comparison unblocking (DCUB; Appendix A)."""
    return [
        *_pott(t, frequency_hz),
        rule("window over", "channel lost", t.unblock_window_ms / 1000 * frequency_hz),
        rule("window", "channel lost and not window over"),
        rule("trip in the window", "zone 2 and window and not reversal block"),
    ]


def _dcb(t: Timing, frequency_hz: float) -> list[Rule]:
    """Directional comparison blocking (DCB; Figure A4)."""
    return [
        *_stepped(t, frequency_hz),
        *_reversal(t),
        # The harm that noise does here is to punch a hole in the block.
        rule("block received", "block arrives and not channel lost and not noise"),
        rule("send block", "reversal block"),
        rule("coordination over", "zone 2", t.coordination_cycles),
        rule("trip unblocked", "coordination over and not block received and not reversal block"),
    ]


def _hybrid(t: Timing, frequency_hz: float) -> list[Rule]:
    """Figure 13, from the text. Its three bits come in checked messages, so noise is a loss."""
    bits = ("block", "permission", "direct trip")
    unblocked = "coordination over and not block received and not channel bad"
    return [
        *_stepped(t, frequency_hz),
        *_reversal(t),
        rule("channel bad", "channel lost or noise"),
        *(rule(f"{bit} received", f"{bit} arrives and not channel bad") for bit in bits),
        rule("send block", "reversal block"),
        rule("send permission", "zone 2 and not reversal block"),
        rule("send direct trip", "zone 1"),
        rule("coordination over", "zone 2", t.coordination_cycles),
        rule("trip unblocked", f"{unblocked} and not reversal block"),
        rule(
            "trip by permission",
            "permission received and not reversal block",
            t.permission_delay_cycles,
        ),
        rule("trip by direct transfer", "direct trip received"),
        rule("window over", "channel bad", t.loss_window_cycles),
        rule("window", "channel bad and not window over"),
        rule("trip in the window", "zone 2 and window and not reversal block"),
    ]


class Complexity(NamedTuple):
    """What one end needs (Tables 7 and 8)."""

    zones: int
    timers: int
    reversal_timers: int = 0
    weak_infeed_zones: int = 0
    weak_infeed_timers: int = 0
    third_terminal_timers: int = 0
    third_terminal_logic: int = 0


class Scheme(NamedTuple):
    """`paper_cycles` are the round figures of equations 2 to 7, for regions 1 to 5."""

    title: str
    logic: Callable[[Timing, float], list[Rule]]
    paper_cycles: tuple[float, ...]
    complexity: Complexity | None
    chain: str | None
    note: str = ""


_NO_CHAIN = "The paper has no reliability model of it"

SCHEMES: Mapping[str, Scheme] = {
    "step": Scheme(
        "Stepped",
        _stepped,
        (50, 25, 3.5, 25, 50),
        None,
        None,
        f"{_NO_CHAIN}, nor a count of its parts: it has no channel, and waits by design.",
    ),
    "dutt": Scheme(
        "DUTT",
        _dutt,
        (50, 25, 3.5, 4.5, 4.5),
        Complexity(1, 0),
        None,
        f"{_NO_CHAIN}, and no rate of the channel noise that makes it overtrip.",
    ),
    "putt": Scheme(
        "PUTT",
        _putt,
        (50, 25, 3.5, 4.5, 25),
        Complexity(2, 0, third_terminal_logic=1),
        None,
        f"{_NO_CHAIN}. POTT's would not do, as PUTT also delays faults beyond both zones 1.",
    ),
    "pott": Scheme("POTT", _pott, (25, 4.5, 3.5, 4.5, 25), Complexity(1, 0, 1, 1, 1, 0, 1), "pott"),
    "dcb": Scheme("DCB", _dcb, (10, 5, 3.5, 5, 10), Complexity(2, 1, 1), "dcb"),
    "dcub": Scheme("DCUB", _dcub, (25, 4.5, 3.5, 4.5, 25), Complexity(1, 1, 1, 1, 1, 1, 1), "dcub"),
    "hybrid": Scheme(
        "Hybrid",
        _hybrid,
        (5, 5, 3.5, 4.5, 4.5),
        Complexity(2, 3),
        "dcub",
        "It takes DCUB's reliability, as the paper does. Its zone 1 would make its complexity 6.",
    ),
}
