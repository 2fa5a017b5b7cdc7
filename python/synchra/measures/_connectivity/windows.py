"""The arguments that the measures of pairs in sliding windows share."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks
from ..._types import FloatArray, IntArray
from .._bands import windows_or_whole
from .._pairs import check_pairs
from .._spectral.fourier import analytic_by_stretch


class PairWindows(NamedTuple):
    """Checked arguments, and the shape of a result."""

    data: NDArray[Any]
    n_window: int
    n_step: int
    pairs: IntArray
    n_threads: int
    shape: tuple[int, ...]

    def analytic(self) -> "PairWindows":
        """Return the same, with the analytic signal of real data."""
        return self._replace(data=analytic_by_stretch(self.data, self.n_threads))

    def run(self, core: Callable[..., Any], *options: Any) -> Any:
        """Call a function of the core."""
        return core(_checks.as_batch(self.data), *self[1:5], *options)

    def shaped(self, values: FloatArray) -> FloatArray:
        """Return a result of the core in the shape for the caller."""
        return np.reshape(values, self.shape)


def pair_windows(
    data: ArrayLike,
    windows: tuple[object, object],
    pairs: ArrayLike | None,
    n_jobs: object,
    *,
    allow_complex: bool = False,
    directed: bool = False,
    n_results: int = 1,
) -> PairWindows:
    """Check the data, (n_window, n_step), the pairs, and that the results fit in memory."""
    array = _checks.signal("data", data, min_times=2, min_channels=2, allow_complex=allow_complex)
    *batch, n_channels, n_times = array.shape
    length, step, n_windows = windows_or_whole(n_times, *windows, 2)
    checked = check_pairs(pairs, n_channels, directed=directed)
    shape = (*batch, len(checked), *(() if windows[0] is None else (n_windows,)))
    _checks.fits_in_memory("the values of the pairs", 8 * n_results * math.prod(shape))
    return PairWindows(array, length, step, checked, _checks.jobs(n_jobs), shape)
