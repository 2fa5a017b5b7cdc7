"""The simulator against closed forms, other solvers and its own order of convergence."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats
from scipy.optimize import brentq

from support.simulate import method_of_steps, plain_euler, random_network, tvb_simulator
from synchra import kuramoto
from synchra.simulate import load_connectome

PAIR = 1 - np.eye(2)


def ramp(t):
    return 20 + 60 * t


@pytest.mark.parametrize("method", ["rk4", "euler"])
@pytest.mark.parametrize("excess", [1.02, 1.5, 4])
def test_two_oscillators_lock_at_the_arcsine_lag(method, excess):
    run = kuramoto(
        PAIR, [11, 10], coupling=np.pi * excess, duration=30, dt=2e-3, method=method, rng=0
    )
    lag = run.phases[0, -1] - run.phases[1, -1]
    assert lag % (2 * np.pi) == pytest.approx(np.arcsin(1 / excess), abs=1e-9)
    assert run.order[-1] == pytest.approx(np.cos(np.arcsin(1 / excess) / 2), abs=1e-9)


@pytest.mark.parametrize("share", [0.5, 0.98])
def test_below_the_threshold_two_oscillators_slip_at_adlers_rate(share):
    period = 1 / np.sqrt(1 - share**2)
    run = kuramoto(
        PAIR, [11, 10], coupling=np.pi * share, duration=3 * period, dt=period / 4000, phases=0
    )
    assert -np.diff(run.state.phases)[0] == pytest.approx(3 * 2 * np.pi, abs=1e-8)


@pytest.mark.parametrize("steps", [12, 12.5, 12.37, 1.2, 1, 0.9, 0.5, 0.3, 1e-4])
def test_identical_oscillators_with_a_delay_lock_at_the_implicit_frequency(isa, steps):
    omega, pull, dt = 2 * np.pi * 10, 15.0, 1e-3
    expected = brentq(lambda w: omega - pull * np.sin(w * steps * dt) - w, 0, 2 * omega)
    run = kuramoto(
        1 - np.eye(4),
        [10] * 4,
        coupling=pull / 3,
        delays=steps * dt,
        duration=4,
        dt=dt,
        phases=[0, 0.1, 0.2, 0.3],
        sfreq=1,
    )
    np.testing.assert_allclose(run.state.phases - run.phases[:, -1], expected, rtol=2e-8)


@pytest.mark.parametrize("ratio", [0.5, 1.5, 2, 4])
def test_lorentzian_frequencies_give_kuramotos_order_parameter(ratio):
    n_nodes, width = 600, 0.1
    frequencies = stats.cauchy.ppf((np.arange(n_nodes) + 0.5) / n_nodes, scale=width)
    critical = 2 * (2 * np.pi * width)
    weights = np.full((n_nodes, n_nodes), 1 / n_nodes)
    run = kuramoto(
        weights, frequencies, coupling=ratio * critical, duration=40, dt=2.5e-3, sfreq=10, rng=0
    )
    expected, slack = (np.sqrt(1 - 1 / ratio), 0.01) if ratio > 1 else (0, 0.08)
    assert run.order[200:].mean() == pytest.approx(expected, abs=slack)


@pytest.mark.parametrize("method", ["rk4", "euler"])
@pytest.mark.parametrize("dt", [1e-2, 2e-3])
def test_noise_diffuses_phases_at_its_variance(isa, method, dt):
    run = kuramoto(
        np.zeros((5, 5)),
        np.ones((800, 5)),
        coupling=0,
        noise=1.5,
        duration=1.1,
        dt=dt,
        phases=0,
        sfreq=2,
        method=method,
        rng=0,
    )
    drift = (run.phases - 2 * np.pi * run.times)[..., 1:]
    np.testing.assert_allclose(drift.var(axis=(0, 1)), 1.5**2 * run.times[1:], rtol=0.07)
    assert np.abs(drift.mean(axis=(0, 1))).max() < 0.08


def test_noise_is_gaussian_and_independent_across_steps_nodes_and_runs(isa):
    run = kuramoto(
        np.zeros((3, 3)), np.zeros((4, 3)), coupling=0, noise=1, duration=200, dt=0.01, rng=1
    )
    steps = np.diff(run.phases).reshape(12, -1) / 0.1
    assert stats.kstest(steps.ravel(), "norm").pvalue > 0.01
    assert np.mean(np.abs(steps) > 3) == pytest.approx(2 * stats.norm.sf(3), rel=0.15)
    correlations = np.corrcoef(np.vstack([steps[:, 1:], steps[:, :-1]]))
    assert np.abs(correlations - np.eye(24)).max() < 0.03


def test_a_noisy_pair_has_the_von_mises_distribution_of_lags():
    run = kuramoto(
        PAIR, np.ones((64, 2)), coupling=3, noise=2, duration=100, dt=2e-3, sfreq=5, rng=0
    )
    concentration = 2 * 3 / 2**2
    expected = stats.vonmises(concentration).expect(np.cos)
    assert np.cos(np.diff(run.phases, axis=1))[..., 10:].mean() == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("method", "delays", "order"),
    [
        ("rk4", "none", 4),
        ("rk4", "on the grid", 4),
        ("rk4", "off the grid", 3),
        ("euler", "none", 1),
        ("euler", "on the grid", 1),
    ],
)
def test_the_error_falls_at_the_stated_order(method, delays, order):
    weights, _, frequencies, phases = random_network(3, 1, 0, seed=2)
    whole = np.array([[0, 8, 12], [16, 8, 0], [12, 20, 8]]) * 1e-3
    # Fifteenths of a step keep their place in the step when it is divided by sixteen.
    parts = np.array([[0, 3, 12], [1, 13, 0], [11, 2, 14]]) / 15 * 1e-3
    lags = {"none": 0 * whole, "on the grid": whole, "off the grid": whole + parts}[delays]

    def end(dt, method):
        options = {"delays": lags, "phases": phases, "method": method, "dt": dt}
        return kuramoto(weights, frequencies, coupling=ramp, duration=0.08, **options).state.phases

    # SciPy's solution is good to about 1e-10, which is too little to measure the finer error.
    limit = end(1e-3 / 240, "rk4")
    theirs = method_of_steps(weights, frequencies, phases, lags, ramp, 0.08)
    np.testing.assert_allclose(limit, theirs, rtol=0, atol=1e-9)
    coarse, fine = (np.abs(end(dt, method) - limit).max() for dt in (1e-3, 1e-3 / 16))
    assert np.log(coarse / fine) / np.log(16) == pytest.approx(order, abs=0.25)


def test_delays_under_one_step_follow_the_true_solution():
    weights, _, frequencies, phases = random_network(3, 1, 0, seed=3)
    lags = np.array([[0, 0.4, 0.9], [0.7, 0, 2.3], [0.5, 0, 0.4]]) * 1e-3
    options = {"coupling": ramp, "duration": 0.02, "dt": 1e-3, "phases": phases}
    exact = method_of_steps(weights, frequencies, phases, lags, ramp, 0.02)
    run = kuramoto(weights, frequencies, delays=lags, **options)
    np.testing.assert_allclose(run.state.phases, exact, atol=3e-5)
    vanishing, none = (kuramoto(weights, frequencies, delays=d, **options) for d in (1e-13, None))
    np.testing.assert_allclose(vanishing.phases, none.phases, rtol=0, atol=1e-10)


@given(
    n_nodes=st.integers(1, 35),
    density=st.sampled_from([0.1, 0.5, 1]),
    longest=st.sampled_from([0, 0.002, 0.03]),
    seed=st.integers(0, 99),
)
def test_euler_equals_the_formula_on_any_network(isa, n_nodes, density, longest, seed):
    weights, delays, frequencies, phases = random_network(n_nodes, density, longest, seed)
    options = {"delays": delays, "phases": phases, "method": "euler"}
    run = kuramoto(weights, frequencies, coupling=ramp, duration=0.06, dt=1e-3, **options)
    expected = plain_euler(weights, frequencies, phases, delays, ramp, 1e-3, 60)
    np.testing.assert_allclose(run.phases, expected, rtol=0, atol=1e-12)
    np.testing.assert_allclose(run.order, np.abs(np.exp(1j * expected).mean(axis=0)), atol=1e-12)


def test_euler_agrees_with_the_virtual_brain():
    pytest.importorskip("tvb")
    brain = load_connectome("synthetic")
    rng = np.random.default_rng(0)
    weights = brain.weights * rng.uniform(0.5, 1.5, brain.weights.shape)
    frequencies, phases = rng.normal(60, 1, 66), rng.uniform(0, 2 * np.pi, 66)
    delays, shared = brain.delays(mean=3e-3), {"coupling": 3, "dt": 1e-4}
    theirs = tvb_simulator(weights, delays, frequencies, phases, **shared)(500)
    ours = kuramoto(
        weights,
        frequencies,
        delays=delays,
        phases=phases,
        duration=0.0501,
        method="euler",
        **shared,
    )
    np.testing.assert_allclose(ours.phases[:, 1:], theirs, atol=2e-5)


def test_a_long_run_keeps_its_precision():
    run = kuramoto([[0]], [100.25], coupling=0, duration=1000, dt=1e-3, phases=0, sfreq=1)
    np.testing.assert_allclose(run.phases[0], 2 * np.pi * 100.25 * run.times, rtol=0, atol=1e-9)
