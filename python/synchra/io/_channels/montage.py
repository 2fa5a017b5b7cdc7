"""Where channels lie on the head: matching by name, regions and positions."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ... import _checks
from ..._messages import listing
from ..._types import FloatArray
from .labels import Label, parse_label, parse_labels, split_site

#: The names that `region_channels` takes.
REGIONS = ("all", "frontal", "posterior", "left", "right")

_CHAINS = ("Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fp2 F8 T8 P8 O2", "Fz Cz Pz")
#: The longitudinal bipolar montage, or "double banana".
LONGITUDINAL = tuple(
    f"{sites[i]}-{sites[i + 1]}" for sites in map(str.split, _CHAINS) for i in range(len(sites) - 1)
)

_MONTAGES = ("colin27_1005", "standard_1005")
_FRONTAL = {"Fp", "AFp", "AF", "AFF", "F"}
_POSTERIOR = {"P", "PPO", "PO", "POO", "O"}


def _side(electrode: str) -> int | None:
    """Return 1 on the left, 0 on the right and None on the midline."""
    place = split_site(electrode)[1].rstrip("h")
    return None if place == "z" else int(place) % 2


_RULES: dict[str, Callable[[tuple[str, ...]], bool]] = {
    "all": lambda sites: True,
    "frontal": lambda sites: any(split_site(site)[0] in _FRONTAL for site in sites),
    "posterior": lambda sites: any(split_site(site)[0] in _POSTERIOR for site in sites),
    "left": lambda sites: {_side(site) for site in sites} == {1},
    "right": lambda sites: {_side(site) for site in sites} == {0},
}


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


def region_channels(ch_names: Sequence[str], region: str) -> list[str]:
    """Return the channels that lie in a region, in the order given.

    ``frontal`` is the rows Fp, AF and F; ``posterior`` is P, PO and O, with T5 and T6; ``left``
    has the odd numbers and ``right`` the even ones. A bipolar channel is frontal or posterior
    if either electrode is, and on a side if both are (Diambra et al. 2026).

    Parameters
    ----------
    ch_names : list of str
        Labels in any spelling. One that gives no position is in ``all`` only.
    region : {"all", "frontal", "posterior", "left", "right"}
        The region.

    Examples
    --------
    >>> region_channels(["Fp1-F3", "C3-P3", "C4-A1", "T6"], "left")
    ['Fp1-F3', 'C3-P3']
    """
    rule = _RULES[_checks.choice("region", region, REGIONS)]
    names = check_names("ch_names", ch_names)
    return [name for name, x in zip(names, parse_labels(names), strict=True) if rule(x.electrodes)]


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


def electrode_positions(ch_names: Sequence[str]) -> FloatArray:
    """Return where to draw each channel on a map of the head seen from above.

    The positions are those of MNE's standard 10-05 montage, in an azimuthal equidistant
    projection around Cz. A bipolar channel lies midway between its electrodes, and one against
    an ear or a mastoid lies at its scalp electrode.

    Returns
    -------
    ndarray, shape (n_channels, 2)
        x to the right and y to the nose, NaN where the label gives no position. The ring
        through Fpz, T7 and Oz has a radius of about 0.8, so a unit circle serves as the head.

    Examples
    --------
    >>> np.sign(electrode_positions(["F3", "EEG O2-REF", "Ch1"])).tolist()
    [[-1.0, 1.0], [1.0, -1.0], [nan, nan]]
    """
    labels = parse_labels(check_names("ch_names", ch_names))
    known = _standard_positions()
    positions = np.full((len(labels), 2), np.nan)
    for row, label in zip(positions, labels, strict=True):
        on_scalp = [site for site in label.electrodes if split_site(site)[0] not in ("A", "M")]
        sites = on_scalp or label.electrodes
        if sites and all(site in known for site in sites):
            row[:] = np.mean([known[site] for site in sites], axis=0)
    return positions


@cache
def _standard_positions() -> dict[str, FloatArray]:
    sites = _read_montage() or _ask_mne()
    sites |= {"T1": sites["FT9"], "T2": sites["FT10"]}
    centre = np.mean([sites[site] for site in ("Fpz", "Oz", "T7", "T8")], axis=0)
    up = _unit(sites["Cz"] - centre)
    right = _unit(np.cross(sites["Fpz"] - sites["Oz"], up))
    x, y, z = np.array([right, np.cross(up, right), up]) @ (np.array([*sites.values()]) - centre).T
    radius, azimuth = np.arctan2(np.hypot(x, y), z) * 0.8 / (np.pi / 2), np.arctan2(y, x)
    return dict(zip(sites, (radius * [np.cos(azimuth), np.sin(azimuth)]).T, strict=True))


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
