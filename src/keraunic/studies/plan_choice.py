"""Which option at which tower: a mixed-integer linear program."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from keraunic.arrays import Flags, Floats, Ints

GAP = 0.005  # The program stops this near to its bound.
_MOST_NODES = 300  # And not a time, by which the plan would depend on the machine.
_THRIFT = 1e-3  # The share of the rate that is not worth the cost of doing everything.


class Gains(NamedTuple):
    """Rates are per 100 km and year. An option is a set of measures; the first is empty.

    `edges` is what the line's rate gains where only one of two neighbours has a measure.
    """

    rates: Floats  # [tower, option]: its part of the line's rate, if its neighbours have it too
    costs: Floats  # [tower, option], infinite where it is of no use
    has: Flags  # [option, measure]
    edges: Floats  # [span, measure]
    in_a_row: Sequence[int]  # [measure]

    def cost(self, choice: Ints) -> float:
        return float(np.choose(choice, self.costs.T).sum())

    def rate(self, choice: Ints) -> float:
        at_edges = self.edges[np.diff(self.has[choice], axis=0)].sum()
        return max(float(np.choose(choice, self.rates.T).sum() + at_edges), 0.0)


class Program:
    """A binary for each option at each tower. Then, for each measure and span, one variable for
    the measure starting there and one for its ending."""

    def __init__(self, gains: Gains) -> None:
        self._gains, towers = gains, len(gains.rates)
        self._tower, self._option = np.nonzero(np.isfinite(gains.costs[:, 1:]))
        self._option += 1
        own = self._tower, self._option
        self._standing = float(gains.rates[:, 0].sum())
        coupled = [m for m, n in enumerate(gains.in_a_row) if n > 1 or gains.edges[:, m].any()]
        self._size = len(self._tower) + 2 * (towers - 1) * len(coupled)
        self._cost, self._change = np.zeros((2, self._size))
        self._cost[: len(self._tower)] = gains.costs[own]
        self._change[: len(self._tower)] = gains.rates[own] - gains.rates[self._tower, 0]
        self._rules = [LinearConstraint(self._taken(np.ones(len(gains.has), bool)), ub=1)]
        for k, measure in enumerate(coupled):
            self._couple(measure, len(self._tower) + 2 * (towers - 1) * k)
        # The solver's tolerances are absolute, so a usual tower counts for about 1 in both.
        self._cost_unit = float(self._cost[self._cost > 0].min(initial=inf))
        self._rate_unit = self._standing / towers or 1.0

    def _taken(self, options: Flags) -> Any:
        """[tower, variable]: 1 if it has any of these options."""
        (columns,) = np.nonzero(options[self._option])
        shape = len(self._gains.rates), self._size
        return sparse.csr_array((np.ones(len(columns)), (self._tower[columns], columns)), shape)

    def _couple(self, measure: int, first: int) -> None:
        has, spans = self._taken(self._gains.has[:, measure]), len(self._gains.edges)
        starts, ends = (sparse.eye_array(spans, self._size, k=first + k) for k in (0, spans))
        self._change[first : first + 2 * spans] = np.tile(self._gains.edges[:, measure], 2)
        run = min(self._gains.in_a_row[measure], spans + 1)
        lately = sum(sparse.eye_array(spans, k=-k) for k in range(min(run, spans))) @ starts
        self._rules += [
            LinearConstraint(has[1:] - has[:-1] - starts + ends, 0, 0),
            LinearConstraint(lately - has[1:], ub=0),
            LinearConstraint(starts + has[:-1], ub=1),
        ]
        if run > 1:  # A run may be no shorter at the line's ends.
            outermost = sparse.vstack([ends.tocsr()[: run - 1], starts.tocsr()[spans - run + 1 :]])
            self._rules.append(LinearConstraint(outermost, ub=0))

    def _solved(self, aim: Floats, limit: Floats, most: float, *, whole: bool) -> Floats | None:
        if not self._cost.any():
            return np.zeros(self._size) if most >= 0 else None
        found: Floats | None = milp(
            aim,
            integrality=whole * (np.arange(self._size) < len(self._tower)),
            bounds=Bounds(0, 1),
            constraints=[*self._rules, LinearConstraint(limit[None], ub=most)],
            options={"mip_rel_gap": GAP, "node_limit": _MOST_NODES},
        ).x
        return found

    def _choice(self, solution: Floats) -> Ints:
        choice, taken = np.zeros(len(self._gains.rates), np.int64), solution[: len(self._tower)]
        choice[self._tower[taken > 0.5]] = self._option[taken > 0.5]
        return choice

    def _within(self, budget: float, *, whole: bool) -> Floats:
        dearest = np.where(np.isfinite(self._gains.costs), self._gains.costs, 0).max(axis=1).sum()
        aim = (
            self._change + _THRIFT * self._standing * self._cost / (dearest or 1)
        ) / self._rate_unit
        most = min(budget, dearest) / self._cost_unit
        found = self._solved(aim, self._cost / self._cost_unit, most, whole=whole)
        return np.zeros(self._size) if found is None else found

    def best_for(self, budget: float) -> Ints:
        """[tower]: its option."""
        return self._choice(self._within(budget, whole=True))

    def cheapest_for(self, rate: float) -> Ints | None:
        """None if no choice is estimated to reach it."""
        most, cost = (rate - self._standing) / self._rate_unit, self._cost / self._cost_unit
        found = self._solved(cost, self._change / self._rate_unit, most, whole=True)
        return None if found is None else self._choice(found)

    def bound_for(self, budget: float) -> float:
        """The lowest rate if towers could be mended in part, which a long line all but reaches."""
        return max(self._standing + float(self._change @ self._within(budget, whole=False)), 0.0)
