"""A simulated cohort in the layout of the CHB-MIT Scalp EEG Database."""

from pathlib import Path

import numpy as np

from ..._types import FloatArray, Seed
from ...io import write_edf
from .._shared.channels import ACROSS, WITHIN
from .._shared.noise import MICROVOLT, background, shaped_noise

_SFREQ = 256
_CHAINS = (
    ("FP1-F7", "F7-T7", "T7-P7", "P7-O1"),
    ("FP1-F3", "F3-C3", "C3-P3", "P3-O1"),
    ("FP2-F4", "F4-C4", "C4-P4", "P4-O2"),
    ("FP2-F8", "F8-T8", "T8-P8", "P8-O2"),
    ("FZ-CZ", "CZ-PZ"),
    ("P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "T8-P8"),
)
#: The database's two usual lists of channels; the second has dummies between the chains.
_PLAIN = tuple(label for chain in _CHAINS for label in chain)
_SPACED = tuple(label for i in (0, 1, 4, 2, 3, 5) for label in ("-", *_CHAINS[i]))[1:]
#: Leading and lagging channels, band in hertz, seconds from onset to its start, and gain.
_COUPLINGS = ((ACROSS, (4, 8), 0, 0.3), (WITHIN, (13, 30), 15, 0.14))
_AFTER = 110


def write_cohort(
    folder: Path,
    *,
    n_patients: int = 7,
    n_seizures: int = 2,
    onset: int = 610,
    effect: float = 1.0,
    rng: Seed = 0,
) -> None:
    """Write a folder for each case, with its summary and an EDF file for each seizure.

    A seizure begins about ``onset`` seconds into its file. While it lasts, mirror channels share
    lagged theta activity; 15 s later, and for as long, channels on one side share lagged beta.
    ``effect`` scales both. The last patient is chb24, whose summary has no clock times, and the
    first has a further seizure as chb21.
    """
    generator = np.random.default_rng(rng)
    counts = dict.fromkeys([*range(1, n_patients), 24], n_seizures) | {21: 1}
    for number, count in counts.items():
        case, typical = f"chb{number:02}", generator.integers(22, 45)
        (folder / case).mkdir(parents=True)
        lines = [f"Data Sampling Rate: {_SFREQ} Hz", "*" * 25, ""]
        for i in range(count):
            name, labels = f"{case}_{i + 1:02}.edf", _SPACED if i else _PLAIN
            start, length = onset + generator.integers(10), typical + generator.integers(8)
            data = _signals(generator, labels, int(start), int(length), effect)
            write_edf(folder / case / name, data, _SFREQ, labels)
            if i < 2:
                heading = "Channels changed:" if i else "Channels in EDF Files:"
                channels = (f"Channel {k}: {label}" for k, label in enumerate(labels, 1))
                lines += [heading, "*" * len(heading), *channels, ""]
            clock = [] if number == 24 else _clock(23 + i, data.shape[1] // _SFREQ)
            word = "Seizure" if number % 2 else "Seizure 1"
            lines += [f"File Name: {name}", *clock, "Number of Seizures in File: 1"]
            lines += [f"{word} Start Time: {start} seconds"]
            lines += [f"{word} End Time: {start + length} seconds", ""]
        (folder / case / f"{case}-summary.txt").write_text("\n".join(lines), encoding="ascii")


def _clock(hour: int, seconds: int) -> list[str]:
    """Return a file's times as the summaries write them, with hours past 24."""
    end = f"{hour + seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return [f"File Start Time: {hour}:00:00", f"File End Time: {end}"]


def _signals(
    rng: np.random.Generator, labels: tuple[str, ...], start: int, length: int, effect: float
) -> FloatArray:
    names = list(dict.fromkeys(_PLAIN))
    n_times = -(-(start + length + _AFTER) // 32) * 32 * _SFREQ
    noise = shaped_noise(rng, len(names) + 1, n_times, _SFREQ, background)
    rows = dict(zip(names, noise[1:] + 0.4 * noise[0], strict=True))
    for pairs, band, delay, gain in _COUPLINGS:
        span = slice((start + delay) * _SFREQ, (start + delay + length) * _SFREQ)
        shared = effect * gain * _band_noise(rng, len(pairs), length * _SFREQ, band)
        lag = round(_SFREQ / (2 * sum(band)))  # A quarter of the mean period.
        for (first, second), source in zip(pairs, shared, strict=True):
            rows[first][span] += source
            rows[second][span] += np.roll(source, lag)
    rows |= {"P7-T7": -rows["T7-P7"], "-": np.zeros(n_times)}
    return np.asarray(30 * MICROVOLT * np.array([rows[label] for label in labels]))


def _band_noise(
    rng: np.random.Generator, n_rows: int, n_times: int, band: tuple[int, int]
) -> FloatArray:
    return shaped_noise(
        rng, n_rows, n_times, _SFREQ, lambda f: 1.0 * (f >= band[0]) * (f < band[1])
    )
