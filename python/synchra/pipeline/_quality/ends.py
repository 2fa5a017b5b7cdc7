"""The hum that a notch leaves where a signal begins and ends, since it has not settled there."""

from collections.abc import Sequence

import numpy as np

from ..._types import FloatArray
from .faults import Reach


def hum_left(
    window: FloatArray, sfreq: float, notch: Sequence[float], reaches: Sequence[Reach]
) -> float:
    """Return the largest share of a channel's measured power that lies within the notches.

    There is no taper, which would hide the very ends; the line that joins them is taken off.
    """
    level = window - np.linspace(window[:, 0], window[:, -1], window.shape[1], axis=1)
    with np.errstate(all="ignore"):
        level /= np.abs(level).max(axis=1, keepdims=True)
        power = np.abs(np.fft.rfft(level)[:, 1:]) ** 2
        frequencies = np.arange(1.0, power.shape[1] + 1) * (sfreq / window.shape[1])
        near = np.abs(np.subtract.outer(frequencies, notch)).min(axis=1) <= 1
        shares = []
        for reach in reaches:
            seen = power[slice(None) if reach.rows is None else list(reach.rows)]
            gain = reach.gain(frequencies, sfreq)
            shares.append(seen @ (gain * near) / (seen @ gain))
    return float(np.nan_to_num(np.concatenate(shares)).max())
