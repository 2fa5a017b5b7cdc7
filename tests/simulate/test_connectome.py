"""Connectomes: generated, from The Virtual Brain's archives, and from plain files."""

import bz2
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components

from synchra import ReadError, SynchraWarning
from synchra.simulate import Connectome, _connectome_files, load_connectome, synthetic_connectome

FILES = {
    "weights.txt": b"5 1 0\n2 0 3\n0 4 0\n",
    "tract_lengths.txt": b"0 10 99\n10 0 50\n99 50 0\n",
    "centres.txt": b"front 50 0 0 None\nleft 0 40 0 None\ntop 0 0 30 None\n",
}


def archive(path, files):
    with zipfile.ZipFile(path, "w") as file:
        for name, content in files.items():
            file.writestr(name, content)
    return path


@pytest.mark.parametrize("layout", ["zip", "nested and compressed", "folder"])
def test_a_tvb_connectome_is_read_with_its_axes_turned(tmp_path, layout):
    if layout == "folder":
        path = tmp_path
        for name, content in FILES.items():
            (path / name).write_bytes(content)
    elif layout == "zip":
        path = archive(tmp_path / "c.zip", FILES)
    else:
        path = archive(
            tmp_path / "c.zip", {f"c/{n}.bz2": bz2.compress(c) for n, c in FILES.items()}
        )
    brain = load_connectome(path)
    assert_array_equal(brain.weights, [[0, 1, 0], [2, 0, 3], [0, 4, 0]])
    assert_array_equal(brain.positions, [[0, 50, 0], [-40, 0, 0], [0, 0, 30]])
    assert (brain.labels, brain.synthetic) == (("front", "left", "top"), False)
    assert_allclose(brain.delays(speed=10), [[0, 1e-3, 0], [1e-3, 0, 5e-3], [0, 5e-3, 0]])
    assert_allclose(brain.delays(mean=3e-3), brain.delays(speed=10))


def test_a_users_own_matrices_are_read_from_csv_npy_and_text(tmp_path):
    (tmp_path / "w.csv").write_text("\ufeff# from, to\n0,1\n2,0\n", encoding="utf-8")
    np.save(tmp_path / "l.npy", [[0, 7], [7, 0]])
    (tmp_path / "p.txt").write_text("1 2 3\n4 5 6\n")
    files = {"lengths": tmp_path / "l.npy", "positions": tmp_path / "p.txt"}
    brain = load_connectome(tmp_path / "w.csv", **files)
    assert_array_equal([brain.weights, brain.lengths], [[[0, 1], [2, 0]], [[0, 7], [7, 0]]])
    assert_array_equal(brain.positions, [[1, 2, 3], [4, 5, 6]])
    turned = load_connectome(tmp_path / "w.csv", **files, axes="PIL")
    assert_array_equal(turned.positions[0], [-3, -1, -2])
    with pytest.raises(ValueError, match="axes must take one of"):
        load_connectome(tmp_path / "w.csv", **files, axes="RLS")


@pytest.mark.parametrize(
    ("text", "encoding", "labels"),
    [
        ("0;0,5;2\r\n1,25;0;3\r\n4;5;0\r\n", "cp1252", None),
        ("0 0,5 2\n1,25 0 3\n4 5 0 # last\n", "utf-8", None),
        ("0\t0.5\t2\t\n1.25\t0\t3\t\n4\t5\t0\t\n", "utf-16", None),
        ('sep=,\nWeights\n\n"0","0.5","2"\n"1.25","0","3"\n"4","5","0"\n', "utf-8-sig", None),
        (",l FP,b,c\nl FP,0,0.5,2\nb,1.25,0,3\nc,4,5,0\n", "utf-8", ("l FP", "b", "c")),
        ("a,b,c\n0,0.5,2\n1.25,0,3\n4,5,0\n", "utf-8", ("a", "b", "c")),
        ("a, b, c\n0, 0.5, 2\n1.25, 0, 3\n4, 5, 0\n", "utf-8", ("a", "b", "c")),
        (",0,1,2\n0,0,0.5,2\n1,1.25,0,3\n2,4,5,0\n", "utf-8", ("0", "1", "2")),
    ],
)
def test_a_matrix_saved_another_way_is_the_same_matrix(tmp_path, text, encoding, labels):
    (tmp_path / "w.csv").write_bytes(text.encode(encoding))
    brain = load_connectome(tmp_path / "w.csv")
    assert_array_equal(brain.weights, [[0, 0.5, 2], [1.25, 0, 3], [4, 5, 0]])
    assert labels is None or brain.labels == labels


@pytest.mark.parametrize("text", ['0,"1,056"\n987,0\n', "0;1.056\n987;0\n"])
def test_a_mark_that_may_group_thousands_is_pointed_out(tmp_path, text):
    (tmp_path / "w.csv").write_text(text)
    with pytest.warns(SynchraWarning, match="056' is read as a decimal"):
        assert load_connectome(tmp_path / "w.csv").weights[0, 1] == 1.056


