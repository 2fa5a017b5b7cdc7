"""Run a network over a grid of delays, couplings and seeds, a batch at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._limits import COUNTS
from .._types import FloatArray
from ._connectome import Connectome
from ._kuramoto import check_work, kuramoto, start_apart, usual_step

#: The phases of a batch take at most this, unless one run alone takes more.
_BATCH_BYTES = 2**27
_WIDEST_VECTOR = 8


class GridRun(NamedTuple):
    """One run, without its transient."""

    #: Its coupling, speed, delay and seed, then its order, metastability and locked frequency.
    facts: dict[str, float]
    phases: FloatArray
    #: What the seed's generator has become: it has drawn the frequencies and the start.
    generator: np.random.Generator


@dataclass(kw_only=True)
class Grid:
    """The keywords of `sweep` that shape the network, which describes them."""

    brain: Connectome
    coupling: ArrayLike
    speed: ArrayLike | None = None
    delay: ArrayLike | None = None
    seeds: int | Sequence[int] = 3
    frequency: float = 10.0
    frequency_sd: float = 1.0
    noise: float = 1.0
    duration: float = 20.0
    transient: float = 5.0
    sfreq: float = 250.0
    dt: float | None = None
    method: Literal["rk4", "euler"] = "rk4"

    #: (speed, mean delay) for each set of delays; then the couplings; then the seeds.
    axes: tuple[list[tuple[float, float]], list[float], list[int]] = field(init=False)
    _model: dict[str, Any] = field(init=False)

    def __post_init__(self) -> None:
        self.axes = self._conduction(), _axis("coupling", self.coupling), _seeds(self.seeds)
        _checks.integer("couplings x speeds x seeds", self.n_runs, most=COUNTS["grid"])
        self.frequency = _checks.number("frequency", self.frequency)
        self.frequency_sd = _checks.number("frequency_sd", self.frequency_sd, least=0)
        self.sfreq = _checks.positive("sfreq", self.sfreq)
        self.duration = _checks.number("duration", self.duration, least=2 / self.sfreq)
        self.transient = _checks.number("transient", self.transient, least=0)
        dt = usual_step(self.sfreq) if self.dt is None else _checks.positive("dt", self.dt)
        self._model = {"dt": dt, "method": self.method, "noise": self.noise}
        n_terms = self.brain.n_nodes + int(np.count_nonzero(self.brain.weights))
        check_work(
            self.transient + self.duration, dt, self.n_runs * n_terms, "transient + duration"
        )
        run = f"a run of duration {self.duration:g} s and mean delay {self._slowest()[1]:g} s"
        _checks.fits_in_memory(run, 3 * self._run_bytes())
        self._try_corner()

    @property
    def n_runs(self) -> int:
        """The size of the grid."""
        return len(self.axes[0]) * len(self.axes[1]) * len(self.axes[2])

    def batches(self, n_jobs: int) -> Iterator[list[GridRun]]:
        """Yield every run, in the order of `axes`. Runs with the same delays share lanes."""
        size = max(1, min(_WIDEST_VECTOR * n_jobs, int(_BATCH_BYTES // self._run_bytes())))
        points = product(*self.axes)
        while batch := list(islice(points, size)):
            yield self._simulate(batch, n_jobs)

    def _conduction(self) -> list[tuple[float, float]]:
        if self.speed is not None and self.delay is not None:
            raise ValueError("give speed or delay, not both")
        if self.speed is None and self.delay is None:
            return [(np.inf, 0.0)]
        lengths, connected = self.brain.lengths, self.brain.weights != 0
        metres = (
            np.nan if lengths is None else lengths[connected].sum() / max(connected.sum(), 1) / 1e3
        )
        if self.speed is None:
            delays = [_checks.number("delay", x, least=0) for x in _axis("delay", self.delay)]
            return [(float(metres / x) if x else np.inf, x) for x in delays]
        self.brain.delays(speed=1)  # It says so if there are no lengths.
        speeds = _axis("speed", self.speed, allow_infinite=True)
        return [
            (x, float(metres / _checks.positive("speed", x)) if x != np.inf else 0.0)
            for x in speeds
        ]

    def _delays(self, speed: float, mean: float) -> FloatArray:
        if not mean or self.brain.lengths is None:
            return np.full(self.brain.weights.shape, mean)
        return self.brain.delays(**{"mean": mean} if self.speed is None else {"speed": speed})

    def _draw(self, seed: int) -> tuple[FloatArray, np.random.Generator]:
        generator = np.random.default_rng(seed)
        return generator.normal(self.frequency, self.frequency_sd, self.brain.n_nodes), generator

    def _run_bytes(self) -> float:
        """Count the phases, the matrix of delays, and four copies of the longest history."""
        n_nodes, longest = self.brain.n_nodes, self._delays(*self._slowest()).max()
        history = 200 * float(longest) / float(self._model["dt"])
        return n_nodes * (8 * self.duration * self.sfreq + 16 * n_nodes + history)

    def _slowest(self) -> tuple[float, float]:
        return max(self.axes[0], key=lambda pair: pair[1])

    def _try_corner(self) -> None:
        """Take one step with the fastest oscillator, strongest coupling and longest delays."""
        fastest = max((self._draw(seed)[0] for seed in self.axes[2]), key=lambda x: abs(x).max())
        kuramoto(
            self.brain.weights,
            fastest,
            coupling=max(self.axes[1], key=abs),
            delays=self._delays(*self._slowest()),
            duration=self._model["dt"],
            sfreq=self.sfreq,
            **self._model,
        )

    def _simulate(self, points: list[tuple[Any, ...]], n_jobs: int) -> list[GridRun]:
        conduction, gains, seeds = zip(*points, strict=True)
        hertz, generators = zip(*map(self._draw, seeds), strict=True)
        delays = np.array([self._delays(*pair) for pair in conduction])
        model = {"coupling": gains, "delays": delays, "n_jobs": n_jobs, **self._model}
        weights, dt = self.brain.weights, model["dt"]
        state = start_apart(generators, self.brain.n_nodes, dt, self.method)
        if self.transient >= dt:
            rarely = 1 / (dt * round(self.transient / dt))
            state = kuramoto(
                weights, hertz, duration=self.transient, sfreq=rarely, state=state, **model
            ).state
        run = kuramoto(
            weights, hertz, duration=self.duration, sfreq=self.sfreq, state=state, **model
        )
        cycles = (run.state.phases - state.phases).mean(axis=1) / (2 * np.pi)
        columns = {
            "coupling": gains,
            "speed": [pair[0] for pair in conduction],
            "delay": [pair[1] for pair in conduction],
            "seed": seeds,
            "order": run.order.mean(axis=1).tolist(),
            "metastability": run.order.std(axis=1).tolist(),
            "locked_frequency": (cycles / (run.state.time - state.time)).tolist(),
        }
        return [
            GridRun({name: x[i] for name, x in columns.items()}, run.phases[i], generator)
            for i, generator in enumerate(generators)
        ]


def _axis(name: str, values: Any, *, allow_infinite: bool = False) -> list[float]:
    array = _checks._numeric(name, values, allow_complex=False)
    if array.ndim > 1 or not 0 < np.unique(array).size == array.size:
        raise ValueError(f"{name} must hold one value or more, all different, got {values!r}")
    listed = array.astype(np.float64).ravel().tolist()
    return [x if allow_infinite and x == np.inf else _checks.number(name, x) for x in listed]


def _seeds(seeds: Any) -> list[int]:
    if isinstance(seeds, Integral) or np.ndim(seeds) == 0:
        return list(range(_checks.integer("seeds", seeds)))
    listed = [_checks.integer("each of seeds", seed, 0) for seed in seeds]
    if not 0 < len(set(listed)) == len(listed):
        raise ValueError(f"seeds must be a count, or a list of different seeds, got {seeds!r}")
    return listed
