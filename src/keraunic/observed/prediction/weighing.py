"""The probability that a located stroke flashed the line, by its place and its current."""

from itertools import chain
from math import pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from keraunic.arrays import Floats, Ints
from keraunic.observed.attribution.candidates import ExposedLine
from keraunic.observed.geometry.globe import frames
from keraunic.observed.prediction.design import LineDesign
from keraunic.observed.prediction.laying import TowersOnRoute
from keraunic.observed.strokes import LocatedStrokes

# The ground that trips a line is taken as a Gaussian across it. These figures are assumed.
_DRAWN_FROM_M = 100.0  # A line draws strokes from about this far, and a route is no truer.
_ANYWHERE_SHARE = 0.1  # This part is as broad as the buffer, since ellipses err too.
_LEAST_OF_MEAN = 0.02  # No tower is quite safe.
_REACH_SIGMAS = 4.5


class Weighed(NamedTuple):
    """For pairs of a stroke and a sample of the line: the probability that it flashed there."""

    stroke: Ints
    sample: Ints
    probability: Floats

    def by_stroke(self, strokes: int) -> Floats:
        total = np.bincount(self.stroke, self.probability, strokes)
        return np.asarray(total.clip(1e-30, 1))

    def by_sample(self, weights: Floats, samples: int) -> Floats:
        """Each stroke's weight, shared among the places where it may have flashed."""
        total = np.bincount(self.stroke, self.probability, len(weights))
        each = self.probability * weights[self.stroke] / total[self.stroke]
        return np.bincount(self.sample, each, samples).astype(float)


class FlashoverWeights:
    """Weighs strokes against one line. `areas_m2` is the ground that trips it at each sample."""

    def __init__(self, line: ExposedLine, design: LineDesign, laid: TowersOnRoute) -> None:
        self._design, self._samples = design, line.samples
        self._tree, self._broad_m = KDTree(line.samples.points), line.corridor.buffer_m / sqrt(3)
        # Where no flashover was seen, its bound still lets the strokes be ranked.
        self._mean_m = design.width_m.value or design.width_m.high or 1e-6
        pieces = laid.piece_at(line.samples.along_m)
        widths_m = np.maximum(laid.widths_m[pieces, 0], _LEAST_OF_MEAN * self._mean_m)
        self.areas_m2 = line.samples.length_m * widths_m
        self._curve = laid.curve[pieces]

    def _by_current(self, peak_ka: Floats) -> Floats:
        """[curve, stroke]. A stroke with no current is an average one."""
        design = self._design
        found = np.array([np.interp(np.abs(peak_ka), design.peaks_ka, c) for c in design.curves])
        return np.where(np.isnan(peak_ka), 1 / design.strokes_per_flash, found)

    def weigh(self, strokes: LocatedStrokes) -> Weighed:
        frame, factors = frames(strokes), self._by_current(strokes.peak_ka)
        # Induced outages come from a strip that grows with the current.
        close_m = np.hypot(_DRAWN_FROM_M, self._mean_m * factors[0] / sqrt(12))
        broad_m = np.maximum(close_m, self._broad_m)
        reach_m = _REACH_SIGMAS * np.hypot(frame[:, 9:].max(axis=1), broad_m)
        nearby = self._tree.query_ball_point(frame[:, :3], reach_m)
        stroke = np.repeat(np.arange(strokes.size), list(map(len, nearby)))
        sample = np.fromiter(chain.from_iterable(nearby), np.int64, len(stroke))
        away_m = self._samples.points[sample] - frame[stroke, :3]
        u_m, v_m = (np.einsum("ij,ij->i", away_m, frame[stroke, k : k + 3]) for k in (3, 6))
        per_m2 = np.zeros(len(stroke))
        for share, blur_m in ((1 - _ANYWHERE_SHARE, close_m), (_ANYWHERE_SHARE, broad_m)):
            a_m, b_m = (np.hypot(frame[:, k], blur_m)[stroke] for k in (9, 10))
            r2 = np.minimum((u_m / a_m) ** 2 + (v_m / b_m) ** 2, 200)
            per_m2 += share * np.exp(-r2 / 2) / (2 * pi * a_m * b_m)
        areas_m2 = self.areas_m2[sample] * factors[self._curve[sample], stroke]
        return Weighed(stroke, sample, per_m2 * areas_m2)
