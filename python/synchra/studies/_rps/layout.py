"""The seizures of the CHB-MIT Scalp EEG Database, from its folders and summaries."""

import re
from pathlib import Path
from typing import NamedTuple

from ...io import ChbmitFile, read_chbmit_summary
from .._shared.search import FileIndex

#: Cases that the database says are one person.
_SAME_PERSON = {"chb21": "chb01"}


class Seizure(NamedTuple):
    """One seizure; times are seconds from the start of its file."""

    patient: str
    path: Path
    onset: float
    duration: float
    #: Start and stop of the other seizures in the file.
    others: tuple[tuple[float, float], ...]


class SeizureLayout(NamedTuple):
    """The seizures by name (``chb01_03#1``), the summaries read, and the cases left out."""

    seizures: dict[str, Seizure]
    summaries: list[Path]
    left_out: dict[str, str]


def find_seizures(folder: Path) -> SeizureLayout:
    """List the seizures of every summary in or below ``folder``, whether their files exist or not.

    The summaries are the only source: RECORDS-WITH-SEIZURES names a wrong file.
    """
    layout, index = SeizureLayout({}, [], {}), FileIndex(folder, r"[^.].*-summary\.txt")
    if not index.names:
        raise FileNotFoundError(
            f"there is no summary, such as chb01/chb01-summary.txt, in {folder}"
        )
    cases = {name[: -len("-summary.txt")]: name for name in index.names}
    for case, name in cases.items():
        try:
            files = read_chbmit_summary(summary := index.one(name))
        except (ValueError, OSError) as error:
            layout.left_out[case] = str(error)
            continue
        layout.summaries.append(summary)
        for file in files:
            layout.seizures.update(_seizures(file, _SAME_PERSON.get(case, case), summary.parent))
    homes = {summary.parent for summary in layout.summaries} - {folder}
    for beside in sorted({x.name for home in homes for x in home.parent.iterdir()} - set(cases)):
        if re.fullmatch(r"chb\d+", beside):
            layout.left_out[beside] = "the folder has no summary"
    if not layout.seizures:
        causes = "".join(f"; {why}" for why in list(layout.left_out.values())[:1])
        raise ValueError(f"no readable summary in {folder} lists a seizure{causes}")
    return layout


def _seizures(file: ChbmitFile, patient: str, folder: Path) -> dict[str, Seizure]:
    spans = [(x.onset, x.onset + x.duration) for x in file.seizures]
    path = folder / Path(file.name).name
    return {
        f"{path.stem}#{i + 1}": Seizure(
            patient, path, x.onset, x.duration, (*spans[:i], *spans[i + 1 :])
        )
        for i, x in enumerate(file.seizures)
    }
