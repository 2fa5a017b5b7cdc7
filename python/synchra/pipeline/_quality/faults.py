"""Which faults a signal has, and whether they reach the frequencies that are measured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._messages import counted, listing
from ..._types import FloatArray
from .channels import Channels, judge_channels
from .survey import Survey

_MAINS = (50.0, 60.0)
#: A line of hum is this many times the spectrum beside it; twice that in so few windows, where
#: chance gives more.
_PROMINENCE, _FEW_WINDOWS = 5.0, 6
#: The share of a channel's power, in a band that is measured, from which a fault is named.
HUM, DRIFT, BLINKS = 0.1, 0.6, 0.3
#: The share of samples from which clipping is named.
CLIPPED = 0.001
#: A blink's spectrum is taken to be that of a Gaussian with this SD in seconds.
_BLINK_SD = 0.05
_FEWEST_BLINKS = 2
_WHY = {
    "large": "far larger than the others",
    "hiss": "noise at high frequencies",
    "unlike": "unlike all the others",
    "weak": "almost no signal",
}


class Reach(NamedTuple):
    """The frequencies and channels that can affect a measure."""

    fmin: float = 0.0
    fmax: float = np.inf
    #: The order of the Butterworth filter, both passes counted; 0 for sharp edges.
    order: int = 0
    rows: Sequence[int] | None = None

    def gain(self, frequencies: FloatArray, sfreq: float) -> FloatArray:
        """Return the share of each frequency's power that gets through."""
        if not self.order:
            return np.asarray((frequencies >= self.fmin) & (frequencies <= self.fmax), np.float64)
        edges = np.minimum([self.fmin, self.fmax], sfreq / 2)
        warped, (low, high) = (np.tan(np.pi * x / sfreq) for x in (frequencies, edges))
        with np.errstate(over="ignore"):
            beyond = (warped**2 - low * high) / (warped * (high - low))
            return np.asarray(1 / (1 + beyond ** (2 * self.order)))


class Fault(NamedTuple):
    """One kind of fault."""

    kind: str
    rows: list[int]
    #: What is wrong, and the option that mends it.
    problem: str
    advice: str


