"""What each measure, and each useful set of measures, would do at each tower.

To rate every tower under every set would take hours. Towers of all kinds are rated under each
instead, and the others take the ratios of those that they resemble.
"""

from collections.abc import Callable, Iterator, Sequence
from math import inf

import numpy as np

from keraunic.arrays import Flags, Floats, Ints
from keraunic.case.line_case import Measure
from keraunic.case.overrides import same_setting
from keraunic.case.towers.changes import changed_keys
from keraunic.case.towers.line import TowerBuilder, TowerLine
from keraunic.errors import InputError
from keraunic.line.insulation import Insulation
from keraunic.notices import Notice
from keraunic.studies.plan.choice import Gains
from keraunic.studies.plan.induced import Spaced, moved_on, spaced, with_spaced
from keraunic.studies.plan.neighbours import (
    SURE,
    Known,
    Neighbourly,
    Sample,
    centres_of,
    induced_difference,
    neighbourly,
    where_it_ends,
)
from keraunic.studies.plan.smoothing import smoothed, unlike_ones
from keraunic.studies.rate.rating import RatedStretch
from keraunic.studies.rate.trials.sites import Sites

Option = tuple[int, ...]  # Measures, by their places in the file.
Sampler = Callable[
    [TowerLine, Sequence[int], float], RatedStretch
]  # The last is a share of the strokes.

_UNLIKE_TOWERS = 40
_LESS_EFFORT = 0.5
_SETS_OF_A_SIZE, _LEAST_PROMISE = 6, 0.003
_WIRES_IN_A_ROW = 5
_MUCH_INDUCED = 0.03  # Of the rate.


def in_a_row(measure: Measure) -> int:
    """A wire is strung over several spans. Its insulation belongs to each tower alone."""
    strings = any(
        key.startswith("wire") and not _is_insulation(key) for key in changed_keys(measure)
    )
    return measure.in_a_row or (_WIRES_IN_A_ROW if strings else 1)


def _is_insulation(key: str) -> bool:
    return ".insulation." in key or key.rpartition(".")[2] in Insulation.model_fields


def exclude_each_other(one: Measure, other: Measure) -> bool:
    return any(same_setting(a, b) for a in changed_keys(one) for b in changed_keys(other))


def _differs(line: TowerLine, other: TowerLine) -> Flags:
    pairs = list(zip(line.structures, other.structures, strict=True))
    known = {(a, b): a.is_earthed != b.is_earthed or a.case != b.case for a, b in set(pairs)}
    return np.array([known[each] for each in pairs])


def _parts(found: RatedStretch) -> Floats:
    """[direct or induced, tower], in a year."""
    return np.array([found.towers.struck, found.towers.by_mechanism["induced"]])


