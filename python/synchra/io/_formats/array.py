"""An array in memory as contents."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import warn
from ..._types import FloatArray
from .._channels.montage import check_names
from .._contents import MAX_CHANNELS, Channel, Contents, Load
from .._recording import Segment

_SHAPES = "(n_times,), (n_channels, n_times) or (n_epochs, n_channels, n_times)"


def from_array(data: NDArray[Any], sfreq: float, ch_names: Sequence[str] | None) -> Contents:
    """Wrap an array, which is neither copied nor changed. Epochs are laid end to end."""
    if data.dtype.kind not in "iufb":
        raise TypeError(f"the array must hold real numbers, got dtype {data.dtype}")
    if not 1 <= data.ndim <= 3 or not data.size:
        raise ValueError(f"the array must have shape {_SHAPES}, got {data.shape}")
    epochs = (np.asarray(data) if isinstance(data, np.matrix) else data)[(None,) * (3 - data.ndim)]
    count, _, n = epochs.shape
    segments = tuple(Segment(i * n, (i + 1) * n, i * n / sfreq) for i in range(count))

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        def load(start: int, stop: int) -> FloatArray:
            out = np.empty((len(picks), stop - start))
            for i in range(start // n, -(-stop // n)):
                low, high = max(start, i * n), min(stop, (i + 1) * n)
                part = epochs[i, :, low - i * n : high - i * n][list(picks)]
                if hasattr(part, "filled"):  # What is masked is lost.
                    part = part.astype(float).filled(np.nan)  # type: ignore[attr-defined]
                out[:, low - start : high - start] = part
            return out

        return segments, load

    return Contents(
        name="array",
        channels=_channels(data.shape, sfreq, ch_names),
        view=view,
        events=("1",) * count if data.ndim == 3 else (),
        epoch_tmin=0.0 if data.ndim == 3 else None,
    )


def _channels(
    shape: tuple[int, ...], sfreq: float, ch_names: Sequence[str] | None
) -> list[Channel]:
    n_channels, n_times = (1, *shape)[-2:]
    hint = "; time is the last axis, so it may need transposing" if n_channels > n_times else ""
    if n_channels > MAX_CHANNELS:
        raise ValueError(
            f"the array must have at most {MAX_CHANNELS:,} channels, got shape {shape}{hint}"
        )
    if ch_names is None:
        if hint:
            warn(f"the array of shape {shape} has more channels than samples{hint}")
        return [Channel(f"Ch{i + 1}", sfreq, type="eeg") for i in range(n_channels)]
    if len(names := check_names("ch_names", ch_names)) != n_channels:
        raise ValueError(
            f"ch_names must name each of the {n_channels} channels of an array of shape {shape}, "
            f"got {len(names)}{hint}"
        )
    return [Channel(name, sfreq) for name in names]
