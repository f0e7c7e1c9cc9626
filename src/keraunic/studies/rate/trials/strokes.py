"""Random strokes on one line: from a point of the unit cube to a stroke and its place."""

from abc import ABC, abstractmethod
from math import inf
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from keraunic.arrays import Flags, Floats, Ints
from keraunic.case.devices import period_spans
from keraunic.case.line_case import LineCase
from keraunic.circuit.hardware import simulated_footing_ohm
from keraunic.exposure.incidence import SCORES
from keraunic.lightning.currents import Currents, StrokeParameters
from keraunic.lightning.shapes import SHAPES
from keraunic.studies.rate.cfo_survey import Sighting
from keraunic.transients.layout import NEVER


class Variates(NamedTuple):
    """Uniform numbers, one for each stroke. Those that matter most take Sobol's best axes."""

    peak: Floats
    front: Floats
    position: Floats
    phase: Floats
    footing: Floats
    steepness: Floats
    wire: Floats  # Or, for a stroke to ground, its place around the line.
    tail: Floats
    rank: Floats  # Among the strokes of its flash.
    first: Floats  # The peak of that flash's first stroke.

    @property
    def tower(self) -> Ints:
        """In a row of towers, the whole part of a position is its tower's index."""
        return self.position.astype(np.int64)

    def of(self, chosen: Flags | Ints | slice) -> Self:
        return type(self)(*(each[chosen] for each in self))

    def generator(self) -> np.random.Generator:
        """For the flashes' other strokes, which need too many numbers for Sobol's axes."""
        return np.random.default_rng(self.rank.view(np.uint64))

    def redrawn(self, generator: np.random.Generator) -> Self:
        """Other strokes of the same flashes: to the same place, with all else anew."""
        anew = ("peak", "front", "phase", "steepness", "tail")
        rolls = generator.uniform(1e-9, 1 - 1e-9, (len(anew), len(self.peak)))
        return self._replace(**dict(zip(anew, rolls, strict=True)))


class StrokeKind(NamedTuple):
    """Strokes that are sampled together."""

    target: str  # One of TARGETS.
    stroke: str  # One of STROKES.

    @property
    def on_shield(self) -> bool:
        return self.target == "shield"

    @property
    def mechanisms(self) -> set[str]:
        """Those of a stroke that hits the line."""
        return {"backflash", "midspan"} if self.on_shield else {"shielding_failure"}

    @property
    def sign(self) -> float:
        return 1.0 if self.stroke == "positive" else -1.0


HUGE_SCORE = 4.0  # Where nothing else comes close to flashing, these strokes set the bound.
TARGETS = ("phase", "shield", "ground")
STROKES = ("first", "subsequent", "positive")


class Collected:
    """The first strokes of one polarity that towers collect: an `Incidence` for each."""

    def __init__(self, density: Floats, row_at: Ints) -> None:
        """`density` is [row, score, wire]. Towers with one cross-section share a row."""
        self.density, self.row_at = density, row_at
        scores = SCORES.astype(density.dtype)
        self.flashes_per_100km_yr: Floats = np.asarray(np.trapezoid(density, scores, axis=1))


class Flashovers(NamedTuple):
    """[stroke]: what happened. A stroke may flash, and yet come too late in its flash to count."""

    parameters: StrokeParameters
    flash_step: Ints  # [stroke, wire]: the phase's first flashover, or NEVER
    in_span: Flags  # The very first flashover was within the span.
    counts: Flags
    came_close: Flags  # Its weight bounds that of any that might have counted, but were not drawn.
    sighting: Sighting | None = None
    first_tower: Ints | None = None  # Of the first flashover, in the circuit.
    # Of a stroke to ground: its field is strong enough that it might have flashed, or it did.
    is_threat: Flags | None = None

    @classmethod
    def plain(cls, parameters: StrokeParameters, flash_step: Ints, in_span: Flags) -> Self:
        return cls(parameters, flash_step, in_span, np.ones_like(in_span), np.zeros_like(in_span))

    @property
    def flashed(self) -> Flags:
        return np.asarray((self.flash_step != NEVER).any(axis=1))


