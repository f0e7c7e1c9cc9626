"""The regions of fault resistance, and how fast each scheme clears them."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from keraunic.errors import InputError, Problem
from keraunic.protection.scenarios import PAPER_FAULTS, Fault, clearing
from keraunic.protection.schemes import SCHEMES, Timing
from keraunic.protection.simulation import Rule, reachable
from keraunic.studies.pilot.case import Coverage
from keraunic.studies.pilot.result import Speed

_OWN_FAULT = ("fault in zone 1", "fault in zone 2")


class Regions(NamedTuple):
    """`faults` splits the regions by what each end sees once the other has opened."""

    faults: tuple[tuple[Fault, float], ...]
    blind_share: float = 0.0
    overreaches: bool = False

    @property
    def areas_ohm(self) -> tuple[float, ...]:
        areas = [0.0] * len(PAPER_FAULTS)
        for fault, ohms in self.faults:
            areas[fault.region - 1] += ohms
        return tuple(areas)


@lru_cache(maxsize=64)
def regions_of(given: Coverage) -> Regions:
    if (line := given.network) is None:
        return Regions(tuple(zip(PAPER_FAULTS, given.regions_ohm, strict=True)))
    from keraunic.protection import coverage  # Loads NumPy.

    bands = coverage.bands_of(line)
    if not (areas_ohm := coverage.areas_ohm(line, bands)):
        cause = (
            "no relay sees even a bolted fault: the residual current stays under zone 2's pickup"
        )
        remedy = "Check zone2_pickup_a, ct_ratio, voltage_kv and the sources' z0_ohm."
        raise InputError([Problem("coverage.network", cause, remedy)])
    return Regions(
        tuple(areas_ohm.items()), coverage.blind_share(bands), coverage.overreaches(line)
    )


@lru_cache(maxsize=64)
def _rules(timing: Timing, frequency_hz: float) -> Mapping[str, tuple[Rule, ...]]:
    """What can act on a fault on the line, with a sound channel."""
    return {n: reachable(e.logic(timing, frequency_hz), _OWN_FAULT) for n, e in SCHEMES.items()}


@cache
def _fast_in_the_paper(name: str) -> list[bool]:
    t = Timing()
    rules, delays_cycles = _rules(t, 60.0)[name], (t.channel_cycles, t.breaker_cycles)
    return [clearing(rules, each, *delays_cycles)[0] == "high-speed" for each in PAPER_FAULTS]


@lru_cache(maxsize=64)
def speeds(
    regions: Regions, timing: Timing, frequency_hz: float
) -> Mapping[str, tuple[Speed, Speed]]:
    """By the paper's round figures, and by the logic. The logic says for both what is cleared."""
    found, delays_cycles = {}, (timing.channel_cycles, timing.breaker_cycles)
    faults = [(fault, fault.region - 1, ohms) for fault, ohms in regions.faults]
    for name, rules in _rules(timing, frequency_hz).items():
        by_paper, by_logic = [], []
        paper_cycles, is_fast = SCHEMES[name].paper_cycles, _fast_in_the_paper(name)
        for fault, k, ohms in faults:
            outcome, cycles = clearing(rules, fault, *delays_cycles)
            if cycles is not None:
                by_paper.append((k, ohms, float(paper_cycles[k]), is_fast[k]))
                by_logic.append((k, ohms, cycles, outcome == "high-speed"))
        found[name] = _speed(by_paper), _speed(by_logic)
    return found


def _speed(cleared: list[tuple[int, float, float, bool]]) -> Speed:
    """Equation 1, from each kind of fault's region, area, time, and whether that is high speed."""
    areas, products = [0.0] * len(PAPER_FAULTS), [0.0] * len(PAPER_FAULTS)
    for k, ohms, cycles, _ in cleared:
        areas[k] += ohms or 1e-300  # An empty region still has a time.
        products[k] += (ohms or 1e-300) * cycles
    total_ohm = sum(ohms for _, ohms, _, _ in cleared)
    mean_cycles = sum(products) / total_ohm if total_ohm else None
    return Speed(
        tuple(round(p / a, 9) if a else None for p, a in zip(products, areas, strict=True)),
        float(sum(ohms for _, ohms, _, is_fast in cleared if is_fast)),
        float(total_ohm),
        mean_cycles,
        mean_cycles and mean_cycles / total_ohm,
    )
