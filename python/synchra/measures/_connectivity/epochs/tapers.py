"""Slepian tapers."""

from functools import lru_cache

import numpy as np

from .... import _checks
from ...._types import FloatArray

_DEFAULT_HALF_BANDWIDTH = 4.0
_LEAST_CONCENTRATION = 0.9
#: In samples, over all the tapers of a set.
_MOST_KEPT_TAPERS = 2**19


def slepian_tapers(n_times: int, sfreq: float, bandwidth: float | None) -> FloatArray:
    """Return the well-concentrated tapers, each times the root of its concentration."""
    half = _DEFAULT_HALF_BANDWIDTH if bandwidth is None else bandwidth * n_times / (2 * sfreq)
    if not 0.5 <= half < n_times / 2:
        raise ValueError(
            f"bandwidth must be at least {sfreq / n_times:g} Hz and below {sfreq:g} Hz for epochs "
            f"of {n_times} samples, got {2 * half * sfreq / n_times:g}"
        )
    _checks.fits_in_memory("the tapers", 64 * int(2 * half) * n_times)
    compute = _recent_tapers if half * n_times <= _MOST_KEPT_TAPERS / 2 else _weighted_tapers
    return compute(n_times, half)


def _weighted_tapers(n_times: int, half: float) -> FloatArray:
    from scipy.signal.windows import dpss

    tapers, concentration = dpss(n_times, half, int(2 * half), sym=False, return_ratios=True)
    kept = (concentration > _LEAST_CONCENTRATION) | (concentration == concentration.max())
    weighted: FloatArray = tapers[kept] * np.sqrt(concentration[kept, np.newaxis])
    return weighted


# A cohort asks for the same tapers in every recording. The core copies them.
_recent_tapers = lru_cache(maxsize=4)(_weighted_tapers)
