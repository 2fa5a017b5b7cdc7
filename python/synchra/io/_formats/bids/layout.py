"""The names and folders of a BIDS data set."""

import re
from pathlib import Path

from ...._types import StrPath

DESCRIPTION = "dataset_description.json"
RECORDING_NAME = re.compile(r"sub-[^_]+(_[^_-]+-[^_]+)*_(eeg|ieeg|meg)\..+", re.IGNORECASE)
# MNE-BIDS-Pipeline ends the names of what it derives as MNE does.
_WITH_ENTITIES = re.compile(RECORDING_NAME.pattern.replace("|meg)", "|meg|raw|epo)"), re.IGNORECASE)

_LONG_NAMES = {
    "sub": "subject",
    "ses": "session",
    "acq": "acquisition",
    "proc": "processing",
    "desc": "description",
}


def bids_entities(path: StrPath) -> dict[str, str]:
    """Return the entities in a BIDS recording's name, with or without its suffix, as text.

    Any other name has none.

    Examples
    --------
    >>> bids_entities("sub-01/eeg/sub-01_task-rest_run-02_eeg.edf")
    {'subject': '01', 'task': 'rest', 'run': '02'}
    """
    name = Path(path).name
    if not _WITH_ENTITIES.fullmatch(f"{name}.x"):
        return {}
    pairs = (part.partition("-") for part in name.split("_")[:-1])
    return {_LONG_NAMES.get(key.lower(), key.lower()): value for key, _, value in pairs}


def participants_table(path: StrPath) -> Path | None:
    """Return the ``participants.tsv`` of the data set that a recording or a folder is part of."""
    path = Path(path).absolute()
    root = levels(path / "x" if path.is_dir() and not bids_entities(path) else path)[-1]
    # A pipeline's folder under "derivatives" often relies on the table of the raw data.
    roots = [root, root.parent.parent] if root.parent.name == "derivatives" else [root]
    return next(filter(Path.is_file, (folder / "participants.tsv" for folder in roots)), None)


def levels(path: Path) -> list[Path]:
    """Return the folders from a recording's own up to the data set's root."""
    folders = []
    for folder in path.absolute().parents[:4]:  # eeg, session, subject, root
        folders.append(folder)
        if not re.fullmatch(r"i?eeg|meg|(sub|ses)-.+", folder.name):
            break
    return folders


def sidecars(path: Path, ending: str, *, spaces: bool = False) -> list[Path]:
    """Return the files such as ``*_events.tsv`` that apply to a recording, the nearest first.

    One applies if its entities are all among the recording's, but for any ``space`` if ``spaces``.
    """
    entities, found = set(path.name.split("_")[:-1]), []
    for folder in levels(path):
        names = {x: x.name.split("_") for x in sorted(folder.glob(f"*{ending}"))}
        fitting = [
            file
            for file, (*own, last) in names.items()
            if last == ending
            and entities.issuperset(x for x in own if not (spaces and x.startswith("space-")))
        ]
        found += sorted(fitting, key=lambda file: -file.name.count("_"))
    return found
