"""A simulated cohort in the layout of the CAP Sleep Database."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ..._types import Seed
from ...io import region_channels, write_edf
from .._shared.channels import CAP_BIPOLAR
from .._shared.noise import in_band, mixed_noise
from .layout import CONTROLS, PATIENTS

_EPOCH, _SFREQ = 30, 100
_LABELS = (*CAP_BIPOLAR, "ROC-LOC", "EMG1-EMG2", "ECG1-ECG2")
#: Scoring starts some seconds after the recording does, and passes midnight.
_START, _LEAD = datetime(2006, 1, 1, 23, 54, 47), 47
#: One sleep cycle, as the stages and their shares of it.
_CYCLE = {"W": 0.1, "S1": 0.1, "S2": 0.25, "S3": 0.15, "S4": 0.2, "R": 0.2}
_LONGEST_CYCLE = 120
_DEPTH = {"S1": 1, "S2": 2, "S3": 3, "S4": 4}
_EVENTS = {"W": "SLEEP-S0", "R": "SLEEP-REM"}


def write_cap(
    folder: Path,
    *,
    controls: Sequence[str] = CONTROLS,
    patients: Sequence[str] = PATIENTS,
    n_epochs: int = 240,
    planted: bool = True,
    rng: Seed = 0,
) -> None:
    """Write an EDF file and a RemLogic export for each subject.

    If ``planted``, everyone's synchrony grows with the depth of sleep, and in S2 the patients'
    left channels gain synchrony at 9-12 Hz; the groups' usual levels are then matched, so that
    they differ in nothing else.
    """
    generator, n_times = np.random.default_rng(rng), _EPOCH * _SFREQ
    left = np.isin(_LABELS, region_channels(CAP_BIPOLAR, "left"))
    effect = left[:, None, None] * in_band(n_times, _SFREQ, 9, 12)
    levels = [generator.normal(0, 0.01, len(group)) for group in (controls, patients)]
    usual = 0.5 + np.concatenate([x - planted * x.mean() for x in levels])
    for number, name in enumerate([*controls, *patients]):
        stages = _stages(n_epochs, generator)
        share = usual[number] + generator.normal(0, 0.02, (n_epochs, 1))
        share += planted * 0.02 * np.array([[_DEPTH.get(stage, 0)] for stage in stages])
        gain = (planted and name in patients) * 0.25 * np.equal(stages, "S2")[:, None]
        lead = mixed_noise(np.full((len(_LABELS), 1, 1), 0.5), _LEAD * _SFREQ, _SFREQ, generator)
        data = np.hstack([lead, mixed_noise(share + gain * effect, n_times, _SFREQ, generator)])
        write_edf(folder / f"{name}.edf", data, _SFREQ, _LABELS, start_time=_START)
        text = _export(name, stages, with_position=number % 2 == 0)
        (folder / f"{name}.txt").write_text(text, encoding="utf-8", newline="\r\n")


def _stages(n_epochs: int, rng: np.random.Generator) -> list[str]:
    """Return sleep cycles of uneven length, with one epoch of movement and one unscored."""
    stages: list[str] = []
    while len(stages) < n_epochs:
        lengths = np.array([*_CYCLE.values()]) * rng.uniform(0.8, 1.2, len(_CYCLE))
        counts = np.ceil(lengths / lengths.sum() * min(0.8 * n_epochs, _LONGEST_CYCLE))
        stages += np.repeat([*_CYCLE], counts.astype(int)).tolist()
    return [*stages[: n_epochs - 2], "MT", "UNSCORED"]


def _export(name: str, stages: list[str], *, with_position: bool) -> str:
    """Return a scoring file that skips an epoch and has CAP phases among its stages."""
    rows = [["Sleep Stage", "Position", "Time [hh:mm:ss]", "Event", "Duration[s]", "Location"]]
    for i, stage in enumerate(stages):
        onset = _START + timedelta(seconds=_LEAD + i * _EPOCH)
        event = _EVENTS.get(stage, f"SLEEP-{stage}")
        if i != len(stages) // 3:
            rows.append([stage, "Supine", f"{onset:%H:%M:%S}", event, str(_EPOCH), "ROC-LOC"])
        if stage in _DEPTH and i % 3 == 0:
            onset += timedelta(seconds=11)
            rows.append([stage, "Supine", f"{onset:%H:%M:%S}", "MCAP-A1", "7", "EEG-F4-C4"])
    header = ["RemLogic Event Export", f"Patient:\t{name} (simulated)"]
    header += [f"Recording Date:\t{_START:%d/%m/%Y}", "", "Events Included:"]
    header += [*sorted({row[3] for row in rows[1:]}), ""]
    table = ["\t".join(row if with_position else [row[0], *row[2:]]) for row in rows]
    return "\n".join([*header, *table, ""])
