"""A simulated cohort like Demirer's: 19 electrodes at 125 Hz, responders and non-responders."""

from pathlib import Path

import numpy as np

from ..._types import FloatArray, Seed
from ...io import write_edf
from .._shared.noise import MICROVOLT, background, shaped_noise

#: Where the groups differ.
PLANTED = ("T3", "T4", "Pz")

_SFREQ = 125.0
#: How strongly each electrode follows a source that is common to all.
_GAINS = {
    **dict.fromkeys(("Fp1", "Fp2", "F7", "F8", "O1", "O2"), 0.3),
    **dict.fromkeys(("F3", "F4", "C3", "C4", "P3", "P4", "T5", "T6", "Fz", "Cz"), 2.0),
    **dict.fromkeys(PLANTED, 2.0),
}


def write_cohort(
    folder: Path,
    *,
    sizes: tuple[int, int] = (20, 14),
    duration: float = 350.0,
    effect: float = 1.0,
    rng: Seed = 0,
) -> None:
    """Write an EDF file for each responder and non-responder, and groups.csv.

    In non-responders the `PLANTED` electrodes lose the share ``effect`` of their coupling to the
    rest for one second in five, which raises their index. With 0 the groups do not differ.
    """
    generator = np.random.default_rng(rng)
    groups = generator.permutation(np.repeat(["responder", "non-responder"], sizes))
    lines = ["subject,group"]
    folder.mkdir(parents=True, exist_ok=True)
    for number, group in enumerate(groups, 1):
        loss = effect * (group == "non-responder")
        data = _signals(generator, int(np.ceil(duration) * _SFREQ), loss)
        write_edf(folder / f"patient{number:02}.edf", data, _SFREQ, list(_GAINS))
        lines.append(f"patient{number:02},{group}")
    (folder / "groups.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _signals(rng: np.random.Generator, n_times: int, loss: float) -> FloatArray:
    gains = np.array([*_GAINS.values()]) * rng.lognormal(0, 0.15, len(_GAINS))
    lapses = np.outer(np.isin([*_GAINS], PLANTED), np.arange(n_times) // _SFREQ % 5 == 2)
    coupling = gains[:, None] * (1 - loss * lapses)
    sources = shaped_noise(rng, len(gains) + 1, n_times, _SFREQ, background)
    return np.asarray(
        20 * MICROVOLT * (sources[1:] + coupling * sources[0]) / np.hypot(1, coupling)
    )
