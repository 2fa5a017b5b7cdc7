"""Give a file's channels their positions: the file's own, or those of a montage."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ..._errors import ReadError, warn
from ..._messages import counted, listing
from ..._types import FloatArray
from .._contents import Channel, Contents, as_position
from .._text.decode import check_file
from .labels import Kind, Label, parse_labels
from .montage import find_channel
from .positions import check_positions, contradicts, directions
from .verdicts import SENSORS, judge

_LARGEST_FILE = 2**22
_NUMBERED = re.compile(r"(?:E|EEG|CH)?[ _-]?(\d{1,3})", re.IGNORECASE)
_BANK = re.compile(r"[A-I]\d+")


def without_wrong_positions(contents: Contents) -> Contents:
    """Drop positions that contradict the names, as in a frame that is turned or mirrored."""
    channels = contents.channels
    eeg = {i: x.position for i, x in enumerate(channels) if x.position and x.type == "eeg"}
    if len(eeg) < 4:
        return contents
    labels = parse_labels([channel.label for channel in channels])
    # C3 or F4 may be a number in a bank, so only the likes of Fz and O2 bear witness.
    named = [i for i in eeg if labels[i].electrodes and not _BANK.fullmatch(labels[i].name)]
    rays = directions({str(i): position for i, position in eeg.items()})
    wrong = [i for i in named if str(i) in rays and contradicts(labels[i], rays[str(i)])]
    if len(wrong) < max(3, len(named) / 3):
        return contents
    warn(
        f"{contents.name}: the positions are not used, as they put "
        f"{listing((labels[i].name for i in wrong), 4)} far from the sites of those names"
    )
    cleared = [x._replace(position=None) if i in eeg else x for i, x in enumerate(channels)]
    return replace(contents, channels=cleared)


def with_montage(contents: Contents, montage: object) -> Contents:
    """Replace the positions of the electrodes by a montage's."""
    points = montage_points(montage)
    channels = list(contents.channels)
    labels = parse_labels([channel.label for channel in channels])
    verdicts = judge(channels, labels)
    found = _matched(channels, labels, list(points))
    electrodes = [i for i, x in enumerate(verdicts) if x.kind is not Kind.OTHER and not x.reason]
    electrodes = electrodes or [i for i, x in enumerate(verdicts) if x.type in SENSORS]
    if 2 * sum(i in found for i in electrodes) < max(len(electrodes), 1):
        lacking = [channels[i].label for i in electrodes if i not in found]
        raise ValueError(
            f"{contents.name}: the montage lacks {len(lacking)} of its "
            f"{counted(len(electrodes), 'channel')}: {listing(lacking)}; "
            f"the montage has {listing(points)}"
        )
    for i, channel in enumerate(channels):
        if i in found:
            eeg = not channel.type and labels[i].kind is not Kind.CONTACT
            kind = "eeg" if eeg and (channel.bad or not channel.excluded) else channel.type
            channels[i] = channel._replace(position=as_position(points[found[i]]), type=kind)
        elif channel.type not in SENSORS["meg"]:  # Two frames must not be mixed.
            channels[i] = channel._replace(position=None)
    files = (Path(montage),) if isinstance(montage, str | PathLike) and _is_file(montage) else ()
    return replace(contents, channels=channels, files=(*contents.files, *files))


def _matched(channels: Sequence[Channel], labels: list[Label], names: list[str]) -> dict[int, str]:
    """Return the montage's name for each channel that it has. ``EEG 005`` is ``E5`` or ``5``."""
    theirs = parse_labels(names)
    numbers = {int(x[1]): i for i, name in enumerate(names) if (x := _NUMBERED.fullmatch(name))}
    found = {}
    for i, (channel, label) in enumerate(zip(channels, labels, strict=True)):
        site = label.on_scalp[0] if len(label.on_scalp) == 1 else label.name
        tries = (find_channel(x, names, theirs) for x in dict.fromkeys([channel.label, site]))
        index = next((x for x in tries if x is not None), None)
        if index is None and (number := _NUMBERED.fullmatch(label.name)):
            index = numbers.get(int(number[1]))
        if index is not None:
            found[i] = names[index]
    return found


def _is_file(montage: "str | PathLike[str]") -> bool:
    return isinstance(montage, PathLike) or Path(montage).is_file()


def montage_points(montage: Any) -> dict[str, FloatArray]:
    """Return the positions in MNE's head frame of whatever ``positions`` was given as."""
    if isinstance(montage, Mapping):
        return check_positions(montage)
    import mne

    with mne.use_log_level("error"):
        if isinstance(montage, str | PathLike):
            montage = _from_file(Path(montage)) if _is_file(montage) else _built_in(str(montage))
        if not isinstance(montage, mne.channels.DigMontage):
            raise TypeError(
                "positions must be the name of an MNE montage, a file, a DigMontage or a dict, "
                f"got {type(montage).__name__}"
            )
        to_head = mne.channels.compute_native_head_t(montage, on_missing="ignore")
    points = check_positions(montage.get_positions()["ch_pos"])
    return {name: mne.transforms.apply_trans(to_head, point) for name, point in points.items()}


def _built_in(name: str) -> Any:
    from mne.channels import get_builtin_montages, make_standard_montage

    known = {x.lower(): x for x in get_builtin_montages()}
    # MNE has renamed its "standard" montages.
    spellings = (re.sub("^(standard|colin27)_", x, name.lower()) for x in ("standard_", "colin27_"))
    if found := next((known[x] for x in spellings if x in known), None):
        return make_standard_montage(found)
    raise ValueError(
        f"positions must be a file or one of {listing(known.values(), 60)}, got {name!r}"
    )


def _from_file(path: Path) -> Any:
    from mne.channels import read_custom_montage, read_dig_fif

    check_file(path, _LARGEST_FILE)
    try:
        return read_dig_fif(path) if path.suffix == ".fif" else read_custom_montage(path)
    except Exception as error:  # MNE's parsers raise whatever they trip over.
        raise ReadError(f"{path} is not a montage that MNE reads: {error}") from None
