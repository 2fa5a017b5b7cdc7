"""What the complexity measures share: series go to the core, values and remarks come back."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray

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
}


def as_series(x: FloatArray, n_values: int = 1) -> FloatArray:
    """View the result of `_checks.signal` in three axes, if ``n_values`` for each series fit."""
    _checks.fits_in_memory("the result", math.prod(x.shape[:-1]) * n_values * 10)
    return _checks.as_batch(np.atleast_2d(x))


def shaped(column: NDArray[Any], x: FloatArray) -> Any:
    """Give one value a series the leading shape of ``x``; a scalar for a single series."""
    return column.reshape(x.shape[:-1])[()]


def report(measure: str, remarks: NDArray[np.uint8]) -> None:
    """Warn once, with the count of each cause."""
    if not remarks.any():
        return
    counts = np.bincount(remarks.ravel(), minlength=len(_CAUSES) + 1)
    parts = [
        cause.format(f"{counts[remark.value]} of {remarks.size} values")
        for remark, cause in _CAUSES.items()
        if counts[remark.value]
    ]
    warn(f"{measure} is {' and '.join(parts)}")
