"""The delayed Kuramoto model on the Hagmann connectome, beside The Virtual Brain.

cuBNM is not a peer here: it needs NumPy 1, and cannot share an environment with Synchra.
"""

import runpy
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
NOTE = "TVB keeps delayed phases in single precision; its set-up is not timed, ours is"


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
    options = {"coupling": COUPLING, "dt": DT, "n_stride": round(1 / (SFREQ * DT))}
    runs = [
        support["tvb_simulator"](BRAIN.weights, DELAYS, hertz, phases, **options)
        for hertz, phases in zip(FREQUENCIES[:n_runs], PHASES, strict=False)
    ]
    return lambda: np.array([run(n_steps) for run in runs])


def phase_difference(ours, theirs):
    """Over the first 0.1 s; later, chaos has amplified the peer's rounding."""
    return float(np.abs(ours[..., 1:101] - theirs[..., :100]).max() / np.abs(theirs[..., 99]).max())


@pytest.mark.parametrize(
    ("work", "n_runs", "n_steps", "first", "target"),
    [("one run", 1, 3000, 25, 60), (f"{N_RUNS} runs", N_RUNS, 3000, 80, 150)],
)
def test_euler(race, work, n_runs, n_steps, first, target):
    race(
        f"Delayed Kuramoto, Hagmann 66, Euler, {work}",
        "TVB",
        lambda: simulate(n_runs, n_steps),
        virtual_brain(n_runs, n_steps),
        first=first,
        target=target,
        tolerance=1e-4,
        difference=phase_difference,
        rounds=3 if n_runs == 1 else 2,
        note=NOTE,
    )


@pytest.mark.parametrize(("work", "n_runs"), [("one run", 1), (f"{N_RUNS} runs", N_RUNS)])
def test_rk4_beside_euler(race, work, n_runs):
    race(
        f"Delayed Kuramoto, Hagmann 66, RK4, {work}",
        "Synchra's Euler",
        lambda: simulate(n_runs, 2000, method="rk4"),
        lambda: simulate(n_runs, 2000),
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
