"""The shortcuts that a rate takes with each stroke, against the same strokes without them."""

import numpy as np
import pytest
from scipy import stats

from keraunic.lightning.currents import SUBSEQUENT
from keraunic.studies.rate.trials.simulated import SimulatedTrials
from keraunic.studies.rate.trials.strokes import StrokeKind, Variates
from keraunic.transients.layout import NEVER
from keraunic.transients.solver import NO_QUIET_STOP, Solver
from validation.runner import load_line

MODELS = ["threshold", "volt-time", "disruptive-effect", "leader"]


def trials_of(line, solver, currents=None):
    return SimulatedTrials(
        line, StrokeKind(True, "first"), currents or line.lightning.distribution, solver
    )


def random_strokes(trials, seed, strokes):
    """Scores, wires and variates, with currents near those that flash."""
    random = np.random.default_rng(seed)
    variates = Variates(*random.random((len(Variates._fields), strokes)))
    wires = random.integers(len(trials.case.wire), size=strokes)
    scores = np.where(trials.circuit.network.earthed[wires], 1.8, -2.2)
    return scores + random.uniform(0, 2, strokes), wires, variates


@pytest.mark.parametrize("model", MODELS)
def test_more_insulation_saves_or_spares_every_single_stroke(model):
    flashed = []
    with Solver(1) as solver:
        for length_m in (2.15, 2.2):
            keys = {"insulation.model": model, "insulation.length_m": length_m}
            trials = trials_of(load_line("230kv-ionised", keys), solver)
            flashed.append(trials.run(*random_strokes(trials, 1, 400)).flashed)
    assert flashed[1].sum() < flashed[0].sum()
    assert not (flashed[1] & ~flashed[0]).any()


AT_TOWERS = {"rate.span_strikes": "factor", "lightning.shape": "ramp"}
PROTECTED = {
    "arrester": [{"wires": ["C1", "B2"], "every": 2, "rated_kv": 276}],
    "line.losses": "frequency-dependent",
    "rate.span_strikes": "heavy-towers",
    "footing.counterpoises": 2,
    "footing.counterpoise_length_m": 40,
}


@pytest.mark.parametrize(
    ("model", "keys"),
    [*((model, keys) for model in MODELS for keys in ({}, AT_TOWERS)), ("leader", PROTECTED)],
)
def test_early_stops_and_mirrors_change_no_outcome(model, keys):
    with Solver(1) as solver:
        line = load_line("345kv-double-circuit", keys | {"insulation.model": model})
        trials = trials_of(line, solver)
        scores, wires, variates = random_strokes(trials, 2, 150)
        quick, network = trials.run(scores, wires, variates).flash_step, trials.circuit.network
        batch = trials.batch(trials.parameters(scores, variates), wires, variates)
        no_groups = np.full(len(line.wire), -1)
        whole = solver.flashovers(network, batch, no_groups, NO_QUIET_STOP).flash_step
        for k in range(10):
            single = type(batch)(*(rows[k : k + 1] for rows in batch[:-1]), batch.fields)
            traced = solver.trace(network, single, 0).flash_step
            assert (traced != NEVER).any() == (whole[k] != NEVER).any()
            assert (whole[k] != NEVER)[(traced != NEVER).any(axis=0)].all()
    in_circuit = trials.circuit_of[:, None] == [0, 1]
    tripped = (whole != NEVER) @ in_circuit
    assert 0.1 < tripped.mean() < 0.9
    assert ((quick != NEVER) @ in_circuit == tripped).all()


def share_flashed(line, wire, scores_from, strokes, currents=None):
    variates = Variates(*stats.qmc.Sobol(len(Variates._fields), rng=1).random(strokes).T.copy())
    scores = scores_from + 2.5 * variates.peak
    with Solver() as solver:
        trials = trials_of(line, solver, currents)
        struck = np.full(32, [each.name for each in line.wire].index(wire))
        jobs = np.arange(strokes).reshape(-1, 32)
        flashed = solver.map(lambda k: trials.run(scores[k], struck, variates.of(k)).flashed, jobs)
        return np.concatenate(list(flashed)) @ stats.norm.pdf(scores)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["230kv-ionised", "345kv-double-circuit"])
@pytest.mark.parametrize("model", ["leader", "threshold"])
def test_the_default_grid_is_within_one_percent_of_converged(name, model):
    keys, finer = {"insulation.model": model}, {"solver.step_ns": 4, "solver.duration_us": 70}
    default, converged = (
        share_flashed(load_line(name, each), "S1", 1.2, 2048) for each in (keys, keys | finer)
    )
    assert default == pytest.approx(converged, rel=0.01)


@pytest.mark.parametrize(("wire", "scores_from"), [("A", -2), ("S", 2)])
def test_the_grid_of_subsequent_strokes_is_within_three_percent(wire, scores_from):
    default, converged = (
        share_flashed(load_line("138kv-hillside", keys), wire, scores_from, 1024, SUBSEQUENT)
        for keys in ({}, {"solver.step_ns": 3})
    )
    assert 0 < default == pytest.approx(converged, rel=0.03)
