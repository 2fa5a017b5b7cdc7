import io
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats as sp

from support.stats import grid, results_table
from synchra import SynchraWarning, plot, stats
from synchra.io import Hypnogram

# As a formula this would fail to parse, and as a legend entry it would be hidden.
ODD = r"_$\oops^$"
NIGHT = Hypnogram([0, 30, 60, 90, 300], ["W", "N2", "MT", "REM", "N3"])


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def cohort():
    return stats.join_groups(results_table(), pattern="{subject}_{condition}")


@pytest.fixture(scope="module")
def pls():
    data = np.random.default_rng(0).normal(size=(40, 8))
    behavior = pd.DataFrame(data[:, :2], columns=[ODD, "age"])
    return stats.behavioral_pls(data[:, 2:] + data[:, :1], behavior, n_perm=0, n_boot=100, rng=0)


def texts(artists):
    return [text.get_text() for text in artists]


def band_of(collection):
    y = np.concatenate([path.vertices[:, 1] for path in collection.get_paths()])
    return y.min(), y.max()


def test_every_figure_draws_labels_as_text_and_leaves_the_settings_alone(pls):
    table = grid(measure=[ODD], band=[ODD, "b"], group=[ODD, "g"], start=[0, 1]).assign(value=1.0)
    tests = pd.DataFrame({"band": [ODD, "b"], "a": ODD, "b": "g", "d": 1.0, "q": 0.0})
    square = pd.DataFrame(np.eye(2), [ODD, "b"], [ODD, "b"]).rename_axis(ODD)
    importances = pd.DataFrame({"feature": [ODD], "importance": [0.1]})
    result = stats.classify([1, 2, 3, 4], [0, 0, 1, 1], range(4))
    figures = {
        plot.time_course: lambda f, ax: f(table, spans=[(0, 1)], span_label=ODD, ax=ax),
        plot.box_plot: lambda f, ax: f(table, "group", tests=tests, ax=ax),
        plot.volcano: lambda f, ax: f(tests, ax=ax),
        plot.scalp_map: lambda f, ax: f([1], [ODD], positions=[[0, 0]], label=ODD, ax=ax),
        plot.connectivity_matrix: lambda f, ax: f(square, label=ODD, ax=ax),
        plot.bootstrap_ratios: lambda f, ax: f(square, ax=ax),
        plot.curves: lambda f, ax: f({ODD: [1, 2]}, ax=ax),
        plot.histograms: lambda f, ax: f({ODD: [1, 2]}, ax=ax),
        plot.qq: lambda f, ax: f([1, 2], label=ODD, ax=ax),
        plot.scatter_fit: lambda f, ax: f([1, 2, 3], [1, 1, 1], label=ODD, ax=ax),
        plot.roc: lambda f, ax: f({ODD: result}, ax=ax),
        plot.importance: lambda f, ax: f({ODD: importances}, ax=ax),
        plot.pls_correlations: lambda f, ax: f(pls, ax=ax),
    }
    settings = mpl.rcParams.copy()
    for function, draw in figures.items():
        ax, svg = Figure().subplots(), io.StringIO()
        assert draw(function, ax) is ax
        assert mpl.rcParams.copy() == settings
        with mpl.rc_context({"svg.fonttype": "none"}):
            ax.figure.savefig(svg, format="svg")
        assert ODD in svg.getvalue(), function.__name__


def test_pyplot_is_imported_only_without_an_ax():
    code = """if True:
        import sys
        from matplotlib.figure import Figure
        from synchra import plot
        [getattr(plot, name) for name in plot.__all__]
        plot.curves([1, 2], ax=Figure().subplots())
        assert "matplotlib.pyplot" not in sys.modules
        assert plot.curves([1, 2]) is sys.modules["matplotlib.pyplot"].gca()
    """
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_time_course_leaves_gaps_open_and_shows_the_null_band(ax):
    start = np.array([0.0, 30, 60, 300, 330, 360])
    table = pd.DataFrame({"start": start, "stop": start + 30, "value": [1, 2, 3, 4, np.inf, 6]})
    table = table.assign(measure="pc_entropy", null_mean=9.0, null_sd=0.5)
    plot.time_course(table[::-1], stages=NIGHT, time_unit="min", ax=ax)
    line, lonely = ax.lines
    assert_array_equal(line.get_ydata(), [1, 2, 3, np.nan, 4, np.nan, 6])
    assert_array_equal(lonely.get_xydata(), [[5.25, 4], [6.25, 6]])
    assert band_of(ax.collections[0]) == (8, 10)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (min)", "PC-entropy")
    assert np.nanmax(ax.figure.axes[1].lines[0].get_xdata()) == 5.5


