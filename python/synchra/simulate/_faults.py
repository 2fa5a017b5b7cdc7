"""What real EEG holds beside the rhythm: a 1/f background, artefacts and bad channels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .. import _checks
from .._messages import listing
from .._types import FloatArray

#: Onset, duration and description.
Mark: TypeAlias = tuple[float, float, str]
BadChannels: TypeAlias = str | Sequence[str] | Mapping[str, str]

#: Below this frequency the background's spectrum is level; above that one, drift's falls.
_KNEE, _DRIFT_CORNER = 0.5, 0.1
_BLINK_SECONDS = 0.3
#: Within this many metres of the nasion a blink has its whole size.
_NEAR_EYES = 0.05
#: A noisy channel's noise, over the median RMS of the channels.
_NOISY = 5.0
_SHAPES = {"exponent": "background", "blink_amplitude": "blinks", "hum_amplitude": "hum"}


@dataclass(kw_only=True)
class Faults:
    """The keywords of `scalp_eeg` that add something, which describes them."""

    background: float = 0.0
    exponent: float = 1.0
    blinks: float = 0.0
    blink_amplitude: float = 150e-6
    hum: float | None = None
    hum_amplitude: float = 20e-6
    drift: float = 0.0
    bad_channels: BadChannels = ()

    def check(self, names: Sequence[str], sfreq: float) -> None:
        """Refuse what cannot be added to these channels at this rate."""
        for name in ("background", "blink_amplitude", "hum_amplitude", "drift"):
            if (volts := _checks.number(name, getattr(self, name), least=0)) > 0.1:
                raise ValueError(f"{name} is in volts, and must be at most 0.1, got {volts:g}")
        if _checks.number("exponent", self.exponent, least=0) > 6:
            raise ValueError(f"exponent must be from 0 to 6, got {self.exponent}")
        if _checks.number("blinks", self.blinks, least=0) > 100:
            raise ValueError(f"blinks must be at most 100 a minute, got {self.blinks}")
        if self.hum is not None and _checks.positive("hum", self.hum) >= sfreq / 2:
            raise ValueError(f"hum must be below half of sfreq, {sfreq / 2:g} Hz, got {self.hum}")
        for name, kind in _SHAPES.items():
            if getattr(self, name) != getattr(Faults, name) and not getattr(self, kind):
                raise ValueError(f"{name} has no effect without {kind}")
        self._bad_rows(names)

    def add(
        self,
        data: FloatArray,
        sfreq: float,
        lead: tuple[FloatArray, Sequence[str], FloatArray | None],
        generator: np.random.Generator,
    ) -> list[Mark]:
        """Add them in place. ``lead`` is the gains, the names, and each channel's way to the eyes.

        Each kind has a random stream of its own, so that it is the same with or without the others.
        """
        gain, names, distances = lead
        if not (self.background or self.blinks or self.hum or self.drift or self._bad_rows(names)):
            return []
        brain, eyes, mains, skin, contact = generator.spawn(5)
        usual, whole = float(np.median(data.std(axis=1))), []
        if self.background:
            _add_background(data, sfreq, gain, self.background, self.exponent, brain)
            whole.append(f"background of {_microvolts(self.background)}, 1/f^{self.exponent:g}")
        if self.hum:
            _add_hum(data, self.hum / sfreq, self.hum_amplitude, mains)
            whole.append(f"hum of {_microvolts(self.hum_amplitude)} at {self.hum:g} Hz")
        if self.drift:
            for row in data:
                row += self.drift * _coloured(skin, row.size, sfreq, _DRIFT_CORNER, 4)
            whole.append(f"drift of {_microvolts(self.drift)}")
        marks = [] if distances is None else list(self._blink(data, sfreq, distances, eyes))
        for i, kind in self._bad_rows(names).items():
            size = _NOISY * np.hypot(usual, self.background)
            data[i] = 0 if kind == "flat" else data[i] + contact.normal(0, size, data.shape[1])
            whole.append(f"{kind} channel {names[i]}")
        return [(0.0, data.shape[1] / sfreq, text) for text in whole] + marks

    def _blink(
        self, data: FloatArray, sfreq: float, distances: FloatArray, eyes: np.random.Generator
    ) -> Iterator[Mark]:
        """Put one blink at a random time in each of equal stretches, so that none overlap."""
        n_times, length = data.shape[1], max(round(_BLINK_SECONDS * sfreq), 1)
        shape = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
        sizes = self.blink_amplitude * (_NEAR_EYES / np.maximum(distances, _NEAR_EYES)) ** 2
        count = min(max(round(self.blinks * n_times / sfreq / 60), 1), n_times // length)
        for k in range(count):
            first, last = k * n_times // count, (k + 1) * n_times // count - length
            start = int(eyes.integers(first, last + 1))
            data[:, start : start + length] += np.outer(sizes, shape)
            yield start / sfreq, length / sfreq, "blink"

    def _bad_rows(self, names: Sequence[str]) -> dict[int, str]:
        given: Any = (
            [self.bad_channels] if isinstance(self.bad_channels, str) else self.bad_channels
        )
        if not isinstance(given, Mapping | Sequence | np.ndarray):
            raise TypeError(f"bad_channels must be a list of names or a dict, got {given!r}")
        kinds = given if isinstance(given, Mapping) else dict.fromkeys(given, "noisy")
        rows = {name.lower(): i for i, name in enumerate(names)}
        if unknown := [str(name) for name in kinds if str(name).lower() not in rows]:
            raise ValueError(
                f"bad_channels must be among {listing(names, 32)}, got {listing(unknown)}"
            )
        return {
            rows[name.lower()]: _checks.choice(f"bad_channels[{name!r}]", kind, ("noisy", "flat"))
            for name, kind in kinds.items()
        }


def _microvolts(volts: float) -> str:
    return f"{1e6 * volts:g} uV"


def _coloured(
    generator: np.random.Generator, n_times: int, sfreq: float, knee: float, exponent: float
) -> FloatArray:
    """Return Gaussian noise of unit RMS whose power falls as f^-exponent above the knee."""
    amplitudes = np.maximum(np.fft.rfftfreq(n_times, 1 / sfreq), knee) ** (-exponent / 2)
    amplitudes[0] = 0
    white = generator.standard_normal(2 * amplitudes.size).view(np.complex128)
    noise = np.fft.irfft(white * amplitudes, n_times)
    return np.asarray(noise / noise.std())


def _add_background(
    data: FloatArray,
    sfreq: float,
    gain: FloatArray,
    rms: float,
    exponent: float,
    generator: np.random.Generator,
) -> None:
    """Give each region noise of its own, which the head mixes as it does the rhythm."""
    gain = gain * (rms / np.sqrt(np.square(gain).sum(axis=1).mean()))
    for first in range(0, gain.shape[1], 16):
        part = gain[:, first : first + 16]
        sources = [_coloured(generator, data.shape[1], sfreq, _KNEE, exponent) for _ in part.T]
        data += part @ np.array(sources)


def _add_hum(
    data: FloatArray, cycles: float, amplitude: float, generator: np.random.Generator
) -> None:
    """Add one sine, of which each electrode picks up more or less."""
    angle = 2 * np.pi * (cycles * np.arange(data.shape[1]) + generator.random())
    data += np.outer(amplitude * generator.uniform(0.5, 1.5, len(data)), np.sin(angle))
