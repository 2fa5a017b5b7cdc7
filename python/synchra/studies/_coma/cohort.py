"""A simulated cohort in the layout of the I-CARE database."""

from collections import Counter
from pathlib import Path

import numpy as np

from ..._types import FloatArray, Seed
from .._shared.channels import TEN_TWENTY
from .._shared.noise import mixed_noise

#: The first patient recovers, and has a record in every hour.
_EXAMPLE = 470
_SFREQ, _BLOCK, _HOUR = 100, 20, 3600
_FIRST_HOUR, _LAST_HOUR = 4, 18


def write_icare(
    folder: Path,
    *,
    n_good: int = 15,
    n_poor: int = 25,
    minutes: int = 10,
    example_minutes: int = 60,
    planted: bool = True,
    rng: Seed = 0,
) -> None:
    """Write a folder for each patient, with the patient file and WFDB records.

    The patients of CPC 1 and 5 have a minute of hour 4, and ``minutes`` of hour 18 in two records
    with a gap between. Three more patients miss the criteria of Diambra et al. 2026. If
    ``planted``, synchrony falls from hour to hour in those of CPC 1, but every eighth patient of
    a group behaves like the other. The levels are set to fill the two ranges of their figure 5.
    """
    generator, seen = np.random.default_rng(rng), Counter[int]()
    stays = [(1, _hourly(example_minutes))]
    others = generator.permutation([1] * (n_good - 1) + [5] * n_poor).tolist()
    stays += [(cpc, _sparse(_FIRST_HOUR, _LAST_HOUR, minutes)) for cpc in others]
    stays += [(3, _sparse(4, 18, 1)), (1, _sparse(9, 18, 1)), (5, _sparse(4, 12, 1))]
    for number, (cpc, spans) in enumerate(stays, _EXAMPLE):
        home = folder / "training" / f"{number:04d}"
        home.mkdir(parents=True)
        (home / f"{home.name}.txt").write_text(_patient_file(home.name, cpc), encoding="utf-8")
        seen[cpc] += 1
        improves = planted and (cpc == 1) != (seen[cpc] % 8 == 0)
        usual = generator.uniform(0.85, 0.93)
        for segment, (start, stop) in enumerate(spans, 1):
            hours = np.arange(start, stop, _BLOCK)[:, None] / _HOUR
            share = usual + generator.normal(0, 0.015, hours.shape)
            share -= improves * 0.24 * hours / _LAST_HOUR
            labels = generator.permutation([*TEN_TWENTY, *["Fpz"] * (number % 2)]).tolist()
            share = np.broadcast_to(share, (len(labels), *share.shape))
            data = mixed_noise(share, _BLOCK * _SFREQ, _SFREQ, generator)
            stem = f"{home.name}_{segment:03d}_{start // _HOUR:03d}"
            _write_record(home / f"{stem}_EEG", data, labels, start, generator)
            if segment == 1:
                _write_record(home / f"{stem}_ECG", data[:1], ["ECG"], start, generator)


def _hourly(minutes: int) -> list[tuple[int, int]]:
    """Return (start, stop) in seconds of the end of every hour; half of hour 6 is lost."""
    lengths = {h: minutes * (30 if h == 6 else 60) for h in range(_FIRST_HOUR, _LAST_HOUR + 1)}
    return [((h + 1) * _HOUR - n // _BLOCK * _BLOCK, (h + 1) * _HOUR) for h, n in lengths.items()]


def _sparse(first: int, last: int, minutes: int) -> list[tuple[int, int]]:
    """Return the last minute of hour ``first``, and both ends of hour ``last``."""
    half = -(-minutes * 30 // _BLOCK) * _BLOCK
    early, start, stop = (first + 1) * _HOUR, last * _HOUR, (last + 1) * _HOUR
    return [(early - 60, early), (start, start + half), (stop - half, stop)]


def _patient_file(name: str, cpc: int) -> str:
    return (
        f"Patient: {name}\nHospital: simulated\nAge: 60\nSex: Female\nROSC: nan\nOHCA: True\n"
        f"Shockable Rhythm: nan\nTTM: 33\nOutcome: {'Good' if cpc < 3 else 'Poor'}\nCPC: {cpc}\n"
    )


def _write_record(
    path: Path, data: FloatArray, labels: list[str], start: int, rng: np.random.Generator
) -> None:
    """Write 16-bit samples as MATLAB 4, each channel with its own gain and a large baseline."""
    from scipy.io import savemat

    gains = rng.uniform(3_000, 32_000, len(data)) / np.abs(data).max(axis=1)
    samples = np.rint(data * gains[:, None]).astype(np.int16)
    savemat(path.with_suffix(".mat"), {"val": samples}, format="4")
    lines = [f"{path.name} {len(data)} {_SFREQ} {data.shape[1]}"]
    for row, gain, label in zip(samples, gains * 1e-6, labels, strict=True):
        scale = f"{gain}({rng.integers(-200_000, 200_000)})/nu"
        checksum = row.sum(dtype=np.int16)
        lines.append(f"{path.name}.mat 16+24 {scale} 16 0 {row[0]} {checksum} 0 {label}")
    end = start + data.shape[1] // _SFREQ - 1
    lines += [
        "#Utility frequency: 50",
        f"#Start time: {_clock(start)}",
        f"#End time: {_clock(end)}",
    ]
    path.with_suffix(".hea").write_text("\n".join([*lines, "#Simulated", ""]), encoding="utf-8")


def _clock(seconds: int) -> str:
    return f"{seconds // _HOUR}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
