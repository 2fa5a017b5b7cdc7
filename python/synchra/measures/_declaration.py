"""What a measure must say about itself for the pipeline to run it."""

import inspect
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._types import Bands, FloatArray

T = TypeVar("T")

#: What each kind of surrogate gives a channel.
NULLS = {
    "phase": "new Fourier phases",
    "shift": "a rotation in time",
    "shuffle": "shuffled samples",
    "trials": "shuffled windows",
}
#: Keywords of an array function that the pipeline sets itself.
_MANAGED = {"n_window", "n_step", "bands", "pairs", "methods", "n_jobs"}


@dataclass(frozen=True, kw_only=True)
class Block:
    """Evenly spaced windows of one signal, and what to compute on them."""

    #: (n_channels, n_times), from the first window's start to the last one's end. NaN where lost.
    data: NDArray[Any]
    sfreq: float
    n_window: int
    n_step: int
    #: For a measure of the spectrum, the bands; else empty, since ``data`` is filtered already.
    bands: Bands
    #: What the rows of the result are, as indices into ``data``: each region's channels, or pairs.
    #: A measure of single channels has a row for each row of ``data``.
    rows: list[list[int]]
    outputs: Sequence[str]
    n_jobs: int
    #: The edges of the band that ``data`` was filtered to; None for broadband.
    band: tuple[float, float] | None = None
    #: For a measure of coupling, the analytic signal of its ``amplitude_band``, shaped as ``data``.
    other: NDArray[Any] | None = None
    other_band: tuple[float, float] | None = None
    #: The parameters of every measure of the analysis, by name: what could be computed together.
    asked: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: The outputs of each measure that is given these same windows, by its name.
    beside: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: What `shared` has computed. A copy made with `dataclasses.replace` starts afresh.
    _cache: dict[Hashable, Any] = field(init=False, default_factory=dict)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return ``compute()``, which runs once for all measures that ask for ``key`` here."""
        if key not in self._cache:
            self._cache[key] = compute()
        value: T = self._cache[key]
        return value

    def share_with(self, other: "Block") -> None:
        """Use the results of `shared` of a block with the same samples and windows."""
        object.__setattr__(self, "_cache", other._cache)

    @property
    def windows(self) -> NDArray[Any]:
        """A view of shape (n_channels, n_windows, n_window)."""
        return self.windows_of(self.data)

    def windows_of(self, series: NDArray[Any]) -> NDArray[Any]:
        """Return a view of shape (..., n_windows, n_window) of anything as long as ``data``."""
        return sliding_window_view(series, self.n_window, axis=-1)[..., :: self.n_step, :]

    @property
    def sliding(self) -> dict[str, Any]:
        """The keywords of an array function that slides windows itself."""
        return {"n_window": self.n_window, "n_step": self.n_step, "n_jobs": self.n_jobs}


#: Output name to values of shape (rows, [bands or axis,] windows); a pooled one has no windows.
Values = Mapping[str, FloatArray]


class Pool(Protocol):
    """Gathers the windows of a whole recording into one value a row."""

    def add(self, block: Block) -> None:
        """Take more windows."""

    def result(self) -> Values:
        """Return the values over all windows so far."""


@dataclass(frozen=True, kw_only=True)
class Measure:
    """The one declaration that ``analyze``, the command line, the report and scikit-learn read."""

    #: The array function. Its name is the measure's, and its keywords are the parameters.
    function: Callable[..., Any]
    #: The name in running text, and the sources to cite.
    title: str
    citations: Sequence[str]
    #: One row for each region, each channel, each channel given the others in its region, or pair.
    rows: Literal["region", "channel", "member", "pair"]
    #: What it takes: the band-passed signal; its analytic signal; its amplitude envelope (for
    #: broadband, the signal itself); the analytic signal with that of the parameter
    #: ``amplitude_band`` as `Block.other`; the unfiltered one with the bands as an argument; or
    #: the unfiltered one and no bands.
    signal: Literal["filtered", "analytic", "envelope", "coupling", "spectrum", "unfiltered"] = (
        "filtered"
    )
    #: Exactly one of these two: values for each window, or a pool over the recording.
    compute: Callable[..., Values] | None = None
    pool: Callable[..., Pool] | None = None
    name: str = ""
    #: Names in the table's ``measure`` column. By default the measure's own.
    outputs: tuple[str, ...] = ()
    #: The outputs that must be asked for by name: the measure's own name does not stand for them.
    on_request: tuple[str, ...] = ()
    #: Axis label, with the unit, of each output whose name would not do.
    labels: tuple[str, ...] = ()
    #: A further column, and its values from (parameters, n_window, sfreq).
    axis: Literal["scale", "frequency"] | None = None
    axis_values: Callable[[Mapping[str, Any], int, float], Any] = lambda *_: [np.nan]
    #: Bands when the user names none; by default broadband, or the five bands for phase.
    default_bands: Bands | None = None
    #: Keywords of the function that have no meaning in the pipeline.
    hidden: tuple[str, ...] = ()
    #: Parameters that only the pipeline has, with their defaults.
    added: Mapping[str, Any] = field(default_factory=dict)
    #: For the methods paragraph: what it means that a parameter is None.
    unset: Mapping[str, str] = field(default_factory=dict)
    #: And, given the parameters, those of them that have no effect.
    idle: Callable[[Mapping[str, Any]], Collection[str]] = lambda _: ()
    #: Keywords of `bandpass` that the measure's definition fixes.
    filter: Mapping[str, Any] = field(default_factory=dict)
    #: If set, the default window is this many periods of the signal's spectral peak.
    window_periods: float | None = None
    #: The default window in seconds, if it is not 10. That of an envelope serves its bands only.
    window: float | None = None
    #: For broadband, the edges to filter at all the same, from (parameters, sfreq).
    prefilter: Callable[[Mapping[str, Any], float], tuple[float, float] | None] = lambda *_: None
    #: For an unfiltered signal, the lowest and highest frequency that can affect the values.
    reach: Callable[[Mapping[str, Any]], tuple[float, float | None]] = lambda _: (0.0, None)
    #: For a pool with a time axis, its samples within a window, from (parameters, n_window, sfreq).
    #: That axis is the last of its values.
    times: Callable[[Mapping[str, Any], int, float], Any] | None = None
    #: The pairwise outputs whose value from b to a is not that from a to b: it is its negative,
    #: 1 minus it, or a value of its own, for which both orders of each pair get a row.
    symmetry: Mapping[str, Literal["antisymmetric", "complement", "directed"]] = field(
        default_factory=dict
    )
    #: The surrogate that gives its null, one of `NULLS`; "trials" is for a pool.
    null: Literal["phase", "shift", "shuffle", "trials"] | None = None
    #: A warning for windows of fewer samples than this, under which it is biased.
    unbiased_from: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or self.function.__name__)
        object.__setattr__(self, "outputs", self.outputs or (self.name,))

    @property
    def parameters(self) -> dict[str, Any]:
        """The keywords that a user may set, with their defaults."""
        return {
            name: parameter.default
            for name, parameter in inspect.signature(self.function).parameters.items()
            if parameter.kind is parameter.KEYWORD_ONLY and name not in {*_MANAGED, *self.hidden}
        } | dict(self.added)


Compute = Callable[..., Values]


def each_window(function: Callable[..., FloatArray]) -> Compute:
    """Adapt a function that reduces a series to a value, or to one for each scale."""

    def compute(block: Block, **parameters: Any) -> Values:
        values = function(block.windows, n_jobs=block.n_jobs, **parameters)
        return {block.outputs[0]: np.moveaxis(values, 1, -1)}

    return compute


def each_pair(function: Callable[..., FloatArray]) -> Compute:
    """Adapt a function that takes ``pairs`` and slides its own windows."""

    def compute(block: Block, **parameters: Any) -> Values:
        values = function(block.data, pairs=block.rows, **block.sliding, **parameters)
        return {block.outputs[0]: values}

    return compute


def each_region(function: Callable[[Block, Any], FloatArray]) -> Compute:
    """Adapt a function of the block and of the channels of one region."""

    def compute(block: Block) -> Values:
        return {block.outputs[0]: np.stack([function(block, block.data[x]) for x in block.rows])}

    return compute
