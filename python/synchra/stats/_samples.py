"""Tests, effect sizes and intervals for two samples, and the false discovery rate."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._errors import warn
from .._types import FloatArray
from ._batches import Ragged, compare_ragged
from ._matrices import align, check_confidence, moments

Test: TypeAlias = Literal["rank", "t", "ks", "chi2"]

TEST_NAMES = {
    ("rank", True): "wilcoxon",
    ("rank", False): "mann-whitney",
    ("t", True): "paired-t",
    ("t", False): "welch-t",
    ("ks", False): "kolmogorov-smirnov",
    ("chi2", False): "chi-square",
}
TESTS = tuple(dict.fromkeys(test for test, _ in TEST_NAMES))


@dataclass(frozen=True)
class Comparison:
    """Sample b against sample a. Differences and effects are positive where b is larger.

    Attributes
    ----------
    test : str
        The test's name, such as ``"wilcoxon"``.
    n_a, n_b, mean_a, mean_b
        Size and mean of what was compared.
    difference, ci_low, ci_high : float
        ``mean_b - mean_a`` with its t interval (Welch's, if unpaired).
    d, d_low, d_high : float
        Cohen's d with its interval from the noncentral t distribution: the difference over the
        pooled SD, or over the SD of the differences if paired.
    rank_biserial : float
        The effect size of the rank tests, from -1 to 1.
    statistic, p : float
        The test's statistic and two-sided p value.
    """

    test: str
    n_a: int
    n_b: int
    mean_a: float = math.nan
    mean_b: float = math.nan
    difference: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan
    d: float = math.nan
    d_low: float = math.nan
    d_high: float = math.nan
    rank_biserial: float = math.nan
    statistic: float = math.nan
    p: float = math.nan


def compare_samples(
    a: ArrayLike,
    b: ArrayLike,
    *,
    paired: bool = False,
    test: Test = "rank",
    confidence: float = 0.95,
) -> Comparison:
    """Test sample ``b`` against sample ``a``, with effect sizes and intervals.

    Parameters
    ----------
    a, b : array_like, shape (n,)
        Values that are not finite are left out (with their partner, if paired) with a warning.
    paired : bool
        Whether ``a[i]`` and ``b[i]`` belong together. Two Series are paired by their index.
    test : {"rank", "t", "ks", "chi2"}
        Wilcoxon signed-rank or Mann-Whitney; paired or Welch's t; Kolmogorov-Smirnov; or
        chi-square on up to ten bins that hold equal shares of both samples together. The last
        two are for unpaired samples.
    confidence : float
        Coverage of the intervals.

    Returns
    -------
    Comparison
        With NaN, and a warning, if a sample has under two values or nothing varies.

    Examples
    --------
    >>> result = compare_samples([1, 2, 3, 4, 5, 6], [2, 4, 6, 8, 10, 12], paired=True)
    >>> result.test, result.difference, result.p
    ('wilcoxon', 3.5, 0.03125)
    """
    check_test(test, _checks.flag("paired", paired))
    confidence = check_confidence(confidence)
    if paired:
        a, b = align({"a": a, "b": b})
    x, y = _sample("a", a), _sample("b", b)
    if paired and len(x) != len(y):
        raise ValueError(f"paired samples must have one length, got {len(x)} and {len(y)}")
    keep_x, keep_y = np.isfinite(x), np.isfinite(y)
    if n_bad := int((~keep_x).sum() + (~keep_y).sum()):
        partners = ", with their partners" if paired else ""
        warn(f"{n_bad} values are missing or infinite and are left out{partners}")
    if paired:
        keep_x = keep_y = keep_x & keep_y
    result = run_test(x[keep_x], y[keep_y], paired, test, confidence)
    if math.isnan(result.p):
        sizes = result.n_a, result.n_b
        warn(f"p is NaN: {why_untested(*sizes)} (n = {sizes[0]} and {sizes[1]})")
    return result


def _sample(name: str, values: ArrayLike) -> FloatArray:
    sample = _checks.signal(name, values, min_times=0)
    if sample.ndim != 1:
        raise ValueError(f"{name} must have shape (n,), got {sample.shape}")
    return sample


def check_test(test: str, paired: bool) -> None:
    """Check that ``test`` exists for this design."""
    if (_checks.choice("test", test, TESTS), paired) not in TEST_NAMES:
        raise ValueError(f"test must be 'rank' or 't' for paired samples, got {test!r}")


def why_untested(n_a: int, n_b: int) -> str:
    """Say why a comparison of samples of these sizes has no p value."""
    if min(n_a, n_b) < 2:
        return "a group has fewer than two values"
    return "the values, or their paired differences, are constant"


def run_test(
    a: FloatArray, b: FloatArray, paired: bool, test: str, confidence: float
) -> Comparison:
    """Compare finite samples without checks or warnings."""
    x, y = (Ragged(z, np.array([len(z)])) for z in (a, b))
    fields = compare_ragged(x, y, paired, test, confidence)
    return Comparison(TEST_NAMES[test, paired], **{k: z.item() for k, z in fields.items()})


def benjamini_hochberg(p: ArrayLike) -> FloatArray:
    """Return q values: ``q <= 0.05`` keeps the false discovery rate at 5%.

    The i-th smallest of m p values becomes the least ``m * p_j / j`` over j >= i (Benjamini and
    Hochberg 1995). All entries, of any shape, are one family; NaN stays NaN and does not count.

    Examples
    --------
    >>> benjamini_hochberg([0.01, 0.04, float("nan"), 0.03]).round(3).tolist()
    [0.03, 0.04, nan, 0.04]
    """
    q = np.array(_checks.signal("p", np.atleast_1d(p), min_times=0))
    tested = ~np.isnan(q)
    if (outside := (q < 0) | (q > 1)).any():
        raise ValueError(f"p must lie between 0 and 1, got {q[outside][0]}")
    order = np.argsort(q[tested])[::-1]
    scaled = q[tested][order] * (len(order) / np.arange(len(order), 0, -1))
    q[tested] = np.minimum.accumulate(scaled)[np.argsort(order)]
    return q


def mean_interval(
    values: ArrayLike, *, confidence: float = 0.95
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the mean over the first axis and the ends of its t interval.

    Values that are not finite do not count. The interval of fewer than two values is NaN.

    Examples
    --------
    >>> [round(float(x), 3) for x in mean_interval([1.0, 2.0, 3.0])]
    [2.0, -0.484, 4.484]
    """
    mean, sd, n = moments(_checks.signal("values", values))
    with np.errstate(invalid="ignore", divide="ignore"):
        half = special.stdtrit(n - 1, 0.5 + check_confidence(confidence) / 2) * sd / np.sqrt(n)
    return mean, mean - half, mean + half
