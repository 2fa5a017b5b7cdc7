import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose

from support.pipeline import NAMES, as_raw, simulated_data
from synchra import SynchraWarning, analyze
from synchra.pipeline import Stream

KEYS = ["measure", "band", "region", "channel", "channel2", "start"]


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from([1.3, 3, 7]), st.sampled_from([None, "bipolar"]))
def test_any_chunking_equals_the_batch_result(seed, step, montage):
    rng, data = np.random.default_rng(seed), simulated_data(20)
    for length in (30, 99, 100, 450):
        start = rng.integers(0, 3500)
        data[rng.integers(8), start : start + length] = 1e-6
    data[rng.integers(8), rng.integers(4000)] = np.nan
    options = {
        "measures": ["pc_entropy", "sample_entropy", "phase_lag"],
        "bands": ["broadband", "theta"],
        "window": 3,
        "step": step,
        "montage": montage,
    }
    cuts = np.sort([*rng.integers(0, 4000, 40), *range(590, 610)])
    with warnings.catch_warnings(action="ignore", category=SynchraWarning):
        batch = analyze(as_raw(data), params={"bandpass": {"phase": "forward"}}, **options)
        stream = Stream(NAMES, 200, **options)
        parts = [*map(stream.push, np.split(data, cuts, axis=1)), stream.close()]
    live, batch = (x.sort_values(KEYS, ignore_index=True) for x in (pd.concat(parts), batch))
    pd.testing.assert_frame_equal(live[KEYS], batch[KEYS])
    assert_allclose(live["value"], batch["value"], atol=1e-11)


def test_a_window_comes_with_its_last_sample_when_flat_is_off():
    stream = Stream(NAMES, 200, measures="pc_entropy", window=3, flat=None)
    data = simulated_data(3)
    assert [len(stream.push(part)) for part in (data[:, :599], data[:, 599:])] == [0, 1]


@pytest.mark.parametrize("step", [1, 1000])
def test_memory_does_not_grow(step):
    stream = Stream(NAMES, 200, measures="pc_entropy", bands="alpha", window=3, step=step)
    chunk, held = simulated_data(10), []
    tracemalloc.start()
    for _ in range(40):
        stream.push(chunk)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[5] < 2 * chunk.nbytes


def test_a_channel_that_stays_dead_is_reported_once():
    stream, data = Stream(NAMES, 200, measures="lempel_ziv", window=1), simulated_data(6)
    data[3, 300:] = 0
    with pytest.warns(SynchraWarning, match="flat .* F4") as caught:
        table = pd.concat([*map(stream.push, np.split(data, 12, axis=1)), stream.close()])
    assert len(caught) == 1
    assert table["value"].isna().sum() == 5


def test_what_cannot_be_streamed_is_refused():
    for measure, cause in (("tass_index", "future samples"), ("plv", "whole recording")):
        with pytest.raises(ValueError, match=cause):
            Stream(NAMES, 200, measures=measure)
    with pytest.raises(ValueError, match="forward IIR"):
        Stream(NAMES, 200, params={"bandpass": {"phase": "zero"}})
    stream = Stream(NAMES, 200)
    with pytest.raises(ValueError, match=r"shape \(8, n_times\), got \(10, 8\)"):
        stream.push(np.zeros((10, 8)))
    assert stream.close().empty
    with pytest.raises(ValueError, match="closed"):
        stream.push(np.zeros((8, 10)))
