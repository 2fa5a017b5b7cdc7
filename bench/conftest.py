"""The `race` fixture: Synchra beside a peer, in one run, answers compared first."""

import ctypes
import gc
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from synchra import _core

os.environ.setdefault("NUMBA_NUM_THREADS", "1")
LEVELS = (_core.available_isas()[1:] or ["baseline"])[::-1]
ROWS = []


@pytest.fixture(scope="session")
def data_dir():
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    path = Path(os.environ.get("SYNCHRA_TEST_DATA", default))
    if not (path / "eegmat").is_dir():
        pytest.skip(f"the benchmarks need {path / 'eegmat'}; set SYNCHRA_TEST_DATA")
    return path


@pytest.fixture(scope="session")
def eeg(data_dir):
    """Real resting EEG, (19, 91000) in volts at 500 Hz; constant after sample 90,000 or so."""
    import mne

    raw = mne.io.read_raw_edf(data_dir / "eegmat" / "Subject02_1.edf", verbose="error")
    return np.ascontiguousarray(raw.get_data()[:19])


def seconds(function, at_least=0.05):
    """The shortest of as many calls as fill ``at_least`` seconds."""
    best, spent = np.inf, 0.0
    while spent < at_least:
        start = time.perf_counter()
        function()
        took = time.perf_counter() - start
        best, spent = min(best, took), spent + took
    return best


def peak_megabytes(function):
    """How far a call raises the resident memory of this process (Linux with glibc)."""

    def resident(key):
        return int(re.search(rf"{key}:\s+(\d+)", Path("/proc/self/status").read_text())[1])

    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = resident("VmRSS")
    function()
    return max(resident("VmHWM") - before, 0) / 1024


