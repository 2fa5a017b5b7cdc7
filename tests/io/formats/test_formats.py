import gc
import shutil
import tempfile
from datetime import time

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

from support.formats import TEN_TWENTY, assert_slices_agree, noise, read_noting
from synchra import ReadError, SynchraWarning, read
from synchra.io._formats.signatures import SUFFIXES
from synchra.io._formats.wfdb.samples import import_wfdb

LINES = ["a.dat 16 2(10)/uV 16 0 0 0 0 C3", "a.dat 16 2(10)/uV 16 0 0 0 0 C4"]


def write_wfdb(folder, record="a 2 100 50", lines=LINES):
    digital = noise(50, 2)
    digital.astype("<i2").tofile(folder / "a.dat")
    (folder / "a.hea").write_text("\n".join([record, *lines]), encoding="utf-8")
    return (digital.T - 10) / 2 * 1e-6


@pytest.fixture
def vhdr(data_dir, tmp_path):
    for suffix in ("vhdr", "vmrk", "eeg"):
        name = f"test.{suffix}"
        shutil.copyfile(data_dir / "formats_mne" / "brainvision" / name, tmp_path / name)
    return tmp_path / "test.vhdr"


def edit(path, old, new):
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))


@pytest.fixture
def raw():
    info = mne.create_info(["C3", "C4", "ECG"], 100, "eeg")
    return mne.io.RawArray(noise(3, 3000) * 1e-6, info, verbose=False)


@pytest.mark.parametrize("name", ["a103l", "test01_00s", "v102s"])
def test_shared_wfdb_records_match_their_checksums(data_dir, name):
    path = data_dir / "formats_wfdb" / f"{name}.hea"
    with pytest.raises(ReadError, match="no scalp EEG"):
        read(path)
    recording = read(path, channels="all")
    header = import_wfdb().rdheader(path.with_suffix(""))
    gains = [
        g * (1e3 if u == "mV" else 1) for g, u in zip(header.adc_gain, header.units, strict=True)
    ]
    digital = np.nan_to_num(recording.get_data() * np.array(gains)[:, None], nan=-2048).round()
    assert_array_equal((digital.sum(axis=1) - header.checksum) % 2**16, 0)
    assert_slices_agree(recording)


def test_a_matlab_record_equals_what_scipy_reads(data_dir):
    path = data_dir / "formats_wfdb" / "a103l.mat"
    assert_allclose(read(path, channels=["II"]).get_data()[0], loadmat(path)["val"][0] / 7247e3)


@pytest.mark.parametrize("name", ["0284/0284_001_004_EEG", "0582/0582_012_014_EEG"])
def test_icare_headers_over_simulated_samples(data_dir, tmp_path, name):
    source = data_dir / "icare" / f"{name}.hea"
    with pytest.raises(ReadError, match=rf"{source.stem}\.mat, which is missing"):
        read(source)
    n = int(source.read_text().split()[1])
    digital = noise(n, 400, most=32767).astype(np.int16)
    savemat(tmp_path / f"{source.stem}.mat", {"val": digital}, format="4")
    shutil.copyfile(source, tmp_path / source.name)
    with pytest.warns(SynchraWarning, match="cut short.*the 400 whole"):
        recording = read(tmp_path / source.stem)
    assert set(recording.ch_names) >= set(TEN_TWENTY)
    fields = [x.split()[2] for x in source.read_text().splitlines()[1 : n + 1]]
    gain, baseline = np.array([x.removesuffix(")/nu").split("(") for x in fields], float).T
    assert_allclose(recording.get_data().T, (digital.T - baseline) / gain, rtol=1e-14)


def test_plain_wfdb_equals_the_wfdb_package_in_every_block(tmp_path):
    digital = noise(70_000, 2, most=32767).astype("<i2")
    digital[[5, 40_000], [0, 1]] = -32768
    (tmp_path / "a.dat").write_bytes(b"odd" + digital.tobytes())
    lines = [line.replace("dat 16", "dat 16+3") for line in LINES]
    (tmp_path / "a.hea").write_text("\n".join(["a 2 100 70000", *lines]))
    expected = import_wfdb().rdrecord(tmp_path / "a").p_signal.T * 1e-6
    recording = read(tmp_path / "a.hea", channels=["C4", "C3"])
    assert np.isnan(expected).sum() == 2
    assert_array_equal(recording.get_data(3), expected[::-1, 3:])
    (tmp_path / "a.dat").write_bytes(b"odd")
    with pytest.raises(ReadError, match="has become shorter"):
        recording.get_data()


