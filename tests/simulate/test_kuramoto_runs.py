"""Batches, threads, continuation, sampling and bad input of the simulator."""

import copy
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from support.simulate import plain_euler, random_network
from support.system import OWN_TERMINAL, press_ctrl_c
from synchra import OutputTooLargeError, kuramoto


def network(kind, n_nodes=18):
    """Arguments that take one of the core's paths."""
    density = {"sparse": 0.15, "delayed": 0.3}.get(kind, 1)
    longest = {"delayed": 0.02, "short delays": 0.002}.get(kind, 0)
    weights, delays, _, _ = random_network(n_nodes, density, longest, seed=0)
    if kind == "uniform":
        weights = np.full_like(weights, 1 / n_nodes)
    return {"weights": weights, "delays": delays, "coupling": lambda t: 30 * np.cos(t), "dt": 1e-3}


def frequencies(*shape):
    return np.random.default_rng(1).normal(10, 2, (*shape, 18))


every_path = pytest.mark.parametrize(
    "kind", ["dense", "sparse", "uniform", "delayed", "short delays"]
)
both_methods = pytest.mark.parametrize("method", ["rk4", "euler"])


@every_path
@both_methods
def test_a_run_in_a_batch_equals_the_same_run_alone(isa, kind, method):
    options = {**network(kind), "method": method, "duration": 0.1}
    hertz, phases = frequencies(11), frequencies(11)[::-1]
    alone = [
        kuramoto(frequencies=f, phases=p, **options) for f, p in zip(hertz, phases, strict=True)
    ]
    for n_runs in (2, 3, 6, 11):
        batch = kuramoto(frequencies=hertz[:n_runs], phases=phases[:n_runs], **options)
        assert_array_equal(batch.phases, [run.phases for run in alone[:n_runs]])
        assert_array_equal(batch.order, [run.order for run in alone[:n_runs]])


@every_path
@both_methods
def test_a_continued_run_equals_an_unbroken_one(isa, kind, method):
    options = {**network(kind), "method": method, "noise": 0.5, "sfreq": 250, "rng": 4}
    options["frequencies"] = frequencies(3)
    whole = kuramoto(duration=2.5, **options)
    parts, state = [], None
    for duration in (0.001, 0.002, 0.007, 1.3, 1.19):
        parts.append(kuramoto(duration=duration, state=state, **options))
        state = copy.deepcopy(parts[-1].state)
    for name in ("times", "phases", "order"):
        joined = np.concatenate([getattr(part, name) for part in parts], axis=-1)
        assert_array_equal(joined, getattr(whole, name))
    assert_array_equal(state.phases, whole.state.phases)
    assert state.time == whole.state.time == 2.5


def test_a_state_can_be_continued_twice_and_with_connections_cut():
    options = {**network("delayed"), "frequencies": frequencies(), "duration": 0.2}
    state = kuramoto(**options, rng=0).state
    first, second = (kuramoto(**options, state=state) for _ in range(2))
    assert_array_equal(first.phases, second.phases)
    cut = kuramoto(**options | {"weights": np.zeros((18, 18))}, state=state)
    free = state.phases + 2 * np.pi * frequencies() * 0.2
    assert_allclose(cut.state.phases, free, rtol=0, atol=1e-11)


def test_a_seed_gives_each_run_its_stream_whatever_the_threads_or_the_batch():
    options = {**network("delayed"), "duration": 0.3, "noise": 1, "rng": 7}
    hertz = np.broadcast_to(frequencies(), (13, 18))
    expected = kuramoto(frequencies=hertz, **options).phases
    assert len(np.unique(expected[:, 0, -1])) == 13
    for n_jobs in (2, 5, -1):
        assert_array_equal(kuramoto(frequencies=hertz, n_jobs=n_jobs, **options).phases, expected)
    assert_array_equal(kuramoto(frequencies=hertz[:2], **options).phases, expected[:2])
    assert_array_equal(kuramoto(frequencies=hertz[0], **options).phases, expected[0])
    assert not np.allclose(kuramoto(frequencies=hertz, **options | {"rng": 8}).phases, expected)