def relative_difference(ours, theirs):
    """The largest difference, over the largest magnitude in the peer's answer."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    assert ours.shape == theirs.shape
    finite = np.isfinite(theirs)
    np.testing.assert_array_equal(ours[~finite], theirs[~finite])
    return float(np.abs(ours[finite] - theirs[finite]).max() / np.abs(theirs[finite]).max())


def on_level(level, function):
    def call():
        before = _core.isa()
        _core.set_isa(level)
        try:
            return seconds(function)
        finally:
            _core.set_isa(before)

    return call


@pytest.fixture
def record(benchmark, request):
    """``record(kind, work, **figures)`` adds a row to the report."""

    def add(kind, work, **figures):
        family = request.path.parent.name
        benchmark.extra_info.update(kind=kind, family=family, work=work, **figures)
        ROWS.append(benchmark.extra_info)

    return add


def take_turns(benchmark, subject, timers, rounds, least_seconds=1.5):
    """Run every timer once a round, so that noise hits all alike; return each one's best.

    Quick work gets more rounds than asked for, so that they outlast a burst of noise.
    """
    best = dict.fromkeys(timers, np.inf)

    def others():
        for name, timer in timers.items():
            best[name] = min(best[name], timer())

    with threadpool_limits(1):
        deadline = time.perf_counter() + least_seconds
        benchmark.pedantic(subject, setup=others, rounds=rounds)
        while time.perf_counter() < deadline:
            others()
    return best


@pytest.fixture
def race(benchmark, record):
    """Time ``ours`` on each vector level against ``theirs``, one thread each.

    Both take no argument and return comparable answers. ``target`` is the ratio aimed for.
    ``tolerance`` bounds ``difference(ours(), theirs())``; None if they cannot agree.
    The calls that give the answers warm both up; ``warm_up`` keeps that out of the memory too.
    """

    def run(
        work,
        peer,
        ours,
        theirs,
        *,
        target=None,
        tolerance=1e-9,
        difference=relative_difference,
        rounds=5,
        warm_up=True,
        note="",
    ):
        with threadpool_limits(1):
            answers = []
            if warm_up:
                ours(), theirs()
            memory = {
                "megabytes": peak_megabytes(lambda: answers.append(ours())),
                "peer_megabytes": peak_megabytes(lambda: answers.append(theirs())),
            }
        error = difference(*answers)
        assert tolerance is None or error <= tolerance
        answers.clear()
        timers = {level: on_level(level, ours) for level in LEVELS}
        best = take_turns(benchmark, ours, {**timers, "peer": lambda: seconds(theirs)}, rounds)
        peer_seconds = best.pop("peer")
        ratios = {level: peer_seconds / took for level, took in best.items()}
        record(
            "race",
            work,
            peer=peer,
            ratios=ratios,
            seconds=best,
            peer_seconds=peer_seconds,
            difference=error,
            target=target,
            note=note,
            **memory,
        )

    return run


@pytest.fixture
def job(benchmark, record):
    """Time ``ours(file)`` against ``theirs(file)`` on all files, each once and in turn.

    The first file warms both up and gives the memory. ``difference`` is as in `race`.
    """

    def run(
        work,
        peer,
        ours,
        theirs,
        files,
        *,
        target,
        tolerance,
        difference=relative_difference,
        note="",
    ):
        totals, errors = np.zeros(2), []

        def each_file():
            for file in files:
                answers = []
                for side, function in enumerate((ours, theirs)):
                    start = time.perf_counter()
                    answers.append(function(file))
                    totals[side] += time.perf_counter() - start
                errors.append(difference(*answers))

        with threadpool_limits(1):
            ours(files[0]), theirs(files[0])
            memory = [peak_megabytes(partial(side, files[0])) for side in (ours, theirs)]
            benchmark.pedantic(each_file)
        assert max(errors) <= tolerance
        record(
            "race",
            work,
            peer=peer,
            ratios={LEVELS[0]: totals[1] / totals[0]},
            seconds={LEVELS[0]: totals[0]},
            peer_seconds=totals[1],
            difference=max(errors),
            target=target,
            note=f"the memory is that of one file; {note}",
            megabytes=memory[0],
            peer_megabytes=memory[1],
        )

    return run


@pytest.fixture
def growth(benchmark, record):
    """Time and memory of ``large``, which has ten times the input, over those of ``small``."""

    def run(work, small, large, *, target=None, rounds=3):
        memory = [peak_megabytes(small), peak_megabytes(large)]
        timers = {"small": lambda: seconds(small), "large": lambda: seconds(large)}
        best = take_turns(benchmark, small, timers, rounds)
        record(
            "growth",
            work,
            ratio=best["large"] / best["small"],
            seconds=list(best.values()),
            megabytes=memory,
            target=target,
        )

    return run


@pytest.fixture
def hard_case(benchmark, record):
    """The time of ``hard`` over that of ``usual``, which does the same to ordinary EEG."""

    def run(work, usual, hard):
        timers = {"usual": lambda: seconds(usual), "hard": lambda: seconds(hard)}
        best = take_turns(benchmark, usual, timers, 3, least_seconds=0)
        ratio = best["hard"] / best["usual"]
        record("hard", work, ratio=ratio, seconds=list(best.values()), target=None)

    return run


@pytest.fixture
def threads(benchmark, record):
    """The speed of ``function(2)`` over ``function(1)``, whose argument is ``n_jobs``.

    The control is two calls of ``function(1)`` at once. They never wait for each other's results,
    so their gain is what the second core offers at the time.
    """

    def run(work, function, *, target=1.8, rounds=7):
        np.testing.assert_array_equal(function(2), function(1))
        timers = {n: lambda n=n: seconds(lambda: function(n)) for n in (1, 2)}
        with ThreadPoolExecutor(2) as pool:
            timers["control"] = lambda: seconds(lambda: list(pool.map(function, (1, 1))))
            best = take_turns(benchmark, lambda: function(2), timers, rounds, least_seconds=4)
        record(
            "threads",
            work,
            ratio=best[1] / best[2],
            control=2 * best[1] / best["control"],
            seconds=[best[1], best[2]],
            target=target,
        )

    return run


def pytest_terminal_summary(terminalreporter):
    for row in ROWS:
        if row["kind"] == "race":
            ratios = ", ".join(
                f"{level} {ratio:.1f}x ({row['seconds'][level] * 1e3:.3g} ms)"
                for level, ratio in row["ratios"].items()
            )
            figures = f"vs {row['peer']}: {ratios}, difference {row['difference']:.0e}"
        elif row["kind"] == "command":
            figures = f"{row['seconds']:.3f} s"
        else:
            figures = f"{row['kind']}: {row['ratio']:.2f}x"
        target = f", target {row['target']}" if row.get("target") else ""
        terminalreporter.write_line(f"{row['work']} {figures}{target}")
