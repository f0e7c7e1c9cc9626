"""Trials that ask whether a flash takes an arrester past its energy rating."""

import numpy as np
from scipy.special import ndtri

from keraunic.arrays import Floats, Ints
from keraunic.lightning.currents import SUBSEQUENT, Currents, StrokeParameters
from keraunic.studies import grid as grids
from keraunic.studies.case import LineCase
from keraunic.studies.grid import HALVINGS_IN_A_TAIL, MOST_STEPS, Grid
from keraunic.studies.methods.simulated import Simulated
from keraunic.studies.methods.subsequent import HAS_RANK
from keraunic.studies.methods.trials import Dice, Flashes, Kind
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import Solver

LONGEST_STROKE_US = 3000.0
_USUAL_TAIL_US = 150.0
_CLOSE_LOADING = 0.2


def duty_grid(case: LineCase) -> Grid:
    """The file's step and duration are for flashovers, and would cut the energy short."""
    free = case.changed("solver", step_ns=None, duration_us=None)
    step_us = grids.duty_step_us(case)
    duration_us = min(LONGEST_STROKE_US, (MOST_STEPS - 1) * step_us)
    return grids.choose_grid(free, step_us, duration_us, whole_line=False, tail_us=_USUAL_TAIL_US)


class Duty(Simulated):
    """A wire "flashes" here when one of its arresters is overloaded. The strokes of a flash come
    too fast for it to cool, so their energies add up."""

    is_minor = True

    def __init__(self, case: LineCase, kind: Kind, currents: Currents, solver: Solver) -> None:
        # Corona's sleeve is that of the crest, and would shield the arresters all through the tail.
        case = case.changed("line", corona=False)
        super().__init__(case.changed("solver", duration_us=None), kind, currents, solver)
        self._later = None
        if kind.stroke == "first" and case.lightning.subsequent_strokes:
            self._later = Duty(case, kind._replace(stroke="subsequent"), SUBSEQUENT, solver)

    def _grid(self) -> Grid:
        return duty_grid(self.case)

    def _duration_us(self, strokes: StrokeParameters) -> Floats:
        return HALVINGS_IN_A_TAIL * strokes.half_value_us

    def _ramp_tail_us(self, strokes: StrokeParameters) -> Floats:
        """A flat ramp would have no end of energy."""
        given_us = self.case.stroke.half_value_us
        return super()._ramp_tail_us(strokes) if given_us else strokes.half_value_us

    def _loading(self, parameters: StrokeParameters, struck_wire: Ints, dice: Dice) -> Floats:
        batch = self.batch(parameters, struck_wire, dice)
        with self.circuit.naming_failures():
            return self.solver.loading(self.circuit.network, batch, self.quiet_steps)

    def run(self, peak_score: Floats, struck_wire: Ints, dice: Dice) -> Flashes:
        parameters, generator = self.parameters(peak_score, dice), dice.generator()
        loading = self._loading(parameters, struck_wire, dice)
        for share in HAS_RANK:
            rolled = dice.rolled_again(generator)
            chosen = (dice.rank < share) & (loading <= 1).all(axis=(1, 2))
            if not (self._later and chosen.any()):
                break
            rolled = rolled.of(chosen)
            later = self._later.parameters(ndtri(rolled.peak), rolled)
            loading[chosen] += self._later._loading(later, struck_wire[chosen], rolled)
        steps = np.where((loading > 1).any(axis=1), 0, NEVER)
        close = np.asarray((loading > _CLOSE_LOADING).any(axis=(1, 2)))
        return Flashes.plain(parameters, steps, np.zeros_like(close))._replace(came_close=close)
