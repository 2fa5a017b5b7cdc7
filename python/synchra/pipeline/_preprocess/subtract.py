"""Subtract components from a recording: everywhere, or only where they are large."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..._types import BoolArray, FloatArray, IntArray
from ...io import Recording

#: Seconds: of the mean that shows a blink, of what goes on either side of one, and of the fade.
_SMOOTH, _AROUND, _FADE = 0.1, 0.3, 0.2
#: A blink is this many times the components' median size.
_HEIGHT = 4.0


@dataclass(frozen=True)
class Components:
    """The part of some channels that is to go."""

    rows: IntArray
    #: From those channels, less their ``levels``, to that part of them.
    matrix: FloatArray
    levels: FloatArray
    #: A sample of them, without drift.
    sample: FloatArray

    @cached_property
    def _covariance(self) -> FloatArray:
        return np.cov(self.sample)

    def _matrix_for(self, live: BoolArray) -> FloatArray:
        """Return the matrix for the live channels, from which the lost ones are predicted."""
        if live.all():
            return self.matrix
        matrix, covariance = self.matrix, self._covariance
        inverse = np.linalg.pinv(covariance[np.ix_(live, live)], rcond=1e-8, hermitian=True)
        predicted = covariance[np.ix_(~live, live)] @ inverse
        return np.asarray(matrix[np.ix_(live, live)] + matrix[np.ix_(live, ~live)] @ predicted)

    def part_of(self, data: FloatArray) -> FloatArray:
        """Return what to subtract from samples of the whole recording."""
        part, finite = np.zeros(data.shape), np.isfinite(data)[self.rows]
        matrices: dict[bytes, FloatArray] = {}
        for a, b in _steady(finite):
            if (live := finite[:, a]).any():
                if (key := live.tobytes()) not in matrices:
                    matrices[key] = self._matrix_for(live)
                rows = self.rows[live]
                part[rows, a:b] = matrices[key] @ (data[rows, a:b] - self.levels[live])
        return part


def everywhere(recording: Recording, components: Components) -> Recording:
    """Return the recording without the components."""

    def load(start: int, stop: int) -> FloatArray:
        data = recording.load(start, stop)
        data -= components.part_of(data)
        return data

    return replace(recording, load=load)


def at_blinks(recording: Recording, components: Components) -> Recording:
    """Subtract the components round their large waves alone.

    Between blinks a component holds brain activity. Keeping that, and the rank, leaves the
    recording comparable with one that had no blinks.
    """
    smooth, around, fade = (
        2 * round(x * recording.sfreq / 2) + 1 for x in (_SMOOTH, 2 * _AROUND, _FADE)
    )
    margin = (smooth + around + fade) // 2

    def size(part: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.norm(uniform_filter1d(part, smooth), axis=0))

    limit = _HEIGHT * np.median(size(components.matrix @ components.sample))

    def load(start: int, stop: int) -> FloatArray:
        low, high = max(start - margin, 0), min(stop + margin, recording.n_times)
        data = recording.load(low, high)
        part = components.part_of(data)
        near = maximum_filter1d((size(part) > limit).astype(float), around)
        data -= uniform_filter1d(near, fade) * part
        return np.ascontiguousarray(data[:, start - low : stop - low])

    return replace(recording, load=load)


def _steady(finite: BoolArray) -> list[tuple[int, int]]:
    """Return short stretches in which the same channels are live."""
    changes = np.flatnonzero((finite[:, 1:] != finite[:, :-1]).any(axis=0)) + 1
    n_times = finite.shape[1]
    return list(pairwise(sorted({*changes.tolist(), *range(0, n_times, 2**14), n_times})))
