"""Slow, obvious definitions of the complexity measures."""

import numpy as np

ALGORITHMS = ["auto", "direct", "bitset", "grid", "kdtree"]


def brute_counts(x, tolerance, m=2, delay=1, strict=False):
    """(A, B) from the matrix of all distances."""
    x = np.asarray(x, float)
    n = len(x) - m * delay
    with np.errstate(over="ignore"):
        distance = np.abs(x[:, None] - x)
    close = distance < tolerance if strict else distance <= tolerance
    match = np.triu(np.ones((n, n), bool), 1)
    for k in range(m + 1):
        b = np.count_nonzero(match)
        match &= close[k * delay : k * delay + n, k * delay : k * delay + n]
    return np.count_nonzero(match), b


def brute_entropy(x, tolerance, **options):
    a, b = brute_counts(x, tolerance, **options)
    return -np.log(a / b)


def block_means(x, scale, offset=0, n_blocks=None):
    n_blocks = len(x) // scale if n_blocks is None else n_blocks
    return x[offset : offset + n_blocks * scale].reshape(n_blocks, scale).mean(axis=1)


def brute_phrases(bits):
    """A phrase grows for as long as it also starts earlier."""
    text = np.asarray(bits, np.uint8).tobytes()
    n_phrases = start = 0
    while start < len(text):
        end = start + 1
        while end < len(text) and text.find(text[start:end], 0, end - 1) >= 0:
            end += 1
        n_phrases, start = n_phrases + 1, end
    return n_phrases


def smooth(shape, seed=0):
    """Simulated noise whose neighbouring samples are correlated, as those of EEG are."""
    noise = np.random.default_rng(seed).standard_normal(shape)
    return sum(np.roll(noise, lag, axis=-1) for lag in range(4))
