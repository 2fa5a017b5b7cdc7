"""Blinks: brief, large waves over the eyes that are small elsewhere."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._types import FloatArray
from ...io import Recording, parse_labels

#: The rate of the block means in which blinks and drift are sought, in hertz.
SLOW_RATE = 20.0
#: A blink stands out by this many robust SDs, and is this many times as large as in most channels.
_HEIGHT, _FOCUS = 4.5, 2.5
#: Seconds from a blink's peak to its feet.
_HALF_WIDTH = 0.3


class Blinks(NamedTuple):
    """What was found."""

    #: The channels over the eyes; with none, nothing is sought.
    rows: list[int]
    number: int
    #: Each channel's variance that the blinks make.
    power: FloatArray


def eye_channels(recording: Recording) -> list[int]:
    """Return the Fp channels; or else the AF ones; or else the two that lie furthest forward."""
    labels = parse_labels(recording.ch_names)
    for row in ("Fp", "AF"):
        if found := [
            i for i, x in enumerate(labels) if x.electrodes[:1] and x.electrodes[0][:2] == row
        ]:
            return found
    forward = [recording.positions.get(name, (0, np.nan))[1] for name in recording.ch_names]
    if recording.ch_type != "eeg" or np.isfinite(forward).sum() < 16:
        return []
    return sorted(np.argsort(-np.array(forward))[:2].tolist())


def find_blinks(slow: FloatArray, rate: float, recording: Recording) -> Blinks:
    """Search block means of shape (n_channels, n_probes, n_times)."""
    reach = round(_HALF_WIDTH * rate)
    rows = [i for i in eye_channels(recording) if np.isfinite(slow[i]).mean() > 0.5]
    nothing = Blinks(rows, 0, np.zeros(len(slow)))
    if not rows or reach < 2 or slow.shape[-1] <= 2 * reach + 1:
        return nothing
    around = sliding_window_view(slow, 2 * reach + 1, axis=-1)
    # Each sample's height over the line between its feet, which drift does not change.
    heights = around[..., reach] - (around[..., 0] + around[..., -1]) / 2
    eyes = heights[rows].mean(axis=0)
    if not (known := np.isfinite(eyes)).any():
        return nothing
    eyes = np.where(known, eyes, 0) * np.sign(np.sum(eyes[known] ** 3))
    spread = 1.4826 * np.median(np.abs(eyes[known]))
    tops = sliding_window_view(np.pad(eyes, ((0, 0), (reach, reach))), 2 * reach + 1, axis=-1)
    peaks = np.nonzero((eyes > _HEIGHT * spread) & (eyes == tops.max(axis=-1)))
    others = np.nan_to_num(np.abs(np.delete(heights[:, peaks[0], peaks[1]], rows, axis=0)))
    focal = eyes[peaks] > _FOCUS * (np.median(others, axis=0) if len(others) else 0)
    waves = around[:, peaks[0][focal], peaks[1][focal]]
    waves = waves - np.linspace(waves[..., 0], waves[..., -1], 2 * reach + 1, axis=-1)
    return Blinks(rows, int(focal.sum()), np.nansum(waves**2, axis=(1, 2)) / eyes.size)
