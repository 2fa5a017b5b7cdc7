"""A simulated cohort in the layout of the TUH EEG Epilepsy Corpus, with a clinical table."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._types import FloatArray, Seed
from ...io import electrode_positions, write_edf
from .._shared.channels import TEN_TWENTY
from .._shared.noise import MICROVOLT, shaped_noise

#: Where generalized seizures add fast activity, and where age adds alpha.
FRONTAL, POSTERIOR = ("F3", "F4", "Fz", "F7", "F8"), ("P3", "P4", "Pz", "O1", "O2")

#: Folder, reference, photic label, further channels and rate of two kinds of file.
_MONTAGES = (
    ("01_tcp_ar", "REF", "PHOTIC-REF", ("EEG A1-REF", "EEG A2-REF", "EEG EKG1-REF", "IBI"), 250),
    ("02_tcp_le", "LE", "PHOTIC PH", ("EEG A1-LE", "EEG A2-LE", "EEG EKG-LE", "EEG 30-LE"), 256),
)
_SHARES = {
    "barbiturate": 0.15,
    "benzodiazepine": 0.2,
    "antipsychotic": 0.2,
    "antidepressant": 0.2,
    "stroke": 0.25,
    "degenerative": 0.15,
    "psychiatric": 0.2,
    "neurodevelopmental": 0.15,
    "other_brain_disorder": 0.2,
}


def write_cohort(
    folder: Path, *, n_subjects: int = 30, duration: int = 72, effect: float = 1.0, rng: Seed = 0
) -> None:
    """Write each patient's EDF files, and clinical.csv.

    Generalized seizures flatten the `FRONTAL` spectrum, which raises entropy at fine scales. Age
    adds `POSTERIOR` alpha, which raises it at middle ones. ``effect`` scales both. Every recording
    has blinks, one movement, and photic stimulation from 12 to 6 s before its end.
    """
    generator = np.random.default_rng(rng)
    table = _clinical(generator, n_subjects)
    for i, row in enumerate(table.to_dict("records")):
        montage, reference, photic, others, sfreq = _MONTAGES[i % 4 == 3]
        fast, alpha = effect * row["generalized_seizures"], effect * row["age"] / 90
        scalp = _scalp(generator, duration * sfreq, sfreq, fast, alpha)
        rest = generator.normal(0, 10 * MICROVOLT, (len(others), scalp.shape[1]))
        flashes = np.zeros(scalp.shape[1])
        flashes[-12 * sfreq : -6 * sfreq : sfreq // 10] = 1000 * MICROVOLT
        data = np.vstack([scalp, rest, flashes])
        labels = [*(f"EEG {name.upper()}-{reference}" for name in TEN_TWENTY), *others, photic]
        epilepsy = row["generalized_seizures"] or row["focal_seizures"]
        group, name = "00_epilepsy" if epilepsy else "01_no_epilepsy", row["subject"]
        session = folder / group / name / "s001_2012" / montage
        session.mkdir(parents=True)
        if i % 5 == 0:
            write_edf(session / f"{name}_s001_t000.edf", data[:, : 6 * sfreq], sfreq, labels)
        write_edf(session / f"{name}_s001_t001.edf", data, sfreq, labels)
    table.to_csv(folder / "clinical.csv", index=False)


def _clinical(rng: np.random.Generator, n: int) -> pd.DataFrame:
    def some(share: float) -> Any:
        return (rng.permutation(n) < max(share * n, 3)).astype(int)

    # Seizure types take turns by age, which keeps the two planted effects apart.
    age = rng.permutation(np.linspace(7, 91, n).round().astype(int))
    seizures = age.argsort().argsort() % 6
    return pd.DataFrame(
        {
            "subject": [f"aaaasi{chr(97 + i // 26)}{chr(97 + i % 26)}" for i in range(n)],
            "age": age,
            "sex": np.where(some(0.55), "F", "M"),
            "generalized_seizures": (seizures % 3 == 1).astype(int),
            "focal_seizures": (seizures == 3).astype(int),
            "antiepileptic": some(0.35),
            "other_medications": rng.poisson(age / 15) * some(0.6),
            **{name: some(share) for name, share in _SHARES.items()},
        }
    )


def _scalp(
    rng: np.random.Generator, n_times: int, sfreq: int, fast: float, alpha: float
) -> FloatArray:
    n, times = len(TEN_TWENTY), np.arange(n_times) / sfreq
    slopes = rng.normal(1, 0.04, n) - 0.35 * fast * np.isin(TEN_TWENTY, FRONTAL)
    peaks = rng.lognormal(-2.3, 0.15, n) + 0.5 * alpha * np.isin(TEN_TWENTY, POSTERIOR)
    centre = rng.normal(10, 0.3)

    def spectrum(f: FloatArray) -> FloatArray:
        peak = np.outer(peaks, np.exp(-0.5 * (f - centre) ** 2))
        return np.asarray((1 + f) ** -slopes[:, None] + peak)

    # ICA needs sources that are not Gaussian; these wax and wane.
    swell = 1 + 0.8 * np.sin(np.outer(rng.uniform(4, 10, n), times) + rng.uniform(0, 7, (n, 1)))
    sources = shaped_noise(rng, n, n_times, sfreq, spectrum) * swell
    xy = electrode_positions(TEN_TWENTY)
    data = 15 * np.exp(-((xy[:, None] - xy) ** 2).sum(axis=-1) / 0.08) @ sources
    blinks = np.exp(-0.5 * (((times + rng.uniform(0, 3)) % 3 - 1.5) / 0.08) ** 2)
    data += 60 * np.outer(np.exp(-((xy - [0, 0.9]) ** 2).sum(axis=1) / 0.3), blinks)
    movement = np.exp(-0.5 * ((times - 10) / 0.15) ** 2) * np.sin(2 * np.pi * 5 * times)
    data += 300 * np.outer(rng.normal(size=n), movement)
    return np.asarray(data * MICROVOLT)
