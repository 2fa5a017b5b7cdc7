"""A simulated cohort in the layout of EEG During Mental Arithmetic Tasks."""

from pathlib import Path

import numpy as np

from ..._types import Seed
from ...io import region_channels, write_edf
from .._shared.channels import TEN_TWENTY
from .._shared.noise import in_band, mixed_noise
from .layout import CONDITIONS, TABLE

_LABELS = (*(f"EEG {name}" for name in TEN_TWENTY), "EEG A2-A1", "ECG ECG")
_COLUMNS = "Subject,Age,Gender,Recording year,Number of subtractions,Count quality"
_PADDING = 2


def write_eegmat(
    folder: Path,
    *,
    n_good: int = 26,
    n_poor: int = 10,
    duration: int = 60,
    sfreq: int = 500,
    planted: bool = True,
    rng: Seed = 0,
) -> None:
    """Write two EDF files a subject, which end in constant padding, and the table of subjects.

    If ``planted``, the good counters' frontal channels lose synchrony at 9-12 Hz in the task.
    """
    generator, n_times, rows = np.random.default_rng(rng), duration * sfreq, [_COLUMNS]
    frontal = np.isin(_LABELS, region_channels(_LABELS[: len(TEN_TWENTY)], "frontal"))
    effect = frontal[:, None, None] * in_band(n_times, sfreq, 9, 12)
    for number, good in enumerate(generator.permutation([1] * n_good + [0] * n_poor)):
        name, usual = f"Subject{number:02d}", generator.uniform(0.6, 0.75)
        for condition, suffix in CONDITIONS.items():
            drop = 0.2 if planted and good and condition == "task" else 0.0
            share = usual + generator.normal(0, 0.02) - drop * effect
            data = np.pad(
                mixed_noise(share, n_times, sfreq, generator), [(0, 0), (0, _PADDING * sfreq)]
            )
            write_edf(folder / f"{name}_{suffix}.edf", data, sfreq, _LABELS)
        age, subtractions = generator.integers(17, 27), generator.uniform(1, 10) + 15 * good
        rows.append(f"{name},{age},{'FM'[number % 2]},2011,{subtractions:.2f},{good}")
    (folder / TABLE).write_text("\n".join([*rows, ""]), encoding="utf-8")
