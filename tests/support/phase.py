"""Slow, obvious twins of the phase and spectral measures."""

from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def complex_noise(*shape, seed=0):
    real, imag = noise(2, *shape, seed=seed)
    return real + 1j * imag


def cut(x, n_window, n_step=None):
    """(..., n_windows, n_window)"""
    return sliding_window_view(x, n_window, axis=-1)[..., :: n_step or n_window, :]


def hann_spectra(windows):
    centred = windows - windows.mean(axis=-1, keepdims=True)
    return np.fft.rfft(centred * np.hanning(windows.shape[-1]))


def band_masks(bands, n_window, sfreq):
    frequencies = np.arange(n_window // 2 + 1) * sfreq / n_window
    return [(frequencies >= fmin) & (frequencies < fmax) for fmin, fmax in bands.values()]


def slow_tass(z, n_window, n_step=None, bins=100):
    def index(difference):
        centred = difference - np.angle(np.exp(1j * difference).mean())
        counts = np.bincount(np.floor(centred / (2 * np.pi) * bins + 0.5).astype(int) % bins)
        p = counts[counts > 0] / n_window
        return 1 + (p * np.log(p)).sum() / np.log(bins)

    phases = cut(np.angle(z), n_window, n_step)
    return np.array([[index(window) for window in a - b] for a, b in combinations(phases, 2)])


def slow_distances(z, n_window, n_step=None, distance="disc"):
    """(n_channels, n_channels, n_windows), NaN on the diagonal."""
    windows = cut(z, n_window, n_step)
    centred = windows - windows.mean(axis=-1, keepdims=True)
    points = centred / np.linalg.norm(centred, axis=-1, keepdims=True)
    matrix = np.full((len(z), *points.shape[:2]), np.nan)
    for (i, a), (j, b) in combinations(enumerate(points), 2):
        if distance == "disc":
            rho = (np.abs(a - b) / np.abs(1 - b.conj() * a)).mean(axis=-1)
        else:
            rho = np.linalg.norm(a - b, axis=-1) / np.abs(1 - (a * b.conj()).sum(axis=-1))
        matrix[i, j] = matrix[j, i] = rho
    return matrix


def slow_phase_lag(x, sfreq, bands, n_window, n_step=None, signed=False, per_bin=False):
    """(2, n_pairs, n_bands, n_windows)"""
    size = (lambda values: values) if signed else np.abs

    def both(a, b):
        lag = (a * b.conj()).imag
        if per_bin:
            imcoh = size(lag / np.abs(a * b)).mean(axis=-1)
        else:
            imcoh = size(lag.sum(-1)) / np.linalg.norm(a, axis=-1) / np.linalg.norm(b, axis=-1)
        products = lag[:, :, None] * lag[:, None, :] * (1 - np.eye(lag.shape[-1]))
        return imcoh, products.sum(axis=(1, 2)) / np.abs(products).sum(axis=(1, 2))

    masks = band_masks(bands, n_window, sfreq)
    pairs = combinations(hann_spectra(cut(x, n_window, n_step)), 2)
    return np.moveaxis([[both(a[:, m], b[:, m]) for m in masks] for a, b in pairs], 2, 0)
