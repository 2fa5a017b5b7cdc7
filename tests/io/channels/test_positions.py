from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.formats import TEN_TWENTY, noise, read_noting
from synchra import ReadError, SynchraWarning, analyze, read
from synchra.io import channel_neighbors, electrode_positions, region_channels

pytestmark = pytest.mark.filterwarnings("ignore:.*deprecated:FutureWarning")


def placed(cap, names=None):
    """A Raw of simulated noise with one of MNE's montages, set by MNE."""
    montage = mne.channels.make_standard_montage(cap)
    info = mne.create_info(names or montage.ch_names, 100, "eeg")
    raw = mne.io.RawArray(noise(len(info["chs"]), 500) * 1e-6, info, verbose="error")
    return raw.set_montage(montage, verbose="error")


def points(raw):
    return [entry["loc"][:3] for entry in raw.info["chs"]]


def named(names, positions):
    data = noise(len(names), 300) * 1e-6
    return read_noting(data, sfreq=100, ch_names=names, positions=positions)


@pytest.mark.parametrize("cap", ["biosemi128", "GSN-HydroCel-257", "easycap-M10"])
def test_a_montage_gives_the_positions_that_mne_sets(cap):
    raw = placed(cap)
    for recording in (read(raw), named(raw.ch_names, cap.lower())):
        assert (recording.ch_names, recording.notes) == (raw.ch_names, ())
        assert_allclose([*recording.positions.values()], points(raw), atol=1e-9)
        assert_allclose(points(recording.to_mne()), points(raw), atol=1e-9)


def test_a_montage_may_be_a_file_an_object_or_a_mapping(tmp_path):
    raw = placed("GSN-HydroCel-32")
    given = dict(zip(raw.ch_names, points(raw), strict=True))
    raw.get_montage().save(path := tmp_path / "cap-dig.fif")
    for positions in (given, raw.get_montage(), path):
        recording = named(raw.ch_names, positions)
        assert_allclose([*recording.positions.values()], points(raw), atol=1e-7)
    assert path in recording.files


def test_a_makers_numbers_find_the_electrodes_that_mne_names():
    """BioSemi's layout: A1 is Fp1, A13 is C3, B16 is Cz and B32 is O2."""
    banks = [f"{bank}{n}" for bank in "AB" for n in range(1, 33)]
    ours, theirs = named(banks, "biosemi64").positions, read(placed("biosemi64")).positions
    sites = {"A1": "Fp1", "A13": "C3", "B16": "Cz", "B32": "O2"}
    assert_allclose([ours[x] for x in sites], [theirs[x] for x in sites.values()], atol=1e-9)
    net = named([f"EEG {n:03}" for n in range(1, 130)], "GSN-HydroCel-129")
    assert_allclose([*net.positions.values()], points(placed("GSN-HydroCel-129")), atol=1e-9)


def test_a_pair_lies_between_its_electrodes():
    at = read(placed("biosemi32")).positions
    stored = named(["Fp1-F7", "C4-M1"], "biosemi32").positions
    derived = read(placed("biosemi32"), channels=["Fp1-F7"]).positions
    assert_allclose([stored["Fp1-F7"], derived["Fp1-F7"]], [np.add(at["Fp1"], at["F7"]) / 2] * 2)
    assert_allclose(stored["C4-M1"], at["C4"])


def test_a_montage_that_lacks_channels_names_them():
    assert "lacks 1 channel, placed by name or not at all: FC3" in " ".join(
        named(["Fz", "Cz", "FC3"], "biosemi16").notes
    )
    with pytest.raises(ValueError, match="lacks 19 of its 19 channels: Fp1, Fp2.* has A1, A2"):
        named(TEN_TWENTY, "biosemi128")  # whose C3 is another place
    with pytest.raises(ValueError, match="lacks 128 of its 256 channels: E129"):
        named([f"E{n}" for n in range(1, 257)], "GSN-HydroCel-128")


def test_a_numbered_cap_of_another_size_is_said():
    notes = named([f"E{n}" for n in range(1, 129)], "GSN-HydroCel-256").notes
    assert "128 of the 256 electrodes" in notes[0]


def test_wrong_positions(tmp_path):
    (path := tmp_path / "cap.sfp").write_text("no montage\n")
    for positions, error, message in [
        ("biosemi", ValueError, "must be a file or one of .*biosemi128"),
        ({"Cz": (1, 2)}, ValueError, r"\(x, y, z\) in metres"),
        (3, TypeError, "got int"),
        (path, ReadError, "not a montage"),
    ]:
        with pytest.raises(error, match=message):
            named(["Cz"], positions)


