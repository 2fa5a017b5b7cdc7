"""What all files that MNE reads share: its warnings, its errors, and names that it accepts."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..._errors import ReadError, warn
from ..._types import FloatArray
from .._contents import Contents, Load
from .._recording import Segment
from .companions import Staged, as_read_error
from .mne_objects import MNE_LOCK, from_epochs, from_raw
from .signatures import suffix_of

# MNE's warnings that do not bear on the samples, or that we give in our own words.
_IRRELEVANT = re.compile(
    r"naming conventions|filter|(high|low)-?pass|coordinate|position|fiducial|head radius"
    r"|montage|MarkerFile|preload|boundary|names are not unique|data types of|meas date"
    r"|Limited \d+ annotation",
    re.IGNORECASE,
)


def open_with_mne(
    path: Path,
    kind: str,
    reader: Callable[[Path], Any],
    files: Mapping[str, Path | bytes] | None = None,
    through: Callable[[Load, int, int], FloatArray] | None = None,
) -> Contents:
    """Open ``path`` with a function that returns a Raw or Epochs.

    ``files`` holds every file that it reads, under the name that it expects, the main one first.
    ``through(load, start, stop)`` stands in for a plain ``load(start, stop)``.
    """
    import mne

    files = files or {path.name: path}
    staged = Staged(path.parent, files)
    with MNE_LOCK, as_read_error(path, kind), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with mne.use_log_level("warning"):
            opened = reader(staged.folder / next(iter(files)))
        contents = from_epochs(opened) if isinstance(opened, mne.BaseEpochs) else from_raw(opened)
    for warning in caught:
        message = " ".join(str(warning.message).split())
        if warning.category is RuntimeWarning and not _IRRELEVANT.search(message):
            warn(f"{path.name}: {message}")
    contents = loading_through(contents, through) if through else contents
    return replace(
        contents,
        name=path.name[: len(path.name) - len(suffix_of(path))],
        view=_guarded(contents, path, kind, staged),
        triggers=tuple,  # They are found later, when a data set's tables have had their say.
        files=_sources(path, contents.files, files, staged),
    )


def loading_through(
    contents: Contents, through: Callable[[Load, int, int], FloatArray]
) -> Contents:
    """Return the contents with ``through(load, start, stop)`` in the place of each loader."""

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        segments, load = contents.view(picks, scales)
        return segments, partial(through, load)

    return replace(contents, view=view)


def _guarded(
    contents: Contents, path: Path, kind: str, staged: Staged
) -> Callable[[Sequence[int], Sequence[float]], tuple[tuple[Segment, ...], Load]]:
    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        segments, load = contents.view(picks, scales)

        def guarded(start: int, stop: int, _alive: Staged = staged) -> FloatArray:
            with as_read_error(path, kind):
                return load(start, stop)

        try:  # A file that is cut short fails now, not hours into a run.
            guarded(max(segments[-1].stop - 1, 0), segments[-1].stop)
        except ReadError as error:
            raise ReadError(f"{error}; its last sample fails, so it may be cut short") from error
        return segments, guarded

    return view


def _sources(
    path: Path, named: Iterable[Path], files: Mapping[str, Path | bytes], staged: Staged
) -> tuple[Path, ...]:
    """Return the files that MNE names, those that it was given, and all in a folder format."""
    own = [files.get(x.name, x) if x.parent == staged.folder else x for x in named]
    inside = sorted(path.rglob("*")) if path.is_dir() else []
    found: dict[Path, Path] = {}
    for file in (path, *own, *files.values(), *inside):
        if isinstance(file, Path) and file.is_file():
            found.setdefault(file.resolve(), file)
    return tuple(found.values())


def named_for_mne(path: Path, suffix: str, others: Mapping[str, Path] = {}) -> dict[str, Path]:
    """Return a file and its companions, given by suffix, under the names that MNE looks for."""
    stem = path.name[: len(path.name) - len(suffix_of(path))]
    return {stem + suffix: path} | {stem + ending: file for ending, file in others.items()}


def warn_of_unrecorded(path: Path, seconds: float) -> None:
    """Say that times are those of the file's own events, and so fall behind the clock."""
    if seconds >= 0.5:
        warn(
            f"{path.name} lacks {seconds:.6g} s where it was paused or cut; times count recorded "
            "samples only, so a hypnogram or annotations by the clock will not line up"
        )
