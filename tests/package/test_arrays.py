"""What every array function promises about its input, and about threads and processes."""

import multiprocessing
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import synchra

BANDS = {"beta": (13, 30)}
FUNCTIONS = {
    "pc_entropy": lambda x, **k: synchra.pc_entropy(x, n_window=200, n_step=30, **k),
    "pc_eigenvalues": synchra.pc_eigenvalues,
    "sample_entropy": synchra.sample_entropy,
    "multiscale_entropy": lambda x, **k: synchra.multiscale_entropy(x, scales=3, r=0.5, **k),
    "lempel_ziv": synchra.lempel_ziv,
    "bandpass": lambda x, **k: synchra.bandpass(x, 200, 8, 13, **k),
    "hilbert": synchra.hilbert,
    "phase_surrogates": lambda x, **k: synchra.phase_surrogates(x, 2, rng=1, **k),
    "spectral_power": lambda x, **k: synchra.spectral_power(x, 200, n_window=200, **k).power,
    "tass_index": lambda x, **k: synchra.tass_index(x, n_window=200, **k),
    "hyperbolic_index": lambda x, **k: synchra.hyperbolic_index(x, n_window=200, **k).entropy,
    "hyperbolic_distance": lambda x, **k: synchra.hyperbolic_distance(x, n_window=200, **k),
    "phase_lag": lambda x, **k: synchra.phase_lag(x, 200, bands=BANDS, n_window=200, **k),
    "spectral_connectivity": lambda x, **k: synchra.spectral_connectivity(
        x, 200, methods=["wpli"], bands=BANDS, **k
    )["wpli"],
    "global_field_synchronization": lambda x, **k: synchra.global_field_synchronization(
        x, 200, bands=BANDS, **k
    ),
    "order_parameter": synchra.order_parameter,
    "phase_locking": lambda x, **k: list(synchra.phase_locking(x, n_window=200, **k).values()),
    "envelope_correlation": synchra.envelope_correlation,
    "wsmi": synchra.wsmi,
    "mutual_information": synchra.mutual_information,
    "transfer_entropy": synchra.transfer_entropy,
    "phase_amplitude_coupling": lambda x, **k: synchra.phase_amplitude_coupling(x, 200, **k)[:3],
    "multichannel_lempel_ziv": synchra.multichannel_lempel_ziv,
    "coalition_entropy": synchra.coalition_entropy,
    "metastability": synchra.metastability,
}
X = np.random.default_rng(0).integers(0, 120, (3, 4, 600)).astype(np.float64)
each_function = pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)


def disguises():
    yield from (X.astype(t) for t in ("u1", "i2", "i8", "f2", "f4", ">f8", ">i4", np.longdouble))
    yield np.asfortranarray(X)
    yield np.repeat(X, 2, axis=-1)[..., ::2]
    yield np.pad(X, 3)[3:-3, 3:-3, 3:-3]
    yield np.flip(np.flip(X).copy())
    yield X.swapaxes(0, 1).copy().swapaxes(0, 1)
    yield np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)
    yield np.ma.array(X)
    yield X.tolist()


@each_function
def test_any_dtype_or_layout_gives_the_value_of_a_float64_copy(function):
    expected = function(X.copy())
    for x in disguises():
        assert_array_equal(function(x), expected)
        assert_array_equal(x, X)


@each_function
def test_threads_do_not_change_a_bit(function):
    expected = function(X)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda n: function(X, n_jobs=n), [1, 2, 3, -1] * 3):
            assert_array_equal(result, expected)


@each_function
@pytest.mark.parametrize("bad", ["text", None, 3.0, [[1, 2], [3]], np.empty((3, 4, 0))])
def test_what_is_no_signal_is_refused(function, bad):
    with pytest.raises((TypeError, ValueError), match="must"):
        function(bad)


def everything():
    return [np.asarray(function(X, n_jobs=2)) for function in FUNCTIONS.values()]


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_gets_the_same_values():
    expected = everything()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        for ours, theirs in zip(pool.apply_async(everything).get(120), expected, strict=True):
            assert_array_equal(ours, theirs)


ENDLESS = {
    "pc_entropy": "synchra.pc_entropy(x.reshape(200, -1), n_window=300, n_step=1, n_jobs=2)",
    "bandpass": "synchra.bandpass(x, 200, 8, 13, order=100_000, method='fir')",
    "analyze": "synchra.analyze(recording, measures='pc_entropy', step=0.005, chunk=50, n_jobs=2)",
}


@pytest.mark.parametrize("call", ENDLESS.values(), ids=ENDLESS)
def test_ctrl_c_ends_a_call_that_would_take_minutes(call):
    code = f"""
import signal, threading, numpy as np, synchra
from synchra.io import Recording, Segment
x = np.random.default_rng(0).normal(size=10_000_000)
names = [f"E{{i}}" for i in range(200)]
recording = Recording(name="simulated", ch_names=names, labels=tuple(names), sfreq=200.0,
    segments=(Segment(0, 50_000, 0.0),), load=lambda a, b: x.reshape(200, -1)[:, a:b].copy())
synchra.analyze
if hasattr(signal, "setitimer"):
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.5)
else:
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
{call}
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert done.returncode == (0xC000013A if sys.platform == "win32" else -signal.SIGINT)
    assert done.stderr.strip().endswith("KeyboardInterrupt")
