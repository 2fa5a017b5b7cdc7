"""Fuzz the tables and JSON files beside a BIDS recording."""

from harness import check_recording, fuzz_files, instrument

from support.formats import write_edf

SEEDS = [
    "name\ttype\tstatus\nC3\tEEG\tbad\nC4\tTRIG\tn/a\n",
    'onset\tduration\ttrial_type\tchannel\n1\t0\tboundary\tn/a\n2\t1\t"BAD x"\tC3\n',
    "name\tx\ty\tz\nC3\t-0.06\t0\t0.07\nC4\t0.06\t0\t0.07\n",
    '{"RecordingType": "epoched", "EpochLength": 1}',
    '{"EEGCoordinateSystem": "CapTrak", "EEGCoordinateUnits": "mm"}',
]
ENDINGS = ("channels.tsv", "events.tsv", "electrodes.tsv", "eeg.json", "coordsystem.json")


def check(path):
    """Move the file beside a recording of its own, so that no other one hides its faults."""
    folder = path.parent / path.stem
    if not (recording := folder / "sub-1_eeg.edf").exists():
        write_edf(recording, ["C3", "C4"])
        if "coordsystem" in path.name:
            (folder / "sub-1_electrodes.tsv").write_text(SEEDS[2])
    path.replace(folder / path.name)
    check_recording(recording)


if __name__ == "__main__":
    instrument()
    words = ["\t", "\n", '"', "n/a", "nan", "1e308", "-1", "[", "null", "@@"]
    fuzz_files([(f"sub-1_{x}", check) for x in ENDINGS], SEEDS, words, named=False)
