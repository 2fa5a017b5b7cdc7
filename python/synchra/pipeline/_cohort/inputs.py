"""Which recordings a cohort holds, what they are called, and the files that go with each."""

import glob
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..._errors import warn
from ..._messages import listing
from ..._paths import as_path, in_order
from ..._results import NUMERIC, TEXT_COLUMNS
from ..._types import StrPath
from ...io import (
    FOLDER_SUFFIXES,
    bids_entities,
    find_recordings,
    main_file,
    participants_table,
    suffix_of,
)

_TAKEN = {*TEXT_COLUMNS, *NUMERIC, "event", "stage"}


class Cohort(NamedTuple):
    """Recordings by name, in the order of the table, and a name for them all."""

    title: str
    paths: dict[str, Path]


def find_cohort(sources: StrPath | Iterable[StrPath], patterns: Sequence[str] = ()) -> Cohort:
    """Name each recording by its path below the folder that all ``sources`` share.

    A file that one of the ``patterns`` assigns to a recording is not a recording itself.
    """
    given = [_absolute(source) for source in _listed(sources)]
    found: dict[Path, Path] = {}
    for source in given:
        paths = find_recordings(source) if _is_folder(source) else [_named_file(source)]
        if not paths:
            raise FileNotFoundError(f"there is no recording in {source} or below it")
        for path in paths:
            found.setdefault(path.parent.resolve() / path.name, path)
    taken = {x for path in found.values() for p in patterns for x in _matches(p, path) if x != path}
    paths = [path for path in found.values() if path not in taken]
    if lost := [path.name for path in found.values() if path in taken]:
        warn(f"not analysed, since a pattern assigns them to other recordings: {listing(lost)}")
    root = _shared_folder([x if _is_folder(x) else x.parent for x in given])
    names = _names(in_order(paths), root)
    one_file = len(names) == 1 and not _is_folder(given[0])
    return Cohort(next(iter(names)) if one_file else root.name or "cohort", names)


def entity_columns(paths: Mapping[str, Path]) -> dict[str, dict[str, str]]:
    """Return the BIDS entities of each recording. One that is named as a column gets a prefix."""
    entities = {name: bids_entities(path) for name, path in paths.items()}
    homes: dict[str, set[Path]] = {}
    for name, path in paths.items():
        if subject := entities[name].get("subject"):
            own = [folder for folder in path.parents[:3] if folder.name == f"sub-{subject}"]
            homes.setdefault(subject, set()).update(folder.parent for folder in own[-1:])
    if shared := [subject for subject, roots in homes.items() if len(roots) > 1]:
        warn(
            f"the subjects {listing(shared, 4)} are in several BIDS data sets "
            f"({listing(sorted(map(str, homes[shared[0]])), 3)}), and the column subject takes "
            "each for one person; if they are not, compare with --subject recording"
        )
    return {
        name: {f"bids_{key}" if key in _TAKEN else key: x for key, x in held.items() if x}
        for name, held in entities.items()
    }


def participants(paths: Mapping[str, Path]) -> dict[str, str]:
    """Return, for the run record, the ``participants.tsv`` that all BIDS recordings share."""
    folders = {path.parent: path for path in paths.values() if bids_entities(path)}
    tables = set(map(participants_table, folders.values()))
    return {"participants": str(tables.pop())} if len(tables) == 1 and None not in tables else {}


def is_pattern(value: Any) -> bool:
    """Tell whether an option names a different file for each recording."""
    return isinstance(value, str | os.PathLike) and "{stem" in str(value)


def check_pattern(option: str, pattern: str) -> str:
    """Return a pattern that can be filled in."""
    try:
        pattern.format(stem="")
    except (AttributeError, LookupError, TypeError, ValueError):
        raise ValueError(
            f"{option} may hold {{stem}}, {{stem:.N}} for its first N letters, and *, "
            f"got {pattern!r}"
        ) from None
    return pattern


def companion(option: str, pattern: str, recording: Path) -> Path:
    """Return the one file that a pattern names for a recording."""
    matches = [path for path in _matches(pattern, recording) if path != recording]
    if len(matches) == 1:
        return matches[0]
    wanted = recording.parent / pattern.format(stem=_stem(recording))
    if not matches:
        raise FileNotFoundError(f"there is no {option} file {wanted}")
    raise ValueError(f"{len(matches)} files match the {option} pattern {wanted}; one must")


def _matches(pattern: str, recording: Path) -> list[Path]:
    parts = [part.format(stem=_stem(recording)) for part in pattern.split("*")]
    if parts[0].startswith("~") and pattern.startswith("~"):
        parts[0] = os.path.expanduser(parts[0])  # noqa: PTH111 (Path drops a last slash)
    names = glob.glob("*".join(map(glob.escape, parts)), root_dir=recording.parent)  # noqa: PTH207
    return sorted(_absolute(recording.parent / name) for name in names)


def _listed(sources: Any) -> list[Any]:
    single = isinstance(sources, str | os.PathLike) or not isinstance(sources, Iterable)
    listed = [sources] if single else list(sources)
    for source in listed:
        if not isinstance(source, str | os.PathLike):
            raise TypeError(f"sources must be files or folders, got {type(source).__name__}")
    if not listed or "" in listed:
        raise ValueError(f"sources must name at least one file or folder, got {sources!r}")
    return listed


def _absolute(source: StrPath) -> Path:
    """Keep links as they are: in a git-annex data set, only the link has the recording's name."""
    path = as_path(source).absolute()
    if ".." not in path.parts:
        return path
    return path.resolve() if path.name == ".." else path.parent.resolve() / path.name


def _is_folder(path: Path) -> bool:
    return path.is_dir() and suffix_of(path) not in FOLDER_SUFFIXES


def _named_file(path: Path) -> Path:
    for candidate in (path, path.with_name(f"{path.name}.hea")):  # WFDB names have no suffix.
        if candidate.exists() or candidate.is_symlink():
            return main_file(candidate)
    raise FileNotFoundError(f"there is no file or folder {path}")


def _shared_folder(folders: Sequence[Path]) -> Path:
    with suppress(ValueError):  # Two drives share none.
        return Path(os.path.commonpath(folders))
    return Path()


def _stem(path: Path) -> str:
    return path.name[: len(path.name) - len(suffix_of(path))]


def _names(paths: Sequence[Path], root: Path) -> dict[str, Path]:
    """Drop each suffix, unless it is what tells two recordings apart."""

    def name(path: Path) -> str:
        text = (path.relative_to(root) if root.is_absolute() else path).as_posix()
        return os.fsencode(text).decode(errors="backslashreplace")

    full = [name(path) for path in paths]
    short = [name(path.with_name(_stem(path))) for path in paths]
    uses = Counter([*short, *(y for x, y in zip(short, full, strict=True) if x != y)])
    names = [x if uses[x] == 1 else y for x, y in zip(short, full, strict=True)]
    for twice, _ in filter(lambda item: item[1] > 1, Counter(names).items()):
        raise ValueError(f"two recordings would be called {twice}; rename one")
    return dict(zip(names, paths, strict=True))
