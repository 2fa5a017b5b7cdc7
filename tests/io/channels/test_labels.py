import re

import mne
import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from support.formats import TEN_TWENTY, read_noting, signal, volts, write_edf
from synchra import ReadError, SynchraWarning, read
from synchra.io import REGIONS, electrode_positions, match_channels, region_channels
from synchra.io._channels import montage as _montage
from synchra.io._channels.labels import Kind, parse_label

# The montage of the CAP Sleep Database, as Diambra et al. (2026) use it.
CAP = re.findall(
    r"\S+", "Fp2-F4 F4-C4 C4-P4 P4-O2 F8-T4 T4-T6 Fp1-F3 F3-C3 C3-P3 P3-O1 F7-T3 T3-T5 C4-A1"
)


@pytest.fixture
def opened(tmp_path):
    return lambda labels, **options: read_noting(write_edf(tmp_path / "a.edf", labels), **options)


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("EEG Fp1", "Fp1"),
        ("EEG FP1-REF", "Fp1"),
        ("eeg fpz-le", "Fpz"),
        ("EEG T3-AVG", "T3"),
        ("Fc5.", "FC5"),
        ("Cz..", "Cz"),
        ("EEG.AF3", "AF3"),
        ("RAW_TP9", "TP9"),
        ("C3 (\u00b5V)", "C3"),
        ("CZ-CS2", "Cz"),
        ("C3-A1A2", "C3"),
        ("fcc3H", "FCC3h"),
        ("FP1-F7", "Fp1-F7"),
        ("EEG Fp1 \u2013 F7", "Fp1-F7"),
        ("C3A2", "C3-A2"),
        ("C4:M1", "C4-M1"),
        ("P7-01", "P7-O1"),
        ("FT10-T8", "FT10-T8"),
        ("T8-P8-1", "T8-P8"),
    ],
)
def test_scalp_labels_are_cleaned(label, name):
    assert parse_label(label)[:2] == (name, Kind.SCALP)


@pytest.mark.parametrize(
    ("reason", "labels"),
    [
        ("ECG", "ECG ECG,EEG EKG1-REF,ECG1-ECG2,EKG1-CHIN,II,MLII,aVR,V5"),
        ("EOG", "EOG horizontal,ROC-LOC,EEG LOC-REF,HEOGL,E1-M2,LUE-RAE,EEG RLC-LE"),
        ("EMG", "EMG-REF,Chin1-Chin2,DX1-DX2,LAT"),
        ("photic", "PHOTIC PH,PHOTIC-REF"),
        ("reference", "EEG A2-A1,EEG A1-REF,M2,REF,EEG REF,GND"),
        ("respiration", "RESP ABDOMEN-REF,Airflow,THOR RES"),
        ("pulse", "SpO2,SAO2,PULSE RATE,IBI"),
        ("trigger", "Status,STI 014,Event marker"),
        ("auxiliary", "DC1-DC,Right AUX,BURSTS,VNS"),
        ("dummy", "-,.,--,,--0"),
    ],
)
def test_other_signals_are_named(reason, labels):
    for label in labels.split(","):
        assert reason in parse_label(label).reason, label


def test_every_electrode_of_the_standard_montage_is_known():
    name = next(x for x in mne.channels.get_builtin_montages() if x.endswith("_1005"))
    names = set(mne.channels.make_standard_montage(name).ch_names) - {"A1", "A2", "M1", "M2"}
    assert len(names) > 300
    assert {parse_label(name.upper())[:2] for name in names} == {(x, Kind.SCALP) for x in names}


def test_real_clinical_layouts(data_dir, opened):
    layouts = (data_dir / "tuh_labels" / "channel_labels.txt").read_text().splitlines()
    assert len(layouts) == 13
    for labels in (layout.split(",") for layout in layouts):
        recording = opened(labels)
        known = [*TEN_TWENTY, "Oz", "T1", "T2"]
        expected = {x for x in known if any(f" {x.upper()}-" in label for label in labels)}
        assert (set(recording.ch_names), recording.notes) == (expected, ())
        assert {*recording.labels, *recording.left_out} == set(labels)
        assert len(opened(labels, montage="bipolar").ch_names) == (18 if "Pz" in expected else 16)


def test_every_montage_in_the_chbmit_summaries(data_dir, opened):
    text = "".join(x.read_text() for x in data_dir.glob("chbmit/*/*summary.txt"))
    blocks = set(re.findall(r"(?:Channel \d+: .*\n)+", text))
    assert len(blocks) > 5
    for block in blocks:
        labels = [x.strip() for x in re.findall(r": (.*)", block)]
        recording = opened(labels, montage="bipolar")
        assert (len(recording.ch_names), recording.notes) == (18, ())
        others = {x.partition("#")[0] for x in opened(labels).left_out}
        assert others <= {
            "-",
            ".",
            "T8-P8",
            "ECG",
            "VNS",
            "LOC-ROC",
            "LUE-RAE",
            "EKG1-CHIN",
            "EKG1-EKG2",
        }


