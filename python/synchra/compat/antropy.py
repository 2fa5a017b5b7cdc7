"""The twelve functions of antropy 0.2, with its signatures and its numbers.

Write ``from synchra.compat import antropy`` for ``import antropy``. A series that is flat or not
finite gives NaN and a `SynchraWarning`, and one that is too short for its measure a `ValueError`.
Samples of any type are measured as float64. Every function but `lziv_complexity` also takes a
batch, with time on the last axis.

Examples
--------
>>> from synchra.compat import antropy as ant
>>> print(f"{ant.perm_entropy([4, 7, 9, 10, 6, 11, 3], order=2):.3f}")
0.918
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, measures
from .._errors import collect_warnings, warn

__all__ = [
    "app_entropy",
    "detrended_fluctuation",
    "higuchi_fd",
    "hjorth_params",
    "katz_fd",
    "lziv_complexity",
    "num_zerocross",
    "perm_entropy",
    "petrosian_fd",
    "sample_entropy",
    "spectral_entropy",
    "svd_entropy",
]

_METRICS = {
    **dict.fromkeys(("chebyshev", "infinity"), "chebyshev"),
    **dict.fromkeys(("euclidean", "l2", "minkowski", "p"), "euclidean"),
    **dict.fromkeys(("manhattan", "cityblock", "l1"), "manhattan"),
}
#: In shorter series, antropy matches templates with < under the name "chebyshev".
_STRICT_BELOW = 5000
_USUAL_SEGMENT = 256


def perm_entropy(x: ArrayLike, order: int = 3, delay: Any = 1, normalize: bool = False) -> Any:
    """Return `synchra.permutation_entropy`; for several delays, its mean over them."""
    if np.ndim(delay) > 1 or not np.size(delay):
        raise ValueError(f"delay must be a number or a list of them, got {delay!r}")
    options = {"m": _checks.integer("order", order, 2, 20), "normalize": bool(normalize)}
    if np.ndim(delay) == 0:
        return _call(measures.permutation_entropy, x, delay=int(delay), **options)
    return _call(lambda: np.mean([perm_entropy(x, order, d, normalize) for d in delay], axis=0))


def spectral_entropy(
    x: ArrayLike,
    sf: float,
    method: str = "fft",
    nperseg: int | None = None,
    normalize: bool = False,
    axis: int = -1,
) -> Any:
    """Return `synchra.spectral_entropy` of the periodogram ("fft") or of Welch's spectrum."""
    data, n_fft = _along(x, axis), None
    if _checks.choice("method", method, ("fft", "welch")) == "welch":
        n_fft = min(_USUAL_SEGMENT if nperseg is None else int(nperseg), data.shape[-1])
    return _call(measures.spectral_entropy, data, sf, n_fft=n_fft, normalize=bool(normalize))


def svd_entropy(x: ArrayLike, order: int = 3, delay: int = 1, normalize: bool = False) -> Any:
    """Return `synchra.svd_entropy`."""
    m = _checks.integer("order", order, 2, 1000)
    return _call(measures.svd_entropy, x, m=m, delay=delay, normalize=bool(normalize))


def app_entropy(
    x: ArrayLike, order: int = 2, tolerance: float | None = None, metric: str = "chebyshev"
) -> Any:
    """Return `synchra.approximate_entropy`."""
    m, distance = _checks.integer("order", order), _metric(metric)
    return _call(measures.approximate_entropy, x, m=m, tolerance=tolerance, metric=distance)


def sample_entropy(
    x: ArrayLike, order: int = 2, tolerance: float | None = None, metric: str = "chebyshev"
) -> Any:
    """Return `synchra.sample_entropy`, with ``strict=True`` under 5,000 samples."""
    m, distance, data = _checks.integer("order", order), _metric(metric), _checks.signal("x", x)
    if distance != "chebyshev":
        return _call(measures.sample_entropy_in_metric, data, m, tolerance, distance)
    strict = metric == "chebyshev" and data.shape[-1] < _STRICT_BELOW
    return _call(measures.sample_entropy, data, m=m, tolerance=tolerance, strict=strict)


