"""The delayed Kuramoto model on the Hagmann connectome, beside tvboptim, TVB and Numba.

cuBNM is not a peer here: it needs NumPy 1, and cannot share an environment with Synchra.
"""

import os
import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from synchra import kuramoto
from synchra.simulate import load_connectome

pytest.importorskip("tvb_data")

DT, SFREQ, COUPLING, N_STEPS, N_RUNS = 1e-4, 1000, 3.0, 5000, 15
BRAIN = load_connectome("hagmann").scaled(4)
DELAYS = BRAIN.delays(mean=3e-3)
FREQUENCIES = np.random.default_rng(0).normal(60, 1, (32, 66))
PHASES = np.random.default_rng(1).uniform(0, 2 * np.pi, (32, 66))
LAGS, STRIDE = np.rint(DELAYS / DT).astype(int), round(1 / (SFREQ * DT))
NOTE = "the peer's set-up is not timed, ours is"
SINGLE = f"TVB keeps delayed phases in single precision; {NOTE}"


def simulate(n_runs, n_steps=N_STEPS, *, method="euler", sfreq=SFREQ, n_jobs=1):
    return kuramoto(
        BRAIN.weights,
        FREQUENCIES[:n_runs],
        coupling=COUPLING,
        duration=n_steps * DT,
        dt=DT,
        delays=DELAYS,
        phases=PHASES[:n_runs],
        method=method,
        sfreq=sfreq,
        n_jobs=n_jobs,
    ).phases


def virtual_brain(n_runs, n_steps):
    """Return a call that takes the runs one after another, sampled like ours."""
    pytest.importorskip("tvb.simulator")
    support = runpy.run_path(Path(__file__).parents[2] / "tests" / "support" / "simulate.py")
    options = {"coupling": COUPLING, "dt": DT, "n_stride": STRIDE}
    runs = [
        support["tvb_simulator"](BRAIN.weights, DELAYS, hertz, phases, **options)
        for hertz, phases in zip(FREQUENCIES[:n_runs], PHASES, strict=False)
    ]
    return lambda: np.array([run(n_steps) for run in runs])


def phase_difference(ours, theirs):
    """Over the first 0.1 s; later, chaos has amplified the peer's rounding."""
    return float(np.abs(ours[..., 1:101] - theirs[..., :100]).max() / np.abs(theirs[..., 99]).max())


def tvb_optim(n_runs, n_steps):
    """Its fastest form on a CPU: a sparse graph, a rolled history, compiled, run by run."""
    pytest.importorskip("tvboptim")
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")
    import jax

    jax.config.update("jax_enable_x64", True)
    from tvboptim.experimental import network_dynamics as peer
    from tvboptim.experimental.network_dynamics import coupling, graph, result, solvers
    from tvboptim.experimental.network_dynamics.dynamics.tvb import Kuramoto

    def compiled(hertz, phases):
        past = DT * np.arange(-LAGS.max() - 1, 1)
        free = (phases + 2 * np.pi * hertz * past[:, None])[:, None]
        pull = coupling.DelayedKuramotoCoupling(
            incoming_states="theta", local_states="theta", G=COUPLING, buffer_strategy="roll"
        )
        network = peer.Network(
            Kuramoto(omega=2 * np.pi * hertz),
            {"delayed": pull},
            graph.SparseDelayGraph(jax.numpy.array(BRAIN.weights), jax.numpy.array(LAGS * DT)),
            history=result.NativeSolution(
                past, jax.numpy.array(free), dt=DT, variable_names=("theta",)
            ),
        )
        solve, inputs = peer.prepare(network, solvers.Euler(), t0=0.0, t1=n_steps * DT, dt=DT)
        return partial(jax.jit(lambda x: solve(x).ys[STRIDE - 1 :: STRIDE, 0].T), inputs)

    runs = list(map(compiled, FREQUENCIES[:n_runs], PHASES))
    return lambda: np.array([np.asarray(run()) for run in runs])


