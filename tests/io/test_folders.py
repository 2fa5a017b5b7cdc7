import json

import mne
import numpy as np
import pytest
from scipy.io import savemat

from support.formats import stamps, write_edf
from support.system import make_link
from synchra import ReadError, SynchraWarning, read
from synchra.io import find_recordings

CHANNELS = (
    "name\ttype\tunits\tstatus\tstatus_description\n"
    "C3\tEEG\tuV\tgood\tn/a\nC4\tEEG\tuV\tbad\tloose\nFp1\tVEOG\tuV\tn/a\t\n"
)
TABLE = "time,C3\n" + "".join(f"{i / 100},{np.sin(i):.3f}\n" for i in range(300))


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("{}")


def found(folder):
    return [path.relative_to(folder).as_posix() for path in find_recordings(folder)]


@pytest.fixture
def bids(tmp_path):
    touch(tmp_path, "dataset_description.json")
    return write_edf(tmp_path / "sub-01/eeg/sub-01_task-rest_eeg.edf", ["C3", "C4", "Fp1"])


def sidecar(recording, kind):
    return recording.with_name(f"sub-01_task-rest_{kind}.tsv")


def test_each_recording_is_found_once(tmp_path):
    kept = ["B.EDF", "a.vhdr", "c.set", "d/e_raw.fif", "f_EEG.hea", "g.mff", "h.eeg", "i.lay"]
    touch(tmp_path, *(name + "/info.xml" * (name == "g.mff") for name in kept), "run.json")
    touch(tmp_path, "a.eeg", "a.vmrk", "c.fdt", "d/e-ave.fif", "i.dat")
    touch(tmp_path, "f_EEG.mat", "f_ECG.hea", "._B.EDF", ".git/x.edf", "notes.txt")
    write_edf(tmp_path / "hypnogram.edf", [], lists=stamps(0))
    assert found(tmp_path) == kept
    make_link(tmp_path / "d" / "loop", tmp_path)
    assert found(tmp_path) == kept


def test_shared_folders(data_dir):
    assert len(found(data_dir / "eegmat")) == 72
    assert len(found(data_dir / "formats_vendor")) == 14
    assert found(data_dir / "chbmit") == []
    assert found(data_dir / "formats_wfdb") == ["a103l.hea", "test01_00s.hea", "v102s.hea"]
    assert found(data_dir / "icare") == ["0284/0284_001_004_EEG.hea", "0582/0582_012_014_EEG.hea"]
    assert len(found(data_dir / "formats_mne")) == 11
    assert len(found(data_dir / "formats_csv")) == 2
    assert not [name for name in found(data_dir / "sleep") if "hypno" in name.lower()]


def test_only_the_subjects_eeg_counts_in_bids(tmp_path, bids):
    touch(tmp_path, "sub-01/eeg/sub-01_task-rest_eeg.json", "code/run.py", "derivatives/a.png")
    assert find_recordings(tmp_path) == [bids]
    assert read(tmp_path).name == "sub-01_task-rest_eeg"
    touch(tmp_path, "sub-02/eeg/sub-02_task-rest_eeg.edf")
    with pytest.raises(ReadError, match="folder of 2 recordings"):
        read(tmp_path)


@pytest.mark.parametrize("folder", ["derivatives", "sourcedata", ".old", "sub-01/.old"])
def test_a_folder_that_is_left_out_is_named_if_it_holds_a_recording(tmp_path, bids, folder):
    touch(tmp_path, ".git/annex/objects/a.edf", ".env/pyvenv.cfg", ".env/lib/a.edf", ".idea/a.xml")
    assert find_recordings(tmp_path) == [bids]
    touch(tmp_path, f"{folder}/x/a.edf")
    with pytest.warns(SynchraWarning, match=f"1 folder in .*: {folder}; name any that holds"):
        assert find_recordings(tmp_path) == [bids]
    assert found(tmp_path / folder) == ["x/a.edf"]


def test_a_folder_too_large_to_look_through_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("synchra.io._find._MOST_LOOKED_AT", 2)
    touch(tmp_path, "a.edf", ".old/1.png", ".old/2.png", ".old/3.edf")
    with pytest.warns(SynchraWarning, match=": .old;"):
        assert found(tmp_path) == ["a.edf"]


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("s2.csv", "", "unlike files of similar name"),
        ("x.csv", TABLE.replace("\n", ",1,2\n").replace(",1,2\n", "\n", 250), "may hold samples"),
        ("x.csv", TABLE[:200], "may hold samples"),
        ("x.mat", "{}", "MATLAB"),
        ("x.fdt", "{}", "header is missing"),
        ("x.edf.gz", "\x1f\x8b\x08", "archives"),
        ("x.trc", "* MICROMED", "not read"),
        ("x.bin", "XDF:", "unusual suffix"),
        (".x.edf", "{}", "hidden"),
    ],
    ids=range(9),
)
def test_what_may_be_a_recording_is_named(tmp_path, name, content, reason):
    (tmp_path / "s1.csv").write_text(TABLE)
    (tmp_path / name).write_text(content, encoding="latin-1")
    with pytest.warns(SynchraWarning, match=f"{reason}.*: {name};"):
        assert found(tmp_path) == ["s1.csv"]


def test_recordings_beside_results_are_found_and_simulated_ones_named(tmp_path):
    touch(tmp_path, "s1/rest.edf", "s2_synchra/rest.edf", "simulated/a.edf")
    (tmp_path / "s1/wide.csv").write_text(TABLE)
    (tmp_path / "s1/run.json").write_text('{"command": "analyze", "outputs": ["wide.csv"]}')
    (tmp_path / "simulated/run.json").write_text('{"command": "simulate"}')
    with pytest.warns(SynchraWarning, match="Synchra wrote.: simulated/a.edf"):
        assert found(tmp_path) == ["s1/rest.edf", "s2_synchra/rest.edf"]