def test_the_cap_header_over_simulated_samples(data_dir, tmp_path):
    shutil.copyfile(data_dir / "sleep" / "cap_n16.hea", tmp_path / "cap_n16.hea")
    noise(100, 5).astype("<i2").tofile(tmp_path / "n16.dat")
    recording = read_noting(tmp_path / "cap_n16.hea")
    assert recording.ch_names == ["Fp2-F4", "F4-C4", "C4-P4", "P4-O2", "C4-A1"]
    assert recording.start_time.time() == time(22, 34, 47)


@pytest.mark.parametrize("record", ["a 2 100 50", "a 2 100", "a 2 100 0"])
@pytest.mark.parametrize("unit", ["uV", "\u00b5V"])
def test_wfdb_with_or_without_a_length(tmp_path, record, unit):
    expected = write_wfdb(tmp_path, record, [line.replace("uV", unit) for line in LINES])
    recording = read(tmp_path / "a.hea", channels=["C4", "C3"])
    assert_array_equal(recording.get_data(), expected[::-1])
    assert_slices_agree(recording)


def test_wfdb_signals_keep_their_own_rates(tmp_path):
    lines = [LINES[0].replace(" 16 2", " 16x3 2"), LINES[1].replace("C4", "ECG")]
    frames = write_wfdb(tmp_path, "a 2 100 25", lines).T.reshape(25, 4)
    recording = read(tmp_path / "a.hea")
    assert recording.sfreq == 300
    assert_array_equal(recording.get_data()[0], frames[:, :3].ravel())
    assert_slices_agree(recording)


def test_wfdb_differences_are_summed_from_the_start(tmp_path):
    steps = noise(50, most=100).astype("i1")
    steps.tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text("a 1 100 50\na.dat 8 1/V 8 0 0 0 0 C3\n")
    recording = read(tmp_path / "a.hea")
    assert_array_equal(recording.get_data()[0], np.cumsum(steps))
    assert_slices_agree(recording)


@pytest.mark.parametrize("layout", [[], ["layout 0"]])
def test_wfdb_segments_are_joined_and_a_missing_one_is_nan(tmp_path, layout):
    part = write_wfdb(tmp_path)
    empty = [line.replace("a.dat 16", "~ 0") for line in LINES]
    (tmp_path / "layout.hea").write_text("\n".join(["layout 2 100 0", *empty]))
    segments = [*layout, "a 50", "~ 20", "a 50"]
    (tmp_path / "m.hea").write_text("\n".join([f"m/{len(segments)} 2 100 120", *segments]))
    recording = read(tmp_path / "m.hea")
    assert_array_equal(recording.get_data(), np.hstack([part, np.full((2, 20), np.nan), part]))
    assert_array_equal(recording.get_data(55, 60), np.nan)
    assert_slices_agree(recording)


@pytest.mark.parametrize(
    ("record", "old", "new", "message"),
    [
        ("a 2 100,5 50", "", "", "not a WFDB header"),
        ("a 2 0 50", "", "", "sampling rate"),
        ("a 3 100 50", "", "", "claims 3 signals and describes 2"),
        ("a 999999999 100 50", "", "", "1 to 4096 signals"),
        ("a 2 100 50", "2(10)", "2,5(10)", "damaged line"),
        ("a 2 100 50", "2(10)", "2D3(10)", "damaged line"),
        ("a 2 100 50", "2(10)", "2e999(10)", "not finite"),
        ("a 2 100 50", "dat 16", "dat 17", "unknown sample format"),
        ("a 2 100 50", "dat 16", "dat 16x999999999", "no whole sample"),
        ("a 2 100 50", "dat 16", "dat 16:999999999", "skew"),
        ("a 2 100 50", "a.dat", "../a.dat", "another folder"),
    ],
)
def test_a_damaged_wfdb_header_is_refused(tmp_path, record, old, new, message):
    write_wfdb(tmp_path, record, [line.replace(old, new) for line in LINES])
    with pytest.raises(ReadError, match=message):
        read(tmp_path / "a.hea")


