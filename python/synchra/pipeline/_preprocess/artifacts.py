"""Drop epochs of photic stimulation, outlying field power or large amplitude."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._errors import warn
from ..._messages import listing
from ..._types import BoolArray, FloatArray, IntArray
from ...io import Annotation, Recording
from .channels import LeftOut, labels_of
from .clean import has_blinks

if TYPE_CHECKING:
    from .steps import Preprocessing

_PHOTIC = re.compile(r"phot[io]|strob|(?<![a-z])(ips\b|(ps|flash)\W{0,2}\d+ ?hz)", re.IGNORECASE)
_DENIED = re.compile(r"\b(no|not|without|skipped|omitted)\b", re.IGNORECASE)
_BATCH = 2**20  # values


@dataclass(frozen=True)
class Epochs:
    """Consecutive epochs from the start of each segment; the last of a segment may be short."""

    starts: IntArray
    stops: IntArray
    onsets: FloatArray
    ends: FloatArray

    @classmethod
    def of(cls, recording: Recording, seconds: float) -> "Epochs":
        """Lay the grid over a recording."""
        length = min(max(round(seconds * recording.sfreq), 1), recording.n_times)
        parts = [(np.arange(x.start, x.stop, length), x) for x in recording.segments]
        starts = np.concatenate([own for own, _ in parts])
        stops = np.concatenate([np.minimum(own + length, x.stop) for own, x in parts])
        onsets = np.concatenate([x.onset + (own - x.start) / recording.sfreq for own, x in parts])
        return cls(starts, stops, onsets, onsets + (stops - starts) / recording.sfreq)

    @property
    def whole(self) -> BoolArray:
        """Which epochs have the full length."""
        return np.asarray(self.stops - self.starts == (self.stops - self.starts).max())

    def each(self, recording: Recording) -> Iterator[FloatArray]:
        """Yield the samples of every epoch, reading many at a time."""
        count = max(_BATCH // (len(recording.ch_names) * int((self.stops - self.starts).max())), 1)
        for i in range(0, len(self.starts), count):
            starts, stop = self.starts[i : i + count], int(self.stops[i : i + count][-1])
            yield from np.split(
                recording.load(int(starts[0]), stop), starts[1:] - starts[0], axis=1
            )

    def spans(self, chosen: BoolArray, description: str) -> list[Annotation]:
        """Return the chosen epochs as annotations, neighbours joined."""
        spans: list[list[float]] = []
        for onset, end in zip(
            self.onsets[chosen].tolist(), self.ends[chosen].tolist(), strict=True
        ):
            if spans and math.isclose(spans[-1][1], onset, rel_tol=1e-12):
                spans[-1][1] = end
            else:
                spans.append([onset, end])
        return [Annotation(onset, end - onset, description) for onset, end in spans]


def remove_artifacts(
    recording: Recording, steps: "Preprocessing", left_out: LeftOut
) -> tuple[Recording, dict[str, Any]]:
    """Mark photic stimulation and outlying epochs, and fit the ICA to the rest."""
    if steps.epoch * recording.sfreq < 2:
        raise ValueError(f"epoch must be at least {2 / recording.sfreq:g} s, got {steps.epoch:g}")
    epochs = Epochs.of(recording, steps.epoch)
    kept = np.ones(len(epochs.starts), dtype=bool)
    report: dict[str, Any] = {"epochs": {"length": steps.epoch, "count": len(kept)}}
    marks = list(recording.annotations)
    if steps.drop_photic:
        dropped, report["drop_photic"] = _photic(recording, epochs, steps, left_out)
        marks += epochs.spans(dropped, "BAD_photic")
        kept &= ~dropped
    if steps.reject_gfp:
        dropped, report["reject_gfp"] = _outlying(recording, epochs, kept, steps)
        marks += epochs.spans(dropped, "BAD_gfp")
        kept &= ~dropped
    usable = np.column_stack([epochs.starts, epochs.stops])[kept]
    if steps.ica or (steps.clean and has_blinks(recording)):
        recording, found = _components(recording, usable, steps, left_out)
        report |= found
    if steps.reject_uv:  # After the ICA, so that the blinks it has removed cost no epoch.
        dropped, report["reject_uv"] = _too_large(recording, epochs, kept, steps.reject_uv)
        marks += epochs.spans(dropped, "BAD_amplitude")
        kept &= ~dropped
    report["epochs"]["kept"] = int(kept.sum())
    if kept.mean() < 0.5:
        warn(f"{recording.name}: preprocessing drops {(~kept).sum()} of {len(kept)} epochs")
    return replace(recording, annotations=tuple(sorted(marks, key=lambda x: x.onset))), report


def _components(
    recording: Recording, usable: IntArray, steps: "Preprocessing", left_out: LeftOut
) -> tuple[Recording, dict[str, Any]]:
    """Remove components. If only cleaning wants that and it cannot be done, say so and go on."""
    from .ica import remove_components

    try:
        recording, found = remove_components(recording, usable, steps, left_out)
    except ValueError as error:
        if steps.ica:
            raise
        warn(f"{recording.name}: cleaning leaves the blinks in: {error}")
        return recording, {}
    return recording, {"ica": found}


def _too_large(
    recording: Recording, epochs: Epochs, kept: BoolArray, microvolts: float
) -> tuple[BoolArray, dict[str, Any]]:
    spans = 1e6 * np.array(
        [np.fmax.reduce(x, axis=1) - np.fmin.reduce(x, axis=1) for x in epochs.each(recording)]
    )
    over = (spans > microvolts) & kept[:, None]
    counts = {x: int(n) for x, n in zip(recording.ch_names, over.sum(axis=0), strict=True) if n}
    if not (kept & epochs.whole & ~over.any(axis=1) & np.isfinite(spans).any(axis=1)).any():
        worst = listing(sorted(counts, key=counts.__getitem__, reverse=True), 4)
        least = np.fmin.reduce(np.fmax.reduce(spans[epochs.whole], axis=1))
        raise ValueError(
            f"reject_uv={microvolts:g} would leave nothing of {recording.name}: its quietest epoch "
            f"spans {least:.3g} microvolts, most in {worst}"
        )
    dropped = np.asarray(over.any(axis=1))
    return dropped, {"dropped": np.flatnonzero(dropped).tolist(), "by_channel": counts}


def _photic(
    recording: Recording, epochs: Epochs, steps: "Preprocessing", left_out: LeftOut
) -> tuple[BoolArray, dict[str, Any]]:
    spans = [
        (onset, onset + duration)
        for onset, duration, text in recording.annotations
        if _PHOTIC.search(text) and not _DENIED.search(text) and not text.startswith("BAD")
    ]
    evidence = ["annotations"] if spans else []
    for label in labels_of([*recording.left_out, *recording.labels], "photic stimulation"):
        try:
            channel = left_out.open([label], same_rate=False)
        except ValueError as error:
            raise ValueError(f"drop_photic cannot read the photic channel: {error}") from None
        spans += _flashes(channel, steps.epoch)
        evidence.append(label)
    if not evidence:
        warn(f"{recording.name} has no photic channel or annotation; nothing is dropped as photic")
    dropped = np.zeros(len(epochs.starts), dtype=bool)
    stimulations, half = _joined(spans, steps.photic_pause), 0.5 / recording.sfreq
    for onset, end in stimulations:
        last = max(end - half, onset + half) + steps.photic_after * steps.epoch
        dropped |= (epochs.ends > onset + half) & (epochs.onsets < last)
    found = {"from": evidence, "stimulation": stimulations}
    return dropped, {**found, "dropped": np.flatnonzero(dropped).tolist()}


def _joined(spans: list[tuple[float, float]], pause: float) -> list[list[float]]:
    joined: list[list[float]] = []
    for onset, end in sorted(spans):
        if joined and onset <= joined[-1][1] + pause:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([onset, end])
    return joined


def _flashes(channel: Recording, seconds: float) -> list[tuple[float, float]]:
    """Return the epochs in which a photic channel leaves its resting level."""
    epochs = Epochs.of(channel, seconds)
    finite = (x[np.isfinite(x)] for x in epochs.each(channel))
    levels = np.array([np.quantile(x, [0, 0.5, 1]) if len(x) else [np.nan] * 3 for x in finite])
    if np.isnan(levels).all():
        return []
    low, middle, high = levels.T
    rest = np.nanmedian(middle)
    swing = np.maximum(high - rest, rest - low)
    noise = np.nanquantile(swing, 0.1)
    active = swing > max(5 * noise, 0.01 * np.nanmax(swing))
    if noise > 0 and not active.any():
        warn(
            f"{channel.name}: {channel.ch_names[0]} is never still, so flashes cannot be told "
            "from its noise; it drops nothing"
        )
    return list(zip(epochs.onsets[active].tolist(), epochs.ends[active].tolist(), strict=True))


def _field_power(epoch: FloatArray) -> tuple[float, ...]:
    """Return the count, mean, variance, least and peak of an epoch's global field power."""
    live = np.isfinite(epoch)
    if live.all():
        power = epoch.std(axis=0)
    else:
        enough = live.sum(axis=0) > 1
        power = np.nanstd(np.where(live, epoch, np.nan)[:, enough], axis=0)
    if not len(power):
        return (0, *[math.nan] * 4)
    return len(power), power.mean(), power.var(), power.min(), power.max()