@dataclass(frozen=True)
class Quality:
    """The judgement of a survey."""

    survey: Survey

    @cached_property
    def lines(self) -> dict[float, FloatArray]:
        """Each mains frequency or harmonic, with its part of the survey's power."""
        frequencies, power, found = self.survey.frequencies, self.survey.power, {}
        half = max(1.0, 2 * frequencies[1])
        prominence = _PROMINENCE * (1 + (_FEW_WINDOWS / self.survey.amplitudes.shape[1]) ** 2)
        for line in sorted({base * k for base in _MAINS for k in range(1, 9)}):
            away = np.abs(frequencies - line)
            near, beside = away <= half, (away > half) & (away <= 5 * half)
            if line > self.survey.sfreq / 2 or not near.any() or not beside.any():
                continue
            floor = np.sort(power[:, beside])[:, [np.count_nonzero(beside) // 2]]
            stands_out = power[:, near].max(axis=1, keepdims=True) > prominence * floor
            if stands_out.any():
                found[line] = np.where(near & stands_out, np.maximum(power - floor, 0), 0)
        return found

    @cached_property
    def parts(self) -> dict[str, FloatArray]:
        """The part of the survey's power that hum, drift and blinks each make."""
        power, frequencies = self.survey.power, self.survey.frequencies
        shape = np.exp(-((2 * np.pi * _BLINK_SD * frequencies) ** 2))
        return {
            "hum": sum(self.lines.values(), np.zeros(power.shape)),
            "drift": power * (np.arange(len(frequencies)) == 0),
            "blinks": np.outer(self.survey.blinks.power, shape / shape.sum()),
        }

    @cached_property
    def channels(self) -> Channels:
        """The channels against each other."""
        return judge_channels(self.survey, self.parts["hum"])

    def share(self, part: FloatArray, reaches: Sequence[Reach] = (Reach(),)) -> FloatArray:
        """Return each channel's largest share of ``part`` in the power that a measure sees."""
        shares = np.zeros(len(part))
        for reach in reaches:
            gain = reach.gain(self.survey.frequencies, self.survey.sfreq)
            rows = slice(None) if reach.rows is None else list(reach.rows)
            with np.errstate(all="ignore"):
                shares[rows] = np.fmax(
                    shares[rows], part[rows] @ gain / (self.survey.power[rows] @ gain)
                )
        return np.minimum(shares, 1)

    def hum_frequencies(self, reaches: Sequence[Reach] = (Reach(),)) -> list[float]:
        """Return the lines that matter; of strong hum, the weaker harmonics too."""
        if not (self.share(self.parts["hum"], reaches) > HUM).any():
            return []
        return [x for x, part in self.lines.items() if self.share(part, reaches).max() > HUM / 10]

    def faults(self, reaches: Sequence[Reach] = (Reach(),)) -> list[Fault]:
        """Return the faults that can affect a measure of these reaches."""
        everything = range(len(self.survey.names))
        used = {row for x in reaches for row in (everything if x.rows is None else x.rows)}
        return [*self._of_channels(reaches, used), *self._of_the_signal(reaches)]

    def _of_channels(self, reaches: Sequence[Reach], used: set[int]) -> Iterator[Fault]:
        names, power = self.survey.names, self.survey.power
        live, scale = self.survey.live, self.survey.units[:, None] ** 2
        usual = scale * np.median((power / scale)[live], axis=0) if live.any() else 0
        reached = self.share(power - usual, reaches) > 0.5
        bad = {
            row: why
            for row, why in self.channels.bad.items()
            if row in used and (reached[row] or why in ("unlike", "weak"))
        }
        if bad:
            named = listing(f"{names[row]} ({_WHY[why]})" for row, why in bad.items())
            options = ",".join(names[row] for row in list(bad)[:8])
            mend = f"--clean or --interpolate rebuilds a bad channel; --exclude {options} drops it"
            yield Fault("noisy", [*bad], f"{counted(len(bad), 'noisy channel')}: {named}", mend)
        if pairs := [x for x in self.channels.bridges if used.issuperset(x)]:
            named = listing((f"{names[a]} with {names[b]}" for a, b in pairs), 4)
            mend = "--clean mends that, or --exclude one of each pair"
            rows = sorted({row for pair in pairs for row in pair})
            yield Fault("bridged", rows, f"bridged or duplicated channels: {named}", mend)
        clipped = self.survey.clipped * np.isin(range(len(names)), list(used))
        if rows := self._above(clipped, CLIPPED):
            what = f"up to {clipped.max():.1%} of the samples of {self._named(rows)} sit at a limit"
            mend = "--clean masks them, or --exclude the channel"
            yield Fault("clipping", rows, f"clipping: {what}", mend)

    def _of_the_signal(self, reaches: Sequence[Reach]) -> Iterator[Fault]:
        shares = {kind: self.share(part, reaches) for kind, part in self.parts.items()}

        def fault(kind: str, rows: list[int], what: str, mend: str) -> Fault:
            size = f"up to {shares[kind][rows].max():.0%} of the power measured"
            return Fault(kind, rows, f"{what} {size}, in {self._named(rows)}", mend)

        if lines := self.hum_frequencies(reaches):
            what = f"mains hum at {', '.join(f'{x:g}' for x in lines)} Hz makes"
            option = "--notch " + ",".join(f"{x:g}" for x in lines)
            if lines[-1] > self.survey.sfreq / 2 - 1:
                option = f"--lowpass {0.8 * lines[0]:g}"
            yield fault(
                "hum", self._above(shares["hum"], HUM), what, f"{option} or --clean removes it"
            )
        if rows := self._above(shares["drift"], DRIFT):
            yield fault(
                "drift", rows, "drift below 0.5 Hz makes", "--highpass 1 or --clean removes it"
            )
        blinks = self.survey.blinks
        if blinks.number >= _FEWEST_BLINKS and (rows := self._above(shares["blinks"], BLINKS)):
            rows.sort(key=lambda row: -blinks.power[row])
            what = f"blinks (about {60 * blinks.number / self.survey.seconds:.0f} a minute) make"
            yield fault("blinks", rows, what, "--clean or --ica removes them")

    def _above(self, shares: FloatArray, limit: float) -> list[int]:
        """Return the channels past the limit, the worst first."""
        return [row for row in np.argsort(-shares, kind="stable").tolist() if shares[row] > limit]

    def _named(self, rows: list[int]) -> str:
        return listing((self.survey.names[row] for row in rows), 4)
