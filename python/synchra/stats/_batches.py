"""Two-sample tests, effect sizes and intervals for many features at once."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special

from .._types import FloatArray, IntArray
from ._matrices import is_constant
from ._ranks import mann_whitney, midranks, rounding, wilcoxon

#: The numbers of a comparison, after its name and sizes.
FIELDS = (
    *("mean_a", "mean_b", "difference", "ci_low", "ci_high"),
    *("d", "d_low", "d_high", "rank_biserial", "statistic", "p"),
)
#: Numbers that are worked on at a time.
BATCH = 2**18
# Beyond these sizes the exact distribution is slow and the normal one is as good.
_MOST_EXACT_DF, _MOST_EXACT_T = 1000, 30
_N_NODES = 40
_MOST_BINS, _LEAST_PER_BIN = 10, 5


class Ragged(NamedTuple):
    """Finite samples of any sizes, one after another."""

    values: FloatArray
    sizes: IntArray


def compare_ragged(
    a: Ragged, b: Ragged, paired: bool, test: str, confidence: float
) -> dict[str, Any]:
    """Return the sizes and `FIELDS`, each with an entry a sample. NaN where nothing is defined."""
    result = {name: np.full(len(a.sizes), np.nan) for name in FIELDS}
    for at, x, y in _of_equal_size(a, b):
        with np.errstate(invalid="ignore", divide="ignore"):
            result["mean_a"][at], result["mean_b"][at] = (z.sum(-1) / z.shape[-1] for z in (x, y))
            if min(x.shape[1], y.shape[1]) < 2:
                continue
            varies = ~_same(x, y) if paired else ~is_constant(np.hstack([x, y]).T)
            for name, values in _test(x[varies], y[varies], paired, test, confidence).items():
                result[name][at[varies]] = values
    result["difference"] = result["mean_b"] - result["mean_a"]
    _add_d_intervals(result, a.sizes, b.sizes, paired, confidence)
    return {"n_a": a.sizes, "n_b": b.sizes, **result}


def _same(a: FloatArray, b: FloatArray) -> Any:
    return (np.abs(b - a) <= rounding(a, b)).all(-1)


def groups_of(keys: IntArray) -> list[IntArray]:
    """Return the positions that hold each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def _of_equal_size(a: Ragged, b: Ragged) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
    starts = [np.cumsum(x.sizes) - x.sizes for x in (a, b)]
    for same in groups_of(a.sizes * (b.sizes.max() + 1) + b.sizes):
        n_a, n_b = a.sizes[same[0]], b.sizes[same[0]]
        for at in np.array_split(same, min(len(same) * (n_a + n_b) // BATCH + 1, len(same))):
            x = a.values[starts[0][at, None] + np.arange(n_a)]
            yield at, x, b.values[starts[1][at, None] + np.arange(n_b)]


def _test(
    a: FloatArray, b: FloatArray, paired: bool, test: str, confidence: float
) -> dict[str, FloatArray]:
    if not len(a):
        return {}
    result = _t_test(a, b, paired, confidence)
    statistic, p, result["rank_biserial"] = (wilcoxon if paired else mann_whitney)(a, b)
    if test in ("ks", "chi2"):
        from scipy.stats import ks_2samp

        function, n_a = ks_2samp if test == "ks" else _chi_square, a.shape[1]
        ranks = midranks(np.hstack([a, b]))
        statistic, p = np.transpose([function(x[:n_a], x[n_a:])[:2] for x in ranks])
    return result if test == "t" else result | {"statistic": statistic, "p": p}


def _t_test(a: FloatArray, b: FloatArray, paired: bool, confidence: float) -> dict[str, FloatArray]:
    """Return the t test, its interval and Cohen's d; NaN where there is no spread to divide by."""
    samples = [b - a] if paired else [a, b]
    # Dividing by the range keeps the squares of tiny values from vanishing.
    unit = np.max([np.ptp(x, axis=-1) for x in samples], axis=0)
    unit[unit <= rounding(a, b)[:, 0]] = np.nan
    n = np.array([[x.shape[1]] for x in samples])
    variance = np.array([(x / unit[:, None]).var(-1, ddof=1) for x in samples])
    error = np.sqrt((variance / n).sum(0))
    df = n[0, 0] - 1 if paired else error**4 / ((variance / n) ** 2 / (n - 1)).sum(0)
    difference = b.mean(-1) - a.mean(-1)
    t = difference / unit / error
    half = special.stdtrit(df, 0.5 + confidence / 2) * error * unit
    return {
        "ci_low": difference - half,
        "ci_high": difference + half,
        "d": difference / unit / np.sqrt((variance * (n - 1)).sum(0) / (n - 1).sum()),
        "statistic": t,
        "p": 2 * special.stdtr(df, -np.abs(t)),
    }


def _add_d_intervals(
    result: dict[str, Any], n_a: IntArray, n_b: IntArray, paired: bool, confidence: float
) -> None:
    df = n_a - 1 if paired else n_a + n_b - 2
    root_n = np.sqrt(n_a if paired else n_a * n_b / np.maximum(n_a + n_b, 1))
    result["d_low"], result["d_high"] = noncentrality(result["d"] * root_n, df, confidence) / root_n


def noncentrality(t: FloatArray, df: IntArray, confidence: float) -> FloatArray:
    """Return the (2, n) intervals of the noncentrality of t (Steiger and Fouladi 1997)."""
    tails = np.array([[0.5 + confidence / 2], [0.5 - confidence / 2]])
    bounds, known = np.full((2, len(t)), np.nan), np.flatnonzero(np.isfinite(t))
    for at in (known[same] for same in groups_of(df[known])):
        freedom = int(df[at[0]])
        near = at[(np.abs(t[at]) <= _MOST_EXACT_T) & (freedom <= _MOST_EXACT_DF)]
        bounds[:, near] = _exact_bounds(t[near], freedom, tails)
        far = at[~np.isfinite(bounds[:, at]).all(axis=0)]
        # The noncentrality is t * sqrt(chi2 / df) plus a standard normal; add the two half-widths
        # in quadrature, which is right both when either dominates and when df is large.
        ends = t[far] * np.sqrt(special.chdtri(freedom, [[0.5], *tails]) / freedom)
        half = np.hypot(np.sort(ends[1:], axis=0) - ends[0], special.ndtri(tails))
        bounds[:, far] = ends[0] + half * [[-1], [1]]
    return bounds


def _exact_bounds(t: FloatArray, df: int, tails: FloatArray) -> FloatArray:
    """Invert the distribution. Of many values, interpolate: the bounds are smooth in asinh(t)."""
    if len(t) <= _N_NODES:
        return np.asarray(special.nctdtrinc(df, tails, t))
    scaled = np.arcsinh(t)
    reach = max(np.abs(scaled).max(), 1)
    lower = np.polynomial.Chebyshev.interpolate(
        lambda x: special.nctdtrinc(df, tails[0], np.sinh(x)),
        int(_N_NODES * reach / 2),
        [-reach, reach],
    )
    return np.array([lower(scaled), -lower(-scaled)])


def _chi_square(a: FloatArray, b: FloatArray) -> tuple[float, float]:
    from scipy.stats import chi2_contingency

    n_bins = int(np.clip(min(len(a), len(b)) // _LEAST_PER_BIN, 2, _MOST_BINS))
    both = np.concatenate([a, b])
    edges = np.quantile(both, np.arange(1, n_bins) / n_bins)
    side: Literal["left", "right"] = "left" if edges[0] < both.max() else "right"
    counts = np.array([np.bincount(edges.searchsorted(x, side), minlength=n_bins) for x in (a, b)])
    statistic, p = chi2_contingency(counts[:, counts.any(axis=0)])[:2]
    return statistic, p
