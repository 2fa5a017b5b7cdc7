import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import synchra


def numpy_pc_entropy(x, n_window, n_step, regions=None, batch=8):
    """Batches of eight windows keep NumPy's temporaries in cache."""
    windows = sliding_window_view(x, n_window, axis=1)[:, ::n_step].swapaxes(0, 1)
    matrices = []
    for start in range(0, len(windows), batch):
        part = windows[start : start + batch]
        part = part - part.mean(-1, keepdims=True)
        matrices.append(part @ part.swapaxes(1, 2))
    matrices = np.concatenate(matrices)
    if regions is None:
        return entropy_of(matrices)
    return [entropy_of(matrices[:, rows][:, :, rows]) for rows in regions]


def entropy_of(matrices):
    p = np.linalg.eigvalsh(matrices).clip(1e-300)
    p /= p.sum(-1, keepdims=True)
    return -(p * np.log(p)).sum(-1) / np.log(p.shape[-1])


def against_numpy(race, work, x, n_window, n_step, **goals):
    race(
        work,
        "NumPy",
        lambda: synchra.pc_entropy(x, n_window=n_window, n_step=n_step),
        lambda: numpy_pc_entropy(x, n_window, n_step),
        **goals,
    )


def test_windows(race, eeg):
    work = "PC-entropy, 19 x 90,000, windows of 5,000"
    against_numpy(race, work, eeg[:, :90_000], 5000, 5000, target=4.4)


def test_small_step(race, eeg):
    work = "PC-entropy, 19 x 15,000, step of 5"
    against_numpy(race, work, eeg[:, :15_000], 5000, 5, target=63, rounds=3)


def test_many_channels(race, eeg):
    x = eeg[:16, :80_000].reshape(256, 5000)
    against_numpy(race, "PC-entropy, 256 x 5,000, one window", x, 5000, 5000, target=2, rounds=3)


def test_growth(growth, eeg):
    growth(
        "PC-entropy, step of 5, 1,000 -> 10,000 windows",
        lambda: synchra.pc_entropy(eeg[:, :10_000], n_window=5000, n_step=5),
        lambda: synchra.pc_entropy(eeg[:, :55_000], n_window=5000, n_step=5),
    )


def test_threads(threads, eeg):
    threads(
        "PC-entropy, step of 5",
        lambda n_jobs: synchra.pc_entropy(eeg, n_window=5000, n_step=5, n_jobs=n_jobs),
    )