def test_positions_that_contradict_the_names_are_not_used():
    raw = placed("biosemi32")
    for entry in raw.info["chs"]:
        entry["loc"][:2] = entry["loc"][1::-1].copy()
    with pytest.warns(SynchraWarning, match="positions are not used"):
        assert read(raw).positions == {}


@pytest.mark.parametrize("region", ["frontal", "posterior", "left", "right"])
def test_regions_by_position_are_those_by_name(region):
    sites = [x for x in placed("biosemi64").ch_names if not x.endswith(("9", "10"))]
    at = read(placed("biosemi64")).positions
    hidden = {f"x{i}": at[site] for i, site in enumerate(sites)}
    found = [sites[int(x[1:])] for x in region_channels(list(hidden), region, hidden)]
    assert found == region_channels(sites, region)


@pytest.mark.parametrize("region", ["frontal", "posterior", "left", "right"])
def test_a_geodesic_nets_ten_twenty_equivalents_are_in_their_regions(region):
    """The numbers are those of EGI's layout of the HydroCel net of 128 channels."""
    numbers = [22, 9, 24, 124, 33, 122, 45, 108, 36, 104, 58, 96, 52, 92, 70, 83, 11, 129, 62]
    sites = {f"E{n}": site for n, site in zip(numbers, TEN_TWENTY, strict=True)}
    net = named([f"E{n}" for n in range(1, 130)], "GSN-HydroCel-129")
    found = {sites.get(x) for x in region_channels(net.ch_names, region, net.positions)}
    between = {None, "P3", "P4"}  # In MNE's template these lie halfway to CP3 and CP4.
    assert found - between == set(region_channels(TEN_TWENTY, region)) - between


@pytest.mark.parametrize("cap", ["biosemi256", "GSN-HydroCel-128"])
def test_a_dense_cap_has_two_like_sides_and_neighbours_as_mnes(cap):
    raw = placed(cap)
    names, at = raw.ch_names, read(raw).positions
    left, right = (region_channels(names, x, at) for x in ("left", "right"))
    assert len(left) == len(right) > 0.4 * len(names)
    assert max(at[x][0] for x in left) < 0 < min(at[x][0] for x in right)
    assert np.isfinite(electrode_positions(names, at)).all()
    with mne.use_log_level("error"):
        matrix = mne.channels.find_ch_adjacency(raw.info, "eeg")[0].toarray()
    theirs = {(names[i], names[j]) for i, j in np.argwhere(matrix) if i != j}
    ours = {(a, b) for a, near in channel_neighbors(names, at).items() for b in near}
    # Either diagonal of four electrodes may be drawn, and MNE also joins those across the face.
    assert len(ours & theirs) > 0.8 * len(ours)
    distances = np.linalg.norm(np.array(points(raw))[:, None] - points(raw), axis=-1)
    assert ours >= {(x, names[i]) for x, i in zip(names, distances.argsort()[:, 1], strict=True)}


def test_a_channel_without_a_position_has_no_neighbours():
    with pytest.warns(SynchraWarning, match="1 channel without a position or neighbours: x"):
        assert channel_neighbors(["C3", "Cz", "x"]) == {"C3": ["Cz"], "Cz": ["C3"], "x": []}


def test_electrodes_on_the_cheeks_are_not_frontal():
    recording = read(placed("GSN-HydroCel-256"))
    frontal = region_channels(recording.ch_names, "frontal", recording.positions)
    assert "E21" in frontal and not {"E238", "E241", "E235", "E244"} & set(frontal)


def test_analyze_takes_its_regions_from_the_positions_and_names_channels_without_one():
    raw, options = placed("biosemi128"), {"measures": ["pc_entropy"], "window": 5, "quality": False}
    left = [x for x, at in zip(raw.ch_names, points(raw), strict=True) if at[0] < -0.004]
    expected = analyze(raw, channels=left, **options)["value"]
    options["regions"] = ["left"]
    assert_allclose(analyze(raw, **options)["value"], expected)
    raw.set_montage(None)
    assert_allclose(analyze(raw, positions="biosemi128", **options)["value"], expected)
    with pytest.raises(ValueError, match="no position is known for A1, A2.* --positions"):
        analyze(raw, **options)
    with pytest.warns(SynchraWarning, match="no position is known for A5"):
        some = {x: at for x, at in read(placed("biosemi128")).positions.items() if x != "A5"}
        analyze(replace(read(raw), positions=some), **options)
