"""What the file states wins over a label, and labels are judged as a set."""

import mne
import pytest
from numpy.testing import assert_array_equal

from support.formats import TEN_TWENTY, noise, read_noting
from synchra.io import region_channels


def named(names, **options):
    return read_noting(noise(len(names), 300) * 1e-6, sfreq=100, ch_names=names, **options)


def series(stems, n=8):
    return [f"{stem}{i + 1}" for stem in stems.split() for i in range(n)]


@pytest.fixture
def raw():
    types = {"Fz": "eeg", "Cz": "eeg", "MEG0111": "mag", "LO24": "mag", "MEG0112": "grad"}
    types |= {"BP1": "ref_meg", "C3": "seeg", "G1": "ecog", "G2": "ecog", "STN1": "dbs"}
    info = mne.create_info(list(types), 100, list(types.values()))
    return mne.io.RawArray(noise(len(types), 300) * 1e-6, info, verbose="error")


@pytest.mark.parametrize("kind", ["eeg", "mag", "grad", "seeg", "ecog", "dbs"])
def test_a_type_gives_the_channels_that_mne_picks(raw, kind):
    recording, theirs = read_noting(raw, channels=kind), raw.copy().pick(kind)
    assert (recording.ch_names, recording.ch_type, recording.notes) == (theirs.ch_names, kind, ())
    assert_array_equal(recording.get_data(), theirs.get_data())
    assert recording.to_mne().get_channel_types() == theirs.get_channel_types()


@pytest.mark.parametrize("channels", ["meg", "all", ["Cz", "MEG0111"], ["eeg", "grad"]])
def test_units_are_never_mixed_silently(raw, channels):
    assert "different units" in " ".join(read_noting(raw, channels=channels).notes)


def test_types_in_one_unit_go_together(raw):
    raw.info["bads"] = ["G1"]
    recording = read_noting(raw, channels=["seeg", "ecog"])
    assert (recording.ch_names, recording.notes) == (["C3", "G2"], ())
    assert recording.get_channel_types() == ["seeg", "ecog"]


def test_a_reason_never_contradicts_the_stated_type(raw):
    reasons = read_noting(raw).left_out
    assert reasons == {x: f"of type {raw.get_channel_types(x)[0]}" for x in raw.ch_names[2:]}


def test_a_missing_type_names_those_there_are(raw):
    with pytest.raises(ValueError, match="no channel of type grad; it has 2 eeg, 2 mag"):
        read_noting(raw.copy().pick(["eeg", "mag"]), channels="grad")
    with pytest.raises(ValueError, match="no scalp EEG.* choose a type .*: mag, grad"):
        read_noting(raw.pick(["mag", "grad"]))


def test_a_placed_electrode_is_eeg_whatever_its_label_resembles():
    info = mne.create_info(["RR1", "LO2", "V3", "ECG", "Cz"], 100, "eeg")
    for entry in info["chs"]:
        entry["loc"][:3] = [0.01, 0.02, 0.09]
    recording = read_noting(mne.io.RawArray(noise(5, 300) * 1e-6, info, verbose="error"))
    assert recording.ch_names == ["RR1", "LO2", "V3", "Cz"]
    assert "though of type EEG in the file: ECG" in recording.notes[0]


@pytest.mark.parametrize(
    "cap",
    [
        series("L LL R RR", 4),
        [f"{n}{line}" for line in ("Z", "L", "R", "LA", "RA") for n in range(1, 6)],
        [f"EEG-{({0: 'Fz', 7: 'C3', 9: 'Cz', 11: 'C4'}).get(i, i)}" for i in range(22)],
        [*series("E", 128), "Cz"],
    ],
    ids=["equidistant", "number first", "partly named", "numbered"],
)
def test_a_cap_is_taken_whole(cap):
    recording = named([*cap, "EOG-left", "ECG"])
    assert (list(recording.labels), recording.notes) == (cap, ())


@pytest.mark.parametrize("contacts", [series("A B C F O P T", 10), series("LA LH RA ROC")])
def test_depth_electrodes_are_no_scalp_sites(contacts):
    recording = named(contacts)
    assert (recording.ch_names, recording.ch_type) == (contacts, "seeg")
    assert "named like implanted contacts" in recording.notes[0]
    assert region_channels(contacts, "left") == []
    assert named(contacts, channels="seeg").notes == ()


def test_contacts_beside_scalp_eeg_are_named_and_can_be_picked():
    contacts = series("LA LH RA RH")
    recording = named([*contacts, *TEN_TWENTY])
    assert recording.ch_names == TEN_TWENTY
    assert "32 channels left out" in recording.notes[0]
    assert named([*contacts, *TEN_TWENTY], channels="seeg").ch_names == contacts


@pytest.mark.parametrize(
    "contacts", [series("G", 64), series("C", 10), [f"EEG G{n}" for n in range(1, 21)]]
)
def test_one_grid_or_shaft_is_whole_and_has_no_side(contacts):
    recording = named(contacts)
    assert list(recording.labels) == contacts
    assert region_channels(recording.ch_names, "left") == []


def test_rows_of_the_ten_ten_system_are_no_shafts():
    names = [*series("FC C CP", 6), "Cz"]
    assert (named(names).ch_type, named(names).notes) == ("eeg", ())


def test_the_standard_sleep_montage_has_sides():
    pairs = ["F3-M2", "F4-M1", "C3-M2", "C4-M1", "O1-M2", "O2-M1"]
    names = named([*pairs, "E1-M2", "Chin1-Chin2"]).ch_names
    assert [region_channels(names, x) for x in ("left", "right")] == [pairs[::2], pairs[1::2]]


def test_excluding_an_electrode_takes_its_pairs_along():
    assert named(["F3", "EEG T3-REF", "C3"], exclude=["t7"]).left_out == {
        "EEG T3-REF": "excluded as asked"
    }
    assert named(["F3-C3", "C3-P3", "P3-O1"], exclude=["C3"]).ch_names == ["P3-O1"]
    assert not any("C3" in x for x in named(TEN_TWENTY, montage="bipolar", exclude="C3").ch_names)
    with pytest.raises(ValueError, match="no channel Oz to exclude; it has F3"):
        named(["F3"], exclude=["Oz"])
    with pytest.raises(ValueError, match="excluded as asked"):
        named(["F3"], exclude=["F3"])


def test_the_reason_for_each_channel_is_kept(raw):
    recording = read_noting(raw, channels="mag")
    assert {*recording.ch_names, *recording.left_out} == set(raw.ch_names)
    assert all(recording.left_out.values())
