"""Give a file's channels their positions: the file's own, or those of a montage."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..._errors import ReadError, warn
from ..._messages import counted, listing
from ..._types import FloatArray
from .._contents import Channel, Contents, as_position
from .._text.decode import check_file
from .labels import Kind, Label, parse_labels
from .montage import find_channel
from .positions import check_positions, contradicts, directions
from .verdicts import SENSORS, judge

Points: TypeAlias = dict[str, FloatArray]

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
    file = Path(montage) if isinstance(montage, str | PathLike) and _is_file(montage) else None
    cap = montage.lower() if isinstance(montage, str) and not file else ""
    channels = list(contents.channels)
    labels = parse_labels([channel.label for channel in channels])
    found = _matched(channels, labels, _as_labelled(cap, points, labels))
    _check_fit(contents, labels, found, points, cap)
    for i, channel in enumerate(channels):
        if i in found:
            eeg = not channel.type and (bool(cap) or labels[i].kind is not Kind.CONTACT)
            kind = "eeg" if eeg and (channel.bad or not channel.excluded) else channel.type
            channels[i] = channel._replace(position=as_position(found[i]), type=kind)
        elif channel.type not in SENSORS["meg"]:  # Two frames must not be mixed.
            channels[i] = channel._replace(position=None)
    return replace(contents, channels=channels, files=(*contents.files, *filter(None, [file])))


def _as_labelled(cap: str, points: Points, labels: list[Label]) -> Points:
    """Return the positions under the numbers that a cap's maker writes, where MNE has names."""
    banks = any(x.name == "A3" and x.kind is Kind.SCALP for x in labels)
    if banks and cap in ("biosemi16", "biosemi32", "biosemi64"):
        return {f"{'AB'[i // 32]}{i % 32 + 1}": x for i, x in enumerate(points.values())}
    vertex = cap.startswith("gsn") and "Cz" in points
    return points | {f"E{len(points)}": points["Cz"]} if vertex else points


def _matched(
    channels: Sequence[Channel], labels: list[Label], points: Points
) -> dict[int, FloatArray]:
    """Return the position of each channel that has one. ``EEG 005`` is ``E5`` or ``5``."""
    names = list(points)
    theirs = parse_labels(names)
    numbers = {int(x[1]): i for i, name in enumerate(names) if (x := _NUMBERED.fullmatch(name))}
    # Beside Cz or O2, C3 is a site, and not the third of a cap's bank C.
    named = any(x.on_scalp and not _BANK.fullmatch(x.name) for x in labels)

    def find(*spellings: str) -> int | None:
        tries = (find_channel(x, names, theirs) for x in dict.fromkeys(spellings))
        return next((x for x in tries if x is not None), None)

    found = {}
    for i, (channel, label) in enumerate(zip(channels, labels, strict=True)):
        rows = [find(channel.label, label.name)]
        if rows == [None] and (number := _NUMBERED.fullmatch(label.name)):
            rows = [numbers.get(int(number[1]))]
        elif rows == [None]:
            rows = [find(site) for site in label.on_scalp]
        used = [x for x in rows if x is not None]
        used = [x for x in used if theirs[x].electrodes or not (named and label.on_scalp)]
        if used and used == rows:
            found[i] = np.mean([points[names[x]] for x in used], axis=0)
    return found


def _check_fit(
    contents: Contents, labels: list[Label], found: Collection[int], points: Points, cap: str
) -> None:
    verdicts = judge(contents.channels, labels)
    electrodes = [i for i, x in enumerate(verdicts) if x.kind is not Kind.OTHER and not x.reason]
    electrodes = electrodes or [i for i, x in enumerate(verdicts) if x.type in SENSORS]
    scalp = [i for i in electrodes if verdicts[i].kind is Kind.SCALP]
    if not any(2 * sum(i in found for i in own) > len(own) for own in (electrodes, scalp)):
        lacking = [contents.channels[i].label for i in electrodes if i not in found]
        raise ValueError(
            f"{contents.name}: the montage lacks {len(lacking)} of its "
            f"{counted(len(electrodes), 'channel')}: {listing(lacking)}; "
            f"the montage has {listing(points)}"
        )
    numbered = 2 * sum(bool(labels[i].electrodes) for i in found) < len(found)
    if cap and numbered and len(found) <= 0.8 * len(points):
        warn(
            f"{contents.name} has {len(found)} of the {len(points)} electrodes of {cap}; check "
            "that this is its cap, since one of another size has the same numbers elsewhere"
        )


def _is_file(montage: "str | PathLike[str]") -> bool:
    return isinstance(montage, PathLike) or Path(montage).is_file()


def montage_points(montage: Any) -> Points:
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
