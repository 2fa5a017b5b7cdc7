import struct
import zlib

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from support.formats import assert_slices_agree, noise, read_noting
from synchra import ReadError, read

X = noise(3, 400).astype(float)
LABELS = np.array(["Fz", "Cz", "ECG"], object)


def write(tmp_path, variables, **options):
    savemat(tmp_path / "a.mat", variables, **options)
    return tmp_path / "a.mat"


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
@pytest.mark.parametrize("stored", [X, X.T, X.astype(np.int16)])
def test_a_bare_matrix_in_any_version_and_orientation(tmp_path, stored, options):
    path = write(tmp_path, {"v10p": stored, "t": np.arange(400.0)}, **options)
    recording = read_noting(path, sfreq=128)
    assert_array_equal(recording.get_data(), X)
    assert_slices_agree(recording)
    with pytest.raises(ReadError, match="--sfreq"):
        read(path)


def test_version_7_3(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, value in {"data": X.T, "Fs": [[250.0]]}.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    recording = read_noting(tmp_path / "a.mat")
    assert recording.sfreq == 250
    assert_array_equal(recording.get_data(), X)


@pytest.mark.parametrize("labels", [LABELS, LABELS.astype(str)])
@pytest.mark.parametrize("nested", [False, True])
def test_rate_labels_unit_and_triggers_beside_the_matrix(tmp_path, nested, labels):
    codes = 3 * (np.arange(400) == 200)
    fields = {"y": X.T, "sampling_rate": 200, "ch_names": labels, "unit": "uV", "trig": codes}
    path = write(tmp_path, {"rest": fields, "fs": 1} if nested else fields)
    recording = read(path)
    assert (recording.ch_names, recording.sfreq) == (["Fz", "Cz"], 200)
    assert_allclose(recording.get_data(), X[:2] * 1e-6)
    assert recording.triggers() == ((1, 0.005, "3"),)
    with pytest.raises(ValueError, match="states 200 Hz"):
        read(path, sfreq=100)


def test_fieldtrips_trials_are_segments(tmp_path):
    trials, times = np.empty(2, object), np.empty(2, object)
    trials[:], times[:] = [X[:, :100], X[:, 100:]], [np.arange(100.0), np.arange(300.0)]
    fields = {"trial": trials, "time": times, "label": LABELS, "fsample": 100}
    recording = read(write(tmp_path, {"data": fields}))
    assert recording.segments == ((0, 100, 0), (100, 400, 1))
    assert_array_equal(recording.get_data(), X[:2])


def test_an_eeglab_structure_is_read_as_one(tmp_path):
    places = np.array([("C3",), ("C4",), ("Cz",)], [("labels", object)])
    fields = {"data": X, "nbchan": 3, "pnts": 400, "trials": 1, "srate": 100.0, "chanlocs": places}
    recording = read(write(tmp_path, {"EEG": fields}))
    assert_allclose(recording.get_data(), X * 1e-6, rtol=1e-6)


def test_of_several_matrices_one_must_be_named(tmp_path):
    path = write(tmp_path, {"open": X, "closed": -X, "fs": 100})
    with pytest.raises(ReadError, match=r"open \(3 x 400\), closed.*--signal"):
        read(path)
    recording = read_noting(path, signal="closed")
    assert_array_equal(recording.get_data(), -X)
    assert recording.left_out == {"open": "another variable"}


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"age": 31, "name": "x"}, "without a matrix of samples; it holds age, name"),
        ({"x": X + 1j}, "without a matrix of samples"),
        ({"x": np.ones((4, 3, 50)), "fs": 9}, "which axis"),
        ({"x": X, "fs": 100, "srate": 200}, "several rates"),
    ],
)
def test_refusals(tmp_path, variables, message):
    with pytest.raises(ReadError, match=message):
        read(write(tmp_path, variables))


def test_sizes_are_checked_before_anything_is_unpacked(tmp_path):
    path = write(tmp_path, {"x": X})
    content = path.read_bytes()
    path.write_bytes(content[:-9])
    with pytest.raises(ReadError, match="cut short"):
        read(path)
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8))
    path.write_bytes(content[:128] + (struct.pack("<II", 15, len(packed)) + packed) * 1000)
    with pytest.raises(MemoryError, match="GB"):
        read(path)


@pytest.mark.parametrize("name", ["a.mat", "a.set"])
@pytest.mark.parametrize(("at", "byte"), [(176, 14), (176, 200), (145, 8)])
def test_an_element_that_would_crash_scipy_is_refused(tmp_path, name, at, byte):
    content = bytearray(write(tmp_path, {"x": X, "fs": 9}).read_bytes())
    content[at] = byte  # the type of the values, or the flag "complex"
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ReadError, match="damaged"):
        read(tmp_path / name)
