import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from synchra import SynchraWarning, graph_measures

may_fall_apart = pytest.mark.filterwarnings("ignore:.*fall apart")


def random_graph(n, density=1.0, seed=0):
    weights, keep = np.random.default_rng(seed).random((2, n, n))
    upper = np.triu(weights * (keep < density), 1)
    return upper + upper.T


def toolbox(w):
    bct = pytest.importorskip("bct")
    lengths = bct.weight_conversion(w, "lengths")
    path = bct.charpath(bct.distance_wei(lengths)[0])[0]
    by_node = bct.strengths_und(w), bct.clustering_coef_wu(w), bct.betweenness_wei(lengths)
    local, overall = bct.efficiency_wei(w, local=True), bct.efficiency_wei(w)
    return np.hstack([*by_node, local, path if np.isfinite(path) else np.nan, overall])


def measured(w, **options):
    return np.hstack(graph_measures(w, **options))


@may_fall_apart
@pytest.mark.parametrize(("n", "density"), [(2, 1), (8, 1), (13, 0.9), (17, 0.4), (19, 0.1)])
def test_equals_the_brain_connectivity_toolbox(isa, n, density):
    w = random_graph(n, density)
    assert_allclose(measured(w), toolbox(w), rtol=1e-11)
    assert_allclose(measured(np.sign(w)), toolbox(np.sign(w)), rtol=1e-11)


@may_fall_apart
def test_a_density_keeps_the_strongest_as_the_toolbox_does(eeg):
    w = abs(np.corrcoef(eeg[:, :5000]))
    kept = pytest.importorskip("bct").threshold_proportional(w, 0.3)
    assert_allclose(measured(w, density=0.3), toolbox(kept), rtol=1e-11)
    assert_allclose(measured(w, density=0.3, binary=True), toolbox(np.sign(kept)), rtol=1e-11)


def test_tied_paths_share_in_any_unit(isa):
    nx = pytest.importorskip("networkx")
    grid = nx.grid_2d_graph(4, 5)
    expected = 2 * np.array([*nx.betweenness_centrality(grid, normalized=False).values()])
    for unit in (1, 0.3, 7e-200):
        assert_allclose(graph_measures(unit * nx.to_numpy_array(grid)).betweenness, expected)


def test_an_edge_far_weaker_than_the_others_still_joins():
    w = np.diag([1e-20, 1, 1], 1)
    assert_array_equal(graph_measures(w + w.T).betweenness, [0, 4, 4, 0])


def test_a_small_world_is_clustered_but_short_relative_to_its_shuffles():
    nx = pytest.importorskip("networkx")
    w = nx.to_numpy_array(nx.connected_watts_strogatz_graph(60, 6, 0.1, seed=1))
    relative = graph_measures([w, 5 * w], shuffles=20)
    assert relative.clustering.mean() > 4
    assert 1 < relative.path_length[0] < 1.4
    assert_allclose(relative.strength[0], w.sum(axis=0) / 6)
    assert_allclose(relative.clustering[1], relative.clustering[0])


def test_a_random_network_is_like_its_shuffles():
    relative = graph_measures([random_graph(30, d) for d in (1, 0.5)], shuffles=20, n_jobs=2)
    assert_allclose([x.reshape(2, -1).mean(axis=1) for x in relative], 1, atol=0.1)


def test_missing_weights_and_a_split_are_counted():
    w = np.array([random_graph(6)] * 4)
    w[1, 2], w[1, :, 2], w[2, [0, 1], [1, 0]], w[3, 5], w[3, :, 5] = np.nan, np.nan, np.inf, 0, 0
    causes = "1 of 4 graphs hold weights.* 1 of 4 graphs have nodes.* 1 of 4 graphs fall apart"
    with pytest.warns(SynchraWarning, match=causes):
        result = graph_measures(w)
    without = graph_measures(np.delete(np.delete(w[0], 2, 0), 2, 1))
    assert_array_equal(result.clustering[1], np.insert(without.clustering, 2, np.nan))
    assert_array_equal(np.isnan(result.path_length), [0, 0, 1, 1])
    assert_array_equal(np.isnan(result.global_efficiency), [0, 0, 1, 0])


@may_fall_apart
def test_negative_weights_are_refused_unless_there_is_a_rule():
    w = random_graph(6) - 0.3
    with pytest.raises(ValueError, match="must not be negative.*negative='zero'"):
        graph_measures(w)
    assert_array_equal(measured(w, negative="zero"), measured(w.clip(0)))
    assert_array_equal(measured(w, negative="absolute"), measured(abs(w)))


def test_binary_without_a_density_warns_if_nothing_is_left_to_measure():
    with pytest.warns(SynchraWarning, match="complete and alike"):
        graph_measures(random_graph(5), binary=True)


@pytest.mark.parametrize(
    ("weights", "options", "message"),
    [
        (np.tril(random_graph(4)), {}, "symmetric, and 6 pairs differ"),
        (np.ones((4, 4, 2)), {}, "move an axis of bands"),
        (np.ones((4, 4)), {"density": 20}, "at most 1, such as 0.2"),
        (np.ones((4, 4)), {"shuffles": -1}, "shuffles must be at least 0"),
    ],
)
def test_a_bad_request_names_its_cause(weights, options, message):
    with pytest.raises(ValueError, match=message):
        graph_measures(weights, **options)
