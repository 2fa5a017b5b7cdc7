"""Time every way of counting template matches, to check the choice that "auto" makes.

    python bench/crossover_entropy.py [--m 2 4] [--r 0.2] [--n 1000 100000] [--edf FILE]

The prices behind that choice are in cpp/src/match_counter.cpp. SYNCHRA_ISA picks the vector level.
"""

import argparse
import itertools
import time

import numpy as np

import synchra

ALGORITHMS = ("direct", "bitset", "grid", "kdtree")
#: Once "direct" is this many times slower than the best, it is not run on longer series.
HOPELESS = 5


def timed(x, **options):
    """Return the counts, and the best time in nanoseconds a sample."""
    times = []
    while sum(times) < 0.03:
        start = time.perf_counter()
        counts = synchra.sample_entropy_counts(x, **options)
        times.append(time.perf_counter() - start)
    return np.array(counts), min(times) / x.size * 1e9


def print_rows(signal, lengths, m, r):
    running = [name for name in ALGORITHMS if name != "grid" or m <= 2]
    for n in lengths:
        x = np.resize(signal, (max(20_000 // n, 1), n))
        expected, automatic = timed(x, m=m, r=r)
        times = {}
        for name in running:
            counts, times[name] = timed(x, m=m, r=r, algorithm=name)
            np.testing.assert_array_equal(counts, expected)
        best = min(times.values())
        cells = "".join(f"{times.get(name, np.nan):9.0f}" for name in ALGORITHMS)
        print(f"{m:3}{r:6g}{n:10}{cells}{automatic:9.0f}{automatic / best:11.2f}", flush=True)
        if "direct" in times and times["direct"] > HOPELESS * best:
            running.remove("direct")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--m", type=int, nargs="+", default=[2, 4])
    parser.add_argument("--r", type=float, nargs="+", default=[0.2])
    parser.add_argument("--n", type=int, nargs="+", default=[100, 1000, 10**4, 10**5, 10**6])
    parser.add_argument("--edf", help="use its channels, end to end, not simulated white noise")
    args = parser.parse_args()
    if args.edf:
        import mne

        signal = mne.io.read_raw_edf(args.edf, verbose="error").get_data().ravel()
    else:
        signal = np.random.default_rng(0).standard_normal(max(20_000, *args.n))
    names = "".join(f"{name:>9}" for name in (*ALGORITHMS, "auto"))
    print(f"Nanoseconds a sample\n  m     r         n{names}  auto/best")
    for m, r in itertools.product(args.m, args.r):
        print_rows(signal, sorted(args.n), m, r)


if __name__ == "__main__":
    main()