def test_brainvision_equals_its_bytes_and_its_fif_copy(data_dir, vhdr):
    recording = read(vhdr.with_suffix(".eeg"))
    digital = np.fromfile(vhdr.with_suffix(".eeg"), "<i2").reshape(-1, 32).T
    assert_allclose(recording.get_data()[:20], digital[:20] * 0.5e-6, rtol=1e-12)
    assert {file.suffix for file in recording.files} == {".vhdr", ".vmrk", ".eeg"}
    copy = read_noting(data_dir / "formats_mne" / "fif" / "test_bin_raw.fif", channels="all")
    assert_allclose(copy.get_data()[:20], recording.get_data()[:20], rtol=1e-6)
    assert_slices_agree(recording)


@pytest.mark.parametrize(
    "name",
    [
        "brainvision/test_old_layout_latin1_software_filter.vhdr",
        "brainvision/test_units.vhdr",
        "fif/yasa_resting_EO_200Hz_raw.fif",
    ],
)
def test_other_shared_files_equal_mne(data_dir, name):
    path = data_dir / "formats_mne" / name
    recording = read_noting(path)
    theirs = mne.io.read_raw(path, verbose="error").get_data(list(recording.labels))
    assert_array_equal(recording.get_data(), theirs)


@pytest.mark.parametrize(("unit", "n_notes"), [("\u03bcV", 0), ("?V", 1), ("\ufffdV", 1)])
def test_brainvision_with_an_odd_unit_is_still_scaled(vhdr, unit, n_notes):
    expected = read(vhdr)
    assert expected.left_out["CP5"] == "measured in BS"
    edit(vhdr, "\u00b5V", unit)
    recording = read_noting(vhdr)
    assert len(recording.notes) == n_notes
    assert_allclose(recording.get_data(), expected.get_data(), rtol=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NumberOfChannels=32", "NumberOfChannels=2000000000", "from 1 to 4096"),
        ("NumberOfChannels=32", "NumberOfChannels=31", "describes another number"),
        ("INT_16\n", "INT_16\nUseBigEndianOrder=YES\n", "only NO"),
        ("=MULTIPLEXED\n", "=VECTORIZED\nDataPoints=9000\n", "header claims 9000"),
        ("SamplingInterval=1000", "SamplingInterval=0", "sampling rate"),
        ("SamplingInterval=1000", "SamplingInterval=-1000", "sampling rate"),
    ],
)
def test_a_damaged_brainvision_header_is_refused(vhdr, old, new, message):
    vhdr.write_bytes(vhdr.read_bytes().replace(b"\r", b""))
    edit(vhdr, old, new)
    with pytest.raises(ReadError, match=message):
        read(vhdr)


def test_a_pause_in_brainvision_splits_the_recording_and_is_reported(vhdr):
    with vhdr.with_suffix(".vmrk").open("a") as markers:
        markers.write("\nMk15=New Segment,,4001,1,0,20131113161537794232\n")
    with pytest.warns(SynchraWarning, match="lacks 90 s where it was paused"):
        assert read(vhdr).segments == ((0, 4000, 0), (4000, 7900, 4))


def test_what_eeglab_cut_out_is_reported(tmp_path, raw):
    raw.set_annotations(mne.Annotations(10, 2.5, "boundary"))
    raw.export(tmp_path / "a.set", verbose=False)
    with pytest.warns(SynchraWarning, match="lacks 2.5 s where it was paused or cut"):
        assert len(read(tmp_path / "a.set").segments) == 2


def test_missing_brainvision_companions(vhdr):
    vhdr.with_suffix(".vmrk").unlink()
    with pytest.warns(SynchraWarning, match="test.vmrk is missing"):
        assert read(vhdr).annotations == ()
    vhdr.with_suffix(".eeg").unlink()
    with pytest.raises(ReadError, match="test.eeg, which is missing"):
        read(vhdr)


def test_renamed_brainvision_files_are_found(vhdr):
    expected = read(vhdr)
    data = expected.get_data()
    for file in expected.files:
        file.rename(file.with_stem("new"))
    recording = read_noting(vhdr.with_stem("new"))
    assert "new.eeg is used" in recording.notes[0]
    assert recording.annotations == expected.annotations
    assert_array_equal(recording.get_data(), data)


def test_upper_case_names_in_a_folder_with_accents(tmp_path, vhdr, raw, monkeypatch):
    write_wfdb(tmp_path)
    raw.save(tmp_path / "b_raw.fif", verbose=False)
    raw.export(tmp_path / "c.set", verbose=False)
    expected = {
        x: read(tmp_path / x).get_data() for x in ("test.vhdr", "a.hea", "b_raw.fif", "c.set")
    }
    files, folder, links = (
        list(tmp_path.iterdir()),
        tmp_path / "\u00e9t\u00e9 [1]",
        tmp_path / "links",
    )
    folder.mkdir(), links.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(links))
    for change in (str, str.upper):
        files = [file.rename(folder / change(file.name)) for file in files]
        for name, data in expected.items():
            recording = read(folder / change(name))
            gc.collect()
            assert_array_equal(recording.get_data(), data)
            assert all(file.parent == folder for file in recording.files)
    del recording
    gc.collect()
    assert not list(links.iterdir())


