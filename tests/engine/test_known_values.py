import math

import numpy as np
import pytest

import epidash as ed
from tests.engine.known_values import AGES, OUTBREAK_RUNS, OUTBREAKS, STARS, STEADY_STATES


@pytest.fixture(scope="module")
def networks():
    return {
        "lattice": ed.networks.lattice(100),
        "regular": ed.networks.random_regular(20_000, degree=8, seed=1),
    }


def share_younger(histogram, ages):
    below = np.cumsum(histogram.density * (histogram.right - histogram.left))
    return np.interp(ages, histogram.right, below)


@pytest.mark.parametrize(("network", "model", "prevalence", "lambda_eff", "shares"), STEADY_STATES)
def test_steady_state(networks, network, model, prevalence, lambda_eff, shares):
    run = ed.simulate(networks[network], model, t_max=650, burn_in=50, seed=1)
    assert run.prevalence.value == pytest.approx(prevalence, abs=0.005)
    if lambda_eff:
        assert run.lambda_eff.value == pytest.approx(lambda_eff, rel=0.01)
        assert share_younger(run.tau_histogram, AGES) == pytest.approx(shares, abs=0.005)
    # The two estimators share their mean. The hazard's error is unreliable where its variance is infinite.
    if model.infection.hazard(1e-9) < 1e3:
        error = math.hypot(run.lambda_eff.error, run.lambda_hazard.error)
        assert run.lambda_hazard.value == pytest.approx(run.lambda_eff.value, abs=4 * error)


@pytest.mark.parametrize(("leaves", "model", "lifetime", "error"), STARS)
def test_simulated_star_lifetime(leaves, model, lifetime, error):
    ours = ed.star_lifetime(model, leaves=leaves, runs=100_000, seed=1)
    assert 0 < ours.error < 2 * error
    assert ours.value == pytest.approx(lifetime, abs=4 * math.hypot(error, ours.error))


@pytest.mark.parametrize(("model", "probability", "lifetime", "error"), OUTBREAKS)
def test_outbreaks(model, probability, lifetime, error):
    ours = ed.outbreaks(ed.networks.lattice(20), model, runs=30_000, coverage=0.9, seed=1)
    both = math.hypot(
        math.sqrt(probability * (1 - probability) / OUTBREAK_RUNS), ours.endemic_probability.error
    )
    assert ours.endemic_probability.value == pytest.approx(probability, abs=4 * both)
    assert ours.mean_lifetime.value == pytest.approx(
        lifetime, abs=4 * math.hypot(error, ours.mean_lifetime.error)
    )
