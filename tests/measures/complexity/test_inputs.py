"""What holds for all three complexity measures."""

import signal
import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from support.complexity import smooth
from synchra import SynchraWarning, lempel_ziv, multiscale_entropy, sample_entropy

MEASURES = {
    "sample": partial(sample_entropy, r=0.5),
    "multiscale": partial(multiscale_entropy, scales=3, r=0.5, method="composite"),
    "lz_median": lempel_ziv,
    "lz_mean": partial(lempel_ziv, threshold="mean"),
}
every_measure = pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)


@every_measure
@pytest.mark.parametrize("unit", [1e-310, 1e-200, 1e-15, 1e-6, 1e6, 1e200, 2e307])
def test_the_unit_does_not_matter(measure, unit):
    x = smooth((2, 800))
    np.testing.assert_array_equal(measure(x * unit), measure(x))


@every_measure
@given(seed=st.integers(0, 1000), offset=st.floats(-6e4, 6e4), n_jobs=st.sampled_from([2, 5, -1]))
def test_offset_sign_order_and_threads_do_not_matter(measure, seed, offset, n_jobs):
    x = smooth((4, 600), seed)
    np.testing.assert_array_equal(measure(offset - x[::-1], n_jobs=n_jobs)[::-1], measure(x))


@every_measure
@pytest.mark.parametrize("dtype", ["i2", ">i4", "u8", "f2", "f4", ">f8", np.longdouble])
def test_any_dtype_and_layout_gives_the_value_of_a_float64_copy(measure, dtype):
    x = np.asfortranarray((100 + 8 * smooth((3, 900))).astype(dtype))[:, ::-2]
    x.flags.writeable = False
    np.testing.assert_array_equal(measure(x), measure(np.array(x, float, order="C")))


@every_measure
def test_leading_axes_are_kept_and_the_input_is_not_changed(measure):
    x = smooth((2, 3, 2, 300))
    single = measure(x[1, 2, 0])
    values = measure(x)
    assert values.shape == (2, 3, 2, *single.shape)
    np.testing.assert_array_equal(values[1, 2, 0], single)
    np.testing.assert_array_equal(x, smooth(x.shape))
    assert measure(x[:0]).shape == (0, *values.shape[1:])
    assert measure(x[:, :, :0]).shape == (2, 3, 0, *single.shape)


def test_one_series_gives_a_float():
    assert isinstance(sample_entropy(smooth(300)), float)
    assert isinstance(lempel_ziv(smooth(300)), float)


@every_measure
def test_sliding_windows_are_not_copied(measure):
    windows = sliding_window_view(smooth((3, 3000)), 500, axis=-1)[:, ::10]
    expected = measure(windows.copy())
    tracemalloc.start()
    values = measure(windows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(values, expected)
    assert peak < windows.nbytes / 10


@every_measure
def test_a_bad_series_spoils_only_itself_with_one_warning(measure):
    x = np.ma.array(smooth((5, 400)))
    x[0], x[1, 0], x[2, -1], x[3, 7] = 0.1, np.nan, -np.inf, np.ma.masked
    with pytest.warns(SynchraWarning, match=r"NaN or infinite samples.*flat signal") as caught:
        values = measure(x)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert np.isnan(values[:4]).all()
    np.testing.assert_array_equal(values[4], measure(x[4]))


@every_measure
def test_input_that_is_no_real_series_is_refused(measure):
    with pytest.raises(TypeError, match="x must hold real numbers"):
        measure(np.ones(100, complex))
    with pytest.raises(ValueError, match=r"x must have shape \(..., n_times\)"):
        measure(1.0)
    with pytest.raises(ValueError, match="n_jobs must be at least 1, or -1"):
        measure(smooth(100), n_jobs=0)


LONG_CALLS = {
    **{
        name: partial(sample_entropy, m=12, r=2, algorithm=name)
        for name in ("direct", "bitset", "kdtree")
    },
    "grid": lambda x, **jobs: sample_entropy(np.tile(x, 4), algorithm="grid", **jobs),
    "multiscale": partial(multiscale_entropy, scales=range(5000, 6000), method="composite"),
    "lempel_ziv": lambda x, **jobs: lempel_ziv(sliding_window_view(x, len(x) // 2), **jobs),
}


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("call", LONG_CALLS.values(), ids=LONG_CALLS)
def test_a_signal_interrupts_a_long_call(call, n_jobs):
    """All but "grid" would run for minutes if the core did not poll."""
    x = smooth(1_000_000)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
            call(x, n_jobs=n_jobs)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
