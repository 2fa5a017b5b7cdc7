"""What the measures of single series share: series go to the core, values and remarks come back."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core
from .._errors import warn
from .._types import FloatArray

#: From the core: (n_series, n_values), and a remark on each unless there are none.
Measured: TypeAlias = tuple[NDArray[Any], NDArray[Any] | None]

#: The most samples in a series, and so the limit of any count of them.
LONGEST = 10**9

_CAUSES = {
    _core.Remark.non_finite: "NaN for {} (NaN or infinite samples)",
    _core.Remark.flat: "NaN for {} (flat signal)",
    _core.Remark.no_match: "NaN for {} (no templates of length m match; raise the tolerance)",
    _core.Remark.no_longer_match: (
        "inf for {} (no templates of length m + 1 match; raise the tolerance)"
    ),
    _core.Remark.one_symbol: (
        "that of a constant for {} (every sample is on one side of the threshold; "
        "pass zeros and ones as booleans)"
    ),
    _core.Remark.offset: (
        "set by the offset for {} (the signal never crosses zero; filter it, or set demean=True)"
    ),
    _core.Remark.undefined: "NaN or inf for {} (its formula is undefined for such a signal)",
    _core.Remark.few_neighbours: (
        "NaN for {} (too few points lie within the radii; raise them, or lower m)"
    ),
    _core.Remark.no_peak: "NaN for {} (the spectrum has no peak in the band)",
    _core.Remark.no_power: "NaN for {} (the power is not above zero at every frequency)",
    _core.Remark.no_fit: "NaN for {} (the fit did not converge)",
}


def checked_series(
    x: ArrayLike, least: int, n_threads: int = 1, work: int = 0, *, set_by: str = ""
) -> FloatArray:
    """Check that each series has ``least`` samples, and that ``work`` bytes for each sample fit."""
    data = _checks.signal("x", x, min_times=least, set_by=set_by)
    if work * data.size > 2**26:
        at_once = min(n_threads, math.prod(data.shape[:-1]))
        _checks.fits_in_memory("the work on x", at_once * data.shape[-1] * work)
    return data


def as_series(x: FloatArray, n_values: int = 1) -> FloatArray:
    """View the result of `_checks.signal` in three axes, if ``n_values`` for each series fit."""
    if x.size * n_values > 2**22:
        _checks.fits_in_memory("the result", math.prod(x.shape[:-1]) * n_values * 10)
    if x.ndim < 3:
        return x[None] if x.ndim == 2 else x[None, None]
    return _checks.as_batch(x)


def shaped(column: NDArray[Any], x: FloatArray) -> Any:
    """Give one value a series the leading shape of ``x``; a scalar for a single series."""
    return column[0, 0] if x.ndim == 1 else column.reshape(x.shape[:-1])


def one_each(measure: str, measured: Measured, x: FloatArray) -> FloatArray:
    """Return the one value of each series of ``x``, after any warning."""
    report(measure, measured[1])
    values: FloatArray = shaped(measured[0], x)
    return values


def several_each(measure: str, measured: Measured, x: FloatArray) -> FloatArray:
    """Return the values of each series of ``x`` on a last axis, after any warning."""
    values, remarks = measured
    report(measure, remarks)
    return values.reshape(*x.shape[:-1], values.shape[1])


def columns(measured: Measured, first: int, count: int = 1) -> Measured:
    """Return some columns of what several measures computed together."""
    values, remarks = measured
    chosen = slice(first, first + count)
    return values[:, chosen], None if remarks is None else remarks[:, chosen]


def report(measure: str, remarks: NDArray[Any] | None) -> None:
    """Warn once, with the count of each cause."""
    if remarks is None or not remarks.any():
        return
    counts = np.bincount(remarks.ravel(), minlength=len(_CAUSES) + 1)
    parts = [
        cause.format(f"{counts[remark.value]} of {remarks.size} values")
        for remark, cause in _CAUSES.items()
        if counts[remark.value]
    ]
    warn(f"{measure} is {' and '.join(parts)}")


def two_numbers(name: str, value: Any, *, least: float = 0.0) -> tuple[float, float]:
    """Return ``value`` as (low, high), with least <= low < high."""
    try:
        first, second = value
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be two numbers, (low, high), got {value!r}") from None
    low, high = (_checks.number(f"each of {name}", x, least=least) for x in (first, second))
    if low >= high:
        raise ValueError(f"{name} must have the lower number first, got {value!r}")
    return low, high
