"""Measure one recording of many, under channel names that are common to all."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...io import read
from ...pipeline import analyze


class Measured(NamedTuple):
    """What `analyze` gave for one recording."""

    table: pd.DataFrame
    facts: dict[str, Any]
    files: tuple[Path, ...]


def measure(path: Path, channels: Sequence[str], **options: Any) -> Measured:
    """Run `analyze`, and spell the channels as ``channels`` does, whatever the file calls them."""
    recording = read(path, channels=channels)
    table = analyze(recording, **options)
    facts = table.attrs.pop("synchra")
    spelling = dict(zip(recording.ch_names, channels, strict=True))
    for column in ("channel", "channel2"):
        table[column] = table[column].astype(object).map(spelling)
    return Measured(table, facts, recording.files)