@pytest.mark.parametrize(
    "labels",
    [["Ch1", "Ch2"], ["EXG Channel 0", "EXG Channel 1"], ["01", "02"], ["EEG 001", "EEG 002"]],
)
def test_labels_that_say_nothing_are_all_used(opened, labels):
    recording = opened([*labels, "ECG"])
    assert (recording.ch_names, recording.left_out) == (labels, {"ECG": "ECG"})
    assert "2 channels taken as EEG" in recording.notes[0]


def test_columns_named_by_r_are_not_chest_leads(opened):
    names = [f"V{n}" for n in range(1, 9)]
    assert opened(names).ch_names == names


def test_an_unknown_reference_is_recognised_by_being_shared(opened):
    recording = opened(["Fp1-Aav", "F7-Aav", "T3-Aav", "A1-Aav", "T3-X1"])
    assert recording.ch_names == ["Fp1", "F7", "T3"]


def test_blank_labels_are_numbered_if_there_are_no_others(opened):
    assert opened(["", ""]).ch_names == ["Ch1", "Ch2"]


def test_a_label_of_eeg_beats_one_that_says_nothing(opened):
    assert opened(["EEG(sec)", "H.R.", "EEG"]).labels == ("EEG(sec)", "EEG")


def test_leaving_out_most_channels_as_unknown_warns(opened):
    assert "3 channels left out" in opened(["Cz", "X1", "X2", "X3"]).notes[0]


def test_numbered_caps_are_not_mistaken_for_named_sites(opened):
    banks = [f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)]
    assert opened([*banks, "EXG1"]).ch_names == banks
    assert region_channels(banks, "left") == []
    assert opened(banks[:32]).ch_names == banks[:32]
    assert opened([*TEN_TWENTY, *banks[:10]]).ch_names == TEN_TWENTY
    net = [*(f"E{n}" for n in range(1, 65)), "Cz"]
    assert opened(net).ch_names == net


def test_a_recording_without_eeg_says_how_to_pick(opened):
    with pytest.raises(ReadError, match=r"no scalp EEG: II \(ECG\).*--channels"):
        opened(["II", "PLETH"])
    assert opened(["II", "PLETH"], channels="all").ch_names == ["II", "PLETH"]


def test_regions_of_the_cap_montage_are_those_of_the_paper():
    regions = {region: region_channels(CAP, region) for region in REGIONS}
    assert regions["all"] == CAP
    assert regions["frontal"] == ["Fp2-F4", "F4-C4", "F8-T4", "Fp1-F3", "F3-C3", "F7-T3"]
    assert regions["posterior"] == ["C4-P4", "P4-O2", "T4-T6", "C3-P3", "P3-O1", "T3-T5"]
    assert (regions["right"], regions["left"]) == (CAP[:6], CAP[6:12])


def test_regions_of_a_monopolar_montage():
    names = [*TEN_TWENTY, "FC1", "AF4", "POz", "FT10", "Ch1"]
    assert region_channels(names, "frontal") == [*TEN_TWENTY[:6], "Fz", "AF4"]
    assert region_channels(names, "posterior") == [*TEN_TWENTY[10:16], "Pz", "POz"]
    assert region_channels(names, "right") == [*TEN_TWENTY[1:16:2], "AF4", "FT10"]
    with pytest.raises(ValueError, match="region must be one of 'all', 'frontal'"):
        region_channels(names, "front")


def test_matching_ignores_spelling_but_not_polarity():
    names = ["EEG T3-REF", "T5-O1", "ECG ECG", "EEG T3-LE"]
    assert match_channels(names, ["p7-o1", "T7", "ecg ecg", "T7-LE", "ECG"]) == [1, 0, 2, 3, 2]
    with pytest.raises(ValueError, match="no channel O1-T5 among"):
        match_channels(names, ["O1-T5"])


def test_positions_have_the_layout_of_a_head():
    at = dict(zip(TEN_TWENTY, electrode_positions(TEN_TWENTY), strict=True))
    assert_allclose(at["Cz"], 0, atol=1e-12)
    assert_allclose([at["T3"], at["T4"]], [[-0.8, 0], [0.8, 0]], atol=0.06)
    assert at["Fp1"][1] > at["F3"][1] > at["C3"][1] > at["P3"][1] > at["O1"][1]
    others = electrode_positions(["FP1-F7", "C4-A1", "T7", "Ch1"])
    assert_allclose(others, [(at["Fp1"] + at["F7"]) / 2, at["C4"], at["T3"], [np.nan] * 2])


