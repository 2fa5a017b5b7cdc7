import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import synchra
from support.pairs import coupled, driven
from synchra import plot, stats

OPTIONS = {"sfreq": 200, "ch_names": ["C3", "C4"], "quality": False}


def test_a_comodulogram_of_the_table_is_that_of_the_array():
    x = np.array([coupled(4000, 200, seed=seed) for seed in (0, 1)])
    table = synchra.analyze(x, measures="comodulogram", window=20, **OPTIONS)
    ax = plot.comodulogram(table, ax=Figure().subplots())
    expected = synchra.comodulogram(x, 200).tort.mean(axis=0)
    assert_allclose(ax.images[0].get_array(), expected.T)
    assert [tick.get_text() for tick in ax.get_xticklabels()][::4] == ["2-4", "10-12"]
    assert ax.child_axes[0].get_ylabel() == "Modulation index"


def test_a_time_frequency_map_has_the_times_of_the_epoch():
    marks = [(onset, 0, "go") for onset in range(1, 18, 2)]
    events = {"names": ["go"], "tmin": -1, "tmax": 1}
    table = synchra.analyze(
        driven(4000), measures=["morlet_plv", "wsmi"], annotations=marks, events=events, **OPTIONS
    )
    with pytest.raises(ValueError, match="one measure, got morlet_plv, wsmi"):
        plot.time_frequency(table)
    rows = table[table["measure"] == "morlet_plv"]
    image = plot.time_frequency(rows[::-1], ax=Figure().subplots()).images[0]
    assert_allclose(image.get_array().ravel(), rows["value"])
    assert_allclose(image.get_extent(), [-1.025, 0.975, -0.5, 11.5])


def test_an_array_needs_its_axes():
    with pytest.raises(ValueError, match="need 2 frequencies and 3 times"):
        plot.time_frequency(np.ones((2, 3)), [0, 1], [4, 5, 6])


@pytest.mark.parametrize("draw", [plot.connections, plot.connection_circle])
@pytest.mark.parametrize("measure", ["psi", "gc"])
def test_the_strongest_arrow_goes_from_the_driver(draw, measure):
    table = synchra.analyze(driven(8000), measures=measure, bands="15-25", window=2, **OPTIONS)
    ax = draw(stats.pair_matrix(table), strongest=1, ax=Figure().subplots())
    (curve,) = ax.collections[0].get_segments()
    assert curve[0, 0] < 0 < curve[-1, 0]
