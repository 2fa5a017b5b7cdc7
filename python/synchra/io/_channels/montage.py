"""Channels by name: matching them, and the sites of the standard montage."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..._messages import listing
from ..._types import FloatArray
from .labels import Label, parse_label, parse_labels

_CHAINS = ("Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fp2 F8 T8 P8 O2", "Fz Cz Pz")
#: The longitudinal bipolar montage, or "double banana".
LONGITUDINAL = tuple(
    f"{sites[i]}-{sites[i + 1]}" for sites in map(str.split, _CHAINS) for i in range(len(sites) - 1)
)

_MONTAGES = ("colin27_1005", "standard_1005")


def check_names(argument: str, names: Sequence[str]) -> list[str]:
    """Return a list of channel names; a single name counts as a list of one."""
    try:
        listed = [names] if isinstance(names, str) else list(names)
    except TypeError:
        raise TypeError(f"{argument} must be a list of channel names, got {names!r}") from None
    for name in listed:
        if not isinstance(name, str):
            raise TypeError(f"{argument} must be a list of channel names, got {name!r} in it")
    return [str(name) for name in listed]


def find_channel(wanted: str, names: Sequence[str], labels: Sequence[Label]) -> int | None:
    """Return the index of the best match: as written, else but for case, else by meaning."""
    if wanted in names:
        return names.index(wanted)
    folded = [name.casefold() for name in names]
    if wanted.strip().casefold() in folded:
        return folded.index(wanted.strip().casefold())
    if "#" in wanted:
        return None
    target = parse_label(wanted)
    same = [i for i, x in enumerate(labels) if target.key == x.key or target.name == x.name]
    return min(same, key=lambda i: labels[i].reference != target.reference, default=None)


def named_rows(channel: str, names: Sequence[str]) -> list[int]:
    """Return the index of a name in any spelling, or else of the pairs that hold its electrode."""
    labels = parse_labels(names)
    if (index := find_channel(channel, names, labels)) is not None:
        return [index]
    sites = parse_label(channel).electrodes
    return [i for i, x in enumerate(labels) if len(sites) == 1 and sites[0] in x.electrodes]


def match_channels(ch_names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """Return the index in ``ch_names`` of each wanted channel, however either is spelled.

    Prefixes, common references and letter case are ignored, and T3, T4, T5 and T6 are
    T7, T8, P7 and P8. A channel that is missing raises `ValueError`.

    Examples
    --------
    >>> match_channels(["EEG FP1-REF", "EEG T3-REF"], ["T7", "fp1"])
    [1, 0]
    """
    names, wanted = check_names("ch_names", ch_names), check_names("wanted", wanted)
    labels = parse_labels(names)
    found = [find_channel(name, names, labels) for name in wanted]
    if missing := [name for name, index in zip(wanted, found, strict=True) if index is None]:
        raise ValueError(f"no channel {listing(missing)} among {listing(names, 40)}")
    return [index for index in found if index is not None]


@cache
def standard_directions() -> dict[str, FloatArray]:
    """Return the unit vector from the middle of the head to each 10-05 site, with Cz on top."""
    sites = _read_montage() or _ask_mne()
    sites |= {"T1": sites["FT9"], "T2": sites["FT10"], "O9": sites["I1"], "O10": sites["I2"]}
    centre = np.mean([sites[site] for site in ("Fpz", "Oz", "T7", "T8")], axis=0)
    up = _unit(sites["Cz"] - centre)
    right = _unit(np.cross(sites["Fpz"] - sites["Oz"], up))
    axes = np.array([right, np.cross(up, right), up])
    return {site: _unit(axes @ (point - centre)) for site, point in sites.items()}


def _read_montage() -> dict[str, FloatArray] | None:
    """Read MNE's file if it is where it has always been: importing MNE takes longer than a map."""
    spec = find_spec("mne")
    folder = Path(spec.origin if spec and spec.origin else "").parent / "channels/data/montages"
    for path in filter(Path.is_file, (folder / f"{name}.elc" for name in _MONTAGES)):
        numbers, _, names = (
            path.read_text("latin-1").partition("\nPositions")[2].partition("Labels")
        )
        with suppress(ValueError):
            points = np.array(numbers.split(), dtype=float).reshape(-1, 3)
            return dict(zip(names.split(), points, strict=True))
    return None


def _ask_mne() -> dict[str, FloatArray]:
    from mne.channels import get_builtin_montages, make_standard_montage

    name = next(x for x in _MONTAGES if x in get_builtin_montages())
    return dict(make_standard_montage(name).get_positions()["ch_pos"])


def _unit(vector: FloatArray) -> FloatArray:
    return vector / float(np.linalg.norm(vector))