def test_positions_read_from_mnes_file_are_those_that_mne_gives():
    ours, theirs = _montage._read_montage(), _montage._ask_mne()
    assert_allclose([ours[site] / 1000 for site in theirs], [*theirs.values()], atol=1e-9)


def test_channels_come_in_the_order_asked_and_pairs_are_derived(opened):
    labels = ["EEG FP1-REF", "EEG F7-REF", "EEG T3-REF", "EEG A1-REF", "EEG O1-REF"]
    recording = opened(labels, channels=["t7", "Fp1-F7", "T7-A1"])
    fp1, f7, t3, a1, _ = (volts(signal(label)) for label in labels)
    assert recording.ch_names == ["T3", "Fp1-F7", "T3-A1"]
    assert recording.left_out == {"EEG O1-REF": "not asked for"}
    assert_array_equal(recording.get_data(), [t3, fp1 - f7, t3 - a1])
    recorded = recording.source.get_data()
    assert_array_equal(recorded[list(recording.source_rows[1])], [fp1, f7])


def test_a_pair_is_derived_only_if_the_references_cancel(opened):
    labels = ["F3-A2", "C3-A2", "C4-A1"]
    expected = volts(signal("F3-A2")) - volts(signal("C3-A2"))
    assert_array_equal(opened(labels, channels=["F3-C3"]).get_data(), [expected])
    with pytest.raises(ValueError, match="has no channel C3-C4"):
        opened(labels, channels=["C3-C4"])


def test_the_bipolar_montage_equals_that_of_mne(data_dir, eeg):
    recording = read(data_dir / "eegmat" / "Subject02_1.edf", montage="bipolar")
    assert recording.ch_names[:4] == ["Fp1-F7", "F7-T3", "T3-T5", "T5-O1"]
    raw = mne.io.RawArray(eeg[:, :500].copy(), mne.create_info(TEN_TWENTY, 500, "eeg"), verbose=0)
    anodes, cathodes = map(list, zip(*(x.split("-") for x in recording.ch_names), strict=True))
    theirs = mne.set_bipolar_reference(raw, anodes, cathodes, verbose=False)
    assert_allclose(recording.get_data(0, 500), theirs.get_data(recording.ch_names), atol=1e-18)


def test_an_incomplete_bipolar_montage_warns_and_an_empty_one_fails(opened):
    assert "17 of the 18 pairs" in opened(["Fz", "Cz"], montage="bipolar").notes[0]
    with pytest.raises(ValueError, match="no pair"):
        opened(["C3", "C4"], montage="bipolar")


def test_a_choice_among_derived_channels_still_knows_its_electrodes(opened):
    bipolar = opened([f"EEG {x}" for x in TEN_TWENTY], montage="bipolar")
    assert read(bipolar) is bipolar
    picked = read(bipolar, channels=["Cz-Pz", "T7-P7"])
    assert picked.labels == ("EEG Cz - EEG Pz", "EEG T3 - EEG T5")
    assert [picked.source.ch_names[i] for i in picked.source_rows[1]] == ["T3", "T5"]
    assert_array_equal(picked.get_data(), bipolar.get_data()[[17, 2]])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"channels": []}, ValueError, "at least one"),
        ({"channels": [0]}, TypeError, "list of channel names"),
        ({"channels": 3}, TypeError, "list of channel names"),
        ({"channels": ["T3", "T7"]}, ValueError, "each channel once"),
        ({"channels": ["Oz"]}, ValueError, "no channel Oz; it has T3"),
        ({"montage": "banana"}, ValueError, "montage must be one of"),
        ({"sfreq": 0}, ValueError, "sfreq must be above 0"),
        ({"sfreq": 250}, ValueError, "states 10 Hz"),
    ],
)
def test_wrong_options(opened, options, error, message):
    with pytest.raises(error, match=message):
        opened(["T3"], **options)


def test_warnings_point_at_the_caller(tmp_path):
    with pytest.warns(SynchraWarning) as caught:
        read(write_edf(tmp_path / "a.edf", ["Ch1"]))
    assert [warning.filename for warning in caught] == [__file__]


@given(st.lists(st.text("EGFPpCTAOzZ0123#-. ", max_size=8), min_size=1, max_size=6, unique=True))
def test_any_name_matches_itself(names):
    assert match_channels(names, names) == list(range(len(names)))