def test_default_phases_are_uniform():
    from scipy.stats import kstest

    run = kuramoto(np.eye(50), np.ones((40, 50)), coupling=0, duration=0.1, dt=0.1, rng=0)
    assert kstest(run.phases.ravel(), "uniform", args=(0, 2 * np.pi)).pvalue > 0.01


def test_leading_axes_are_runs_each_with_its_own_coupling():
    options = {**network("dense"), "duration": 0.05, "phases": np.arange(18)}
    del options["coupling"]
    hertz = frequencies(2, 3)
    run = kuramoto(frequencies=hertz, coupling=[[5], [40]], **options)
    assert (run.phases.shape, run.order.shape) == ((2, 3, 18, 50), (2, 3, 50))
    assert_array_equal(
        run.phases[1, 2], kuramoto(frequencies=hertz[1, 2], coupling=40, **options).phases
    )
    assert kuramoto(frequencies=frequencies(0), coupling=1, **options).phases.shape == (0, 18, 50)


def test_sfreq_picks_steps_from_time_zero_up_to_the_end():
    options = {**network("delayed"), "frequencies": frequencies(), "phases": np.arange(18.0)}
    every, some = kuramoto(duration=0.7, **options), kuramoto(duration=0.7, sfreq=100, **options)
    assert (every.sfreq, some.sfreq) == (1000, 100)
    assert_allclose(some.times, np.arange(70) / 100, atol=1e-15)
    assert_array_equal(some.phases, every.phases[:, ::10])
    assert_array_equal(some.phases[:, 0], np.arange(18.0))


def test_a_long_schedule_is_asked_for_piecewise_and_progress_is_reported():
    sizes, reports = [], []

    def schedule(times):
        sizes.append(times.size)
        return 0.1 * times

    # The second oscillator drives the first: tan(lag / 2) falls as exp(-integral of k).
    run = kuramoto(
        [[0, 1], [0, 0]],
        [1, 1],
        coupling=schedule,
        duration=4,
        dt=1e-5,
        phases=[0, 1],
        sfreq=1,
        progress=lambda *report: reports.append(report),
    )
    expected = 2 * np.arctan(np.tan(0.5) * np.exp(-0.05 * run.times**2))
    assert_allclose(run.phases[1] - run.phases[0], expected, rtol=1e-9)
    assert max(sizes) < 200_000
    assert len(reports) > 2
    assert reports[-1] == (400_000, 400_000)


@pytest.mark.parametrize("kind", ["sparse", "delayed"])
@pytest.mark.parametrize("form", [sparse.csr_array, sparse.coo_matrix, np.asfortranarray, list])
def test_any_form_of_matrix_gives_the_same_run(kind, form):
    options = {**network(kind), "frequencies": frequencies(), "duration": 0.1, "rng": 0}
    other = options | {name: form(options[name]) for name in ("weights", "delays")}
    assert_array_equal(kuramoto(**other).phases, kuramoto(**options).phases)


def test_a_large_sparse_ring_keeps_its_twisted_state():
    n_nodes = 100_000
    ring = sparse.diags_array(
        [1.0] * 4, offsets=[-1, 1, n_nodes - 1, 1 - n_nodes], shape=(n_nodes,) * 2
    )
    twist = 2 * np.pi * 1000 * np.arange(n_nodes) / n_nodes
    run = kuramoto(ring, np.ones(n_nodes), coupling=10, duration=0.1, dt=0.01, phases=twist)
    assert_allclose(run.state.phases, twist + 0.2 * np.pi, rtol=0, atol=1e-9)


def test_all_to_all_coupling_equals_the_general_sum():
    options = {**network("uniform"), "frequencies": frequencies(), "duration": 0.3, "rng": 0}
    nearly = options["weights"].copy()
    nearly[3, 5] *= 1 + 1e-15
    assert_allclose(kuramoto(**options | {"weights": nearly}).phases, kuramoto(**options).phases)


