"""From whatever was given to the signal that is measured: read, screened and preprocessed."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ... import io
from ...io import Recording
from .screen import FlatScreen, mask_bad
from .settings import Settings

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne.io import BaseRaw
    from numpy.typing import NDArray

    from ..._types import StrPath

Source: TypeAlias = "StrPath | Recording | BaseRaw | BaseEpochs | NDArray[Any]"


@dataclass(frozen=True)
class Prepared:
    """A recording at the two ends of its preparation."""

    #: With NaN for lost samples, before and after preprocessing.
    recorded: Recording
    signal: Recording
    hypnogram: "io.Hypnogram | None"
    screen: FlatScreen
    #: What each step of the preprocessing did and found.
    steps: dict[str, Any]


def prepare(source: Source, settings: Settings) -> Prepared:
    """Open the source; mask its lost samples, preprocess, and mask what that rejected."""
    recording = io.add_annotations(io.read(source, **settings.reading), settings.annotations)
    if isinstance(settings.hypnogram, str | PathLike):
        recording = replace(recording, files=(*recording.files, Path(settings.hypnogram)))
    hypnogram, screen = _hypnogram(recording, settings), FlatScreen(recording, settings.flat)
    recorded = mask_bad(screen.recording)
    steps: Any = settings.preprocess
    if not steps:
        return Prepared(recorded, recorded, hypnogram, screen, {})
    from .._preprocess.apply import apply_preprocessing

    signal, done = apply_preprocessing(recorded, steps, origin=source)
    return Prepared(recorded, mask_bad(signal), hypnogram, screen, done)


def _hypnogram(recording: Recording, settings: Settings) -> "io.Hypnogram | None":
    given, epoch = settings.hypnogram, settings.hypnogram_epoch
    if given is None or given is False:
        return None
    if given is True:
        return io.Hypnogram.from_annotations(recording.annotations, epoch=epoch)
    if isinstance(given, str | PathLike):
        return io.read_hypnogram(given, start_time=recording.start_time, epoch=epoch)
    if not isinstance(given, io.Hypnogram):
        raise TypeError(f"hypnogram must be a Hypnogram, a path or True, got {given!r}")
    return given
