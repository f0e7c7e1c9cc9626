"""Which option at which tower: a mixed-integer linear program."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from keraunic.arrays import Flags, Floats, Ints

GAP = 0.005  # The program stops this near to its bound.
_MOST_NODES = 100  # And not a time, by which the plan would depend on the machine.
_THRIFT = 1e-3  # The share of the rate that is not worth the cost of doing everything.


class Term(NamedTuple):
    """What a tower's rate owes to a measure at the towers so many spans away.

    A loss is added if any of them lacks the measure. A gain, for which one span is given, is taken
    off if that tower has it.
    """

    measure: int
    spans: Sequence[int]
    amounts: Floats  # [tower, option]
    is_gain: bool


class Gains(NamedTuple):
    """Rates are per 100 km and year. An option is a set of measures; the first is empty."""

    rates: Floats  # [tower, option]: its part of the line's rate, if its neighbours have it too
    costs: Floats  # [tower, option], infinite where it is of no use
    has: Flags  # [option, measure]
    changes: Flags  # [tower, measure]: false where the measure would change nothing
    terms: Sequence[Term]
    in_a_row: Sequence[int]  # [measure]

    def cost(self, choice: Ints) -> float:
        return float(_chosen(self.costs, choice).sum())

    def neighbours(self, term: Term, spans: int) -> tuple[Ints, Flags]:
        """[tower]: the one so far on, and whether there is one that the measure would change."""
        others = np.arange(len(self.rates)) + spans
        inside = others.clip(0, len(others) - 1)
        return inside, (inside == others) & self.changes[inside, term.measure]

    def rate(self, choice: Ints) -> float:
        rate = _chosen(self.rates, choice).sum()
        for term in self.terms:
            has = self.has[choice, term.measure]
            around = (self.neighbours(term, spans) for spans in term.spans)
            holds = np.any([counts & (has[at] == term.is_gain) for at, counts in around], axis=0)
            rate += (-1) ** term.is_gain * _chosen(term.amounts, choice) @ holds
        return max(float(rate), 0.0)


def _chosen(values: Floats, choice: Ints) -> Floats:
    return values[np.arange(len(choice)), choice]


class Program:
    """Its variables are a binary for each option at each tower, and then one for each tower in each
    term and in each measure that comes in runs. A usual tower's rate counts for about 1, since
    the solver's tolerances are absolute."""

    def __init__(self, gains: Gains) -> None:
        self._gains, self._towers = gains, len(gains.rates)
        self._tower, self._option = np.nonzero(np.isfinite(gains.costs))
        self._binaries = self._used = len(self._tower)
        in_runs = [m for m, run in enumerate(gains.in_a_row) if run > 1]
        self._size = self._binaries + self._towers * (len(gains.terms) + len(in_runs))
        self._standing = float(gains.rates[:, 0].sum())
        self._rate_unit = self._standing / self._towers or 1.0
        self._cost = self._by_tower(gains.costs).sum(axis=0)
        self._cost_unit = float(self._cost[self._cost > 0].min(initial=inf))
        self._change = (
            self._by_tower(gains.rates - gains.rates[:, :1]).sum(axis=0) / self._rate_unit
        )
        self._rules = [LinearConstraint(self._by_tower(np.ones(1)), 1, 1)]
        for term in gains.terms:
            self._add_term(term)
        for measure in in_runs:
            self._add_runs(measure)

    def _by_tower(self, values: Floats | Flags) -> Any:
        """[tower, variable]: the value of its option. `values` is [tower, option], or [option]."""
        own = np.broadcast_to(values, self._gains.rates.shape)[self._tower, self._option]
        places = self._tower, np.arange(self._binaries)
        return sparse.csr_array((own.astype(float), places), (self._towers, self._size))

    def _new_variables(self) -> Any:
        self._used += self._towers
        return sparse.eye_array(self._towers, self._size, k=self._used - self._towers, format="csr")

    def _add_term(self, term: Term) -> None:
        """The variable is the share that applies of the tower's largest amount."""
        share, most = self._new_variables(), term.amounts.max(axis=1)
        own = self._by_tower(term.amounts / np.where(most > 0, most, 1)[:, None])
        has = self._by_tower(self._gains.has[:, term.measure])
        for spans in term.spans:
            at, counts = self._gains.neighbours(term, spans)
            if term.is_gain:
                most = most * counts
                self._rules += [LinearConstraint(share - each, ub=0) for each in (own, has[at])]
            elif counts.any():
                self._rules.append(LinearConstraint((own - has[at] - share)[counts], ub=0))
        self._change += (-1) ** term.is_gain * most @ share / self._rate_unit

    def _add_runs(self, measure: int) -> None:
        """The variable marks a run's first tower, and none may start too near the line's end."""
        starts, has = self._new_variables(), self._by_tower(self._gains.has[:, measure])
        towers = self._towers
        run = min(self._gains.in_a_row[measure], towers)
        lately = sum(sparse.eye_array(towers, k=-k) for k in range(run)) @ starts
        self._rules += [
            LinearConstraint(has - sparse.eye_array(towers, k=-1) @ has - starts, ub=0),
            LinearConstraint(lately - has, ub=0),
            LinearConstraint(starts[towers - run + 1 :], ub=0),
        ]

    def _solved(self, aim: Floats, limit: Floats, most: float, *, whole: bool) -> Floats | None:
        found: Floats | None = milp(
            aim,
            integrality=whole * (np.arange(self._size) < self._binaries),
            bounds=Bounds(0, 1),
            constraints=[*self._rules, LinearConstraint(limit[None], ub=most)],
            options={"mip_rel_gap": GAP, "node_limit": _MOST_NODES},
        ).x
        return found

    def _choice(self, solution: Floats) -> Ints:
        choice, is_taken = np.zeros(self._towers, np.int64), solution[: self._binaries] > 0.5
        choice[self._tower[is_taken]] = self._option[is_taken]
        return choice

    def _within(self, budget: float, *, whole: bool) -> Floats:
        dearest = np.where(np.isfinite(self._gains.costs), self._gains.costs, 0).max(axis=1).sum()
        aim = self._change + _THRIFT * self._towers * self._cost / (dearest or 1)
        most = min(budget, dearest) / self._cost_unit
        found = self._solved(aim, self._cost / self._cost_unit, most, whole=whole)
        return np.zeros(self._size) if found is None else found

    def best_for(self, budget: float) -> Ints:
        """[tower]: its option."""
        return self._choice(self._within(budget, whole=True))

    def cheapest_for(self, rate: float) -> Ints | None:
        """None if no choice is estimated to reach it."""
        most = (rate - self._standing) / self._rate_unit
        found = self._solved(self._cost / self._cost_unit, self._change, most, whole=True)
        return None if found is None else self._choice(found)

    def bound_for(self, budget: float) -> float:
        """The lowest rate if towers could be mended in part, which a long line all but reaches."""
        change = float(self._change @ self._within(budget, whole=False)) * self._rate_unit
        return max(self._standing + change, 0.0)