class Effects:
    """`singles` are the line with each measure at every tower, and `before` its own rate."""

    def __init__(
        self,
        towers: TowerBuilder,
        standing: TowerLine,
        singles: Sequence[TowerLine],
        before: RatedStretch,
        sample: Sampler,
    ) -> None:
        self._towers, self._standing, self._before, self._sample = towers, standing, before, sample
        self._measures, self._singles = towers.case.measure, singles
        self.changes = np.column_stack([_differs(standing, each) for each in singles])
        sums, own = before.towers, Sites(standing).traits
        shielding = sums.by_mechanism["shielding_failure"] / (sums.flashovers + 1e-300)
        self._traits = np.column_stack([own, 2 * shielding.round(1)])
        self._shifts = [
            np.column_stack([Sites(line).traits - own, 3 * changes])
            for line, changes in zip(singles, self.changes.T, strict=True)
        ]
        rates = _parts(before).sum(axis=0)
        weights = np.sqrt(rates + 0.1 * rates.mean() + 1e-300)
        unlike = unlike_ones(np.hstack([self._traits, *self._shifts]), weights, _UNLIKE_TOWERS)
        self._centres = centres_of(rates)
        self.sampled = np.union1d(unlike, self._centres)
        self._reference = sample(standing, self.sampled.tolist(), 1.0)
        self._found: dict[Option, RatedStretch] = {}
        self._rates: dict[Option, Floats] = {(): _parts(before)}
        self.warnings: list[Notice] = []

    def _direct_ratios(self, option: Option, found: RatedStretch, changed: Flags) -> Floats:
        """By way of (new - old) / (new + old), which stays bounded where either is nothing."""
        was, now = self._reference.towers, found.towers
        among = self.sampled[changed[self.sampled] & (was.struck[self.sampled] > 0)]
        if not len(among):
            return np.ones(len(changed))
        old, new = was.struck[among], now.struck[among]
        variances = old**2 * now.struck_variance[among] + new**2 * was.struck_variance[among]
        traits = np.hstack([self._traits, *(self._shifts[m] for m in option)])
        mean, error = smoothed(
            traits, among, (new - old) / (new + old), 4 * variances / (old + new) ** 4
        )
        mean = mean.clip(-1, 0.9) * (changed & (np.abs(mean) > SURE * error))
        return np.asarray((1 + mean) / (1 - mean))

    def _induced_ratios(self, found: RatedStretch, changed: Flags) -> Floats:
        """The whole line's change is laid on the poles that changed."""
        old = self._rates[()][1]
        change, error = induced_difference(found, self._before)
        if abs(change) <= SURE * error or not old[changed].any():
            return np.ones(len(changed))
        return np.asarray(1 + changed * change / old[changed].sum())

    def _study(self, option: Option, line: TowerLine) -> None:
        changed = np.asarray(self.changes[:, list(option)].any(axis=1))
        self._rates[option] = self._rates[()]
        if changed.any():
            effort = _LESS_EFFORT if option[1:] else 1.0
            found = self._found[option] = self._sample(line, self.sampled.tolist(), effort)
            direct = self._direct_ratios(option, found, changed)
            self._rates[option] = self._rates[()] * (direct, self._induced_ratios(found, changed))

    def _price(self, option: Option) -> float:
        return sum(self._measures[m].cost for m in option)

    def _promising(self, size: int) -> list[Option]:
        """Sets one larger that, if effects multiplied, would beat all that cost no more."""
        totals = {option: rates.sum(axis=0) for option, rates in self._rates.items()}
        promises: dict[Option, float] = {}
        for option in (each for each in totals if len(each) == size - 1):
            for m, measure in enumerate(self._measures):
                if any(exclude_each_other(measure, self._measures[k]) for k in option):
                    continue
                larger = tuple(sorted((*option, m)))
                rivals = [e for o, e in totals.items() if self._price(o) <= self._price(larger)]
                guess = totals[option] * totals[m,] / (totals[()] + 1e-300)
                promises[larger] = float((np.min(rivals, axis=0) - guess).clip(0).sum())
        worth = [each for each in promises if promises[each] > _LEAST_PROMISE * totals[()].sum()]
        return sorted(worth, key=lambda each: -promises[each])[:_SETS_OF_A_SIZE]

    def _study_sets(self) -> None:
        for size in range(2, len(self._measures) + 1):
            for option in self._promising(size):
                measures = [self._measures[m] for m in option]
                try:
                    line = self._towers.line(lambda _: measures)  # noqa: B023
                except InputError as error:
                    clash = Notice.of("measures-clash", error.problems[0])
                    self.warnings.append(clash.under("These are not tried together"))
                else:
                    self._study(option, line)

    def _trial_of(self, m: int) -> tuple[Known, Sample]:
        def sample(having: Flags, struck: Ints) -> RatedStretch:
            line = self._towers.line(lambda k: [self._measures[m]] * bool(having[k]))
            return self._sample(line, struck.tolist(), _LESS_EFFORT)

        old, new, changes = self._rates[()], self._rates[m,], self.changes[:, m]
        return Known(self._before, self._reference, self._found[m,], old, new, changes), sample

    def _cuts_induced(self, m: int) -> bool:
        old = self._rates[()]
        return bool((old - self._rates[m,])[1].sum() > _MUCH_INDUCED * old.sum())

    def _spaced(self) -> Iterator[Spaced]:
        for m, measure in enumerate(self._measures):
            hangs = any(key.startswith("arrester") for key in changed_keys(measure))
            if hangs and in_a_row(measure) == 1 and self._cuts_induced(m):
                yield from spaced(m, *self._trial_of(m))

    def _between(self, m: int, has: Flags) -> Floats | float:
        """As in `Gains`, for one measure, in a year."""
        changes, run = self.changes[:, m], in_a_row(self._measures[m])
        only_first = has[:, m, None] & ~has[:, m]
        if run > 1:  # In whole blocks, of which the last takes the towers left over.
            numbers = np.arange(1, len(changes))
            is_inside = (numbers % run > 0) | (numbers > len(changes) - run)
            return np.where(is_inside[:, None, None] & (only_first | only_first.T), inf, 0.0)
        if not (changes.any() and self._towers.case.rate.simulates):
            return 0.0
        old, (known, sample) = self._rates[()], self._trial_of(m)
        found, gain = neighbourly(known, self._centres, sample), (old - known.new).clip(0)
        moved = moved_on(known, sample) if self._cuts_induced(m) else np.zeros(len(changes) - 1)
        if moved.any():
            found = found[0], Neighbourly((), 0.0)
        # A tower's other measures leave less to lose or to win, in proportion.
        singles = np.column_stack([self._rates[k,].sum(axis=0) for k in range(has.shape[1])])
        ratios = (singles / (old.sum(axis=0)[:, None] + 1e-300)).clip(0, 1)
        ratios[:, m] = 1
        left = np.where(has, ratios[:, None], 1).prod(axis=2)
        onward, back = (where_it_ends(found, gain[:, ::way], left[::way])[::way] for way in (1, -1))
        onward += (moved[:, None] * left[:-1])[..., None]
        back += (moved[:, None] * left[1:])[..., None]
        both = only_first * onward + (only_first * back).swapaxes(1, 2)
        return np.asarray(both * (changes[1:] & changes[:-1])[:, None, None])

    def gains(self) -> Gains:
        for m, line in enumerate(self._singles):
            self._study((m,), line)
        self._study_sets()
        numbers, per_100km = range(len(self._measures)), 100 / self._standing.length_km
        has = np.array([[m in option for m in numbers] for option in self._rates])
        costs = (self.changes * [each.cost for each in self._measures]) @ has.T
        rates = np.column_stack([each.sum(axis=0) for each in self._rates.values()])
        between = np.zeros((len(rates) - 1, len(has), len(has)))
        for m in numbers:
            between += self._between(m, has)
        # Where a measure changes nothing it is free, and only a run of it has any use for that.
        is_idle = (~self.changes & [in_a_row(each) == 1 for each in self._measures]) @ has.T
        between[is_idle[:-1, :, None] | is_idle[1:, None]] = inf
        plain = Gains(per_100km * rates, costs, per_100km * between, has)
        return with_spaced(plain, list(self._spaced()), per_100km)
