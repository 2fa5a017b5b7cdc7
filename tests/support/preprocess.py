"""Small recordings for the tests of preprocessing."""

import numpy as np

from synchra.io import Recording, Segment
from synchra.pipeline._preprocess.apply import apply_preprocessing
from synchra.pipeline._preprocess.steps import Preprocessing

TEN_TWENTY = ["Fp1", "Fp2", "F3", "F4", "F7", "F8", "T3", "T4", "C3", "C4"]
TEN_TWENTY += ["T5", "T6", "P3", "P4", "O1", "O2", "Fz", "Cz", "Pz"]


def recording(data, sfreq, *, names=None, segments=None, **fields):
    return Recording(
        name="test",
        ch_names=names or TEN_TWENTY[: len(data)],
        sfreq=float(sfreq),
        segments=segments or (Segment(0, data.shape[1], 0.0),),
        load=lambda start, stop: data[:, start:stop].copy(),
        **fields,
    )


def cleaned(source, **steps):
    return apply_preprocessing(source, Preprocessing(**steps))


def noise(n_channels, n_times, seed=0):
    return np.random.default_rng(seed).standard_normal((n_channels, n_times)) * 1e-5


def in_chunks(source, size):
    starts = range(0, source.n_times, size)
    return np.hstack([source.get_data(i, min(i + size, source.n_times)) for i in starts])


def assert_close(actual, expected, tolerance):
    """Equal but for ``tolerance`` times the largest magnitude, with NaN in the same places."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.nanmax(abs(expected)))
