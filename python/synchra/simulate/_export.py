"""Write simulated EEG to a file."""

from pathlib import Path
from typing import TYPE_CHECKING

from .. import _results
from .._types import StrPath

if TYPE_CHECKING:
    import mne


def write_eeg(raw: "mne.io.BaseRaw", path: StrPath, *, overwrite: bool = False) -> None:
    """Write the result of `scalp_eeg` as ``.edf`` or ``.fif``, marked as simulated.

    EDF holds 16 bits a sample and no electrode positions. Its label for the order parameter
    is ``"MISC order"``.
    """
    path = check_eeg_path(path, overwrite=overwrite)
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".fif":
        _write_fif(raw, path)
        return
    from ..io import write_edf

    other = [kind == "misc" for kind in raw.get_channel_types()]
    labels = [f"MISC {name}" if m else name for name, m in zip(raw.ch_names, other, strict=True)]
    marks = [
        (a["onset"] - raw.first_time, a["duration"], a["description"]) for a in raw.annotations
    ]
    write_edf(
        path,
        raw.get_data(),
        raw.info["sfreq"],
        labels,
        unitless=[label for label, m in zip(labels, other, strict=True) if m],
        annotations=marks,
        simulated=True,
    )


def _write_fif(raw: "mne.io.BaseRaw", path: Path) -> None:
    # MNE would split a larger file into parts that refer to each other by their temporary names.
    if (size := 4 * len(raw.ch_names) * int(raw.n_times)) > 2e9:
        raise ValueError(f"a FIF file holds at most 2 GB, and this is {size / 1e9:.1f}; write EDF")
    with _results.atomic(path) as partial:
        raw.save(partial, verbose="error")


def check_eeg_path(path: StrPath, *, overwrite: bool, only_simulated: bool = False) -> Path:
    """Refuse a path that `write_eeg` would refuse. Call it before the work.

    With ``only_simulated``, ``overwrite`` holds only for a file that Synchra simulated.
    """
    path = Path(path)
    if path.suffix not in (".edf", ".EDF", ".fif"):
        raise ValueError(f"the file name must end in .edf or .fif, got {path}")
    _results.check_writable(path.parent)
    if path.is_dir():
        raise IsADirectoryError(f"cannot write the file {path}: it is a folder")
    if only_simulated and path.exists() and not _is_simulated(path):
        raise FileExistsError(
            f"{path} was not written by `synchra simulate`, which never replaces it; "
            "choose another name"
        )
    if path.exists() and not overwrite:
        raise FileExistsError(
            f"{path} exists; choose another name, or replace it with --overwrite "
            "(overwrite=True in Python)"
        )
    return path


def _is_simulated(path: Path) -> bool:
    """Look for the mark in the recording field of EDF, or in the description of FIF."""
    if path.suffix == ".fif":
        return b"Simulated by Synchra" in _results.first_bytes(path, 2**20)
    return {b"Synchra", b"SIMULATED"} <= set(_results.first_bytes(path, 168)[88:].split())