def plain_numba(n_runs, n_steps):
    """What a user might write: a ring of sines and cosines, and a loop over the connections."""
    numba = pytest.importorskip("numba")
    targets, sources = BRAIN.weights.nonzero()
    edges = np.searchsorted(targets, np.arange(67)), sources, LAGS[targets, sources]
    weights, ring = BRAIN.weights[targets, sources], 2 ** int(LAGS.max()).bit_length()

    @numba.njit(fastmath=True)
    def run(omega, theta, starts, sources, lags):
        z, out = np.empty((ring, 66, 2)), np.empty((66, n_steps // STRIDE))
        for t in range(1 - ring, n_steps):
            for i in range(66):
                angle = theta[i] + omega[i] * DT * min(t, 0)
                z[t & (ring - 1), i, 0], z[t & (ring - 1), i, 1] = np.sin(angle), np.cos(angle)
            for i in range(66 if t >= 0 else 0):
                sin = cos = 0.0
                for e in range(starts[i], starts[i + 1]):
                    then = (t - lags[e]) & (ring - 1)
                    sin += weights[e] * z[then, sources[e], 0]
                    cos += weights[e] * z[then, sources[e], 1]
                pull = sin * z[t & (ring - 1), i, 1] - cos * z[t & (ring - 1), i, 0]
                theta[i] += DT * (omega[i] + COUPLING * pull)
            if t >= 0 and (t + 1) % STRIDE == 0:
                out[:, t // STRIDE] = theta
        return out

    runs = list(zip(2 * np.pi * FREQUENCIES[:n_runs], PHASES, strict=False))
    return lambda: np.array([run(omega, theta.copy(), *edges) for omega, theta in runs])


@pytest.mark.parametrize(
    ("peer", "make", "n_runs", "n_steps", "target", "tolerance", "note"),
    [
        ("tvboptim", tvb_optim, 1, 10_000, 25, 1e-9, NOTE),
        ("tvboptim", tvb_optim, N_RUNS, 10_000, 45, 1e-9, NOTE),
        ("TVB", virtual_brain, 1, 3000, None, 1e-4, SINGLE),
        ("TVB", virtual_brain, N_RUNS, 3000, None, 1e-4, SINGLE),
        ("Numba, 20 lines", plain_numba, 1, 10_000, None, 1e-9, NOTE),
    ],
    ids=["tvboptim-1", "tvboptim-15", "tvb-1", "tvb-15", "numba-1"],
)
def test_euler(race, peer, make, n_runs, n_steps, target, tolerance, note):
    race(
        f"Delayed Kuramoto, Hagmann 66, Euler, {'one run' if n_runs == 1 else f'{n_runs} runs'}",
        peer,
        lambda: simulate(n_runs, n_steps),
        make(n_runs, n_steps),
        target=target,
        tolerance=tolerance,
        difference=phase_difference,
        rounds=3 if n_runs == 1 else 2,
        warm_up=n_runs == 1,
        note=note,
    )


@pytest.mark.parametrize(("work", "n_runs"), [("one run", 1), (f"{N_RUNS} runs", N_RUNS)])
def test_rk4_beside_euler(race, work, n_runs):
    race(
        f"Delayed Kuramoto, Hagmann 66, RK4, {work}",
        "Synchra's Euler",
        lambda: simulate(n_runs, 5000, method="rk4"),
        lambda: simulate(n_runs, 5000),
        target=1 / 4,
        tolerance=None,
        difference=lambda ours, theirs: phase_difference(ours, theirs[..., 1:]),
        rounds=3,
        note="the cost of order 4 at the same step; the difference is Euler's error",
    )


def test_growth(growth):
    growth(
        "Delayed Kuramoto, 2.5 s to 25 s at 10 samples a second",
        lambda: simulate(1, 25_000, sfreq=10),
        lambda: simulate(1, 250_000, sfreq=10),
    )


def test_threads(threads):
    threads("Delayed Kuramoto, 32 runs", lambda n_jobs: simulate(32, n_jobs=n_jobs), rounds=5)
