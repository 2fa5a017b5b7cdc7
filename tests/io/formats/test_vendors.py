"""Real files of the vendors' formats, and the choice of a reader by a file's first bytes."""

import builtins
import gzip
import io
import shutil
import struct
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.formats import assert_slices_agree, noise, read_noting, signal, write_edf
from support.system import WINDOWS
from support.vendors import ant, neuroscan
from synchra import ReadError, SynchraWarning, read

MFF = "egi/test_egi_multiepoch_paused.mff"
#: The channels taken by default, the rate, the samples, and the files that they come from.
FILES = {
    "ant/test-na-271.cnt": (126, 500, 2295, 1),
    "curry/test_bdf_stim_channel Curry 8.cdt": (3, 500, 5000, 3),
    MFF: (256, 250, 4524, 11),
    "eximia/test_eximia.nxe": (60, 1450, 15678, 1),
    "gdf/test_1ch.gdf": (None, 150, 4500, 1),
    "nedf/testdata.nedf": (32, 500, 32538, 1),
    "neuroscan/scan41_short.cnt": (125, 400, 3070, 1),
    "nicolet/test_nicolet_raw.data": (21, 256, 512, 2),
    "nihon_kohden/MB0400FU.EEG": (19, 200, 5800, 4),
}


@pytest.fixture
def vendors(data_dir):
    return data_dir / "formats_vendor"


@pytest.mark.parametrize("name", FILES)
def test_a_real_file_opens_and_names_every_file_that_is_read(vendors, name, monkeypatch, capsys):
    opened, real = set(), io.open

    def spy(file, *args, **options):
        stream = real(file, *args, **options)
        opened.add(file)
        return stream

    monkeypatch.setattr(builtins, "open", spy), monkeypatch.setattr(io, "open", spy)
    n_channels, *expected = FILES[name]
    recording = read_noting(vendors / name, channels=None if n_channels else "all")
    assert_slices_agree(recording)
    assert len(recording.ch_names) == (n_channels or 1)
    assert [recording.sfreq, recording.n_times, len(recording.files)] == expected
    used = {Path(x).resolve() for x in opened if not isinstance(x, int)}
    hashed = {x.resolve() for x in recording.files}
    assert {x for x in used if vendors.resolve() in x.parents} <= hashed
    assert "categories.xml" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "export", "step"),
    [("ant/test-na-271.cnt", ".vhdr", 1e-8), ("nihon_kohden/MB0400FU.EEG", ".EDF", 1e-7)],
)
def test_a_file_equals_its_vendors_export(vendors, name, export, step):
    own, exported = read_noting(vendors / name), read_noting((vendors / name).with_suffix(export))
    assert own.ch_names == exported.ch_names
    assert_allclose(own.get_data(), exported.get_data(), atol=step)


def test_nicolet_equals_its_bytes(vendors):
    path = vendors / "nicolet/test_nicolet_raw.data"
    stored = np.fromfile(path, "<i2").reshape(-1, 29).T
    assert_allclose(read(path.with_suffix(".head"), channels="all").get_data(), stored * 0.179e-6)


def test_no_window_reaches_into_a_pause_of_egi(vendors):
    recording = read_noting(vendors / MFF)
    skipped = [x[:2] for x in recording.annotations if x.description == "BAD_ACQ_SKIP"]
    assert_allclose(skipped, [(1.304, 0.468), (8.66, 3.636)], atol=0.0021)  # epochs.xml
    assert recording.triggers() == ()
    masked = np.zeros(recording.n_times, bool)
    for onset, duration, text in recording.annotations:
        first, last = np.ceil(np.array([onset, onset + duration]) * 250 - 0.25).astype(int)
        masked[first:last] |= text.startswith("BAD")
    assert_array_equal(masked, ~recording.get_data().any(axis=0))


@pytest.mark.parametrize("name", ["ant/test-na-271.cnt", "neuroscan/scan41_short.cnt"])
def test_a_cnt_file_that_is_cut_short_says_so(vendors, tmp_path, name):
    (tmp_path / "a.cnt").write_bytes((vendors / name).read_bytes()[:300_000])
    with pytest.raises(ReadError, match="cut short"):
        read(tmp_path / "a.cnt")


@pytest.mark.parametrize("rf64", [0, 1])
def test_an_ant_file_that_names_no_subject_opens(tmp_path, rf64):
    microvolts = np.arange(400).reshape(2, 200) ** 2 % 31
    recording = read_noting(ant(tmp_path / "a.cnt", microvolts, rf64=rf64))
    assert_allclose(recording.get_data(), microvolts * 1e-6)


def test_an_ant_file_that_its_library_never_finishes_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("synchra.io._formats.ant._DECODE_ALL", "import time; time.sleep(99)")
    monkeypatch.setattr("synchra.io._formats.ant._SECONDS", 0.2)
    with pytest.raises(ReadError, match="had not finished"):
        read(ant(tmp_path / "a.cnt", np.ones((2, 200))))