def _outlying(
    recording: Recording, epochs: Epochs, kept: BoolArray, steps: "Preprocessing"
) -> tuple[BoolArray, dict[str, Any]]:
    if len(recording.ch_names) < 2:
        raise ValueError(f"reject_gfp needs two channels or more, and {recording.name} has one")
    counts, means, variances, least, peak = np.array([*map(_field_power, epochs.each(recording))]).T
    if steps.gfp_clean_epochs is None:
        intact = np.flatnonzero(kept & epochs.whole & (counts == epochs.stops - epochs.starts))
        count = max(round(steps.gfp_clean_fraction * len(intact)), 1)
        clean = np.sort(intact[np.argsort(peak[intact], kind="stable")[:count]])
    elif (clean := np.array(steps.gfp_clean_epochs)).max() >= len(kept):
        raise ValueError(
            f"gfp_clean_epochs must be below the {len(kept)} epochs of {recording.name}, "
            f"got {clean.max()}"
        )
    clean = clean[counts[clean] > 0]
    if not len(clean):
        raise ValueError(
            f"reject_gfp needs a clean epoch, and {recording.name} has none left whole"
        )
    mean = np.average(means[clean], weights=counts[clean])
    spread = variances[clean] + (means[clean] - mean) ** 2
    sd = math.sqrt(np.average(spread, weights=counts[clean]))
    limits = [float(mean - steps.gfp_sd * sd), float(mean + steps.gfp_sd * sd)]
    dropped = kept & ((least < limits[0]) | (peak > limits[1]))
    return dropped, {
        "clean": clean.tolist(),
        "limits": limits,
        "dropped": np.flatnonzero(dropped).tolist(),
    }
