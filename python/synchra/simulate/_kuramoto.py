"""Networks of phase oscillators with conduction delays."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._limits import SIMULATED_STEPS, SIMULATED_TERMS
from .._types import FloatArray, IntArray, Progress, Seed
from ._network import Rows, compress, finite

#: How far a ratio of times may miss a whole number through rounding alone.
_ROUNDING = 1e-12
_MOST_STEPS = 2**50


@dataclass(frozen=True, eq=False)
class KuramotoState:
    """The end of a run: pass it to `kuramoto` as ``state`` to go on, as often as you like."""

    #: Seconds since the first run began.
    time: float
    #: Unwrapped phases at that time, (..., n_nodes).
    phases: FloatArray = field(repr=False)
    dt: float
    method: str
    _memory: tuple[Any, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class KuramotoResult:
    """Simulated phases, and their synchrony."""

    #: Seconds, (n_times,): from the start, included, to the end, excluded.
    times: FloatArray
    #: Unwrapped phases in radians, (..., n_nodes, n_times).
    phases: FloatArray
    #: The order parameter r = |mean of exp(i theta)|, (..., n_times).
    order: FloatArray
    sfreq: float
    state: KuramotoState


def kuramoto(
    weights: ArrayLike,
    frequencies: ArrayLike,
    *,
    coupling: ArrayLike | Callable[[FloatArray], ArrayLike],
    duration: float,
    dt: float,
    delays: ArrayLike | None = None,
    phases: ArrayLike | None = None,
    method: Literal["rk4", "euler"] = "rk4",
    noise: float = 0.0,
    sfreq: float | None = None,
    rng: Seed = None,
    state: KuramotoState | None = None,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> KuramotoResult:
    """Simulate a Kuramoto network with conduction delays.

    ``d theta_i / dt = 2 pi f_i + k(t) sum_j C_ij sin(theta_j(t - tau_ij) - theta_i(t)) + noise``

    There is no hidden 1 / N. Before t = 0 the oscillators run free.

    Parameters
    ----------
    weights : array or SciPy sparse matrix, shape (n_nodes, n_nodes)
        C. Entry [i, j] acts from node j on node i.
    frequencies : array, shape (..., n_nodes)
        Natural frequencies in hertz. Leading axes are independent runs; they broadcast against
        ``coupling`` and the leading axes of ``delays``.
    coupling : float, array or callable
        k in rad/s: a number, one number a run, or a function from an array of times to values.
        The function is called on one stretch of time after another.
    duration : float
        Seconds to simulate, rounded up to whole steps.
    dt : float
        The step in seconds. It must give 8 steps a cycle, and neither coupling nor noise may move
        a phase by more than 1 rad a step.
    delays : float, matrix like ``weights`` or array of shape (..., n_nodes, n_nodes), optional
        tau in seconds: for all runs, or one matrix a run.
    phases : array, shape (n_nodes,) or (..., n_nodes), optional
        Radians at t = 0. Uniformly random by default.
    method : {"rk4", "euler"}
        RK4 interpolates the history, and is of order 4, or 3 with delays off the grid. Euler is
        of order 1 and rounds delays to whole steps, as The Virtual Brain does.
    noise : float
        SD of a Wiener process on each phase, in rad / sqrt(s).
    sfreq : float, optional
        Samples a second in the result; ``1 / dt`` over a whole number. Every step by default.
    rng : int or Generator, optional
        Seeds the default phases and the noise. Each run has a stream of its own.
    state : KuramotoState, optional
        Go on from the end of an earlier result, exactly as an unbroken run would. Time and the
        noise streams go on too, so ``rng`` has no effect.
    n_jobs : int
        Threads that share the runs; -1 for all cores.
    progress : callable, optional
        Called with (steps done, steps in all).

    Returns
    -------
    KuramotoResult
        ``times``, unwrapped ``phases`` (..., n_nodes, n_times), ``order`` (..., n_times),
        ``sfreq`` and ``state``. The first sample is the start; the end is in ``state``.

    References
    ----------
    Kuramoto 1984; with delays on a connectome, Escudero, Ibanez-Molina and Iglesias-Parro 2015.

    Examples
    --------
    Two oscillators 1 Hz apart lock at a lag of arcsin(2 pi / 2 k), here 30 degrees:

    >>> run = kuramoto([[0, 1], [1, 0]], [11, 10], coupling=2 * np.pi, duration=5, dt=1e-3,
    ...                phases=[0, 0], sfreq=100)
    >>> run.phases.shape
    (2, 500)
    >>> print(np.degrees(run.phases[0, -1] - run.phases[1, -1]).round(6))
    30.0
    """
    rows, choices = compress(weights, delays)
    hertz = _each_run(_frequencies(frequencies, rows.starts.size - 1), coupling, choices)
    dt = _checks.positive("dt", dt)
    euler = _checks.choice("method", method, ("rk4", "euler")) == "euler"
    n_steps, n_stride = _count_steps(duration, dt), _stride(sfreq, dt)
    gains, schedule = _coupling(coupling, hertz.shape[:-1])
    noise = _checks.number("noise", noise, least=0)
    n_jobs = _checks.jobs(n_jobs)
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of (done, total), got {progress!r}")
    _check_memory(rows, hertz.size, n_steps // n_stride + 1, dt, euler, n_jobs)
    if state is None:
        start = _start(hertz.shape, phases, rng)
    else:
        start = _resume(state, hertz.shape, phases, dt, method)
    runs = _checks.as_rows(np.ascontiguousarray(hertz))
    chosen = np.broadcast_to(choices, hertz.shape[:-1]).ravel().tolist()
    times, angles, order, end = _core.kuramoto(
        rows,
        chosen,
        runs,
        start,
        dt,
        euler,
        n_steps,
        n_stride,
        gains,
        schedule,
        noise,
        progress,
        n_jobs,
    )
    last = (end[1] + 2 * np.pi * end[2]).reshape(hertz.shape)
    return KuramotoResult(
        times,
        angles.reshape(*hertz.shape, times.size),
        order.reshape(*hertz.shape[:-1], times.size),
        float(f"{1 / (n_stride * dt):.14g}"),
        KuramotoState(end[0] * dt, last, dt, method, end),
    )


def usual_step(sfreq: float) -> float:
    """Return the longest step up to 1 ms that gives this sampling rate."""
    return 1 / sfreq / math.ceil(1 / sfreq / 1e-3)


def start_apart(
    generators: Sequence[np.random.Generator], n_nodes: int, dt: float, method: str
) -> KuramotoState:
    """Return the state at t = 0 of runs that each start as if alone, with its own ``rng``."""
    starts = [_start((n_nodes,), None, generator) for generator in generators]
    phases, seeds = np.vstack([x[1] for x in starts]), [x[3][0] for x in starts]
    memory = 0, phases, np.zeros_like(phases), seeds, *starts[0][4:]
    return KuramotoState(0.0, phases, dt, method, memory)


def check_work(duration: float, dt: float, n_terms: float, name: str = "duration") -> None:
    """Refuse a simulation that would take weeks. ``n_terms`` is runs x (nodes + connections)."""
    steps = duration / dt
    if steps > SIMULATED_STEPS:
        raise ValueError(
            f"{name} must be at most {SIMULATED_STEPS:.0e} steps, which is "
            f"{SIMULATED_STEPS * dt:.3g} s with dt = {dt:g}, got {duration:g}"
        )
    if steps * n_terms > SIMULATED_TERMS:
        raise ValueError(
            f"steps x runs x (nodes + connections) must be at most {SIMULATED_TERMS:.0e}, got "
            f"{steps * n_terms:.2g}; ask for a shorter duration, a longer dt or fewer runs"
        )


def _frequencies(frequencies: ArrayLike, n_nodes: int) -> FloatArray:
    hertz = finite("frequencies", frequencies)
    if hertz.shape[-1:] != (n_nodes,):
        raise ValueError(
            f"frequencies must have shape (..., {n_nodes}), one for each node of weights, "
            f"got {hertz.shape}"
        )
    return hertz


def _each_run(hertz: FloatArray, coupling: Any, choices: IntArray) -> FloatArray:
    """Return a view of the frequencies with a row for each run that the arguments ask for."""
    gains = () if callable(coupling) else finite("coupling", coupling).shape
    try:
        runs = np.broadcast_shapes(hertz.shape[:-1], gains, choices.shape)
    except ValueError:
        raise ValueError(
            "frequencies, coupling and delays must broadcast to one shape of runs, got the "
            f"shapes {hertz.shape[:-1]}, {gains} and {choices.shape}"
        ) from None
    n_runs = math.prod(runs)
    _checks.fits_in_memory(f"the state of {n_runs:,} runs", 64 * n_runs * (hertz.shape[-1] + 2))
    return np.broadcast_to(hertz, (*runs, hertz.shape[-1]))


def _count_steps(duration: float, dt: float) -> int:
    steps = _checks.positive("duration", duration) / dt
    if not 1 - _ROUNDING <= steps <= _MOST_STEPS:
        raise ValueError(
            f"duration must be from one step, {dt:g} s, to {_MOST_STEPS * dt:.3g} s, got {duration}"
        )
    return math.ceil(steps - min(steps * _ROUNDING, 0.5))


def _stride(sfreq: float | None, dt: float) -> int:
    if sfreq is None:
        return 1
    steps = min(1 / _checks.positive("sfreq", sfreq) / dt, _MOST_STEPS)
    if steps < 1 - 1e-9:
        raise ValueError(f"sfreq must be at most 1 / dt = {1 / dt:.10g} Hz, got {sfreq}")
    if abs(steps - round(steps)) > 1e-9 * steps:
        above, below = 1 / (math.floor(steps) * dt), 1 / (math.ceil(steps) * dt)
        raise ValueError(
            f"sfreq must be 1 / dt = {1 / dt:.10g} Hz over a whole number, got {sfreq}; the "
            f"nearest are {below:.10g} and {above:.10g} Hz, or take "
            f"dt = {1 / (math.ceil(steps) * sfreq):.12g}"
        )
    return round(steps)


def _coupling(
    coupling: ArrayLike | Callable[[FloatArray], ArrayLike], runs: tuple[int, ...]
) -> tuple[list[float], Callable[[FloatArray], FloatArray] | None]:
    """Return each run's gain, and the schedule that multiplies them."""
    if not callable(coupling):
        return _broadcast("coupling", coupling, runs, "one value a run").ravel().tolist(), None

    def schedule(times: FloatArray) -> FloatArray:
        values = coupling(times.copy())
        return _broadcast("coupling(times)", values, times.shape, "one value a time")

    return [1.0], schedule