def test_a_time_course_has_a_line_a_band_and_the_spread_of_its_channels(ax):
    table = grid(band=["alpha", "beta"], start=[0, 5], channel=["a", "b", "c"])
    plot.time_course(table.assign(value=np.arange(12.0)), ax=ax)
    assert_array_equal([line.get_ydata() for line in ax.lines], [[1, 4], [7, 10]])
    assert [line.get_color() for line in ax.lines] == list(plot.COLORS[:2])
    assert band_of(ax.collections[0]) == (0, 5)


def test_a_hypnogram_puts_each_stage_at_its_label_and_bridges_no_gap(ax):
    x, y = plot.hypnogram(NIGHT, ax=ax).lines[0].get_data()
    stage_at = dict(zip(ax.get_yticks(), texts(ax.get_yticklabels()), strict=True))
    drawn = [
        (x[i], x[i + 1], stage_at[y[i]])
        for i in np.flatnonzero(np.diff(x) * np.isfinite(y[:-1] + y[1:]))
    ]
    assert drawn == [(0, 30, "W"), (30, 60, "N2"), (90, 120, "REM"), (300, 330, "N3")]


def test_stars_stand_over_the_boxes_that_differ(cohort, ax):
    means, tests = stats.subject_means(cohort, "condition"), stats.compare(cohort, "condition")
    plot.box_plot(means, "condition", tests=tests[::-1], ax=ax)
    (star,) = ax.texts
    x, y = star.get_position()
    assert (star.get_text(), texts(ax.get_xticklabels())[round(x)]) == ("*", "beta")
    assert means["value"].max() < y < ax.get_ylim()[1]
    assert texts(ax.get_legend().get_texts()) == ["rest", "task"]


def test_stars_are_refused_for_boxes_that_pool_several_tests(cohort, ax):
    with pytest.raises(ValueError, match="several tests .* differ in band"):
        plot.box_plot(cohort, "condition", x=[], tests=stats.compare(cohort, "condition"), ax=ax)


def test_a_volcano_marks_tests_that_pass_both_limits(ax):
    tests = pd.DataFrame(
        {"band": list("vwxyz"), "d": [-1, 2, 0.2, 3, np.nan], "q": [0.01, 0.001, 0.001, 0.1, 1]}
    )
    with pytest.warns(SynchraWarning, match="1 of 5 tests"):
        plot.volcano(tests, ax=ax)
    assert {text.get_text(): text.xy for text in ax.texts} == {"v": (-1, 2), "w": (2, 3)}


def test_a_scalp_map_has_the_nose_up_and_left_on_the_left(ax):
    values = pd.Series({"F3": 5.0, "F4": 1, "P3": 1, "P4": 1, "P3-O1": 1, "O1-P3": 1, "ECG": 9})
    with pytest.warns(SynchraWarning, match="1 of 7 channels .*: ECG"):
        image = plot.scalp_map(values, ax=ax).images[0]
    field = image.get_array()
    row, column = np.unravel_index(field.argmax(), field.shape)
    assert image.origin == "lower"
    assert column < len(field) / 2 < row
    assert image.get_clim() == (1, 5)
    assert 1 <= field.min() < 4.9 < field.max() <= 5


def test_a_matrix_is_ordered_by_name_and_centred_on_zero_if_signed(ax):
    matrix = pd.DataFrame([[0, -0.2], [0.5, 0]], ["a", "b"], ["a", "b"])
    image = plot.connectivity_matrix(matrix, ["b", "a"], ax=ax).images[0]
    assert_array_equal(image.get_array(), [[0, 0.5], [-0.2, 0]])
    assert image.get_clim() == (-0.5, 0.5)


def test_bootstrap_ratios_keep_the_order_of_channels(ax):
    index = pd.MultiIndex.from_product([["O1", "Fz"], [1.0, 2.0]], names=["channel", "scale"])
    plot.bootstrap_ratios(pd.Series([3, 1.9, -2, 0.5], index), ax=ax)
    assert_array_equal(ax.images[0].get_array(), [[3, 0], [-2, 0]])
    assert (texts(ax.get_yticklabels()), ax.get_xlabel()) == (["O1", "Fz"], "Scale")