def test_ant_samples_that_do_not_decode_are_refused(vendors, tmp_path):
    content = bytearray((vendors / "ant/test-na-271.cnt").read_bytes())
    content[200_000:201_000] = b"\x55" * 1000
    (tmp_path / "a.cnt").write_bytes(content)
    warned = pytest.warns(SynchraWarning, match="does not report damaged samples")
    with warned if WINDOWS else pytest.raises(ReadError, match="damaged"):
        read(tmp_path / "a.cnt")


@pytest.mark.parametrize(
    "name", ["ant/test-na-271.cnt", "gdf/test_1ch.gdf", "xdf/minimal.xdf", "nedf/testdata.nedf"]
)
def test_the_first_bytes_win_over_the_suffix(vendors, tmp_path, name):
    shutil.copyfile(vendors / name, tmp_path / "a.edf")
    renamed, original = (
        read_noting(x, channels="all") for x in (tmp_path / "a.edf", vendors / name)
    )
    assert_array_equal(renamed.get_data(0, 9), original.get_data(0, 9))
    assert renamed.files == (tmp_path / "a.edf",)


@pytest.mark.parametrize("change", [str.lower, str.upper])
@pytest.mark.parametrize("name", [x for x in FILES if x.startswith(("ni", "curry"))])
def test_companions_are_found_in_any_letter_case(vendors, tmp_path, name, change):
    for file in (vendors / name).parent.iterdir():
        shutil.copyfile(file, tmp_path / change(file.name))
    copy, original = read_noting(tmp_path / change(Path(name).name)), read_noting(vendors / name)
    assert (copy.ch_names, copy.annotations) == (original.ch_names, original.annotations)
    assert len(copy.files) == len(original.files)


def test_nihon_kohden_keeps_its_midline_without_its_list_of_electrodes(vendors, tmp_path):
    shutil.copyfile(vendors / "nihon_kohden/MB0400FU.EEG", tmp_path / "a.EEG")
    assert {"Fz", "Cz", "Pz"} <= set(read_noting(tmp_path / "a.EEG").ch_names)


def test_nihon_kohden_with_a_pause(vendors, tmp_path):
    original = vendors / "nihon_kohden/MB0400FU.EEG"
    content = bytearray(original.read_bytes())
    (control,) = struct.unpack_from("<I", content, 0x92)
    content[control + 17] = 2  # The one block of samples is listed twice.
    content[control + 38 : control + 58] = content[control + 18 : control + 38]
    (tmp_path / "a.EEG").write_bytes(content)
    recording = read_noting(tmp_path / "a.EEG")
    assert [x.stop for x in recording.segments] == [5800, 11600]
    assert_array_equal(recording.get_data(0, 5800), recording.get_data(5800))
    assert_slices_agree(recording)


@pytest.mark.parametrize(
    ("package", "name"), [("antio", "ant/test-na-271.cnt"), ("pyxdf", "xdf/minimal.xdf")]
)
def test_a_missing_package_names_its_extra(vendors, monkeypatch, package, name):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ReadError, match=rf"needs the package {package}: pip install 'synchra\["):
        read(vendors / name)


@pytest.mark.parametrize("stated", [0, 2500])
@pytest.mark.parametrize("n_channels", [3, 4])
@pytest.mark.parametrize(("dtype", "offset"), [("<i2", 0), ("<i4", 0), ("<i4", 3_000_000)])
def test_neuroscan_of_either_width(tmp_path, dtype, offset, n_channels, stated):
    samples = noise(n_channels, 2500, most=200) + offset
    events = [(500, 7, 0), (1000, 0, 0xE0)]
    (tmp_path / "a.cnt").write_bytes(neuroscan(samples, dtype, stated=stated, events=events))
    recording = read(tmp_path / "a.cnt")
    assert_allclose(recording.get_data(), samples * 1e-6, rtol=1e-6)
    assert recording.segments == ((0, 1000, 0), (1000, 2500, 4))
    assert not recording.positions


def test_neuroscan_of_unknown_width_is_refused(tmp_path):
    (tmp_path / "a.cnt").write_bytes(neuroscan(np.zeros((2, 100)), "<i2"))
    with pytest.raises(ReadError, match="16 or 32 bits"):
        read(tmp_path / "a.cnt")


def test_persyst(tmp_path):
    samples = noise(2, 500)
    samples.T.astype("<i2").tofile(tmp_path / "b.dat")
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=b.dat\nFileType=Interleaved\nSamplingRate=250\nHeaderLength=0\n"
        "Calibration=0.5\nWaveformCount=2\nDataType=0\n[ChannelMap]\nC3-Ref=1\nC4-Ref=2\n"
        "[Patient]\nSex=\nHand=\nBirthDate=//\nTestDate=01/02/2020\nTestTime=10:00:00\n"
    )
    recording = read_noting(tmp_path / "a.lay")
    assert_allclose(recording.get_data(), samples * 0.5e-6)
    assert [x.name for x in recording.files] == ["a.lay", "b.dat"]