GOOD = {"weights": 1 - np.eye(2), "frequencies": [10, 11], "coupling": 1, "duration": 1, "dt": 1e-3}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights": np.ones((2, 3))}, r"weights must be a square.*\(2, 3\)"),
        ({"weights": [1, 2]}, "weights must be a square"),
        ({"weights": np.ones((0, 0))}, "weights must be a square"),
        ({"weights": [[0, np.nan], [1, 0]]}, "weights must be finite, got nan"),
        ({"weights": sparse.csr_array([[0, np.inf], [1, 0]])}, "weights must be finite"),
        ({"weights": [[0, 1j], [1, 0]]}, "weights must hold real numbers"),
        ({"delays": np.ones((3, 3))}, r"delays must have the shape of weights, \(2, 2\)"),
        ({"delays": [[0, -1e-3], [0, 0]]}, "delays must be finite and at least 0, got -0.001"),
        ({"delays": np.inf}, "delays must be finite"),
        ({"frequencies": [1, 2, 3]}, r"frequencies must have shape \(..., 2\)"),
        ({"frequencies": [1, np.nan]}, "frequencies must be finite"),
        ({"frequencies": [1, -500]}, "dt must be at most 0.00025 s for frequencies up to 500 Hz"),
        ({"coupling": 4000}, "dt must be at most 0.00025 s for a coupling of 4000"),
        ({"coupling": lambda t: 4000 * t}, "dt must be at most 0.00025 s for a coupling"),
        ({"coupling": [1, 2, 3], "frequencies": np.ones((2, 2))}, "must broadcast to one shape"),
        ({"coupling": "strong"}, "coupling must hold real numbers"),
        ({"coupling": lambda t: t[1:]}, r"coupling\(times\) must broadcast"),
        ({"coupling": lambda t: t * np.nan}, r"coupling\(times\) must be finite"),
        ({"noise": -1}, "noise must be at least 0"),
        ({"noise": 100}, "dt must be at most 0.0001 s for a noise of 100"),
        ({"phases": [0, 1, 2]}, r"phases must broadcast to shape \(2,\)"),
        ({"phases": [0, 1e15]}, "phases must be finite and at most"),
        ({"dt": 0}, "dt must be above 0"),
        ({"duration": 1e-4}, "duration must be from one step, 0.001 s"),
        ({"duration": 1e300}, "duration must be from one step"),
        ({"sfreq": 2000}, "sfreq must be at most 1 / dt = 1000 Hz"),
        ({"sfreq": 256}, "nearest are 250 and 333.3333333 Hz, or take dt = 0.0009765625"),
        ({"method": "heun"}, "method must be one of 'rk4', 'euler'"),
        ({"n_jobs": 0}, "n_jobs must be at least 1"),
        ({"progress": True}, "progress must be a function"),
        ({"state": 3}, "state must be the .state of a result"),
    ],
)
def test_bad_arguments_are_named_with_their_limit(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        kuramoto(**GOOD | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dt": 5e-4}, "dt must stay 0.001"),
        ({"method": "euler"}, "method must stay 'rk4'"),
        ({"frequencies": [[10, 11]]}, r"shape of runs and nodes must stay \(2,\)"),
        ({"phases": [0, 0]}, "not both"),
        ({"delays": 0.1}, "too short a past"),
    ],
)
def test_a_state_refuses_what_it_cannot_continue(change, message):
    state = kuramoto(**GOOD, delays=0.01).state
    with pytest.raises(ValueError, match=message):
        kuramoto(**GOOD | change, state=state)


@pytest.mark.parametrize("change", [{"duration": 1e10}, {"delays": 1e9}, {"delays": 1e308}])
def test_an_output_or_history_beyond_memory_is_refused_with_its_size(change):
    with pytest.raises(OutputTooLargeError, match="would take .* GB"):
        kuramoto(**GOOD | change)