@pytest.mark.parametrize("name", ["a.set", "a_raw.fif", "a_raw.fif.gz"])
def test_files_that_mne_writes(tmp_path, raw, name):
    path = tmp_path / name
    (raw.export if name == "a.set" else raw.save)(path, verbose=False)
    recording = read(path)
    assert (recording.name, recording.ch_names) == (name.partition(".")[0], ["C3", "C4"])
    assert_allclose(recording.get_data(), raw.get_data()[:2], rtol=1e-6)
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(ReadError):
        read_noting(path)


def test_eeglab_with_its_samples_in_a_companion(tmp_path, raw):
    header, data = tmp_path / "a.set", tmp_path / "a.fdt"
    raw.export(header, verbose=False)
    fields = {key: value for key, value in loadmat(header).items() if key[0] != "_"}
    fields["data"].T.astype("<f4").tofile(data)
    savemat(header, fields | {"data": data.name}, appendmat=False)
    assert_allclose(read(data).get_data(), raw.get_data()[:2], rtol=1e-6)
    data.write_bytes(data.read_bytes()[:5000])
    with pytest.raises(ReadError, match="cut short"):
        read(header)
    data.unlink()
    with pytest.raises(ReadError, match="missing.*a.fdt"):
        read(header)


def test_eeglab_epochs(tmp_path, raw):
    epochs = mne.make_fixed_length_epochs(raw, 10, preload=True, verbose=False)
    epochs.export(tmp_path / "a.set", verbose=False)
    recording = read(tmp_path / "a.set")
    assert len(recording.segments) == 3
    assert_allclose(recording.get_data(), raw.get_data()[:2], rtol=1e-6)


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "<i2"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("transposed", [False, True])
def test_npy_in_any_layout(tmp_path, dtype, order, transposed):
    data = noise(3, 40)
    np.save(tmp_path / "a.npy", np.array(data.T if transposed else data, dtype, order=order))
    recording = read_noting(tmp_path / "a.npy", sfreq=100, channels=["Ch3", "Ch1"])
    assert len(recording.notes) == transposed
    assert_array_equal(recording.get_data(), data[[2, 0]])
    assert_slices_agree(recording)


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_npy_in_every_version(tmp_path, version):
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array(file, noise(3, 40), version)
    assert_array_equal(read_noting(tmp_path / "a.npy", sfreq=100).get_data(), noise(3, 40))


@pytest.mark.parametrize(
    ("array", "cut", "message"),
    [
        (np.array([{}], object), 0, "real numbers, got dtype object"),
        (np.zeros(9, complex), 0, "real numbers"),
        (np.zeros((2, 2, 9)), 0, "must have shape"),
        (np.zeros((2, 0)), 0, "must have shape"),
        (np.zeros(9), 1, "cut short"),
        (np.zeros(9), 0, "--sfreq"),
    ],
)
def test_npy_refusals(tmp_path, array, cut, message):
    path = tmp_path / "a.npy"
    np.save(path, array)
    path.write_bytes(path.read_bytes()[: -cut or None])
    with pytest.raises(ReadError, match=message):
        read(path)


@pytest.mark.parametrize(
    "suffix",
    [*SUFFIXES, ".dat", ".fdt", ".gz", ".xyz", ""],
)
def test_empty_files_and_random_bytes_are_refused(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    with pytest.raises(FileNotFoundError, match="there is no file"):
        read(path)
    for content in (b"", np.random.default_rng(0).bytes(20_000)):
        path.write_bytes(content)
        with pytest.raises(ReadError, match=path.name):
            read(path)


def test_text_exports_open_through_read(data_dir):
    muse = read_noting(data_dir / "formats_csv" / "muse_lsl_auditory_p300.csv")
    assert muse.ch_names == ["TP9", "AF7", "AF8", "TP10"]
    openbci = read_noting(data_dir / "formats_csv" / "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    assert (openbci.sfreq, openbci.ch_names) == (250, [f"EXG Channel {i}" for i in range(8)])
