"""Simulated faults, to lay over real EEG."""

from dataclasses import replace

import numpy as np

from synchra.io import electrode_positions


def with_data(recording, data):
    return replace(recording, load=lambda start, stop: data[:, start:stop].copy())


def _times(recording):
    return np.arange(recording.n_times) / recording.sfreq


def noisy(recording, rng, channel="C3", microvolts=200):
    noise = np.zeros((len(recording.ch_names), recording.n_times))
    noise[recording.ch_names.index(channel)] = rng.normal(0, microvolts, recording.n_times)
    return noise


def drift(recording, rng, microvolts=150):
    """Sweat: a slow wave that all channels share, each with its own gain, and one of their own."""
    n = len(recording.ch_names)
    slow = np.sin(
        2
        * np.pi
        * (rng.uniform(0.05, 0.2, (n + 1, 1)) * _times(recording) + rng.random((n + 1, 1)))
    )
    return microvolts * (rng.uniform(0.5, 1.5, (n, 1)) * slow[0] + 0.2 * slow[1:])


def hum(recording, rng, hertz=50, microvolts=35):
    gains = rng.uniform(0.5, 1.5, (len(recording.ch_names), 1))
    return microvolts * gains * np.sin(2 * np.pi * hertz * _times(recording))


def blinks(recording, rng, microvolts=200):
    """One every four seconds or so, falling off with the distance from the eyes."""
    times = _times(recording)
    onsets = np.arange(2, times[-1] - 2, 4) + rng.uniform(
        -1, 1, len(np.arange(2, times[-1] - 2, 4))
    )
    wave = sum(rng.uniform(0.7, 1.3) * np.exp(-0.5 * ((times - x) / 0.07) ** 2) for x in onsets)
    away = np.hypot(*(electrode_positions(recording.ch_names) - [0, 1]).T)
    return microvolts * np.exp(-(away - away.min()) / 0.45)[:, None] * wave


FAULTS = {"noisy": noisy, "drift": drift, "hum": hum, "blinks": blinks}


def spoiled(recording, *kinds, seed=0, **options):
    rng = np.random.default_rng(seed)
    added = sum(FAULTS[kind](recording, rng, **options) for kind in kinds)
    return with_data(recording, recording.get_data() + 1e-6 * added)
