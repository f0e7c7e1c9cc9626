"""Trials that ask whether a flash takes an arrester past its energy rating."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from keraunic.arrays import Floats, Ints
from keraunic.case.line_case import LineCase
from keraunic.circuit import grid as grids
from keraunic.circuit.grid import HALVINGS_IN_A_TAIL, MOST_STEPS, Grid
from keraunic.lightning.currents import SUBSEQUENT, Currents, StrokeParameters
from keraunic.studies.rate.trials.simulated import SimulatedTrials
from keraunic.studies.rate.trials.strokes import Flashovers, StrokeKind, Variates
from keraunic.studies.rate.trials.subsequent import HAS_RANK
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import Solver

LONGEST_STROKE_US = 3000.0
_USUAL_TAIL_US = 150.0
_CLOSE_LOADING = 0.2


def duty_grid(case: LineCase) -> Grid:
    """The file's step and duration are for flashovers, and would cut the energy short."""
    free = case.unchecked("solver", step_ns=None, duration_us=None)
    step_us = grids.duty_step_us(case)
    duration_us = min(LONGEST_STROKE_US, (MOST_STEPS - 1) * step_us)
    return grids.choose_grid(free, step_us, duration_us, whole_line=False, tail_us=_USUAL_TAIL_US)


class OverloadTrials(SimulatedTrials):
    """A wire "flashes" here when one of its arresters is overloaded. The strokes of a flash come
    too fast for it to cool, so their energies add up."""

    is_minor = True

    def __init__(
        self, case: LineCase, kind: StrokeKind, currents: Currents, solver: Solver, **place: Any
    ) -> None:
        # Corona's sleeve is that of the crest, and would shield the arresters all through the tail.
        case = case.unchecked("line", corona=False)
        super().__init__(
            case.unchecked("solver", duration_us=None), kind, currents, solver, **place
        )
        self._later = None
        if kind.stroke == "first" and case.lightning.subsequent_strokes:
            self._later = type(self)(
                case, kind._replace(stroke="subsequent"), SUBSEQUENT, solver, **place
            )

    def _grid_of(self, case: LineCase) -> Grid:
        return duty_grid(case)

    def _duration_us(self, strokes: StrokeParameters) -> Floats:
        return HALVINGS_IN_A_TAIL * strokes.half_value_us

    def _ramp_tail_us(self, strokes: StrokeParameters) -> Floats:
        """A flat ramp would have no end of energy."""
        given_us = self.case.stroke.half_value_us
        return super()._ramp_tail_us(strokes) if given_us else strokes.half_value_us

    def _loading(
        self, parameters: StrokeParameters, struck_wire: Ints, variates: Variates
    ) -> Floats:
        batch = self.batch(parameters, struck_wire, variates)
        with self.circuit.naming_failures():
            return self.solver.loading(self.circuit.network, batch, self.quiet_steps)

    def run(self, peak_score: Floats, struck_wire: Ints, variates: Variates) -> Flashovers:
        parameters, generator = self.parameters(peak_score, variates), variates.generator()
        loading = self._loading(parameters, struck_wire, variates)
        for share in HAS_RANK:
            others = variates.redrawn(generator)
            chosen = (variates.rank < share) & (loading <= 1).all(axis=(1, 2))
            if not (self._later and chosen.any()):
                break
            others = others.of(chosen)
            later = self._later.parameters(ndtri(others.peak), others)
            loading[chosen] += self._later._loading(later, struck_wire[chosen], others)
        steps = np.where((loading > 1).any(axis=1), 0, NEVER)
        close = np.asarray((loading > _CLOSE_LOADING).any(axis=(1, 2)))
        return Flashovers.plain(parameters, steps, np.zeros_like(close))._replace(came_close=close)
