"""The ways in which one run of the network is recorded."""

from typing import Any, NamedTuple

import numpy as np

from ..._types import FloatArray
from ...simulate import Connectome, LeadField, Sensors, lead_field

SFREQ = 250.0
SOURCES, SCALP, SLOWED = "sources", "scalp", "slower rhythm"
#: RMS in volts of the rhythm of uncoupled regions, and of the 1/f background.
_RMS = 15e-6
_FEW = ("F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2")
_USUAL = (*_FEW, "Fp1", "Fp2", "F7", "Fz", "F8", "T7", "Cz", "T8", "P7", "Pz", "P8")
_MANY = (
    *_USUAL,
    *("AF3", "AF4", "FC5", "FC1", "FC2", "FC6", "CP5", "CP1", "CP2", "CP6", "PO3", "PO4", "Oz"),
)


class Condition(NamedTuple):
    """How a recording differs from the usual one."""

    #: Further keywords of `scalp_eeg`.
    added: dict[str, Any] = {}  # noqa: RUF012
    #: RMS in volts of white noise in each channel.
    noise: float = 1e-6
    reference: str | None = None
    n_channels: int = len(_USUAL)
    #: The factor on the length of the windows.
    window: float = 1.0


#: What is changed, one thing at a time, to see how far it moves each measure.
CHANGES = {
    "sensor noise": Condition(noise=10e-6),
    "blinks": Condition({"blinks": 15}),
    "mains hum": Condition({"hum": 50}),
    "drift": Condition({"drift": 30e-6}),
    "noisy channel": Condition({"bad_channels": ["C3"]}),
    "average reference": Condition(reference="average"),
    "Cz reference": Condition(reference="Cz"),
    "half the window": Condition(window=0.5),
    "twice the window": Condition(window=2.0),
    f"{len(_FEW)} channels": Condition(n_channels=len(_FEW)),
    f"{len(_MANY)} channels": Condition(n_channels=len(_MANY)),
    SLOWED: Condition(),
}
CONDITIONS = {SOURCES: Condition(), SCALP: Condition(), **CHANGES}


class Head:
    """Records phases under each condition. With one seed, all have the same background and noise.

    "At the sources", each electrode's place is taken by the one region that it hears best.
    """

    def __init__(self, brain: Connectome) -> None:
        if brain.n_nodes < len(_USUAL):
            raise ValueError(
                f"connectome must have {len(_USUAL)} regions or more, got {brain.n_nodes}"
            )
        scalp = lead_field(brain, "10-20", channels=_MANY)
        sources = LeadField(np.eye(brain.n_nodes)[_nearest(scalp.gain)], list(_USUAL))
        self._sensors = {
            name: _sensors(sources if name == SOURCES else scalp, condition.added)
            for name, condition in CONDITIONS.items()
        }

    def record(self, name: str, phases: FloatArray, seed: int) -> tuple[FloatArray, list[str]]:
        """Return the samples and the names of the channels."""
        condition, sensors = CONDITIONS[name], self._sensors[name]
        data = np.empty((len(sensors.lead.ch_names), phases.shape[1]))
        sensors.record(phases, data, generator := np.random.default_rng(seed))
        data, names = data[: condition.n_channels], list(_MANY[: condition.n_channels])
        data += generator.normal(0, condition.noise, data.shape)
        if condition.reference == "average":
            return data - data.mean(axis=0), names
        if condition.reference:
            row = names.index(condition.reference)
            return np.delete(data - data[row], row, axis=0), names[:row] + names[row + 1 :]
        return data, names


def shifted(phases: FloatArray, hertz: float) -> FloatArray:
    """Raise every frequency alike. Differences of phase, and so the true synchrony, stay."""
    return phases + 2 * np.pi * hertz / SFREQ * np.arange(phases.shape[1])


def _nearest(gain: FloatArray) -> list[int]:
    regions: list[int] = []
    for row in gain[: len(_USUAL)]:
        regions.append(next(i for i in np.argsort(-row).tolist() if i not in regions))
    return regions


def _sensors(lead: LeadField, added: dict[str, Any]) -> Sensors:
    gain = lead.gain / np.abs(lead.gain).max()
    amplitude = _RMS / np.sqrt(np.square(gain).sum(axis=1).mean() / 2)
    return Sensors(lead, gain.shape[1], SFREQ, amplitude=amplitude, background=_RMS, **added)