def _broadcast(name: str, values: ArrayLike, shape: tuple[int, ...], meaning: str) -> FloatArray:
    array = finite(name, values)
    try:
        return np.broadcast_to(array, shape).copy()
    except ValueError:
        raise ValueError(
            f"{name} must broadcast to shape {shape}, {meaning}, got shape {array.shape}"
        ) from None


def _check_memory(
    rows: Rows, n_series: int, n_times: int, dt: float, euler: bool, n_jobs: int
) -> None:
    n_nodes = rows.starts.size - 1
    n_runs = n_series // n_nodes
    output = 8 * (n_series + n_runs + 1) * n_times
    _checks.fits_in_memory(f"{n_times:,} samples of {n_series:,} phases", output)
    if rows.delays.size:
        longest = np.zeros(n_nodes)
        np.maximum.at(longest, rows.sources, rows.delays.max(axis=0))
        # The state, its copy in the core, and the lanes of each thread.
        copies = 2 * n_runs + 2 * min(n_runs, 4 * n_jobs)
        history = (16 if euler else 48) * (sum(longest.tolist()) / dt) * copies
        taps = 32 * (1 if euler else 9) * rows.delays.size
        what = f"the history for delays up to {longest.max():g} s, with the output,"
        _checks.fits_in_memory(what, output + history + taps)


