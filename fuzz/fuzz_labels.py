"""Any labels give clean, unique channel names or a clear error.

python fuzz/fuzz_labels.py -max_total_time=20 -rss_limit_mb=1024 -timeout=5
"""

import random
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np
from harness import instrument

from synchra._errors import collect_warnings
from synchra.io import REGIONS, Recording, Segment, match_channels, read, region_channels

SEEDS = [
    "EEG FP1-REF,EEG F7-REF,EEG T3-REF,EEG EKG1-REF,PHOTIC PH,EEG 26-REF,Fp1-F7",
    "FP1-F7,T8-P8,-,T8-P8,.,01,C4-A1,T8-P8#2",
    "Fc5.,Cz (\u00b5V),RAW_TP9,EEG A2-A1,ECG ECG,C3A2,FCC3h",
    "Fz-X,Cz-X,Pz-X,,Ch1,EXG Channel 0",
    "A1,A2,A3,A4,A5,A6,A7,A8,B1,C3,E1",
]
PIECES = [
    *["EEG", "EEG ", "Fp1", "F7", "T3", "t7", "Cz", "Pz", "A1", "01", "0", "Ch1", "ECG", "all"],
    *["-", "-REF", "-LE", "-1", "#2", " ", ".", "(uV)", "h", "\u0131", "\u0663", "\u00df", "\t"],
]
REFUSALS = ("no scalp EEG", "has no channel", "no pair of the bipolar montage")


def mutate(data, max_size, seed):
    """Mostly add labels built of the pieces that real ones have, which bytes rarely hit."""
    rng = random.Random(seed)
    if rng.random() < 0.3:
        return atheris.Mutate(data, max_size)
    labels = data.split(b",")
    labels = rng.sample(labels, rng.randint(0, min(len(labels), 9)))
    labels += ["".join(rng.choices(PIECES, k=rng.randint(1, 4))).encode() for _ in range(2)]
    return b",".join(labels)[:max_size]


def check(recording, labels):
    names = recording.ch_names
    assert all(name and name.isprintable() and name == name.strip() for name in names)
    assert match_channels(names, names) == list(range(len(names)))
    regions = {region: set(region_channels(names, region)) for region in REGIONS}
    assert regions["all"] == set(names) and not regions["left"] & regions["right"]
    recorded = recording.source or recording
    rows = recorded.get_data()[:, 0].astype(int)
    assert recorded.labels == tuple(labels[row] for row in rows)
    assert len(rows) + len(recording.left_out) == len(labels)
    assert np.array_equal(read(recording, channels=names).get_data(), recording.get_data())


def test_one(data):
    labels = data.decode("utf-8", "replace").split(",")
    samples = np.arange(len(labels), dtype=float)[:, None]
    source = Recording(
        name="fuzz",
        ch_names=labels,
        sfreq=1.0,
        segments=(Segment(0, 1, 0.0),),
        load=lambda start, stop: samples[:, start:stop].copy(),
    )
    with collect_warnings():
        for options in ({}, {"channels": "all"}, {"channels": labels[-1:]}, {"montage": "bipolar"}):
            try:
                recording = read(source, **options)
            except ValueError as error:
                assert any(refusal in str(error) for refusal in REFUSALS), error
                continue
            check(recording, labels)


if __name__ == "__main__":
    instrument()
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as folder:
        for number, seed in enumerate(SEEDS):
            Path(folder, str(number)).write_text(seed, encoding="utf-8")
        arguments = [*sys.argv, folder] if all(x[0] == "-" for x in sys.argv[1:]) else sys.argv
        atheris.Setup([*arguments, "-max_len=512"], test_one, custom_mutator=mutate)
        atheris.Fuzz()