def test_egi_simple_binary(tmp_path):
    samples = noise(3, 500)
    head = struct.pack(">i6hi5hih", 4, 2020, 1, 2, 10, 0, 0, 0, 250, 3, 1, 0, 0, 500, 0)
    (tmp_path / "a.raw").write_bytes(head + samples.T.astype(">f4").tobytes())
    assert_allclose(read_noting(tmp_path / "a.raw").get_data(), samples * 1e-6)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.edf", b"version https://git-lfs.github.com/spec/v1\n", "not yet fetched"),
        ("a.set", b"<!DOCTYPE html><html>", "a web page"),
        ("a.edf", gzip.compress(b"0       "), "an archive"),
        ("a.eeg", neuroscan(noise(2, 9), "<i2"), "Neuroscan epochs or averages"),
        ("a.trc", b"* MICROMED  Brain-Quick file *", "Micromed"),
        ("a.dat", b"BCI2000V= 1.1 HeaderLen= 9", "BCI2000"),
        ("a.cnt", b"something else", "no Neuroscan or ANT file"),
        ("a.data", b"\1\2", "Nicolet header a.head"),
    ],
    ids=range(8),
)
def test_a_sound_file_of_another_kind_is_not_called_damaged(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ReadError, match=message) as caught:
        read(tmp_path / name)
    assert "damaged" not in str(caught.value).replace(str(tmp_path), "")


def test_fif_is_told_by_its_content(tmp_path):
    raw = mne.io.RawArray(
        noise(2, 900) * 1e-6, mne.create_info(["C3", "C4"], 100, "eeg"), verbose=False
    )
    epochs = mne.make_fixed_length_epochs(raw, 3, preload=True, verbose=False)
    epochs.save(tmp_path / "cleaned.fif", verbose="error")
    assert len(read(tmp_path / "cleaned.fif").events) == 3
    epochs.average().save(tmp_path / "mean.fif", verbose="error")
    with pytest.raises(ReadError, match="holds averages"):
        read(tmp_path / "mean.fif")


def status(values):
    return signal("Status", unit="Boolean", digital=np.reshape(values, (4, 64)), low=-1, high=1)


def test_biosemi_status_gives_pauses_bad_spans_and_triggers(tmp_path):
    bits = np.full(256, 1 << 20 | 1 << 23)
    bits[[*range(10), *range(128, 138)]] |= 1 << 16
    bits[192:208] &= ~(1 << 20)
    bits[32:40] |= 300
    recording = read_noting(
        write_edf(tmp_path / "a.bdf", [signal("C3", 64), status(bits)], width=3)
    )
    assert recording.segments == ((0, 128, 0), (128, 256, 2))
    assert (3, 0.25, "BAD_CMS out of range") in recording.annotations
    assert recording.triggers() == ((0.5, 0.125, "300"),)
    assert len(recording.notes) == 2


def test_a_status_that_is_not_biosemis_gives_no_pause(tmp_path):
    bits = np.repeat([0, 1 << 16, 0, 0], 64)
    path = write_edf(tmp_path / "a.bdf", [signal("C3", 64), status(bits)], width=3)
    assert len(read(path).segments) == 1


def test_a_trigger_channel_is_found_by_its_label(tmp_path):
    codes = np.zeros(256, int)
    codes[64:72] = 5
    edf = write_edf(
        tmp_path / "a.edf", [signal("C3", 64), signal("TRIG", digital=codes.reshape(4, 64))]
    )
    info = mne.create_info(["C3", "Trigger"], 64, "eeg")
    mne.io.RawArray([noise(256) * 1e-6, codes * 1e-6], info, verbose=False).export(
        tmp_path / "a.set", verbose=False
    )
    assert read(edf).triggers() == read(tmp_path / "a.set").triggers() == ((1, 0.125, "5"),)


def test_a_new_segment_in_gdf_is_a_break(vendors, tmp_path):
    content = (vendors / "gdf/test_1ch.gdf").read_bytes()
    # GDF 2's table of events: its mode, count and rate, then the positions from 1, and the types.
    table = b"\1\3\0\0" + struct.pack("<f3I3H", 150, 1, 301, 1501, 0x7FFE, 0x0301, 0x7FFE)
    (tmp_path / "a.gdf").write_bytes(content[: 512 + 4 * 4500] + table)
    recording = read_noting(tmp_path / "a.gdf", channels="all")
    assert recording.segments == ((0, 1500, 0), (1500, 4500, 10))
