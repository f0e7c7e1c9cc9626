"""Striking distances: how near a leader comes to a wire, or to the ground, before it jumps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from keraunic.arrays import Floats


class AttachmentSite(NamedTuple):
    """What a law may know of the line. Arrays broadcast to [current, wire]."""

    wire_height_m: Floats
    tower_height_m: float
    mean_phase_height_m: float | Floats
    voltage_kv: float


class Distances(NamedTuple):
    """Striking distances for a column of currents: to the wires, and to the ground."""

    wire_m: Floats
    ground_m: Floats


Law = Callable[[Floats, AttachmentSite], Distances]


@dataclass(frozen=True)
class AttachmentModel:
    """A law. `attractive` marks attractive radii, which take no account of the ground.

    `why` says how its results differ from the other laws'.
    """

    about: str
    distances: Law
    why: str = ""
    attractive: bool = False


def power_law(a: float, b: float, ground_ratio: float, why: str = "") -> AttachmentModel:
    """The striking distance r = a I^b, and a fixed share of it to ground (Chagas, equation 8)."""

    def distances(peak_ka: Floats, site: AttachmentSite) -> Distances:
        r = a * peak_ka**b
        return Distances(r, ground_ratio * r)

    return AttachmentModel(f"{a:g} I^{b:.3g}; to ground {ground_ratio:.3g} of it", distances, why)


def young(peak_ka: Floats, site: AttachmentSite) -> Distances:
    """Young's striking distance, longer to the wires of a tall tower (Chagas, Table 3, note 1)."""
    h, rg = site.tower_height_m, 27 * peak_ka**0.32
    return Distances(rg * max(1.0, 444 / (462 - h)), rg)


def ieee_1985(peak_ka: Floats, site: AttachmentSite) -> Distances:
    """The IEEE striking distance of 1985, to ground by voltage (Chagas, Table 3, note 2)."""
    V, r = site.voltage_kv, 8 * peak_ka**0.65
    return Distances(r, r * (1.0 if V < 100 else 0.8 if V <= 800 else 0.64))


def ieee_1243(peak_ka: Floats, site: AttachmentSite) -> Distances:
    """IEEE 1243's striking distance, to ground by the phase's height (Chagas, Table 3, note 3)."""
    y = site.mean_phase_height_m
    Ag = np.where(y < 40, 3.6 + 1.7 * np.log(43 - np.minimum(y, 40)), 5.5)
    return Distances(10 * peak_ka**0.65, Ag * peak_ka**0.65)


def eriksson(peak_ka: Floats, site: AttachmentSite) -> Distances:
    """Eriksson's attractive radius, in place of a striking distance (Chagas, Table 3, model 9)."""
    return Distances(0.67 * site.wire_height_m**0.6 * peak_ka**0.74, np.zeros_like(peak_ka))


def love_whitehead(peak_ka: Floats, site: AttachmentSite) -> Distances:
    """Love and Whitehead's striking distance, to wires and ground alike (Pereira, section 2.2)."""
    r = 2 * peak_ka + 30 * (1 - np.exp(-peak_ka / 6.8))
    return Distances(r, r)


ATTACHMENTS = {
    "wagner": AttachmentModel(
        "11.25 I^0.49, to ground too, as Chagas has it. For the customary 14.2 I^0.42, write"
        " { a = 14.2, b = 0.42 }",
        power_law(11.25, 0.49, 1.0).distances,
        "Its distances grow slowly, so large strokes still reach a phase.",
    ),
    "young": AttachmentModel(
        "27 I^0.32; to wires times 444 / (462 - h) on towers over 18 m",
        young,
        "Its distances grow slowest, so it collects few large strokes.",
    ),
    "armstrong-whitehead": power_law(
        6.72, 0.8, 0.9, "Its distances grow fast, so it collects many large strokes."
    ),
    "brown-whitehead": power_law(
        7.1, 0.75, 0.9, "It is Armstrong and Whitehead's law, with shorter distances above 3 kA."
    ),
    "suzuki": power_law(
        3.3, 0.78, 1.0, "Its distances are short: few flashes, and weak shielding."
    ),
    "love": power_law(
        10.0, 0.65, 1.0, "The ground attracts as far as a wire, so it shields the phases well."
    ),
    "ieee-1985": AttachmentModel(
        "8 I^0.65; to ground 1, 0.8 or 0.64 of it, under 100 kV, to 800 kV and above. The bands"
        " are Chagas'. For another ratio, write { a = 8, b = 0.65, ground_ratio = 1 }",
        ieee_1985,
        "Above 100 kV the ground attracts much less than a wire, which exposes the phases.",
    ),
    "ieee-1243": AttachmentModel(
        "10 I^0.65; to ground (3.6 + 1.7 ln(43 - y)) I^0.65, or 5.5 I^0.65 from y = 40 m, with y"
        " the highest phase's mean height",
        ieee_1243,
        "It is Love's law, but the higher the line, the less the ground attracts.",
    ),
    "eriksson": AttachmentModel(
        "An attractive radius of 0.67 h^0.6 I^0.74 for each wire",
        eriksson,
        "A wire attracts by its height, and the ground plays no part.",
        attractive=True,
    ),
    "ieee-1410": power_law(
        10.0, 0.65, 0.9, "It is Love's law with a tenth less to ground, so the line collects more."
    ),
    "love-whitehead": AttachmentModel(
        "2 I + 30 (1 - exp(-I / 6.8)), to ground too",
        love_whitehead,
        "It follows Love's law to about 60 kA, and has longer distances beyond.",
    ),
    "whitehead": power_law(9.4, 2 / 3, 1.0, "It is within a few per cent of Love's law."),
}
