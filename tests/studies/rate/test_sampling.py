import numpy as np
import pytest
from scipy import stats

from keraunic.exposure.incidence import SCORES
from keraunic.studies.rate.sampling import sobol
from keraunic.studies.rate.sampling.importance import Proposal
from tests.studies.rate.weights import estimate_of


def test_unscrambled_points_are_scipys():
    index = np.arange(2**14)
    ours = sobol.digits(index ^ (index >> 1)) / 2**sobol.BITS  # SciPy goes in Gray-code order.
    assert (ours == stats.qmc.Sobol(sobol.DIMENSIONS, scramble=False).random(2**14)).all()


def test_scrambled_points_stay_a_net_and_each_is_uniform():
    keys = sobol.scramble_keys(np.random.SeedSequence(1), 2000)
    cube = sobol.points(keys, np.arange(64))
    assert (np.sort(np.floor(cube * 64), axis=1) == np.arange(64)[:, None]).all()
    assert len({tuple(cell) for cell in np.floor(cube[0, :, :2] * 8)}) == 64
    assert stats.kstest(cube[:, 5].ravel(), "uniform").pvalue > 0.01
    assert (sobol.points(keys[:1], np.arange(32, 64)) == cube[:1, 32:]).all()


def test_even_a_wrong_fit_brings_no_bias():
    density = stats.norm.pdf(SCORES) * (SCORES < 2)
    pilot = np.linspace(-3, 3, 200)
    proposal = Proposal.broad(density).refined(pilot, np.zeros((200, 1)), pilot < -1, 0.85)
    scores, weights = proposal.draw((np.arange(20_000) + 0.5) / 20_000, np.zeros((20_000, 1)))
    weights *= np.interp(scores, SCORES, density)
    assert np.mean(weights * (scores > 1)) == pytest.approx(0.1359, rel=0.01)
    assert weights.max() <= proposal.heaviest_weight(density)


@pytest.mark.parametrize("events", [0, 1, 7])
def test_few_events_get_the_exact_poisson_interval(events):
    low = stats.chi2.ppf(0.025, 2 * events) / 2 if events else 0
    high = stats.chi2.ppf(0.975 if events else 0.95, 2 * events + 2) / 2
    found = estimate_of([2.0] * events, strokes=1000, heaviest=2.0)
    assert np.array([found.value, found.low, found.high]) * 500 == pytest.approx(
        [events, low, high]
    )