def lziv_complexity(sequence: Any, normalize: bool = False) -> Any:
    """Count the Lempel-Ziv phrases of a string, or of symbols; numbers are cut to whole ones.

    ``normalize`` multiplies by ``log(n) / n``, in the base of the number of different symbols.
    """
    normalized = _checks.flag("normalize", normalize)
    symbols = _symbols(sequence)
    if not np.isfinite(symbols).all():
        warn("Lempel-Ziv complexity is NaN for 1 of 1 values (NaN or infinite samples)")
        return math.nan
    n, alphabet = len(symbols), np.unique(symbols)
    if len(alphabet) == 2:
        count = int(measures.lempel_ziv(symbols == alphabet[1], normalize=False))
    else:
        count = _core.lempel_ziv_phrases(alphabet.searchsorted(symbols).tolist())
    return count * math.log(n, max(len(alphabet), 2)) / n if normalized else count


def num_zerocross(x: ArrayLike, normalize: bool = False, axis: int = -1) -> Any:
    """Return `synchra.zero_crossings`: integers unless one is NaN, or their share of the length."""
    data = _along(x, axis)
    n_times = data.shape[-1]
    counts = _call(measures.zero_crossings, data[..., [0, 1, 1]] if n_times == 2 else data)
    if normalize:
        return counts / n_times
    return counts if np.isnan(counts).any() else counts.astype(np.int64)


def hjorth_params(x: ArrayLike, sf: float | None = None, axis: int = -1) -> tuple[Any, Any]:
    """Return the mobility, times ``sf`` if it is given, and the complexity of `synchra.hjorth`."""
    rate = 1.0 if sf is None else _checks.number("sf", sf)
    _, mobility, complexity = _call(measures.hjorth, _along(x, axis))
    return mobility * rate, complexity


def petrosian_fd(x: ArrayLike, axis: int = -1) -> Any:
    """Return `synchra.petrosian_dimension`."""
    return _call(measures.petrosian_dimension, _along(x, axis))


def katz_fd(x: ArrayLike, axis: int = -1) -> Any:
    """Return `synchra.katz_dimension`."""
    return _call(measures.katz_dimension, _along(x, axis))


def higuchi_fd(x: ArrayLike, kmax: int = 10) -> Any:
    """Return `synchra.higuchi_dimension`."""
    return _call(measures.higuchi_dimension, x, kmax=int(kmax))


def detrended_fluctuation(x: ArrayLike) -> Any:
    """Return `synchra.detrended_fluctuation`."""
    return _call(measures.detrended_fluctuation, x)


def _call(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Pass on only the warnings of values that are not antropy's."""
    with collect_warnings() as messages:
        result = function(*arguments, **options)
    for message in messages:
        if "flat signal" in message or "NaN or infinite samples" in message:
            warn(message)
    return result


def _along(x: ArrayLike, axis: int) -> Any:
    return _checks.signal("x", x if axis == -1 else np.moveaxis(np.asanyarray(x), axis, -1))


def _metric(name: str) -> Any:
    return _METRICS[_checks.choice("metric", name, _METRICS)]


def _symbols(sequence: Any) -> Any:
    """Return numbers. Anything but booleans, signed integers and floats is read as its text."""
    if not isinstance(sequence, str | list | np.ndarray):
        raise TypeError(
            f"sequence must be a str, a list or an array, got {type(sequence).__name__}"
        )
    array = np.asarray([sequence] if isinstance(sequence, str) else sequence)
    if array.dtype.kind not in "bif" and array.ndim == 1:
        array = np.array([ord(letter) for letter in "".join(array.astype(str))], np.int64)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"sequence must be one row of symbols, got shape {array.shape}")
    return np.trunc(array) if array.dtype.kind == "f" else array
