"""Try the options of an analysis on a moment of noise, to refuse them before a long run."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._types import FloatArray
from ...io import Recording, Segment
from .._preprocess.steps import Preprocessing
from .run import run
from .settings import Settings

_USUAL_SECONDS = 10.0


def rehearse(recording: Recording, steps: Preprocessing, **options: Any) -> None:
    """Raise what `analyze` would for any signal with this recording's channels, rate and length.

    Of the preprocessing only the filters run, since what the other steps do depends on the signal.
    """

    def noise(start: int, stop: int) -> FloatArray:
        return np.random.default_rng(0).standard_normal((len(recording.ch_names), stop - start))

    whole = (Segment(0, recording.n_times, 0.0),)
    stand_in = replace(
        recording, load=noise, segments=whole, annotations=(), events=(), source=None
    )
    filters = {x: getattr(steps, x) for x in ("highpass", "lowpass", "notch", "resample")}
    options.update(preprocess=filters, quality=False, flat=None)
    settings = Settings(**options)
    seconds = 2 * (settings.window or _USUAL_SECONDS) + (settings.step or 0) + 1
    run(stand_in, replace(settings, tmax=min(seconds, settings.tmax or seconds)))