def test_a_long_scale_of_bootstrap_ratios_has_round_ticks_at_their_columns(ax):
    hertz = np.arange(0.5, 55.1, 0.25)
    plot.bootstrap_ratios(pd.DataFrame([hertz], columns=hertz), ax=ax)
    assert texts(ax.get_xticklabels()) == ["10", "20", "30", "40", "50"]
    assert_array_equal(hertz[ax.get_xticks().astype(int)], [10, 20, 30, 40, 50])


@pytest.mark.parametrize(("error", "half"), [("sd", 1), ("sem", 3**-0.5), ("ci", 2.4841)])
def test_curves_show_the_error_asked_for_at_the_tables_scales(ax, error, half):
    group = pd.DataFrame([[1, 1], [2, 2], [3, 3], [np.nan, np.inf]], columns=[5.0, 10.0])
    plot.mse_curves({"rest": group}, error=error, ax=ax)
    assert_array_equal(ax.lines[0].get_xydata(), [[5, 2], [10, 2]])
    assert_allclose(band_of(ax.collections[0]), [2 - half, 2 + half], atol=1e-4)


def test_normal_quantiles_lie_on_the_qq_line(ax):
    plot.qq(sp.norm.ppf((np.arange(1000) + 0.5) / 1000, 3, 2)[::-1], ax=ax)
    for line in ax.lines:
        assert_allclose(line.get_ydata(), 3 + 2 * line.get_xdata(), atol=1e-4)


def test_histograms_share_their_bins(ax):
    plot.histograms({"a": [0, 1], "b": [3, 4, 4]}, bins=2, density=False, ax=ax)
    assert_array_equal([patch.get_data().values for patch in ax.patches[1::2]], [[2, 0], [0, 3]])


def test_scatter_pairs_series_by_index_and_fits_their_line(ax):
    x = pd.Series([1.0, 2, 4], list("abc"))
    assert_allclose(plot.scatter_fit(x, 2 * x[::-1], ax=ax).lines[0].get_xydata(), [[1, 2], [4, 8]])


def test_only_reliable_correlations_are_coloured(pls, ax):
    bars = plot.pls_correlations(pls, ax=ax).patches
    assert_allclose([bar.get_width() for bar in bars], pls.correlations[:, 0])
    assert [mpl.colors.to_hex(bar.get_facecolor()) for bar in bars] == ["#d55e00", "#999999"]


def test_of_tests_with_equal_q_the_volcano_names_the_largest_effects(ax):
    tests = pd.DataFrame({"band": ["a", "b", "c"], "d": [-1, -3, -2], "q": 0.01})
    assert texts(plot.volcano(tests, n_labels=2, ax=ax).texts) == ["b", "c"]


def test_importances_of_two_models_are_matched_by_feature(ax):
    a = pd.DataFrame({"feature": ["x", "y", "z"], "importance": [0.3, 0.2, 0.1]})
    plot.importance({"a": a, "b": a.assign(feature=["z", "y", "x"])}, n_features=2, ax=ax)
    assert [bar.get_width() for bar in ax.patches] == [0.3, 0.1, 0.1, 0.3]


def test_importances_can_be_ranked_by_one_model(ax):
    a = pd.DataFrame({"feature": ["x", "y", "z"], "importance": [0.3, 0.2, 0.1]})
    b = a.assign(importance=[0, 0.01, 0.02])
    plot.importance({"a": a, "b": b}, n_features=2, rank_by="b", ax=ax)
    assert texts(ax.get_yticklabels()) == ["z", "y"]


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (plot.time_course, [pd.DataFrame({"value": [1]})], "no column 'start'"),
        (plot.time_course, [[1, 2]], "must be a pandas DataFrame"),
        (plot.hypnogram, [["W"]], "must be a Hypnogram"),
        (plot.scalp_map, [[1, 2]], "ch_names must name each of the 2 values"),
        (plot.scalp_map, [{"Ch1": 1}], "no channel has both a known position"),
        (plot.connectivity_matrix, [np.ones((2, 3))], "must be square"),
        (plot.curves, [{}], "nothing to draw"),
        (plot.curves, [np.ones((2, 2, 2))], "1 or 2-D"),
        (plot.qq, [[1, np.nan]], "at least 2 finite values"),
        (plot.roc, [[0, 1]], "must come from classify"),
    ],
)
def test_wrong_input_is_named(ax, function, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        function(*arguments, ax=ax)
