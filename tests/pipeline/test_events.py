"""Blocks and epochs round markers, against plain slices of the continuous signal."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import spectral_connectivity_epochs

from support.pipeline import NAMES, as_raw, plain_bandpass, plain_pc_entropy, simulated_data
from synchra import SynchraWarning, analyze, load_results, read
from synchra.pipeline import Events

DATA = simulated_data(100)
MARKS = [(5.0, 12.0, "open"), (20.0, 8.0, "closed"), (40.0, 12.0, "open"), (60.0, 9.0, "closed")]
PC = {"measures": ["pc_entropy"]}


def raw():
    return as_raw(DATA).set_annotations(mne.Annotations(*zip(*MARKS, strict=True)))


def epochs(**options):
    events = np.c_[np.arange(1000, 17_000, 2000), np.zeros(8, int), np.tile([1, 2], 4)]
    metadata = pd.DataFrame({"rt": np.arange(8) / 10, "hand": list("lrlrlrlr"), "value": 1})
    chosen = {"tmin": -1, "tmax": 3.995, "baseline": None, "metadata": metadata} | options
    return mne.Epochs(as_raw(DATA), events, {"go": 1, "stop": 2}, verbose="error", **chosen)


def plain(table, data):
    spans = (200 * table[["start", "stop"]].to_numpy()).round().astype(int)
    return [plain_pc_entropy(data[:, start:stop]) for start, stop in spans]


def test_blocks_are_tiled_from_their_marker_and_filtered_as_one_signal():
    table = analyze(raw(), events=["open", "closed"], window=4, bands=["delta"], **PC)
    assert table["start"].tolist() == [5, 9, 13, 20, 24, 40, 44, 48, 60, 64]
    assert table["trial"].tolist() == [0, 0, 0, 1, 1, 2, 2, 2, 3, 3]
    assert table["time"].tolist() == [0, 4, 8, 0, 4] * 2
    assert table["event"].tolist() == (["open"] * 3 + ["closed"] * 2) * 2
    np.testing.assert_allclose(table["value"], plain(table, plain_bandpass(DATA, 200, 0.5, 4)))
    assert table.attrs["synchra"]["trials"] == {"open": 2, "closed": 2}


@pytest.mark.parametrize("seed", range(4))
def test_epochs_may_overlap_and_no_chunk_size_matters(seed):
    rng = np.random.default_rng(seed)
    marks = [(round(x, 2), 0, "ab"[i % 2]) for i, x in enumerate(rng.uniform(3, 90, 30))]
    options = {"events": Events(["a", "b"], -2, 4), "window": 3, "step": 1.5, "annotations": marks}
    table = analyze(DATA, sfreq=200, chunk=rng.uniform(1, 50), bands=["beta"], **options, **PC)
    onsets = np.sort([x[0] for x in marks])[table["trial"].astype(int)]
    np.testing.assert_allclose(table["start"] - table["time"], onsets)
    assert (len(table), set(table["time"])) == (90, {-2, -0.5, 1})
    np.testing.assert_allclose(table["value"], plain(table, plain_bandpass(DATA, 200, 13, 30)))


@pytest.mark.parametrize(
    "events", [["eyes=open+closed"], {"eyes": ["open", "closed"]}, "eyes = OPEN + Closed"]
)
def test_markers_can_be_renamed_and_merged(events):
    assert analyze(raw(), events=events, **PC).attrs["synchra"]["trials"] == {"eyes": 4}


def test_a_trigger_channel_gives_codes():
    stim = np.zeros((1, DATA.shape[1]))
    stim[0, 2000:2010], stim[0, 9000:9010] = 5, 7
    info = mne.create_info([*NAMES, "STI 014"], 200, ["eeg"] * 8 + ["stim"])
    source = mne.io.RawArray(np.vstack([DATA, stim]), info, verbose="error")
    table = analyze(source, events={"names": [7, 5], "tmax": 3}, **PC)
    assert table[["event", "start"]].to_numpy().tolist() == [["5", 10], ["7", 45]]


def test_mne_epochs_give_times_from_the_event_and_their_metadata():
    table = analyze(epochs(), events={"names": ["stop"], "tmin": 0, "tmax": 3}, **PC)
    assert table[["trial", "time", "rt"]].to_numpy().tolist() == [
        [i, 0, i / 10] for i in (1, 3, 5, 7)
    ]
    assert set(table["hand"]) == {"r"}
    assert set(table["metadata_value"]) == {1}
    np.testing.assert_allclose(table["value"], plain(table, DATA))
    assert table["start"].tolist() == [15, 35, 55, 75]


def test_a_pooling_measure_gives_each_condition_what_mne_connectivity_gives():
    source = epochs()
    options = {"measures": ["wpli"], "bands": {"beta": (13.1, 29.9)}, "pairs": [("Fp1", "F3")]}
    table = analyze(source, events=True, params={"wpli": {"mode": "fourier"}}, **options)
    assert table["event"].tolist() == ["go", "stop"]
    for name, value in zip(table["event"], table["value"], strict=True):
        theirs = spectral_connectivity_epochs(
            source[name].get_data(), method="wpli", mode="fourier", indices=([0], [2]), sfreq=200,
            fmin=13.1, fmax=29.9, faverage=True, verbose="error",
        )  # fmt: skip
        assert value == pytest.approx(theirs.get_data().item())


def test_without_events_epochs_are_pooled_on_the_recordings_clock_with_a_warning():
    with pytest.warns(SynchraWarning, match="pools the windows of go, stop"):
        assert len(analyze(epochs(), measures=["wpli"], bands=["beta"], pairs=[NAMES[:2]])) == 1
    with pytest.warns(SynchraWarning, match="count from the start of the recording"):
        assert len(analyze(epochs(), tmin=30, **PC)) == 5


def test_overlapping_epochs_are_told_apart_by_their_trial():
    table = analyze(epochs(tmin=-5, tmax=14.995), window=5, **PC)
    assert not table.duplicated(["trial", "start"]).any()
    assert table.duplicated(["start"]).any()


def test_with_a_hypnogram_the_stages_are_the_conditions():
    marks = [(30.0 * i, 30.0, f"Sleep stage {x}") for i, x in enumerate("W22")]
    table = analyze(DATA, sfreq=200, annotations=marks, hypnogram=True, events=["N2"], **PC)
    assert table[["event", "start"]].to_numpy().tolist() == [["N2", 30], ["N2", 60]]


def test_what_is_left_out_is_counted():
    with pytest.warns(SynchraWarning, match=r"1 of 4 trials reach past an end .*\(1 of open\)"):
        analyze(raw(), events={"tmin": -6, "tmax": 2}, **PC)
    with pytest.warns(SynchraWarning, match="2 of 4 trials hold no window .* left of closed"):
        analyze(raw(), events=True, window=10, **PC)
    with pytest.warns(SynchraWarning) as caught:
        analyze(raw(), events=True, annotations=[(19, 10, "BAD"), (59, 12, "BAD")], **PC)
    assert any("no trial is left of closed" in str(x.message) for x in caught)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"events": ["shut"]}, r"no marker 'shut'; it has closed \(2\), open \(2\)"),
        ({"events": {"tmin": 2, "tmax": 1}}, "must start before it ends"),
        ({"events": {"tmin": -1}}, "no tmax"),
        ({"events": {"tmax": 200}}, "all 4 trials reach past"),
        ({"events": {"tmax": 2}, "window": 3}, "at most the epoch of 2 s"),
        ({"events": ["a=open", "b=open"]}, "belongs to both"),
        ({"events": ["x"], "annotations": [(3, 0, "x")]}, "have no duration.*--epoch"),
        ({"events": []}, "at least one marker"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(ValueError, match=words):
        analyze(raw(), **options, **PC)


def test_real_markers_go_to_a_table_and_a_report_by_condition(cli, data_dir, tmp_path):
    folder, out = data_dir / "eegmmidb" / "task", tmp_path / "out"
    line = ["--events", "left=T1,right=T2", "--epoch=-1,4", "--window", 1, "--channels", "C3,Cz,C4"]
    assert cli("analyze", folder, *line, "--measures", "lempel_ziv", "--out", out).status == 0
    table = load_results(out).table.query(
        "recording == 'S026R03' and channel == 'C3' and time == 0"
    )
    marks = [x for x in read(folder / "S026R03.edf").annotations if x.description != "T0"]
    np.testing.assert_allclose(table["start"], [x.onset for x in marks], atol=1 / 160)
    assert table["event"].tolist() == [{"T1": "left", "T2": "right"}[x[2]] for x in marks]
    page = (out / "report.html").read_text(encoding="utf-8")
    for words in ("<th>left</th><th>right</th>", "course round the event", "from -1 to 4 s round"):
        assert words in page
    again = json.loads((out / "run.json").read_text())["parameters"]
    repeated = analyze(folder / "S026R03.edf", **again | {"quality": False})
    assert repeated["value"].tolist() == load_results(out).table["value"].tolist()[: len(repeated)]
    assert "needs --events" in cli("analyze", folder, "--epoch=0,1").err
