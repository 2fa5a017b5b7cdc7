"""Find the recordings in a folder. What may be one and is not taken is named in a warning."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from itertools import islice
from pathlib import Path

from .._errors import ReadError, collect_warnings, warn
from .._messages import counted, listing
from .._paths import as_path, in_order
from .._results import RECORD_NAME, read_json
from .._types import StrPath
from ._formats.bids import DESCRIPTION, RECORDING_NAME
from ._formats.choose import COMPANIONS, main_file
from ._formats.companions import MAX_HEADER_BYTES
from ._formats.edf.header import read_header
from ._formats.fif import outline
from ._formats.signatures import (
    EDF,
    FIF,
    FOLDER_SUFFIXES,
    MATLAB,
    NIHON_KOHDEN,
    SUFFIXES,
    TEXT,
    first_bytes,
    format_by_content,
    other_content,
    suffix_of,
)
from ._formats.wfdb.header import read_wfdb_header

_BIDS_TABLES = re.compile(
    r"(^|_)(channels|events|electrodes|scans|sessions|participants)\.tsv$"
    r"|^(sub|task)-.*_(physio|stim|beh|motion)\.tsv(\.gz)?$",
    re.IGNORECASE,
)
_OTHER_FIF = re.compile(
    r"[-_](ave|cov|fwd|inv|trans|ica|eve|annot|src|bem|sol|proj|fiducials|head|dig)\.fif(\.gz)?$",
    re.IGNORECASE,
)
_FIF_PART = re.compile(r"(.*)-(\d{1,4})(\.fif(?:\.gz)?)|(.*_split-)(\d{1,4})(_.*\.fif)")
# The records that I-CARE keeps beside each hour of EEG.
_ICARE_PART = re.compile(r"_(ECG|REF|OTHER)\.hea$")
_NO_RECORDINGS = re.compile(
    r"(?i)\.(xls[xm]?|docx?|pptx?|od[spt]|html?|(nii|tsv|json)\.gz|mgz|whl)$"
)
_WRITES_RECORDINGS = ("simulate", "study", "demo")
_BIDS_OTHERS = ("derivatives", "sourcedata", "stimuli", "code", "phenotype")
#: Where programs keep their own copies of a folder's files.
_STORES = (".git", ".datalad", ".svn", ".hg", ".dvc", ".checkpoints", ".ipynb_checkpoints")
#: A folder that is set aside with more files than this is named without a look at the rest.
_MOST_LOOKED_AT = 2000


class Verdict(Enum):
    """What a file is; the value is the reason why it is passed over with a warning."""

    RECORDING = "a recording"
    OTHER = "no recording"
    TABLE = "no table of samples, unlike files of similar name"
    DOUBTFUL = "text that may hold samples"
    MATRIX = "MATLAB files beside recordings of other formats"
    INTRACRANIAL = "intracranial recordings beside scalp ones"
    ORPHAN = "parts of a recording whose header is missing"
    FOREIGN = "archives, or in a format that is not read"
    RENAMED = "recordings with an unusual suffix"
    HIDDEN = "hidden"
    NOT_BIDS = "not named as BIDS names a subject's recording"
    WRITTEN = "in a folder that Synchra wrote"
    UNREADABLE = "not readable, or links to nothing"
    ASIDE = "hidden, or not where BIDS keeps raw data"


def find_recordings(folder: StrPath) -> list[Path]:
    """Return one path for each recording in a folder and below it, sorted.

    Left out are companion files, EDF files of annotations alone, text that is not a table of
    samples, and what Synchra wrote. In a BIDS data set only the subjects' recordings count.
    A damaged recording is listed, so that reading it reports the damage, and a warning names
    any other file that may be a recording, and any folder that is left out and may hold one.

    Examples
    --------
    >>> import pathlib, tempfile, numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(pathlib.Path(folder, "rest.npy"), np.zeros((2, 100)))
    ...     [path.name for path in find_recordings(folder)]
    ['rest.npy']
    """
    folder = as_path(folder)
    if not folder.exists():
        raise FileNotFoundError(f"there is no folder {folder}")
    if not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file, not a folder")
    if suffix_of(folder) in FOLDER_SUFFIXES:
        return [folder]
    found: defaultdict[Verdict, list[Path]] = defaultdict(list)
    with collect_warnings():  # Each file gives its warnings when it is read.
        for path, verdict in _walk(folder, set(), in_bids=False):
            found[verdict].append(path)
    taken = found.pop(Verdict.RECORDING, []) or found.pop(Verdict.INTRACRANIAL, [])
    taken = taken or found.pop(Verdict.MATRIX, [])
    patterns = {_pattern(path) for path in taken}
    found[Verdict.TABLE] = [x for x in found[Verdict.TABLE] if _pattern(x) in patterns]
    for verdict, paths in found.items():
        if paths and verdict is not Verdict.OTHER:
            names = listing(x.relative_to(folder).as_posix() for x in sorted(paths))
            noun, verb = ("folder", "holds") if verdict is Verdict.ASIDE else ("file", "is")
            warn(
                f"{counted(len(paths), noun)} in {folder} passed over ({verdict.value}): "
                f"{names}; name any that {verb} a recording"
            )
    return in_order(taken)


def _pattern(path: Path) -> str:
    return re.sub(r"\d+", "0", path.name.lower())


def _walk(folder: Path, seen: set[Path], *, in_bids: bool) -> Iterator[tuple[Path, Verdict]]:
    seen.add(folder.resolve())
    entries = sorted(folder.iterdir())
    folders = [x for x in entries if x.is_dir() and suffix_of(x) not in FOLDER_SUFFIXES]
    files = sorted(set(entries) - set(folders))
    root = (folder / DESCRIPTION).exists() and any(x.name.startswith("sub-") for x in entries)
    in_bids = in_bids or root
    for path, verdict in _judge_all(folder, files):
        yield path, _within_bids(path, verdict) if in_bids else verdict
    for child in folders:
        try:
            if child.name.startswith(".") or (root and child.name in _BIDS_OTHERS):
                yield child, Verdict.ASIDE if _may_hold_recordings(child, seen) else Verdict.OTHER
            elif child.resolve() not in seen:
                command = str(read_json(child / RECORD_NAME).get("command"))
                for path, verdict in _walk(child, seen, in_bids=in_bids):
                    ours = command.startswith(_WRITES_RECORDINGS)
                    yield path, _outside(verdict, Verdict.WRITTEN) if ours else verdict
        except PermissionError:
            yield child, Verdict.UNREADABLE


def _may_hold_recordings(folder: Path, seen: set[Path]) -> bool:
    if folder.name in _STORES or (folder / "pyvenv.cfg").exists() or folder.resolve() in seen:
        return False
    verdicts = (verdict for _, verdict in _walk(folder, set(seen), in_bids=False))
    none = (Verdict.OTHER, Verdict.TABLE, Verdict.WRITTEN)
    if any(verdict not in none for verdict in islice(verdicts, _MOST_LOOKED_AT)):
        return True
    return next(verdicts, None) is not None


def _outside(verdict: Verdict, reason: Verdict) -> Verdict:
    """Return the verdict on a file in a place where no recording is expected."""
    return reason if verdict is Verdict.RECORDING else Verdict.OTHER


def _within_bids(path: Path, verdict: Verdict) -> Verdict:
    subject = (
        any(x.name.startswith("sub-") for x in path.parents[:3])
        or (path.parent / DESCRIPTION).exists()
    )
    if not subject or not RECORDING_NAME.fullmatch(path.name):
        calibration = "_acq-calibration" in path.name or "_markers" in path.name
        return Verdict.OTHER if calibration else _outside(verdict, Verdict.NOT_BIDS)
    return (
        Verdict.INTRACRANIAL if verdict is Verdict.RECORDING and "_ieeg." in path.name else verdict
    )


def _judge_all(folder: Path, files: list[Path]) -> Iterator[tuple[Path, Verdict]]:
    names = {file.name.lower() for file in files}
    outputs = read_json(folder / RECORD_NAME).get("outputs")
    tables = {str(x).lower() for x in outputs} if isinstance(outputs, list) else set()
    parts = {x for x in tables if x.endswith(TEXT.suffixes)}
    for file in files:
        with suppress(ReadError, OSError):
            parts.update(name.lower() for name in _parts(file))
    for file in files:
        if file.name.lower() in parts or file.name.startswith(("._", "~$")):
            continue
        try:
            verdict = _judge(file, names)
        except OSError:
            known = suffix_of(file) in SUFFIXES and suffix_of(file) not in TEXT.suffixes
            verdict = Verdict.RECORDING if known else Verdict.UNREADABLE
        yield file, _outside(verdict, Verdict.HIDDEN) if file.name[0] == "." else verdict


def _parts(file: Path) -> list[str]:
    """Return the files that a header names, which need not share its name."""
    suffix = suffix_of(file)
    if suffix == ".hea" and file.is_file():
        header = read_wfdb_header(file)
        stored = [x.file for x in header.signals if not x.file.lower().endswith(EDF.suffixes)]
        return [*stored, *(f"{name}.hea" for name, _ in header.segments)]
    if suffix in (".vhdr", ".ahdr", ".lay"):
        text = first_bytes(file, MAX_HEADER_BYTES).decode(errors="replace")
        return re.findall(r"(?im)^\s*(?:Data|Marker)?File\s*=(?:.*[/\\])?\s*(.*\S)", text)
    return []


def _judge(path: Path, names: set[str]) -> Verdict:
    suffix, name = suffix_of(path), path.name
    if not path.exists():  # A link to nothing; reading it says so.
        return Verdict.RECORDING if _stands_for_recording(path, names) else _dead_link(path)
    if not (path.is_file() or path.is_dir()) or _BIDS_TABLES.search(name):
        return Verdict.OTHER
    if _has_header(path, names) and main_file(path) != path:
        return Verdict.OTHER
    if _ICARE_PART.search(name) and _ICARE_PART.sub("_EEG.hea", name).lower() in names:
        return Verdict.OTHER
    found = format_by_content(path)
    if found is EDF or suffix in EDF.suffixes:
        with suppress(ReadError):
            if all(signal.holds_annotations for signal in read_header(path).signals):
                return Verdict.OTHER
    if (found is FIF or suffix in FIF.suffixes) and not _begins_recording(path):
        return Verdict.OTHER
    if suffix in MATLAB.suffixes:
        return _judge_matlab(path)
    if suffix in TEXT.suffixes and not found:
        from ._formats.delimited.reader import looks_like_recording

        answers = {True: Verdict.RECORDING, False: Verdict.TABLE, None: Verdict.DOUBTFUL}
        return answers[looks_like_recording(path)]
    if suffix in SUFFIXES:
        return Verdict.RECORDING
    if found:  # Nihon Kohden's other files begin as its samples do, and figures as MATLAB files.
        return Verdict.OTHER if found is MATLAB or found is NIHON_KOHDEN else Verdict.RENAMED
    if suffix in (".fdt", ".dat", ".vmrk", ".seg", ".head", ".dpa", ".dpo"):
        return Verdict.ORPHAN
    foreign = suffix == ".e" or (not _NO_RECORDINGS.search(name) and other_content(path))
    return Verdict.FOREIGN if foreign else Verdict.OTHER


def _has_header(path: Path, names: set[str]) -> bool:
    return any((path.stem + x).lower() in names for x in COMPANIONS.get(suffix_of(path), ()))


def _stands_for_recording(path: Path, names: set[str]) -> bool:
    suffix = suffix_of(path)
    doubtful = suffix in TEXT.suffixes or suffix in MATLAB.suffixes or _OTHER_FIF.search(path.name)
    return suffix in SUFFIXES and not doubtful and not _has_header(path, names)


def _dead_link(path: Path) -> Verdict:
    """Judge a link that may have led to a folder, or to a table or matrix of samples."""
    maybe = suffix_of(path) in ("", *TEXT.suffixes, *MATLAB.suffixes)
    return Verdict.UNREADABLE if maybe and not _BIDS_TABLES.search(path.name) else Verdict.OTHER


def _judge_matlab(path: Path) -> Verdict:
    """Take a file that states a rate. Others count only where there is no other recording."""
    from ._formats.matlab.reader import RATE, plain
    from ._formats.matlab.variables import variable_names

    names = variable_names(path)
    sure = "EEG" in names or any(RATE.fullmatch(plain(name)) for name in names)
    return Verdict.RECORDING if sure else Verdict.MATRIX


def _begins_recording(path: Path) -> bool:
    """Tell a FIF recording from MNE's other products, and from a later part of a split file."""
    if part := _FIF_PART.fullmatch(path.name):
        stem, digits, ending = filter(lambda x: x is not None, part.groups())
        before = f"{int(digits) - 1:0{len(digits)}}"
        number = before if part[5] else f"-{int(before)}" * (int(before) > 0)
        earlier = path.with_name(stem + number + ending)
        if earlier.is_file() and outline(earlier).next_file is not None:
            return False
    found = outline(path, to_samples=True)
    return found.has_samples or not (found.whole or _OTHER_FIF.search(path.name))


def only_recording(path: Path) -> Path:
    """Return the one recording in a folder; for anything else, the path itself."""
    if not path.is_dir() or suffix_of(path) in FOLDER_SUFFIXES:
        return path
    found = find_recordings(path)
    if len(found) != 1:
        names = f" ({listing((x.name for x in found), 3)})" if found else ""
        raise ReadError(f"{path} is a folder of {len(found)} recordings{names}; name one file")
    return found[0]
