"""From noisy figures at some towers to all of them: a Gaussian process over their traits."""

from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

from keraunic.arrays import Floats, Ints

_AMPLITUDES, _LENGTHS = (0.003, 0.01, 0.03, 0.1, 0.3), (1.0, 2.0, 4.0, 8.0)
_LEVEL = 0.3  # The spread of what all towers share.
_LEAST_VARIANCE = 1e-8


def unlike_ones(traits: Floats, weights: Floats, most: int) -> Ints:
    """Each is the farthest, by its weight, from those before it. No two are the same."""
    chosen, apart = list[int](), np.full(len(traits), 1e9)
    while len(chosen) < most and apart.max() > 1e-9:
        chosen.append(int((apart * weights).argmax()))
        apart = np.minimum(apart, np.linalg.norm(traits - traits[chosen[-1]], axis=1))
    return np.sort(chosen)


def _covariance(one: Floats, other: Floats, amplitude: float, length: float) -> Floats:
    near = np.exp(-cdist(one, other, "sqeuclidean") / (2 * length**2))
    return np.asarray(_LEVEL**2 + amplitude**2 * (near + one @ other.T / length**2))


def smoothed(
    traits: Floats, among: Ints, values: Floats, variances: Floats
) -> tuple[Floats, Floats]:
    """[tower]: the mean and its standard error. `values` are those `among`, and lie within ±1."""
    traits = traits - traits[among].mean(axis=0)
    seen, noise = traits[among], np.diag(variances + _LEAST_VARIANCE)

    def surprise(shape: tuple[float, float]) -> float:
        K = _covariance(seen, seen, *shape) + noise
        return float(values @ np.linalg.solve(K, values) + np.linalg.slogdet(K)[1])

    amplitude, length = min(product(_AMPLITUDES, _LENGTHS), key=surprise)
    across = _covariance(traits, seen, amplitude, length)
    weights = np.linalg.solve(_covariance(seen, seen, amplitude, length) + noise, across.T).T
    prior = _LEVEL**2 + amplitude**2 * (1 + (traits**2).sum(axis=1) / length**2)
    return weights @ values, np.sqrt((prior - (weights * across).sum(axis=1)).clip(0))
