"""The probabilities of a strike and of a failure, for any set of strokes (Leite, 3.5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from keraunic.arrays import Floats

CURRENT_CLASSES = {"to 20 kA": 20.0, "20 to 50 kA": 50.0, "over 50 kA": np.inf}


@dataclass(frozen=True)
class Odds:
    """Of a sector or a class of current. `share` is its chance, given a failure."""

    name: str
    expected_strikes: float
    strike_probability: float
    failure_probability: float | None
    share: float | None


def at_least_one(probabilities: Floats) -> float:
    """The binomial model with a probability of its own for each stroke."""
    return float(1 - np.prod(1 - np.minimum(probabilities, 1)))


def by_current(peak_ka: Floats, probability: Floats) -> dict[str, Floats]:
    classes = np.searchsorted(list(CURRENT_CLASSES.values()), np.abs(peak_ka))
    groups = {name: probability[classes == k] for k, name in enumerate(CURRENT_CLASSES)}
    unknown = probability[np.isnan(peak_ka)]
    return groups | ({"unknown": unknown} if len(unknown) else {})


def odds_of(groups: dict[str, Floats], vulnerabilities: Sequence[float | None]) -> tuple[Odds, ...]:
    """The multinomial model: each group's strokes, and what a strike there does."""
    failing = [
        None if v is None else group * min(v, 1)
        for group, v in zip(groups.values(), vulnerabilities, strict=True)
    ]
    total = sum(float(each.sum()) for each in failing if each is not None)
    return tuple(
        Odds(
            name,
            float(group.sum()),
            at_least_one(group),
            None if fails is None else at_least_one(fails),
            float(fails.sum()) / total if total and fails is not None else None,
        )
        for (name, group), fails in zip(groups.items(), failing, strict=True)
    )