def test_an_error_in_the_schedule_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        kuramoto(**GOOD | {"coupling": lambda t: 1 / 0})


@pytest.mark.parametrize(("n_nodes", "n_jobs"), [(2, 1), (300, 2)])
def test_ctrl_c_stops_a_run_of_days(n_nodes, n_jobs):
    code = (
        f"import numpy as np, synchra; n = {n_nodes}; run = synchra.kuramoto; print(flush=True)\n"
        "run(np.ones((n, n)), np.ones((4, n)), coupling=1, delays=0.0105, duration=1e9, dt=1e-3,"
        f" sfreq=1e-7, n_jobs={n_jobs})"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes, **OWN_TERMINAL) as child:
        try:
            child.stdout.readline()
            time.sleep(0.5)
            press_ctrl_c(child)
            assert b"KeyboardInterrupt" in child.communicate(timeout=10)[1]
        finally:
            child.kill()


@pytest.mark.parametrize("method", ["rk4", "euler"])
@pytest.mark.parametrize("uniform", [False, True])
def test_runs_with_their_own_delays_equal_the_same_runs_alone(method, uniform):
    weights, lags, hertz, phases = random_network(9, 0.5, 1.0, 3)
    weights = np.full((9, 9), 0.1) if uniform else weights
    delays = np.array([4e-3 + 0.02 * lags, 0 * lags, 1e-3 * lags, 4e-3 + 0.02 * lags])
    gains, model = np.array([0.0, 3.0, 8.0]), {"dt": 1e-3, "method": method}
    batch = {"coupling": gains[:, None], "delays": delays, **model}
    head = kuramoto(weights, hertz, duration=0.037, phases=phases, n_jobs=2, **batch)
    tail = kuramoto(weights, hertz, duration=0.063, state=head.state, **batch)
    joined = np.concatenate([head.phases, tail.phases], axis=-1)
    assert joined.shape == (3, 4, 9, 100)
    for i, j in np.ndindex(3, 4):
        own = {"coupling": gains[i], "delays": delays[j], **model}
        alone = kuramoto(weights, hertz, duration=0.1, phases=phases, **own)
        assert_array_equal(joined[i, j], alone.phases)


@pytest.mark.parametrize("shortest", range(7))
def test_fields_that_are_summed_ahead_equal_the_formula(shortest):
    weights, delays, hertz, phases = random_network(11, 0.4, 5e-3, shortest)
    delays += 1e-3 * shortest
    model = {"duration": 0.05, "dt": 1e-3, "delays": delays, "phases": phases, "method": "euler"}
    expected = plain_euler(weights, hertz, phases, delays, lambda t: 20, 1e-3, 50)
    assert_allclose(kuramoto(weights, hertz, coupling=20, **model).phases, expected)


@pytest.mark.parametrize(
    ("delays", "message"),
    [(np.zeros((3, 2, 2)), r"\(\), \(2,\) and \(3,\)"), (np.zeros((2, 3, 3)), "a matrix a run")],
)
def test_runs_that_do_not_broadcast_are_refused(delays, message):
    with pytest.raises(ValueError, match=message):
        kuramoto(np.ones((2, 2)), [9, 10], coupling=[1, 2], delays=delays, duration=1, dt=1e-3)


@pytest.mark.parametrize("longest", [0.9, 1.6, 7.3])
@pytest.mark.parametrize("on_grid", [False, True])
def test_a_run_can_stop_at_any_step_while_delays_still_reach_time_zero(longest, on_grid):
    weights, steps, hertz, phases = random_network(7, 1, longest, seed=3)
    delays = 1e-3 * (np.round(2 * steps) / 2 if on_grid else steps)
    run = partial(kuramoto, weights, hertz, coupling=20, dt=1e-3, delays=delays)
    state = run(duration=1e-3, phases=phases).state
    for _ in range(11):
        state = run(duration=1e-3, state=state).state
    assert_array_equal(state.phases, run(duration=0.012, phases=phases).state.phases)