@pytest.mark.parametrize(
    "text",
    [
        "name,Z (mm),X (mm),Y (mm)\na,3,1,2\nb,6,4,5\n",
        "x,y,z,radius\n1,2,3,9\n4,5,6,9\n",
        "name,volume,x,y,z\na,9,1,2,3\nb,9,4,5,6\n",
        "id,x,y,z\n7,1,2,3\n8,4,5,6\n",
    ],
)
def test_positions_are_taken_by_the_names_of_their_columns(tmp_path, text):
    (tmp_path / "w.csv").write_text("0 1\n2 0\n")
    (tmp_path / "p.csv").write_text(text)
    brain = load_connectome(tmp_path / "w.csv", positions=tmp_path / "p.csv")
    assert_array_equal(brain.positions, [[1, 2, 3], [4, 5, 6]])


def test_regions_in_different_orders_are_refused(tmp_path):
    (tmp_path / "w.csv").write_text(",a,b\na,0,1\nb,2,0\n")
    (tmp_path / "crossed.csv").write_text(",b,a\na,0,1\nb,2,0\n")
    (tmp_path / "p.csv").write_text("label,x,y,z\nb,1,2,3\na,4,5,6\n")
    with pytest.raises(ReadError, match="rows and columns name the regions in different orders"):
        load_connectome(tmp_path / "crossed.csv")
    with pytest.raises(ReadError, match="weights and positions name the regions in different"):
        load_connectome(tmp_path / "w.csv", positions=tmp_path / "p.csv")


def test_the_hagmann_connectome_has_its_anatomy():
    pytest.importorskip("tvb_data")
    brain = load_connectome("hagmann")
    assert (brain.n_nodes, np.count_nonzero(brain.weights)) == (66, 1316)
    centred = brain.positions - brain.positions.mean(axis=0)
    assert_array_equal(centred[:, 0] > 0, [label[0] == "r" for label in brain.labels])
    assert brain.labels[centred[:, 1].argmax()].endswith("FP")  # frontal pole
    assert brain.labels[centred[:, 2].argmax()].endswith("PARC")  # paracentral lobule
    with pytest.warns(SynchraWarning, match="not longest from front to back"):
        load_connectome("hagmann", axes="RAS")


def test_without_the_extra_hagmann_says_what_to_install(monkeypatch):
    monkeypatch.setattr(_connectome_files, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match="pip install tvb-data"):
        load_connectome("hagmann")


@pytest.mark.parametrize("n_nodes", [2, 3, 7, 66, 200])
def test_the_synthetic_connectome_is_labelled_symmetric_and_connected(n_nodes):
    brain = synthetic_connectome(n_nodes, rng=n_nodes)
    assert (brain.synthetic, brain.name) == (True, "synthetic")
    assert_array_equal(brain.weights, brain.weights.T)
    assert_array_equal(brain.weights, synthetic_connectome(n_nodes, rng=n_nodes).weights)
    assert connected_components(brain.weights)[0] == 1
    assert brain.scaled(4).weights.mean() == pytest.approx(4 * brain.weights.mean()) == 4


def test_a_connectome_leaves_its_input_alone():
    weights = np.ones((2, 2))
    assert not Connectome(weights).weights.flags.writeable
    assert weights.flags.writeable
    assert_array_equal(weights, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights.txt": b"1 2 3\n4 5 6\n"}, "weights must be a square"),
        ({"weights.txt": b"1 2\n3\n"}, "weights.txt: line 2 has 1 of 2 values"),
        ({"weights.txt": b",5,2\n5,0,3\n2,3,0"}, "line 1 has an empty cell for a number"),
        ({"weights.txt": b"b,a,\n1,0,a\n0,1,b"}, "line 2 has 'a' for a number"),
        ({"weights.txt": b""}, "weights.txt: it is empty"),
        ({"weights.txt": b"a b\nc d"}, "weights.txt: line 1 has 'a b' for a number"),
        ({"weights.txt": b"nan"}, "weights must be finite"),
        ({"tract_lengths.txt": b"0 1\n1 0"}, "lengths must have the shape of weights"),
        ({"tract_lengths.txt": b"0 -1 0\n" * 3}, "lengths must be finite and at least 0"),
        ({"centres.txt": b"a 1 2 3"}, r"positions must have shape \(3, 3\)"),
        ({"centres.txt": b"1 2"}, "each row must be"),
    ],
)
def test_a_faulty_archive_names_the_file_and_the_fault(tmp_path, change, message):
    with pytest.raises(ReadError, match=f"c.zip.*{message}"):
        load_connectome(archive(tmp_path / "c.zip", FILES | change))


def test_what_is_no_connectome_is_refused(tmp_path):
    (tmp_path / "text.zip").write_text("no archive")
    np.save(tmp_path / "objects.npy", np.array([None]))
    for path, message in [
        (tmp_path / "text.zip", "not a zip file"),
        (tmp_path / "objects.npy", "allow_pickle"),
        (archive(tmp_path / "empty.zip", {}), "holds no weights.txt"),
    ]:
        with pytest.raises(ReadError, match=message):
            load_connectome(path)
    with pytest.raises(FileNotFoundError, match="'synthetic', 'hagmann' or a file"):
        load_connectome("hagman")


def test_delays_need_lengths_and_one_way_to_scale_them():
    with pytest.raises(ValueError, match="delays need tract lengths"):
        Connectome(np.ones((2, 2))).delays(speed=5)
    with pytest.raises(ValueError, match="either speed"):
        synthetic_connectome().delays(speed=5, mean=1e-3)
