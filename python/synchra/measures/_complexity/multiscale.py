"""Multiscale entropy."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray, IntArray
from .._declaration import Measure, each_window
from .._series import as_series, several_each
from .fuzzy import fuzzy_at
from .graining import listed_scales, make_graining
from .patterns import dispersion_at, permutation_at
from .sample import Algorithm, matching_options, work_of

#: The options that not every entropy has: their defaults, and those that have them.
_PARTICULAR: dict[str, tuple[Any, tuple[str, ...]]] = {
    "r": (0.2, ("sample", "fuzzy")),
    "tolerance": (None, ("sample", "fuzzy")),
    "ddof": (0, ("sample", "fuzzy")),
    "per_scale_tolerance": (False, ("sample", "fuzzy", "dispersion")),
    "strict": (False, ("sample",)),
    "algorithm": ("auto", ("sample",)),
    "exponent": (None, ("fuzzy",)),
    "weighted": (None, ("permutation",)),
    "n_classes": (None, ("dispersion",)),
}


def multiscale_entropy(
    x: ArrayLike,
    *,
    scales: int | Sequence[int] | IntArray = 20,
    entropy: Literal["sample", "fuzzy", "permutation", "dispersion"] = "sample",
    m: int = 2,
    r: float = 0.2,
    method: Literal["coarse", "composite", "refined_composite"] = "coarse",
    tolerance: float | None = None,
    per_scale_tolerance: bool = False,
    delay: int = 1,
    ddof: int = 0,
    strict: bool = False,
    algorithm: Algorithm = "auto",
    exponent: float | None = None,
    weighted: bool | None = None,
    n_classes: int | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the entropy of each series at several time scales (Costa et al. 2002).

    At scale s the series is replaced by the means of non-overlapping blocks of s samples.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals, in any unit. The largest scale must leave ``m * delay + 2`` blocks.
    scales : int or sequence of int
        A count n, for the scales 1 to n, or the scales themselves, in samples.
    entropy : {"sample", "fuzzy", "permutation", "dispersion"}
        The entropy at each scale. The last two are normalised, and have no tolerance.
    m : int
        Template length. It is 2 for every entropy unless you say; the last two mostly take 3.
    r : float
        Tolerance in standard deviations of the original series, the same at every scale.
    method : {"coarse", "composite", "refined_composite"}
        "coarse" starts the blocks at the first sample. The others use all s offsets, each with
        ``(n_times - s + 1) // s`` blocks: "composite" averages their entropies, and
        "refined_composite" sums their counts of matches or patterns before taking logarithms.
    tolerance : float, optional
        Tolerance in the unit of ``x``. If given, ``r`` is not used.
    per_scale_tolerance : bool
        Take the standard deviation from each series of means instead; for "dispersion", the mean
        too. By default its classes are those of the original series.
    delay, ddof, strict, algorithm, n_jobs
        As in `sample_entropy`; ``delay`` counts blocks.
    exponent, weighted, n_classes : optional
        As in `fuzzy_entropy`, `permutation_entropy` and `dispersion_entropy`, with their defaults.

    Returns
    -------
    ndarray, shape (..., n_scales)
        The unit, inf and NaN are those of the entropy, with one warning.

    Examples
    --------
    Averaging makes simulated white noise more regular:

    >>> noise = np.random.default_rng(0).standard_normal(20_000)
    >>> multiscale_entropy(noise, scales=[1, 4, 9]).round(1)
    array([2.2, 1.5, 1.1])
    """
    _refuse_idle_options(locals())
    per_scale = _checks.flag("per_scale_tolerance", per_scale_tolerance)
    graining = make_graining(scales, method, per_scale)
    if entropy == "fuzzy":
        power = 1 if exponent is None else exponent
        measured, data = fuzzy_at(x, graining, m, r, power, tolerance, delay, ddof, n_jobs)
    elif entropy == "permutation":
        by_variance = False if weighted is None else weighted
        measured, data = permutation_at(x, graining, m, delay, by_variance, True, n_jobs)
    elif entropy == "dispersion":
        classes = 6 if n_classes is None else n_classes
        measured, data = dispersion_at(x, graining, m, delay, classes, True, n_jobs)
    else:
        options = matching_options(m, r, tolerance, delay, ddof, strict, algorithm)
        n_threads = _checks.jobs(n_jobs)
        data = graining.series(x, options.m * options.delay + 2, n_threads, work_of(options.m))
        series = as_series(data, len(graining.scales))
        measured = _core.multiscale_entropy(series, graining.core, options, n_threads)
    return several_each("multiscale entropy", measured, data)


def _idle(given: Mapping[str, Any]) -> list[str]:
    entropy = given.get("entropy", "sample")
    return [name for name, (_, owners) in _PARTICULAR.items() if entropy not in owners]


def _refuse_idle_options(given: dict[str, Any]) -> None:
    kinds = ("sample", "fuzzy", "permutation", "dispersion")
    entropy = _checks.choice("entropy", given["entropy"], kinds)
    for name in _idle(given):
        default, owners = _PARTICULAR[name]
        if given[name] != default:
            raise ValueError(
                f"{name} has no effect on entropy={entropy!r}, got {given[name]!r}; "
                f"it serves {', '.join(map(repr, owners))}"
            )


DECLARED = (
    Measure(
        function=multiscale_entropy,
        title="multiscale entropy",
        labels=("Entropy",),
        citations=[
            "Costa M, Goldberger AL, Peng CK (2002). Multiscale entropy analysis of complex "
            "physiologic time series. Phys Rev Lett 89:068102."
        ],
        rows="channel",
        compute=each_window(multiscale_entropy),
        null="phase",
        idle=_idle,
        axis="scale",
        axis_values=lambda parameters, *_: listed_scales(parameters["scales"])[0],
    ),
)
