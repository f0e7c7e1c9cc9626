"""Which elements see a fault to ground, by its place and resistance. Ohms here are primary.

The sources are equal and in phase, so no load flows, and the line has no shunt capacitance.
"""

from itertools import pairwise, product
from math import sqrt
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Complexes, Floats, Ints
from keraunic.protection.network import Terminal, TwoSourceSystem
from keraunic.protection.scenarios import Fault
from keraunic.protection.simulation import Zone

_FAULTS = [Fault(*each) for each in product((Zone.NOTHING, Zone.ZONE_2, Zone.ZONE_1), repeat=4)]


class SequenceNetworks(NamedTuple):
    """The sequence networks as one relay sees them: its shares of the fault's currents."""

    loop_ohm: Complexes  # 2 Z1 + Z0, at the fault.
    positive_share: Complexes
    zero_share: Complexes


def feed(
    line: TwoSourceSystem, own: Terminal, other: Terminal | None, distance: Floats
) -> SequenceNetworks:
    """`distance` is a share of the line, from `own`. With no `other`, that end is open."""
    at_fault, shares = [], []
    for name in ("z1_ohm", "z0_ohm"):
        ZL = complex(*getattr(line, name))
        near = complex(*getattr(own, name)) + distance * ZL
        share = np.ones_like(near)
        if other:
            far = complex(*getattr(other, name)) + (1 - distance) * ZL
            share = far / (near + far)
        at_fault.append(near * share)
        shares.append(share)
    return SequenceNetworks(2 * at_fault[0] + at_fault[1], *shares)


def residual_a(line: TwoSourceSystem, seen: SequenceNetworks, fault_ohm: float) -> Complexes:
    """The relay's residual current 3 I0, with the three sequence networks in series."""
    E = 1000 * line.voltage_kv / sqrt(3)
    return 3 * seen.zero_share * E / (seen.loop_ohm + 3 * fault_ohm)


class ResistiveReach(NamedTuple):
    """The fault resistances that an end sees: zone 2 from nothing, and zone 1 within a band."""

    zone2_ohm: Floats
    zone1_from_ohm: Floats
    zone1_to_ohm: Floats

    def sight(self, fault_ohm: Floats) -> Ints:
        """Zone 1 needs zone 2's current too."""
        in_band = (fault_ohm >= self.zone1_from_ohm) & (fault_ohm < self.zone1_to_ohm)
        return np.asarray((fault_ohm < self.zone2_ohm) * (1 + in_band))


def limits(
    line: TwoSourceSystem, own: Terminal, other: Terminal | None, distance: Floats
) -> ResistiveReach:
    """The quadrilateral's top is polarised by residual current, and its side by I2 + I0.

    Both of its readings grow in proportion to the fault's resistance, so each limit is a quotient.
    """
    Z, C1, C0 = seen = feed(line, own, other, distance)
    pickup_a = line.setting(own, "zone2_pickup_a") * line.setting(own, "ct_ratio")
    most_ohm = np.abs(residual_a(line, seen, 0) * Z) / pickup_a
    zone2_ohm = np.maximum(np.sqrt(np.maximum(most_ohm**2 - Z.imag**2, 0)) - Z.real, 0) / 3

    drop = 2 * C1 * complex(*line.z1_ohm) + C0 * complex(*line.z0_ohm)  # Z1L (Ia + k0 Ir) / I0.
    side_ohm = (
        line.setting(own, "zone1_resistance_ohm") * line.vt_ratio / line.setting(own, "ct_ratio")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        infeed = np.abs(2 * drop.imag / (drop * np.conj(C1 + C0)).imag)
        tilt_per_ohm = -3 * C0.imag / (drop * np.conj(C0)).imag
        # Where the reading crosses the reach. With no tilt, that is everywhere or nowhere.
        top_ohm = (line.setting(own, "zone1_reach") - distance) / (tilt_per_ohm + 0.0)
    rises = tilt_per_ohm >= 0
    to_ohm = np.minimum(np.minimum(side_ohm / infeed, zone2_ohm), np.where(rises, top_ohm, np.inf))
    to_ohm = np.nan_to_num(to_ohm).clip(0)
    return ResistiveReach(
        zone2_ohm, np.where(rises, 0, np.nan_to_num(top_ohm)).clip(0, to_ohm), to_ohm
    )


def all_limits(line: TwoSourceSystem, distance: Floats) -> list[ResistiveReach]:
    """In the order of a `Fault`'s fields."""
    return [
        limits(line, line.local, line.remote, distance),
        limits(line, line.remote, line.local, 1 - distance),
        limits(line, line.local, None, distance),
        limits(line, line.remote, None, 1 - distance),
    ]


class ResistanceBands(NamedTuple):
    """At each place, the resistances between which all elements see alike: [band, place]."""

    distance: Floats
    width: Floats
    edges_ohm: Floats
    kinds: Ints

    @property
    def regions(self) -> Ints:
        return np.asarray(np.array([each.region for each in _FAULTS])[self.kinds])


def bands_of(line: TwoSourceSystem, places_in_a_stretch: int = 60) -> ResistanceBands:
    # Zone 1 ends abruptly at its reach, so the places crowd there.
    """Cut the plane of fault place and resistance wherever an element's reach ends."""
    reaches = (
        line.setting(line.local, "zone1_reach"),
        1 - line.setting(line.remote, "zone1_reach"),
    )
    crowded = (1 - np.cos(np.linspace(0, np.pi, places_in_a_stretch + 1)[1:])) / 2
    stretches = pairwise(sorted({0.0, 1.0, *(round(each, 12) for each in reaches)}))
    borders = np.concatenate([[0], *(a + (b - a) * crowded for a, b in stretches)])
    distance = (borders[1:] + borders[:-1]) / 2
    every = all_limits(line, distance)
    edges_ohm = np.sort([np.zeros_like(distance), *(each for one in every for each in one)], axis=0)
    middles_ohm = (edges_ohm[1:] + edges_ohm[:-1]) / 2
    kinds = sum(3 ** (3 - k) * one.sight(middles_ohm) for k, one in enumerate(every))
    return ResistanceBands(distance, np.diff(borders), edges_ohm, np.asarray(kinds))


def areas_ohm(line: TwoSourceSystem, bands: ResistanceBands) -> dict[Fault, float]:
    """Secondary ohms times the share of the line, for each kind of fault that an end sees."""
    pieces = np.diff(bands.edges_ohm, axis=0) * bands.width * line.secondary_per_primary_ohm
    areas = np.bincount(bands.kinds.ravel(), pieces.ravel())
    return {_FAULTS[k]: float(areas[k]) for k in np.flatnonzero(areas > 1e-9) if _FAULTS[k].region}


def blind_share(bands: ResistanceBands) -> float:
    """Of the line, where neither end sees even a bolted fault."""
    seen_ohm = (np.diff(bands.edges_ohm, axis=0) * (bands.regions > 0)).sum(axis=0)
    return float(bands.width[seen_ohm == 0].sum())


def overreaches(line: TwoSourceSystem) -> bool:
    """Whether a zone 1 sees some resistive fault on the far bus, with both ends closed."""
    ends = ((line.local, line.remote), (line.remote, line.local))
    at_bus = (limits(line, own, other, np.ones(1)) for own, other in ends)
    return any(each.zone1_to_ohm[0] > each.zone1_from_ohm[0] for each in at_bus)