class Trials(ABC):
    """Builds and judges strokes of one kind. Threads may share it."""

    steps = 1  # The most that a stroke may take.
    job_strokes = 50  # The most that one thread takes at a time.
    fitted_share = 0.85  # Of the draws: those that go where the pilot found the outcome in doubt.
    is_minor = False  # They add little to a total or are asked for loosely, so fewer will do.
    land_m = 1.0  # Of strokes to ground: the width of all the land that they fall on.

    def __init__(self, case: LineCase, kind: StrokeKind, currents: Currents) -> None:
        self.case, self.kind, self.currents = case, kind, currents
        self._footings = case.footings.histogram()

    @abstractmethod
    def run(self, peak_score: Floats, struck_wire: Ints, variates: Variates) -> Flashovers: ...

    def width_m(self, variates: Variates) -> Floats:
        """Of a stroke to ground: the width of land that it stands for. Others count once."""
        return np.ones_like(variates.position)

    def may_count(self, variates: Variates) -> Flags | None:
        """[stroke, cell of `SCORES`]: false where such a stroke cannot count. `None` if all can."""
        return None

    def footing_ohm(self, variates: Variates) -> Floats:
        return drawn_ohm(self._footings, variates)

    def _span_m(self, variates: Variates) -> Floats:
        return np.full_like(variates.position, self.case.line.span_m)

    def simulated_ohm(self, towers: Ints, variates: Variates, front_us: Floats) -> Floats:
        """The footings for strokes at these towers, as `Circuit.batch` takes them."""
        return simulated_footing_ohm(self.case, self.footing_ohm(variates), front_us)

    def _evenly_along(self, variates: Variates) -> Floats:
        case, period = self.case, period_spans(self.case)
        # Where all towers are alike, one half of one span stands for all the others.
        along = variates.position * (case.line.towers - 1 if case.line.towers else period)
        return along / (1 if case.line.towers or period > 1 else 2)

    def spans_along(self, variates: Variates) -> Floats:
        """From the first tower of a finite line, or of one period of an endless one."""
        case, along = self.case, self._evenly_along(variates)
        tower = np.round(along)
        if case.rate.strikes == "factor":
            return tower
        share = case.rate.share_at_towers(self._span_m(variates)) * self.kind.on_shield
        beyond = np.maximum(np.abs(along - tower) - share / 2, 0.0) / (1 - share)
        return np.asarray(tower + np.copysign(beyond, along - tower))

    def traits(self, variates: Variates) -> Floats:
        """[stroke, trait]: what else, beside its peak, makes a stroke likely to flash."""
        case, angle_rad, along = self.case, 2 * np.pi * variates.phase, self.spans_along(variates)
        footing = np.log((self.footing_ohm(variates) + 1) / (np.dot(*self._footings) + 1))
        # A trait that cannot matter is zeroed, or the fit would follow its noise.
        live, shape = case.line.voltage_kv > 0, case.lightning.shape
        return np.column_stack(
            [
                ndtri(variates.front),
                ndtri(variates.steepness) * (shape == "cigre"),
                ndtri(variates.tail) * (shape != "ramp"),
                (6 * np.abs(along - np.round(along)) - 1.5)
                * (case.rate.strikes_spans and self.kind.target != "ground"),
                3 * footing,
                *(
                    live * wave(turns * angle_rad)
                    for wave in (np.cos, np.sin)
                    for turns in (1, 2, 3)
                ),
            ]
        )

    def parameters(self, peak_score: Floats, variates: Variates) -> StrokeParameters:
        others, shape = (
            ndtri([variates.front, variates.steepness, variates.tail]),
            self.case.lightning.shape,
        )
        strokes = self.currents.strokes(np.column_stack([peak_score, *others]))
        tail_us = self._ramp_tail_us(strokes) if shape == "ramp" else strokes.half_value_us
        least_us = SHAPES[shape].least_tail_per_front * strokes.front_us
        return strokes._replace(half_value_us=np.maximum(tail_us, least_us))

    def _ramp_tail_us(self, strokes: StrokeParameters) -> Floats:
        return np.full_like(strokes.peak_ka, self.case.stroke.half_value_us or inf)


def drawn_ohm(histogram: tuple[Floats, Floats], variates: Variates) -> Floats:
    ohms, shares = histogram
    return ohms[np.searchsorted(shares.cumsum()[:-1], variates.footing, side="right")]