def _start(shape: tuple[int, ...], phases: ArrayLike | None, rng: Seed) -> tuple[Any, ...]:
    # A row of draws a run, so that no run's stream depends on how many follow it.
    size = (math.prod(shape[:-1]), shape[-1] + 1)
    draws = np.random.default_rng(rng).integers(2**64, size=size, dtype=np.uint64)
    if phases is None:
        first = 2 * np.pi * 2.0**-53 * (draws[:, 1:] >> 11)
    else:
        first = _checks.as_rows(_broadcast("phases", phases, shape, "that of frequencies"))
    nothing = np.empty((0, 0))
    return 0, first, np.zeros_like(first), draws[:, 0].tolist(), nothing, nothing, []


def _resume(
    state: KuramotoState, shape: tuple[int, ...], phases: object, dt: float, method: str
) -> tuple[Any, ...]:
    if not isinstance(state, KuramotoState):
        raise TypeError(f"state must be the .state of a result, got {type(state).__name__}")
    if phases is not None:
        raise ValueError("give phases to start a run or state to continue one, not both")
    for name, before, now in [
        ("dt", state.dt, dt),
        ("method", state.method, method),
        ("the shape of runs and nodes", state.phases.shape, shape),
    ]:
        if before != now:
            raise ValueError(f"{name} must stay {before!r} to continue this state, got {now!r}")
    return state._memory
