"""The ICA must settle on EEG with nearly Gaussian components."""

import numpy as np
import pytest

from synchra import SynchraWarning, read
from synchra.pipeline import Preprocessing
from synchra.pipeline._preprocess import ica
from synchra.pipeline._preprocess.apply import apply_preprocessing
from synchra.pipeline._preprocess.channels import LeftOut


@pytest.fixture
def cycling(data_dir, monkeypatch):
    """Real EEG on which FastICA has not settled after 1000 steps; 150 show that as well."""
    monkeypatch.setattr(ica, "_MOST_ITERATIONS", 150)
    recording = read(data_dir / "eegmat" / "Subject07_1.edf")
    return apply_preprocessing(recording, Preprocessing(highpass=0.5, lowpass=55, resample=250))[0]


def test_picard_settles_where_fastica_cycles_and_says_whose_numbers_count(cycling):
    with pytest.warns(SynchraWarning, match="ica_exclude numbers the components of Picard"):
        report = apply_preprocessing(cycling, Preprocessing(ica=True, ica_exclude=[0]))[1]["ica"]
    assert (report["method"], report["converged"]) == ("picard", True)


def test_without_the_step_ica_only_blinks_go(data_dir):
    recording = read(data_dir / "eegmmidb" / "rest" / "S002R01.edf")
    epochs = np.array([[0, recording.n_times]])
    result, report = ica.remove_components(
        recording, epochs, Preprocessing(), LeftOut(recording, None)
    )
    assert report["converged"]
    assert (report["muscle"], report["removed"]) == ([], report["eye"])
    left = result.get_data().var(axis=1) / recording.get_data().var(axis=1)
    assert left[recording.ch_names.index("Fp1")] < 0.5 < 0.8 < left[recording.ch_names.index("O1")]
