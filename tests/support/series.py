"""Slow, obvious definitions of the measures of a single series, and signals with known values."""

import math
from collections import Counter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist, pdist
from scipy.stats import norm

#: Those without a unit that give one value a series; the last take the sampling rate.
PLAIN = [
    "approximate_entropy",
    "fuzzy_entropy",
    "permutation_entropy",
    "dispersion_entropy",
    "svd_entropy",
    "detrended_fluctuation",
    "hurst_exponent",
    "higuchi_dimension",
    "katz_dimension",
    "petrosian_dimension",
    "zero_crossings",
    "correlation_dimension",
    "lyapunov_exponent",
]
SPECTRAL = ["spectral_entropy", "spectral_edge", "peak_frequency"]
SINGLE_SERIES = [*PLAIN, *SPECTRAL, "line_length", "hjorth", "band_power", "aperiodic_fit"]


def embed(x, m, delay=1):
    return sliding_window_view(np.asarray(x, float), (m - 1) * delay + 1)[:, ::delay]


def bits(weights):
    p = np.array([w for w in weights if w > 0], float)
    return -(p / p.sum() * np.log2(p / p.sum())).sum()


def slope(x, y):
    return np.polyfit(x, y, 1)[0]


def approximate_entropy(x, m=2, r=0.2, tolerance=None, delay=1, metric="chebyshev"):
    def phi(length):
        points = embed(x, length, delay)
        distance = cdist(points, points, metric.replace("manhattan", "cityblock"))
        return np.log((distance <= (tolerance or r * x.std())).mean(axis=1)).mean()

    return phi(m) - phi(m + 1)


def fuzzy_sums(x, tolerance, m=2, exponent=1, delay=1):
    def total(length):
        points = embed(x, length, delay)[: len(x) - m * delay]
        distance = pdist(points - points.mean(axis=1, keepdims=True), "chebyshev")
        return np.exp(-((distance / tolerance) ** exponent)).sum()

    return total(m + 1), total(m)


def fuzzy_entropy(x, r=0.2, tolerance=None, **options):
    a, b = fuzzy_sums(x, tolerance or r * x.std(), **options)
    return -np.log(a / b)


def orders(x, m=3, delay=1, weighted=False):
    counts = Counter()
    for group in embed(x, m, delay):
        counts[tuple(np.argsort(group, kind="stable"))] += group.var() if weighted else 1
    return counts


def permutation_entropy(x, m=3, normalize=True, **options):
    return bits(orders(x, m, **options).values()) / math.log2(math.factorial(m) if normalize else 2)


def words(x, like, m=3, n_classes=6, delay=1):
    classes = np.minimum(norm.cdf(x, like.mean(), like.std()) * n_classes // 1, n_classes - 1)
    return Counter(map(tuple, embed(classes, m, delay)))


def dispersion_entropy(x, m=3, n_classes=6, delay=1, normalize=True):
    most = m * math.log2(n_classes) if normalize else 1
    return bits(words(x, x, m, n_classes, delay).values()) / most


def svd_entropy(x, m=3, delay=1, normalize=True, demean=False):
    values = np.linalg.svd(embed(x - demean * x.mean(), m, delay), compute_uv=False)
    return bits(values) / math.log2(m if normalize else 2)


def detrended_fluctuation(x, boxes, overlap=False):
    walk, sizes = np.cumsum(x - x.mean()), []
    for n in boxes:
        parts, t = sliding_window_view(walk, n)[:: n // 2 if overlap else n].T, np.arange(n)
        sizes.append(np.std(parts - np.vander(t, 2) @ np.polyfit(t, parts, 1)))
    return slope(np.log(boxes), np.log(sizes))


def hurst_exponent(x, boxes, corrected=False):
    assert not corrected
    ratios = []
    for n in boxes:
        parts = [part for part in sliding_window_view(x, n)[::n] if np.ptp(part)]
        ratios.append(np.mean([np.ptp(np.cumsum(p - p.mean())) / p.std(ddof=1) for p in parts]))
    return slope(np.log(boxes), np.log(ratios))


def higuchi_dimension(x, kmax=10):
    lags = np.arange(1, kmax + 1)
    steps = [np.mean([np.abs(np.diff(x[j::k])).mean() for j in range(k)]) for k in lags]
    return -slope(np.log(lags), np.log(steps / lags**2))


def hjorth(x):
    a, b, c = (np.diff(x, n).var() for n in range(3))
    return a, np.sqrt(b / a), np.sqrt(c / b) / np.sqrt(b / a)


def line_length(x):
    return np.abs(np.diff(x)).mean()


def katz_dimension(x):
    return np.log(len(x) - 1) / np.log(np.abs(x - x[0]).max() / line_length(x))


def zero_crossings(x, demean=False):
    return np.count_nonzero(np.diff(np.signbit(x - x.mean() if demean else x)))


def petrosian_dimension(x):
    n = len(x)
    return np.log(n) / np.log(n * n / (n + 0.4 * np.count_nonzero(np.diff(np.diff(x) < 0))))


def neighbour_distances(x, points, theiler):
    if theiler is None:
        period = np.ceil(np.pi / np.arcsin(min(hjorth(x)[1] / 2, 1)))
        theiler = min(period, len(points) // 4)
    times = np.arange(len(points))
    return np.where(np.abs(times[:, None] - times) > theiler, cdist(points, points), np.inf)


def correlation_dimension(x, m=5, delay=1, theiler=None, radii=(0.1, 0.5), n_radii=20):
    distances = neighbour_distances(x, embed(x, m, delay), theiler)
    each = np.geomspace(*radii, n_radii) * x.std()
    pairs = np.array([np.count_nonzero(distances <= radius) // 2 for radius in each])
    return slope(np.log(each[pairs >= 10]), np.log(pairs[pairs >= 10]))


def lyapunov_exponent(x, m=5, delay=1, theiler=None, n_steps=20):
    points = embed(x, m, delay)
    nearest = neighbour_distances(x, points[: len(points) - n_steps + 1], theiler).argmin(axis=1)
    means = []
    for k in range(n_steps):
        apart = np.linalg.norm(points[k : k + len(nearest)] - points[nearest + k], axis=1)
        means.append(np.log(apart[apart > 0]).mean())
    return slope(np.arange(n_steps), means)


def coloured_noise(exponent, shape, seed=0):
    """Simulated noise whose power falls as 1 / f ** exponent."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(shape))
    spectrum[..., 0] = 0
    spectrum[..., 1:] /= np.arange(1, spectrum.shape[-1]) ** (exponent / 2)
    return np.fft.irfft(spectrum)


def henon(n):
    x = [0.1, 0.1]
    for _ in range(n + 100):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    return np.array(x[-n:])


def lorenz(n, dt):
    """The first coordinate, with the parameters 10, 28 and 8/3."""
    from scipy.integrate import odeint

    def flow(state, _):
        x, y, z = state
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    return odeint(flow, (1, 1, 20), np.arange(n + 1000) * dt, rtol=1e-6)[-n:, 0]
