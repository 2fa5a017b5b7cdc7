"""From a scorer's annotations to epochs: which of them are stages, and how long an epoch is."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from ..._errors import warn
from ..._messages import listing
from ..._types import FloatArray, IntArray
from .._annotations.meaning import is_join, says_bad
from .._recording import Annotation
from .stages import STAGES, Codes, says_stage, stage_code, stage_name

MOST_EPOCHS = 10**6
#: The share of an epoch by which rounded times may be off.
SLACK = 0.02
#: Seconds. BrainVision gives every marker the length of a sample, which is no duration.
_INSTANT = 0.25
#: Seconds by which an annotation may miss the start of an epoch and yet be taken for a stage.
_ON_GRID = 0.05
#: Stands for the stage of a stretch that is scored in words that we do not know.
_UNKNOWN = ""
_NO_STAGE = re.compile(r"lights?[ _-]?(on|off|out)|record|arous|position", re.IGNORECASE)


def stage_spans(
    annotations: Iterable[Annotation], epoch: float | None, codes: Codes
) -> list[Annotation]:
    """Return the annotations that are stages, each described by its stage.

    ``Artifact`` or ``2`` may be a stage or an event. It is a stage if it stands where one would.
    """
    by_text: dict[str, list[Annotation]] = defaultdict(list)
    for onset, duration, text in annotations:
        by_text[text].append(Annotation(onset, duration, text))
    names = {text: stage_name(text, codes) for text in by_text}
    vague = {x for x in names if names[x] in ("MT", "unscored") and not says_stage(x)}
    plain = {x: stage for x, stage in names.items() if stage and x not in vague}
    if not (plain := plain or {x: stage for x, stage in names.items() if stage}):
        has = listing(f"{text!r:.40} ({len(x)})" for text, x in by_text.items())
        raise ValueError(f"no annotation names a sleep stage; there are {has or 'none'}")
    sure = _tidy(x._replace(description=plain[text]) for text in plain for x in by_text[text])
    grid = epoch or _fitting_epoch(sure) or 30.0
    others = {text: _stage_like(x, sure, grid) for text, x in by_text.items() if text not in plain}
    numbered = {"W", "REM"} <= set(plain.values()) and not codes
    found, unknown = list(sure), []
    for text, own in others.items():
        digit = f"N{stage_code(text)}" if numbered else _UNKNOWN
        stage = names[text] or (digit if digit in STAGES else _UNKNOWN)
        found += [x._replace(description=stage) for x in own]
        unknown += [repr(text[:40])] * bool(own and stage == _UNKNOWN)
    if unknown:
        warn(
            f"the epochs scored as {listing(unknown)} are left out of the hypnogram, being none "
            f"of {', '.join(STAGES)}; codes={{{unknown[0]}: 'N2'}} gives such a label a stage"
        )
    return found


def _stage_like(marks: list[Annotation], sure: list[Annotation], epoch: float) -> list[Annotation]:
    """Return those among the marks of one text that are meant as stages."""
    text = marks[0].description
    if says_stage(text):
        return marks
    if stage_name(text):
        return [x for x in marks if _in_place([x], sure, epoch)]
    event = says_bad(text) or is_join(text) or _NO_STAGE.search(text)
    return marks if not event and _in_place(marks, sure, epoch) else []


def _in_place(marks: Sequence[Annotation], sure: Sequence[Annotation], epoch: float) -> bool:
    """Tell whether all marks start an epoch that has no stage, and are as long as stages are."""
    for onset, duration, _ in marks:
        at = bisect_right(sure, onset + _ON_GRID, key=lambda x: x.onset)
        near = sure[max(at - 1, 0) : at + 1]
        if at and onset < near[0].onset + max(near[0].duration, epoch) - _ON_GRID:
            return False
        if not any(_is_multiple(onset - x.onset, epoch) for x in near):
            return False
        if not (_is_multiple(duration, epoch) if duration > _INSTANT else not near[0].duration):
            return False
    return True


def _is_multiple(seconds: float, epoch: float) -> bool:
    return abs((seconds + epoch / 2) % epoch - epoch / 2) < _ON_GRID


def _tidy(spans: Iterable[Annotation]) -> list[Annotation]:
    """Return the spans in order and each once."""
    spans = list(spans)
    if not all(np.isfinite(x.onset) and x.duration >= 0 for x in spans):
        raise ValueError("a stage has an onset that is not finite, or a negative duration")
    return sorted({x if x.duration > _INSTANT else x._replace(duration=0.0) for x in spans})


def _with_lengths(spans: list[Annotation]) -> list[Annotation]:
    """Let a stage without a duration last until the next; the last keeps none.

    In a list of every epoch, and not of the changes alone, a longer step is a gap.
    """
    steps = np.diff([x.onset for x in spans])
    usual, last = float(np.median(steps)) if len(steps) else 0.0, 0.0
    repeats = any(a.description == b.description for a, b in pairwise(spans))
    if repeats and np.mean(np.abs(steps - usual) <= SLACK * usual) >= 0.8:
        steps, last = np.where(steps > usual * (1 + SLACK), usual, steps), usual
    lengths = zip(spans, [*steps.tolist(), last], strict=True)
    return [x if x.duration else x._replace(duration=step) for x, step in lengths]


def _merged(spans: list[Annotation]) -> list[Annotation]:
    """Join the spans of one stage that follow each other, as in a list of every second."""
    runs = spans[:1]
    for span in spans[1:]:
        onset, duration, stage = runs[-1]
        if stage == span.description and abs(onset + duration - span.onset) < _ON_GRID:
            runs[-1] = Annotation(onset, span.onset + span.duration - onset, stage)
        else:
            runs.append(span)
    return runs


def _counts(spans: list[Annotation], epoch: float) -> tuple[IntArray, int | None]:
    """Return the whole epochs in each span, and the first span that epochs do not fit.

    The last may be cut by the end of the recording, and the first by its start.
    """
    epochs = np.array([x.duration for x in spans]) / epoch
    epochs[-1] = epochs[-1] or 1
    if not epochs.sum() <= MOST_EPOCHS:
        raise ValueError(f"the stages cover more than {MOST_EPOCHS:,} epochs")
    counts = np.floor(epochs + SLACK).astype(np.int64)
    uneven = (epochs - counts > SLACK) | (counts == 0)
    uneven[0] &= len(spans) < 4 or abs(spans[0].onset) > _ON_GRID
    uneven[-1] &= not counts.any()
    return counts, int(uneven.argmax()) if uneven.any() else None


def _fitting_epoch(spans: list[Annotation]) -> float | None:
    """Return 30 s if that fits, or else the length that the stages show."""
    spans = _with_lengths(spans)
    runs, lengths = _merged(spans), [x.duration for x in spans[:-1] or spans]
    usual = round(float(np.median(lengths)), 1)
    tries = [(spans, 30.0), (spans, usual)] if np.ptp(lengths) <= SLACK * usual else [(spans, 30.0)]
    tries += [(spans, 20.0), (runs, 30.0), (runs, 20.0), (spans, round(min(lengths), 1))]
    gaps = [b.onset - a.onset - a.duration > SLACK * a.duration for a, b in pairwise(spans)]
    for own, epoch in tries:
        # Durations of 1, or ones that seldom reach the next stage, may count epochs.
        plausible = epoch == 30 or (epoch > 1 and 2 * sum(gaps) <= len(gaps))
        if plausible and _counts(own, epoch)[1] is None:
            return epoch
    return None


def cut_into_epochs(
    stages: Iterable[Annotation], epoch: float | None
) -> tuple[FloatArray, tuple[str, ...], float]:
    """Return the onset and the stage of each epoch, and its length; by default the stages' own."""
    if not (spans := _tidy(stages)):
        raise ValueError("there are no sleep stages")
    epoch = epoch or _fitting_epoch(spans) or 30.0
    spans = _with_lengths(spans)
    counts, misfit = _counts(spans, epoch)
    if misfit is not None:
        onset, duration, _ = spans[misfit]
        counts, misfit = _counts(spans := _merged(spans), epoch)
        if misfit is not None or len(spans) < 3:
            raise ValueError(
                f"the stage at {onset:g} s lasts {duration:g} s, which is no whole number of "
                f"{epoch:g} s epochs; give the epoch's length with --hypnogram-epoch"
            )
    starts = np.array([x.onset for x in spans])
    if len(spans) > 1 and (cut := spans[0].duration - counts[0] * epoch) > SLACK * epoch:
        starts[0] += cut
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    onsets = np.repeat(starts, counts) + epoch * within
    names = np.repeat([x.description for x in spans], counts)
    if (early := onsets < -SLACK * epoch).all():
        raise ValueError("every scored epoch lies before the recording starts")
    if early.any():
        warn(f"{early.sum()} scored epoch(s) start before the recording, and are left out")
    kept = ~early & (names != _UNKNOWN)
    return onsets[kept].clip(0), tuple(names[kept].tolist()), epoch
