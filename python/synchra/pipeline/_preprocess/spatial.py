"""Steps that mix channels by where they lie: MNE finds the matrix, which is applied lazily."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..._messages import listing
from ..._types import FloatArray
from ...io import Recording, head_directions, parse_labels

#: The fewest good channels that interpolation and the Laplacian work from.
_FEWEST = 8
#: Metres. The electrodes are put on a sphere of this radius round the origin.
_RADIUS = 0.095


def can_interpolate(recording: Recording) -> bool:
    """Tell whether enough channels are scalp electrodes with a position and one reference."""
    return _why_not(recording, _FEWEST + 1) is None


def _why_not(recording: Recording, least: int) -> str | None:
    if recording.ch_type != "eeg":
        return f"scalp EEG, and {recording.name} is {recording.ch_type}"
    if len({x.electrodes[1:] for x in parse_labels(recording.ch_names)}) > 1:
        return f"channels that share one reference, and {recording.name} is bipolar"
    if (placed := np.isfinite(_places(recording)).all(axis=1).sum()) < least:
        return (
            f"{least} channels with a position, and {recording.name} has {placed}; see --positions"
        )
    return None


def _places(recording: Recording) -> FloatArray:
    return _RADIUS * head_directions(recording.ch_names, recording.positions)


def _identity(recording: Recording, rows: Sequence[int]) -> Any:
    """Return an MNE Raw whose samples show each of these channels alone."""
    places, names = _places(recording)[list(rows)], [str(row) for row in rows]
    raw = mne.io.RawArray(np.eye(len(rows)), mne.create_info(names, 1.0, "eeg"), verbose="error")
    sites = dict(zip(names, places, strict=True))
    raw.set_montage(mne.channels.make_dig_montage(sites, coord_frame="head"), verbose="error")
    return raw


def interpolated(recording: Recording, bad: Sequence[int], dead: Sequence[int] = ()) -> Recording:
    """Rebuild the ``bad`` channels by spherical splines from the others but the ``dead``."""
    if why := _why_not(recording, _FEWEST + len({*bad, *dead})):
        raise ValueError(f"interpolating {_named(recording, bad)} needs {why}")
    placed = np.flatnonzero(np.isfinite(_places(recording)).all(axis=1)).tolist()
    if lacking := sorted(set(bad) - set(placed)):
        raise ValueError(f"{_named(recording, lacking)} has no position to interpolate at")
    good, bad = [row for row in placed if row not in {*bad, *dead}], list(bad)
    raw = _identity(recording, [*good, *bad])
    raw.info["bads"] = [str(row) for row in bad]
    raw.interpolate_bads(origin=(0.0, 0.0, 0.0), verbose="error")
    weights = raw.get_data()[len(good) :, : len(good)]

    def load(start: int, stop: int) -> FloatArray:
        data = recording.load(start, stop)
        data[bad] = _mixed(weights, data[good])
        return data

    return replace(recording, load=load)


def laplacian(recording: Recording, dead: Sequence[int]) -> Recording:
    """Return the current source density of Perrin et al. (1989), with MNE's defaults."""
    if why := _why_not(recording, _FEWEST + len(dead)):
        raise ValueError(f"laplacian needs {why}")
    if lacking := np.flatnonzero(~np.isfinite(_places(recording)).all(axis=1)).tolist():
        raise ValueError(
            f"laplacian needs a position for {_named(recording, lacking)}; exclude that channel"
        )
    rows = [row for row in range(len(recording.ch_names)) if row not in dead]
    raw = _identity(recording, rows)
    sphere = (0.0, 0.0, 0.0, _RADIUS)
    density = mne.preprocessing.compute_current_source_density(raw, sphere, verbose="error")
    weights = density.get_data()

    def load(start: int, stop: int) -> FloatArray:
        data = recording.load(start, stop)
        data[rows] = _mixed(weights, data[rows])
        return data

    return replace(recording, load=load)


def _mixed(weights: FloatArray, data: FloatArray) -> FloatArray:
    """Where any of the channels is lost, so is the result."""
    with np.errstate(invalid="ignore"):
        return weights @ data


def _named(recording: Recording, rows: Sequence[int]) -> str:
    return listing(recording.ch_names[row] for row in rows)
