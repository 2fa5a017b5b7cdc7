"""Surrogates of a measure's windows, which keep all but what it measures."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _checks
from ...measures import Block, phase_surrogates


def of_window(block: Block, index: int, kind: Any, n: int, rng: np.random.Generator) -> Block:
    """Return ``n`` surrogates of one window of the block, side by side."""
    _checks.fits_in_memory(f"{n:,} surrogates", 3 * n * block.windows[:, 0].nbytes)
    copies = [np.broadcast_to(x[:, index], (n, *x[:, 0].shape)) for x in windows_of(block)]
    if kind == "phase" and not np.iscomplexobj(copies[-1]):
        copies[-1] = phase_surrogates(copies[-1][0], n, rng=rng, n_jobs=block.n_jobs)
    else:
        copies[-1] = _scrambled(copies[-1], kind, rng)
    return _side_by_side(block, copies)


def of_pool(block: Block, held: list[NDArray[Any]], kind: Any, rng: np.random.Generator) -> Block:
    """Return one surrogate of each window of ``held``: (windows, channels, samples)."""
    return _side_by_side(block, [*held[:-1], _scrambled(held[-1], kind, rng)])


def windows_of(block: Block) -> list[NDArray[Any]]:
    """Return the windows of each of the block's signals. Of two, only the last is scrambled."""
    return [block.windows_of(x) for x in (block.data, block.other) if x is not None]


def _side_by_side(block: Block, signals: list[NDArray[Any]]) -> Block:
    data, *other = (np.hstack(list(x)) for x in signals)
    second = other[0] if other else None
    return replace(block, data=data, other=second, n_step=block.n_window, beside={})


def _scrambled(windows: NDArray[Any], kind: Any, rng: np.random.Generator) -> NDArray[Any]:
    count, n_channels, n_times = windows.shape
    if kind == "shuffle":
        return rng.permuted(windows, axis=-1)
    if kind == "trials":
        order = rng.random((count, n_channels)).argsort(axis=0)
        return np.asarray(windows[order, np.arange(n_channels)])
    if kind == "shift":
        lags = rng.integers(n_times, size=(count, n_channels, 1))
        return np.take_along_axis(windows, (np.arange(n_times) + lags) % n_times, axis=-1)
    if not np.iscomplexobj(windows):
        return np.asarray(phase_surrogates(windows, 1, rng=rng)).reshape(windows.shape)
    turns = np.exp(2j * np.pi * rng.random(windows.shape))
    return np.fft.ifft(np.fft.fft(windows) * turns)
