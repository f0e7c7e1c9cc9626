"""Which option at which tower.

A plan is a path: each span is crossed by one arc, from an option at one tower to an option at the
next. With one limit on its cost or its rate, the best path is a mixed-integer linear program. As it
stands that is too large for the solver. But with a price in place of the limit it is a shortest
path, which settles most towers and rules out most arcs. The solver decides the rest.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from keraunic.arrays import Flags, Floats, Ints
from keraunic.streams import no_stray_output

_MOST_OPEN_TOWERS, _MOST_ARCS = 60, 1500
_GAP, _MOST_NODES = 1e-4, 200  # And not a time, by which the plan would depend on the machine.
_THRIFT = 1e-3  # The share of the rate that is not worth the cost of doing everything.
_ROUNDING = 1e-10


class Gains(NamedTuple):
    """Rates are per 100 km and year. An option is a set of measures; the first is empty."""

    rates: Floats  # [tower, option]: its part of the line's rate, if its neighbours have it too
    costs: Floats  # [tower, option]
    between: Floats  # [span, option, next option]: what their differing adds; infinite if barred
    has: Flags  # [option, measure]

    def cost(self, choice: Ints) -> float:
        return float(self.costs[np.arange(len(choice)), choice].sum())

    def rate(self, choice: Ints) -> float:
        own = self.rates[np.arange(len(choice)), choice]
        return float(own.sum() + _along(self.between, choice).sum())


def _along(arcs: Floats, path: Ints) -> Floats:
    return arcs[np.arange(len(arcs)), path[:-1], path[1:]]


def _distances(arcs: Floats) -> Floats:
    """[tower, option]: the shortest way there from the first tower."""
    found = np.zeros((len(arcs) + 1, arcs.shape[1]))
    for k, each in enumerate(arcs):
        found[k + 1] = (found[k, :, None] + each).min(axis=0)
    return found


def _shortest(arcs: Floats) -> Ints:
    distances = _distances(arcs)
    path = [int(distances[-1].argmin())]
    for k in reversed(range(len(arcs))):
        path.append(int((distances[k] + arcs[k, :, path[-1]]).argmin()))
    return np.array(path[::-1])


class _Limited:
    """The least `aim` with no more than `most` of `limit`. Both are [span, option, next option]."""

    def __init__(self, aim: Floats, limit: Floats, most: float, barred: Floats) -> None:
        self._aim, self._limit, self._barred = aim, limit, barred
        self._most = most + _ROUNDING * abs(most)

    def _sums(self, path: Ints) -> tuple[float, float]:
        return float(_along(self._aim, path).sum()), float(_along(self._limit, path).sum())

    def solve(self, within: Ints, best: Ints) -> Ints:
        """From a path that keeps the limit, and the best that ignores it."""
        if self._sums(best)[1] <= self._most:
            return best
        while True:  # To the price at which the shortest path passes from one side to the other.
            (aim, limit), (best_aim, best_limit) = self._sums(within), self._sums(best)
            price = max(aim - best_aim, 0.0) / (best_limit - limit)
            priced = self._aim + price * self._limit + self._barred
            path = _shortest(priced)
            least, known = _along(priced, path).sum(), aim + price * limit
            if least >= known - _ROUNDING * abs(known):
                break
            within, best = (path, best) if self._sums(path)[1] <= self._most else (within, path)
        start, cut = min(
            (self._joined(within, best), self._joined(best, within), (within, 0)),
            key=lambda each: self._sums(each[0])[0],
        )
        slack = self._sums(start)[0] - (least - price * self._most)
        return self._improved(start, self._open_arcs(priced, start, cut, slack))

    def _joined(self, first: Ints, second: Ints) -> tuple[Ints, int]:
        """One path up to the best span at which to cross, and the other from there on."""

        def by_cut(arcs: Floats) -> Floats:
            before, after = _along(arcs, first), _along(arcs, second)
            across = arcs[np.arange(len(arcs)), first[:-1], second[1:]]
            return np.asarray(before.cumsum() - before + across + after.sum() - after.cumsum())

        aims = np.where(by_cut(self._limit) <= self._most, by_cut(self._aim), inf)
        aims += self._barred[np.arange(len(aims)), first[:-1], second[1:]]
        if np.isinf(aims[cut := int(aims.argmin())]):
            return min(first, second, key=lambda each: self._sums(each)[1]), 0
        return np.r_[first[: cut + 1], second[cut + 1 :]], cut

    def _open_arcs(self, priced: Floats, start: Ints, cut: int, slack: float) -> Flags:
        """No path through an arc whose detour passes the slack can be better than `start`."""
        there, on = _distances(priced), _distances(priced[::-1].swapaxes(1, 2))[::-1]
        least, towers = there[-1].min(), np.arange(len(start))
        is_start = np.arange(priced.shape[1]) == start[:, None]
        other = np.where(is_start, inf, there + on - least).min(axis=1)
        by_doubt = np.lexsort((np.abs(towers - cut), (other / (slack or 1)).round(2)))
        may = is_start | np.isin(towers, by_doubt[:_MOST_OPEN_TOWERS])[:, None]
        detours = there[:-1, :, None] + priced + on[1:, None] - least
        is_open: Flags = is_start[:-1, :, None] & is_start[1:, None]
        detours[is_open | ~(may[:-1, :, None] & may[1:, None])] = inf
        nearest = np.argsort(detours, axis=None, kind="stable")[:_MOST_ARCS]
        is_open.flat[nearest] |= detours.flat[nearest] <= slack
        return is_open

    def _improved(self, start: Ints, is_open: Flags) -> Ints:
        """A binary for each open arc. As many leave an option as reach it."""
        (span, left, right), options = np.nonzero(is_open), is_open.shape[1]
        arcs, shape = np.arange(len(span)), (len(start) * options, len(span))
        leaving, reaching = (
            sparse.csr_array((np.ones(len(span)), (rows, arcs)), shape)
            for rows in (span * options + left, (span + 1) * options + right)
        )
        # Changes from the start, each over its largest, as the solver's tolerances are absolute.
        aim, limit = (e[is_open] - _along(e, start)[span] for e in (self._aim, self._limit))
        if not (aim.any() and limit.any()):
            return start
        spare = (self._most - self._sums(start)[1]) / np.abs(limit).max()
        with no_stray_output():  # HiGHS prints notes of its own, whatever its options say.
            taken = milp(
                aim / np.abs(aim).max(),
                integrality=1,
                bounds=Bounds(0, 1),
                constraints=[
                    LinearConstraint((span == 0)[None], 1, 1),
                    LinearConstraint((leaving - reaching)[options:-options], 0, 0),
                    LinearConstraint(limit[None] / np.abs(limit).max(), ub=spare),
                ],
                options={"mip_rel_gap": _GAP, "node_limit": _MOST_NODES},
            ).x
        if taken is None:
            return start
        path = np.r_[left[taken > 0.5][0], right[taken > 0.5]]
        aim_found, limit_found = self._sums(path)
        return path if limit_found <= self._most and aim_found < self._sums(start)[0] else start


def _on_arcs(by_tower: Floats) -> Floats:
    """An arc bears the tower that it reaches, and the first arc the one that it leaves too."""
    arcs = np.repeat(by_tower[1:, None], by_tower.shape[1], axis=1)
    arcs[0] += by_tower[0, :, None]
    return arcs


class Chooser:
    """A choice is [tower]: its option. `utmost` gives the lowest rate that is worth paying for."""

    def __init__(self, gains: Gains) -> None:
        is_barred, self._gains = np.isinf(gains.between), gains
        self._barred = np.where(is_barred, inf, 0.0)
        self._cost = _on_arcs(gains.costs)
        self._rate = _on_arcs(gains.rates) + np.where(is_barred, 0.0, gains.between)
        self.nothing = np.zeros(len(gains.rates), np.int64)
        thrift = _THRIFT * gains.rate(self.nothing) / (gains.costs.max(axis=1).sum() or 1)
        self._thrifty_rate = self._rate + thrift * self._cost
        self.utmost = _shortest(self._thrifty_rate + self._barred)

    def fullest(self) -> Ints:
        """The best single option, wherever it fits. It leaves no gap for flashovers to move to,
        which the estimates can miss."""
        gains = self._gains
        best = gains.has[gains.rates.sum(axis=0).argmin()]
        unlike = np.broadcast_to((gains.has != best).sum(axis=1), gains.rates.shape)
        return _shortest(_on_arcs(unlike.astype(float)) + self._barred)

    def best_for(self, budget: float) -> Ints:
        program = _Limited(self._thrifty_rate, self._cost, budget, self._barred)
        return program.solve(self.nothing, self.utmost)

    def cheapest_for(self, rate: float) -> Ints:
        """The utmost, if nothing reaches that rate."""
        if self._gains.rate(self.utmost) >= rate:
            return self.utmost
        return _Limited(self._cost, self._rate, rate, self._barred).solve(self.utmost, self.nothing)

    def frontier(self, most: int) -> list[tuple[float, float]]:
        """The costs and rates of plans that no other beats, filled in where they lie widest."""

        def point(choice: Ints) -> tuple[float, float]:
            return self._gains.cost(choice), self._gains.rate(choice)

        ends = point(self.nothing), point(self.utmost)
        points, gaps = set(ends), [ends] * (ends[0][1] > ends[1][1])
        while gaps and len(points) < most:
            gaps.sort(key=lambda each: (each[1][0] - each[0][0]) * (each[0][1] - each[1][1]))
            cheap, dear = gaps.pop()
            price = (dear[0] - cheap[0]) / (cheap[1] - dear[1])
            new = point(_shortest(self._cost + price * self._rate + self._barred))
            if cheap[0] < new[0] < dear[0] and cheap[1] > new[1] > dear[1]:
                points.add(new)
                gaps += [(cheap, new), (new, dear)]
        return sorted(points)
