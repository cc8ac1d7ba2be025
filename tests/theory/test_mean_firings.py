import numpy as np
import pytest
from scipy import special

import epidash as ed


def firings(gaps, recovery, **options):
    return ed.lambda_mf(ed.Model(infection=gaps, recovery=recovery, **options)) * recovery.mean


@pytest.mark.parametrize(
    ("shape", "mean", "stages", "expected"),
    [(1, 4, 3, 0.25), (0.5, 20, 2, 0.32665158601419064), (2, 2.2, 4, 0.17949143276514876)],
)
def test_stages_match_high_precision_values(shape, mean, stages, expected):
    found = firings(ed.Weibull(shape=shape, mean=mean), ed.Erlang(stages=stages))
    assert found == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("shape", "mean"), [(0.1, 50), (0.3, 0.01), (50, 0.3), (50, 3), (2.5, 1e6)])
@pytest.mark.parametrize(
    ("order", "tolerance"), [(7, 1e-11), (300, 1e-11), (5000, 1e-5), (0.3, 1e-4), (2.5, 1e-4), (None, 1e-5)]
)
def test_gamma_gaps_match_their_closed_form(shape, mean, order, tolerance):
    sums, rate = shape * np.arange(1, 50_000), shape / mean
    if order is None:
        recovery, chances = ed.Fixed(), special.gammainc(sums, rate)
    else:
        recovery, chances = ed.Gamma(shape=order), special.betainc(sums, order, rate / (rate + order))
    assert firings(ed.Gamma(shape=shape, mean=mean), recovery) == pytest.approx(
        chances.sum(), rel=tolerance, abs=0
    )


@pytest.mark.parametrize(
    "recovery", [ed.Lomax(shape=1.01), ed.Weibull(shape=0.1), ed.LogNormal(sigma=4), ed.Fixed()]
)
@pytest.mark.parametrize("mean", [2e-4, 1, 1e5])
def test_nearly_memoryless_gaps_fire_at_their_rate_whatever_the_recovery(recovery, mean):
    assert firings(ed.Weibull(shape=1 + 1e-9, mean=mean), recovery) * mean == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("gaps", "period", "expected"),
    [
        (ed.Fixed(mean=0.1), 0.3, 2),
        (ed.Fixed(mean=0.7), 2.1, 2),  # in floating point 3 × 0.7 is below 2.1, and 3 × 0.1 above 0.3
        (ed.Fixed(mean=0.1), 0.3000001, 3),
        (ed.Fixed(mean=1), 1, 0),
        (ed.Fixed(mean=2), 1, 0),
        (ed.Fixed(mean=0.001), 1, 999),
        (ed.Empirical([0.1, 0.2]), 0.3, 1 + 1 / 4),
        (ed.Empirical([0.2, 0.3]), 0.5, 1 + 1 / 4),
        (ed.Empirical([1 / 3, np.pi / 5]), 1, 1 + 3 / 4),
    ],
)
def test_a_firing_at_the_moment_of_recovery_does_not_happen(gaps, period, expected):
    assert firings(gaps, ed.Fixed(mean=period)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    "recovery", [ed.Fixed(mean=300), ed.Empirical([20, 100, 700]), ed.Weibull(shape=2, mean=200)]
)
@pytest.mark.parametrize("tick", [20, 1e-9])
def test_recorded_gaps_match_a_direct_count(recovery, tick):
    rng = np.random.default_rng(1)
    gaps = ed.Empirical(tick * np.ceil(40 * rng.pareto(1.2, 3000) / tick))
    periods, clocks = recovery.sample(100_000, seed=rng), np.zeros(100_000)
    counts = np.zeros(100_000)
    while (clocks < periods).any():
        clocks += rng.choice(gaps.samples, clocks.size)
        counts += clocks < periods
    assert abs(firings(gaps, recovery) - counts.mean()) < 4 * counts.std() / np.sqrt(counts.size)


def test_a_single_clock_counts_its_first_firing_only():
    gaps = ed.Weibull(shape=2, mean=0.4)
    renewing = firings(gaps, ed.Exponential())
    assert firings(gaps, ed.Exponential(), rule="single") == pytest.approx(renewing / (1 + renewing))
    assert firings(gaps, ed.Fixed(mean=0.5), rule="single") == pytest.approx(1 - gaps.survival(0.5))
    assert firings(ed.Fixed(), ed.Fixed(), rule="single") == 0
    assert firings(gaps, ed.Exponential(), rule="reset", immunity=ed.Fixed()) == renewing
