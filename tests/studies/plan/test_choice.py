"""The choice of options, against trying every one."""

import os
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keraunic.studies.plan import choice as plan_choice
from keraunic.studies.plan.choice import Chooser, Gains
from keraunic.studies.plan.smoothing import smoothed, unlike_ones

HAS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]], bool)


def random_gains(seed, towers, spread=1.0):
    random = np.random.default_rng(seed)
    own = np.exp(spread * random.standard_normal((towers, 1)))
    ratios = random.uniform(0.1, 0.8, 2) ** np.exp(
        0.2 * spread * random.standard_normal((towers, 2))
    )
    rates = own * np.where(HAS, ratios[:, None], 1).prod(axis=2)
    between = 0.1 * own[1:, None] * random.uniform(-0.3, 1, (4, 4)) * (1 - np.eye(4))
    between[random.random(between.shape) < 0.1 * spread * (1 - np.eye(4))] = np.inf
    return Gains(rates, np.tile(HAS @ random.uniform(1, 5, 2), (towers, 1)), between, HAS)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 6), st.floats(0.02, 0.95))
def test_no_other_choice_is_better(seed, towers, share):
    gains = random_gains(seed, towers)
    every = np.array(list(product(range(4), repeat=towers)))
    costs, rates = np.array([(gains.cost(each), gains.rate(each)) for each in every]).T
    chooser = Chooser(gains)
    target = rates.min() + share * (rates[0] - rates.min())
    found = chooser.cheapest_for(target)
    assert gains.rate(found) <= target
    assert gains.cost(found) == pytest.approx(costs[rates <= target].min())
    budget = share * costs.max()
    found = chooser.best_for(budget)
    assert gains.cost(found) <= budget
    assert gains.rate(found) == pytest.approx(rates[costs <= budget].min(), abs=1e-3 * rates[0])
    for cost, rate in chooser.frontier(8):
        assert rate == pytest.approx(rates[costs <= cost + 1e-9].min())


@pytest.mark.parametrize("spread", [0.0, 1.0])
def test_a_long_line_comes_within_one_tower_of_the_frontier(spread):
    gains = random_gains(3, 600, spread)
    chooser = Chooser(gains)
    costs, rates = np.array(chooser.frontier(60)).T
    for target in np.linspace(rates[0], rates[-1], 5)[1:-1]:
        found = chooser.cheapest_for(target)
        assert gains.rate(found) <= target * (1 + 1e-9)
        assert gains.cost(found) <= np.interp(-target, -rates, costs) + gains.costs.max()


def test_the_solver_prints_nothing_from_python(monkeypatch, capfd):
    solve, written = plan_choice.milp, []

    def noisy(*arguments, **options):
        written.append(os.write(1, b"a note of the solver's"))
        return solve(*arguments, **options)

    monkeypatch.setattr(plan_choice, "milp", noisy)
    Chooser(random_gains(3, 20)).best_for(30.0)
    assert written
    assert capfd.readouterr().out == ""


def test_a_few_unlike_towers_tell_a_smooth_effect_at_all_of_them():
    random = np.random.default_rng(1)
    traits = random.standard_normal((500, 3))
    true = -0.4 + 0.2 * np.tanh(traits[:, 0])
    among = unlike_ones(traits, np.ones(500), 40)
    seen = true[among] + 0.05 * random.standard_normal(40)
    mean, error = smoothed(traits, among, seen, np.full(40, 0.05**2))
    assert np.std(mean - true) < 0.04
    assert np.mean(np.abs(mean - true) < 2 * error) > 0.85
    assert len(unlike_ones(np.repeat(traits[:3], 9, axis=0), np.ones(27), 40)) == 3


def test_a_choice_is_made_where_the_estimates_fall_below_nothing():
    gains = random_gains(3, 6)
    lowered = gains._replace(rates=gains.rates - 2 * gains.rates[:, :1].max())
    found = Chooser(lowered).best_for(9)
    assert 0 < lowered.cost(found) <= 9
