"""The regions of the scalp, from names or from positions."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ... import _checks
from ..._types import FloatArray
from .labels import Label, parse_labels, split_site
from .montage import check_names, standard_directions
from .positions import Positions, contradicts, directions

#: The names that `region_channels` takes.
REGIONS = ("all", "frontal", "posterior", "left", "right")

_ROWS = {
    "frontal": {"Fp", "AFp", "AF", "AFF", "F"},
    "posterior": {"P", "PPO", "PO", "POO", "O"},
}
#: The 10-10 system. With the sites between its rows, Oz would lie on the edge of its region.
_TEN_TEN = re.compile(r"(Fp|AF|F|FC|FT|C|CP|TP|P|PO|I)(z|\d+)|T([789]|10)|O[12z]")
#: Closer than this to the midline, an electrode is on it: 3 degrees, or 5 mm.
_MIDLINE = np.sin(np.radians(3))
#: Below F9 and P9, the lowest sites, an electrode is on the face or the neck.
_LOWEST = -np.sin(np.radians(32))


class _Place(NamedTuple):
    rows: set[str]
    sides: set[str]


def region_channels(
    ch_names: Sequence[str], region: str, positions: Positions | None = None
) -> list[str]:
    """Return the channels that lie in a region, in the order given.

    ``frontal`` is the rows Fp, AF and F; ``posterior`` is P, PO and O, with T5 and T6; ``left``
    has the odd numbers and ``right`` the even ones. A bipolar channel is frontal or posterior
    if either electrode is, and on a side if both are (Diambra et al. 2026). In a montage
    against the ears or mastoids, such as F3-M2 and F4-M1, the scalp electrode gives the side.

    Parameters
    ----------
    ch_names : list of str
        Labels in any spelling. One without a position is in ``all`` only.
    region : {"all", "frontal", "posterior", "left", "right"}
        The region.
    positions : dict, optional
        Channel name to (x, y, z), as in ``Recording.positions``. A channel whose name is no
        10-05 site, or that lies far from that site, is in the row of the nearest 10-10 site.

    Examples
    --------
    >>> region_channels(["Fp1-F3", "C3-P3", "C4-A1", "T6"], "left")
    ['Fp1-F3', 'C3-P3']
    >>> region_channels(["F3-M2", "F4-M1", "O1-M2", "O2-M1"], "right")
    ['F4-M1', 'O2-M1']
    """
    _checks.choice("region", region, REGIONS)
    names, given = check_names("ch_names", ch_names), directions(positions)
    if region == "all":
        return names
    labels = parse_labels(names)
    pairs = [len(label.on_scalp) for label in labels if len(label.electrodes) == 2]
    referential = pairs.count(1) >= pairs.count(2)
    places = (
        _by_position(given[name])
        if name in given and (not label.electrodes or contradicts(label, given[name]))
        else _by_name(label, referential)
        for name, label in zip(names, labels, strict=True)
    )
    return [
        name
        for name, place in zip(names, places, strict=True)
        if place.rows & _ROWS.get(region, set()) or place.sides == {region}
    ]


def _by_name(label: Label, referential: bool) -> _Place:
    sites = (label.on_scalp if referential else ()) or label.electrodes
    places = [split_site(site)[1].rstrip("h") for site in sites]
    sides = {"midline" if x == "z" else ("right", "left")[int(x) % 2] for x in places}
    return _Place({split_site(site)[0] for site in sites}, sides)


@cache
def _rows_and_sites() -> tuple[list[str], FloatArray]:
    sites = {name: at for name, at in standard_directions().items() if _TEN_TEN.fullmatch(name)}
    return [split_site(name)[0] for name in sites], np.array([*sites.values()])


def _by_position(direction: FloatArray) -> _Place:
    """Mirror the right side on the left, since the standard head is not quite symmetric."""
    x, y, z = direction
    rows, sites = _rows_and_sites()
    row = rows[(sites @ [-abs(x), y, z]).argmax()]
    side = "midline" if abs(x) < _MIDLINE else "right" if x > 0 else "left"
    return _Place({row} if z > _LOWEST else set(), {side})


def unplaced(ch_names: Sequence[str], positions: Positions) -> list[str]:
    """Return the channels that neither their name nor a position puts anywhere."""
    labelled = zip(ch_names, parse_labels(ch_names), strict=True)
    return [name for name, label in labelled if not label.electrodes and name not in positions]
