"""Slow, obvious twins of the measures of pairs, and simulated systems with a known answer."""

from itertools import combinations, permutations

import numpy as np
from scipy.signal import detrend, hilbert, lfilter
from scipy.stats import entropy, rankdata

from support.phase import cut, noise
from synchra import bandpass

#: The methods of spectral_connectivity that mne-connectivity averages over a band.
METHODS = ["coh", "imcoh", "plv", "ciplv", "ppc", "pli", "wpli", "wpli2_debiased"]
METHODS += ["dpli", "pli2_unbiased", "cohy"]


def by_pair(function, x, n_window, n_step=None, directed=False):
    """(n_pairs, n_windows) from a function of two windows."""
    pairs = (permutations if directed else combinations)(cut(x, n_window, n_step), 2)
    return np.array([[function(a, b) for a, b in zip(*pair, strict=True)] for pair in pairs])


def slow_locking(x, y):
    cross = x * y.conj()
    unit, lag = (cross / abs(cross)).mean(), cross.imag
    ciplv = abs(unit.imag) / np.sqrt(1 - unit.real**2)
    return abs(unit), ciplv, abs(np.sign(lag).mean()), abs(lag.sum()) / abs(lag).sum()


def slow_envelopes(x, y):
    """Plain, orthogonalised, and orthogonalised with its sign."""
    lag = abs((x * y.conj()).imag)
    both = np.array([np.corrcoef(lag / abs(z), abs(z))[0, 1] for z in (x, y)])
    return np.corrcoef(abs(x), abs(y))[0, 1], abs(both).mean(), both.mean()


def equal_count_bins(x, bins):
    return (bins * (2 * rankdata(x, axis=-1) - 1) // (2 * x.shape[-1])).astype(np.int32)


def joint_entropy(*symbols):
    return entropy(np.unique(np.vstack(symbols), axis=1, return_counts=True)[1], base=2)


def slow_information(x, y, bins):
    a, b = equal_count_bins(x, bins), equal_count_bins(y, bins)
    return joint_entropy(a) + joint_entropy(b) - joint_entropy(a, b)


def slow_transfer(x, y, bins, delay):
    source, target = equal_count_bins(x, bins)[:-delay], equal_count_bins(y, bins)
    past, future = target[:-delay], target[delay:]
    given_past = joint_entropy(future, past) - joint_entropy(past)
    return given_past - joint_entropy(future, past, source) + joint_entropy(past, source)


def slow_wsmi(x, y, m, delay, weighted):
    def orders(v):
        return list(map(tuple, cut(v, (m - 1) * delay + 1, 1)[:, ::delay].argsort(kind="stable")))

    a, b = orders(x), orders(y)
    both, n = list(zip(a, b, strict=True)), len(a)
    total = sum(
        both.count((p, q)) / n * np.log(both.count((p, q)) * n / (a.count(p) * b.count(q)))
        for p, q in set(both)
        if not weighted or q not in (p, p[::-1])
    )
    return total / np.log(np.arange(1, m + 1)).sum()


def slow_diversity(x):
    """Schartner's three measures of one window, not normalised."""
    z = hilbert(detrend(x))
    active = abs(z) > abs(z).mean(axis=1, keepdims=True)
    words, word = set(), ""
    for bit in "".join(map(str, active.T.ravel().astype(int))):
        if word + bit in words:
            word += bit
        else:
            words.add(word + bit)
            word = bit
    near = abs(np.angle(z[:, None] * z.conj())) < 0.8
    return len(words), joint_entropy(*active), np.mean([joint_entropy(*rows) for rows in near])


def driven(n_times, seed=0, lag=3):
    """Channel 0 drives channel 1, ``lag`` samples later. Both resonate at a tenth of the rate."""
    poles, (first, second) = [1, -1.3, 0.65], noise(2, n_times + 200, seed=seed)
    source = lfilter([1], poles, first)
    return np.array([source, lfilter([1], poles, second + 0.3 * np.roll(source, lag))])[:, 200:]


def conducted(n_times, seed=0):
    """Two channels that each see two independent sources, at no lag."""
    return np.array([[1, 0.6], [0.5, 1]]) @ lfilter([1], [1, -0.5], noise(2, n_times, seed=seed))


def coupled(n_times, sfreq, slow=7, fast=60, depth=1, seed=0):
    """A burst of ``fast`` on each peak of a slow rhythm whose phase wanders, in noise."""
    rhythm, background = noise(2, n_times, seed=seed)
    wave = np.cos(np.angle(hilbert(bandpass(rhythm, sfreq, slow - 1, slow + 1))))
    carrier = np.cos(2 * np.pi * fast * np.arange(n_times) / sfreq)
    return 2 * wave + 0.5 * (1 + depth * wave) * carrier + 0.5 * background


def as_epochs(x, n_times):
    return cut(x, n_times).swapaxes(0, 1)
