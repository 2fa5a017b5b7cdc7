"""The positions in ``electrodes.tsv``, brought into MNE's head frame."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...._errors import ReadError, warn
from ...._types import FloatArray
from ..._contents import MAX_CHANNELS
from .files import number, read_json, read_rows
from .layout import sidecars

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_HEAD_RADIUS = 0.095
# Systems by their axes: as MNE's head frame; x to the nose and y to the left; a brain's.
_HEAD = re.compile(r"captrak|elektaneuromag|neuromag\w*|chietiitab|ras", re.IGNORECASE)
_NOSE_FIRST = re.compile(r"ctf|eeglab(-hj)?|4dbti|kityokogawa|als", re.IGNORECASE)
_BRAIN = re.compile(r"mni\w*|icbm\w*|ixi\w*|fsaverage\w*|acpc|talairach", re.IGNORECASE)
#: Nasion, left and right preauricular point of the MNI head, rounded, in metres.
_MNI_LANDMARKS = np.array([[0.0, 0.085, -0.035], [-0.081, -0.029, -0.041], [0.084, -0.029, -0.041]])


def read_electrodes(path: Path) -> tuple[dict[str, FloatArray], list[Path]]:
    """Return the positions that apply to a recording, and the files that they come from."""
    tables, files = sidecars(path, "electrodes.tsv", spaces=True), []
    for table in tables:
        system = table.with_name(table.name.replace("electrodes.tsv", "coordsystem.json"))
        systems = [system] if system.is_file() else sidecars(path, "coordsystem.json")[:1]
        files += [table, *systems]
        stated = read_json(systems[0]) if systems else {}
        fields = {re.sub(r"^i?EEG", "", key): value for key, value in stated.items()}
        if not (points := _points(table)):
            return {}, files
        if (placed := _in_head_frame(np.array([*points.values()]), fields)) is not None:
            return dict(zip(points, placed, strict=True)), files
    if tables:
        warn(
            f"{tables[0].name} is not used, as no coordsystem.json gives a known system or the "
            "landmarks; channels are placed by name, or by --positions"
        )
    return {}, files


def _points(table: Path) -> dict[str, list[float]]:
    rows = [row for row in read_rows(table, "name") if all(map(row.get, "xyz"))]
    if len(rows) > 4 * MAX_CHANNELS:
        raise ReadError(f"{table} has {len(rows):,} electrodes; the limit is {4 * MAX_CHANNELS:,}")
    points = {
        x["name"]: [number(table, x[k], "positions must be numbers") for k in "xyz"] for x in rows
    }
    return {name: point for name, point in points.items() if 0 < max(map(abs, point)) < 1e6}


def _in_head_frame(points: FloatArray, fields: Mapping[str, Any]) -> FloatArray | None:
    system = str(fields.get("CoordinateSystem", ""))
    unit = _METRES.get(str(fields.get("CoordinateUnits")), 0.0)
    size = float(np.median(np.linalg.norm(points, axis=1)))
    if _BRAIN.fullmatch(system):
        return _by_landmarks(points * (unit or (1.0 if size < 1 else 0.001)), _MNI_LANDMARKS)
    # EEGLAB's templates are unit spheres, or millimetres, whatever unit is stated.
    if not 0.03 < size * unit < 0.3:
        unit = next((x for x in _METRES.values() if 0.05 < size * x < 0.15), _HEAD_RADIUS / size)
    if _HEAD.fullmatch(system):
        return points * unit
    if _NOSE_FIRST.fullmatch(system):
        return np.column_stack([-points[:, 1], points[:, 0], points[:, 2]]) * unit
    landmarks = _landmarks(fields)
    return None if landmarks is None else _by_landmarks(points * unit, landmarks * unit)


def _landmarks(fields: Mapping[str, Any]) -> FloatArray | None:
    """Return the nasion and the ears, if they are given in the electrodes' system and unit."""
    for kind in ("AnatomicalLandmark", "Fiducials"):
        keys = ("CoordinateSystem", "CoordinateUnits")
        if any(fields.get(kind + key, fields.get(key)) != fields.get(key) for key in keys):
            continue
        try:
            given = {name.upper()[:3]: x for name, x in fields[f"{kind}Coordinates"].items()}
            marks = np.array([given[name] for name in ("NAS", "LPA", "RPA")], dtype=float)
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            continue
        if marks.shape == (3, 3) and (np.abs(marks) < 1e6).all():
            return marks if np.linalg.norm(np.cross(*(marks[1:] - marks[0]))) > 1e-9 else None
    return None


def _by_landmarks(points: FloatArray, landmarks: FloatArray) -> FloatArray:
    """Lay the x axis through the ears, and the y axis from it through the nasion."""
    nasion, left, right = landmarks
    x = (right - left) / np.linalg.norm(right - left)
    origin = left + ((nasion - left) @ x) * x
    y = (nasion - origin) / np.linalg.norm(nasion - origin)
    return np.asarray((points - origin) @ np.array([x, y, np.cross(x, y)]).T)
