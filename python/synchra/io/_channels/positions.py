"""Positions in space, drawn flat: where a channel goes on a map, and which lie next to it."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import warn
from ..._messages import counted, listing
from ..._types import FloatArray
from .labels import Label, parse_labels
from .montage import check_names, standard_directions

Positions: TypeAlias = Mapping[str, ArrayLike]

#: The middle of an adult's skull in MNE's head frame, whose origin lies between the ears.
_USUAL_CENTRE = np.array([0.0, 0.01, 0.04])
#: Radians. A position further than this from the site of the same name is another place.
_SAME_PLACE = np.radians(40)
#: In head radii on the map: over a step of the 10-20 system, diagonals too, and under two.
_FARTHEST_NEIGHBOR = 0.7


def check_positions(positions: Positions | None) -> dict[str, FloatArray]:
    """Return the finite ones among positions by channel name."""
    if positions is None:
        return {}
    try:
        points = {str(name): np.array(x, dtype=float) for name, x in positions.items()}
    except (AttributeError, TypeError, ValueError):
        points = {"": np.empty(0)}
    if any(point.shape != (3,) for point in points.values()):
        raise ValueError(
            f"positions must map channel names to (x, y, z) in metres, got {positions!r:.80}"
        )
    return {name: point for name, point in points.items() if np.isfinite(point).all()}


def directions(positions: Positions | None) -> dict[str, FloatArray]:
    """Return the unit vector from the middle of the head to each position."""
    if not (points := check_positions(positions)):
        return {}
    rays = np.array([*points.values()])
    rays -= _centre(rays)
    lengths = np.linalg.norm(rays, axis=1)
    return {x: ray / size for x, ray, size in zip(points, rays, lengths, strict=True) if size}


def _centre(points: FloatArray) -> FloatArray:
    """Fit a sphere. A few points, or a patch, or contacts in the depth do not determine one."""
    if len(points) < 8:
        return _USUAL_CENTRE
    system = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(system, (points**2).sum(axis=1))[0][:3]
    radii = np.linalg.norm(points - centre, axis=1)
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False) / np.sqrt(len(points))
    fits = radii.std() < 0.15 * radii.mean() and spread[2] > 0.15 * radii.mean()
    return centre if fits and spread[1] > 0.4 * radii.mean() else _USUAL_CENTRE


def contradicts(label: Label, direction: FloatArray) -> bool:
    """Tell whether a single electrode lies far from the site that its name stands for."""
    site = standard_directions().get(label.electrodes[0]) if len(label.electrodes) == 1 else None
    return site is not None and float(site @ direction) < np.cos(_SAME_PLACE)


def _flat(direction: FloatArray) -> FloatArray:
    x, y, z = direction
    radius, azimuth = np.arctan2(np.hypot(x, y), z) * 0.8 / (np.pi / 2), np.arctan2(y, x)
    return np.array([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def _stereographic(xy: FloatArray) -> FloatArray:
    """Redraw a map so that circles on the head stay circles, and with them Delaunay's triangles."""
    radius = np.linalg.norm(xy, axis=1, keepdims=True).clip(1e-9, 1.59)
    return np.asarray(xy / radius * np.tan(radius / 0.8 * np.pi / 4))


@cache
def _standard_positions() -> dict[str, FloatArray]:
    return {site: _flat(direction) for site, direction in standard_directions().items()}


def electrode_positions(ch_names: Sequence[str], positions: Positions | None = None) -> FloatArray:
    """Return where to draw each channel on a map of the head seen from above.

    The projection is azimuthal equidistant around the vertex. A bipolar channel lies midway
    between its electrodes, and one against an ear or a mastoid lies at its scalp electrode.

    Parameters
    ----------
    ch_names : list of str
        Labels in any spelling.
    positions : dict, optional
        Channel name to (x, y, z) in metres in MNE's head frame, as in ``Recording.positions``.
        A channel that is not in it lies where MNE's standard 10-05 montage has its name.

    Returns
    -------
    ndarray, shape (n_channels, 2)
        x to the right and y to the nose, NaN where the position is not known. The ring
        through Fpz, T7 and Oz has a radius of about 0.8, so a unit circle serves as the head.

    Examples
    --------
    >>> np.sign(electrode_positions(["F3", "EEG O2-REF", "Ch1"])).tolist()
    [[-1.0, 1.0], [1.0, -1.0], [nan, nan]]
    >>> np.sign(electrode_positions(["Ch1"], {"Ch1": (0.05, 0.06, 0.09)})).tolist()
    [[1.0, 1.0]]
    """
    names, given = check_names("ch_names", ch_names), directions(positions)
    xy = np.full((len(names), 2), np.nan)
    for row, name, label in zip(xy, names, parse_labels(names), strict=True):
        sites = label.on_scalp or label.electrodes
        if name in given:
            row[:] = _flat(given[name])
        elif sites and all(site in _standard_positions() for site in sites):
            row[:] = np.mean([_standard_positions()[site] for site in sites], axis=0)
    return xy


def channel_neighbors(
    ch_names: Sequence[str], positions: Positions | None = None
) -> dict[str, list[str]]:
    """Return the channels next to each: a Delaunay triangulation on the sphere of the head.

    Edges longer than any step of the 10-20 system are dropped. Channels at one place are
    neighbours. One without a position has none, with a warning.

    Examples
    --------
    >>> channel_neighbors(["Fz", "Cz", "Pz"])
    {'Fz': ['Cz'], 'Cz': ['Fz', 'Pz'], 'Pz': ['Cz']}
    """
    names = check_names("ch_names", ch_names)
    xy = electrode_positions(names, positions)
    known = np.isfinite(xy.sum(axis=1))
    if lost := [name for name, placed in zip(names, known, strict=True) if not placed]:
        warn(f"{counted(len(lost), 'channel')} without a position or neighbours: {listing(lost)}")
    sites, site_of = np.unique(xy[known].round(4), axis=0, return_inverse=True)
    near = np.linalg.norm(sites[:, None] - sites, axis=-1) <= _FARTHEST_NEIGHBOR
    if len(sites) > 3:
        from scipy.spatial import Delaunay

        triangles = Delaunay(_stereographic(sites), qhull_options="QJ").simplices
        joined = np.eye(len(sites), dtype=bool)
        joined[triangles[:, :, None], triangles[:, None, :]] = True
        near &= joined
    adjacent = np.zeros((len(names), len(names)), dtype=bool)
    adjacent[np.ix_(known, known)] = near[np.ix_(site_of.ravel(), site_of.ravel())]
    np.fill_diagonal(adjacent, False)
    return {x: [names[i] for i in np.flatnonzero(adjacent[k])] for k, x in enumerate(names)}


def head_directions(ch_names: Sequence[str], positions: Positions | None = None) -> FloatArray:
    """Return (n_channels, 3) unit vectors to the scalp electrodes; NaN where none is known."""
    given, rays = directions(positions), np.full((len(ch_names), 3), np.nan)
    for ray, name, label in zip(rays, ch_names, parse_labels(ch_names), strict=True):
        site, *others = label.on_scalp or label.electrodes or [""]
        ray[:] = given.get(name, np.nan if others else standard_directions().get(site, np.nan))
    return rays