def test_a_fif_file_is_judged_by_its_content_and_not_its_name(tmp_path):
    raw = mne.io.RawArray(np.ones((1, 99)), mne.create_info(["C3"], 99, "eeg"), verbose=False)
    for name in (names := ["s-1.fif", "s.fif", "s_ica.fif"]):
        raw.save(tmp_path / name, verbose="error")
    mne.io.write_info(tmp_path / "layout.fif", raw.info)
    assert found(tmp_path) == names


def test_matlab_files_count_if_they_state_a_rate_or_are_alone(tmp_path):
    savemat(tmp_path / "a.mat", {"x": np.ones((2, 99))})
    assert found(tmp_path) == ["a.mat"]
    savemat(tmp_path / "a.mat", {"x": np.ones((2, 99)), "Fs": 99})
    (tmp_path / "a.hea").write_text("a 1 100\nb.mat 16+24\n")
    touch(tmp_path, "b.mat")
    assert found(tmp_path) == ["a.hea", "a.mat"]


def test_what_bids_does_not_expect_is_named(tmp_path, bids):
    touch(tmp_path, "sub-01/eeg/rest.edf", "sub-01/ieeg/sub-01_task-a_ieeg.edf")
    with pytest.warns(SynchraWarning) as caught:
        assert find_recordings(tmp_path) == [bids]
    assert ["rest.edf" in str(x.message) for x in caught] == [True, False]
    bids.unlink(), bids.with_name("rest.edf").unlink()
    assert found(tmp_path) == ["sub-01/ieeg/sub-01_task-a_ieeg.edf"]


def test_a_missing_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match="no folder"):
        find_recordings(tmp_path / "none")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_bids_bad_channels_and_types(bids, encoding):
    table = sidecar(bids, "channels")
    table.write_text(CHANNELS, encoding=encoding, newline="\r\n")
    recording = read(bids)
    assert (recording.ch_names, recording.files) == (["C3"], (bids, table))
    assert recording.left_out == {
        "C4": f"marked bad in {table.name}: loose",
        "Fp1": f"of type VEOG in {table.name}",
    }


def test_the_nearest_table_that_applies_wins(tmp_path, bids):
    (tmp_path / "task-rest_channels.tsv").write_text(CHANNELS)
    bids.with_name("sub-01_task-other_channels.tsv").write_text("name\tstatus\nC3\tbad\n")
    assert read(bids).ch_names == ["C3"]
    sidecar(bids, "channels").write_text("name\tstatus\nfp1\tBAD\nOz\tbad\n")
    with pytest.warns(SynchraWarning, match="does not have: Oz"):
        assert read(bids).ch_names == ["C3", "C4"]


def test_bids_events_become_annotations(bids):
    table = "onset\tduration\tTrial Type\tvalue\n2\tn/a\tn/a\t7\n0.5\t1\tBAD_blink\t1\nn/a\t0\tx\t1"
    sidecar(bids, "events").write_text(table)
    with pytest.warns(SynchraWarning, match="1 event.s. without an onset"):
        assert read(bids).annotations == ((0.5, 1, "BAD_blink"), (2, 0, "7"))


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("channels", CHANNELS.replace("\t", ","), "tab-separated"),
        ("channels", CHANNELS.replace("bad", "noisy"), "good, bad or n/a"),
        ("events", "onset\tduration\n0,5\t1\n", "decimal point"),
        ("events", 'onset\tvalue\n1\t"open\n2\tgo\n', "not a BIDS table"),
        ("events", "onset\tduration\n1\t1\t1\n", "more cells"),
    ],
)
def test_a_doubtful_bids_table_is_refused(bids, kind, text, message):
    sidecar(bids, kind).write_text(text)
    with pytest.raises(ReadError, match=message):
        read(bids)


def test_info_describes_the_installation(cli):
    assert {"version", "isa", "fft"} <= set(json.loads(cli("info", "--json").out))
    assert "GPL" in cli("info").out


def test_info_shows_what_is_used_and_why(cli, data_dir):
    path = data_dir / "eegmat" / "Subject02_1.edf"
    lines = [" ".join(line.split()) for line in cli("info", path).out.splitlines()]
    assert {"Used (19):", "T5 EEG T5 posterior, left", "EEG A2-A1 a reference electrode"} <= set(
        lines
    )
    facts = json.loads(cli("info", "--json", path, "--channels", "t7, Fp1-F7").out)
    assert (facts["channels"], facts["sfreq"], facts["duration"]) == (["T3", "Fp1-F7"], 500, 182)


def test_info_lists_a_folder(cli, data_dir):
    assert "3 recordings" in cli("info", data_dir / "formats_wfdb").out


def test_info_fails_in_one_line(cli, tmp_path):
    touch(tmp_path, "a.edf")
    for args in ([tmp_path / "a.edf"], [tmp_path / "b.edf"], ["--sfreq", "100"]):
        status, out, err = cli("info", *args)
        assert (status > 0, out, err.count("\n")) == (True, "", 1)


def test_control_characters_in_a_file_never_reach_the_terminal(cli, tmp_path):
    path = write_edf(tmp_path / "a.edf", ["C3", "\x1b[2J"])
    for args in ([], ["--channels", "O1"], ["--channels", "all"]):
        assert "\x1b" not in "".join(cli("info", path, *args)[1:])
    write_edf(path, ["ECG \x1b[2J"])
    assert "\x1b" not in cli("info", path).err
