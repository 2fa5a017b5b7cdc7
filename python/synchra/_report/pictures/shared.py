"""What several pictures need."""

from collections.abc import Iterable, Mapping
from itertools import cycle, islice
from typing import Any, TypeVar

from ...plot import COLORS
from ..grouping import Key

T = TypeVar("T")
K = TypeVar("K")

GREY = "#999999"
PLUS_MINUS = "\N{PLUS-MINUS SIGN}"


def palette(names: Iterable[Any]) -> dict[Any, str]:
    """Give each name a colour."""
    return dict(zip(dict.fromkeys(names), cycle(COLORS), strict=False))


def first(panels: Mapping[K, T], most: int) -> tuple[dict[K, T], str]:
    """Return the panels that are drawn, and a note if that is not all."""
    note = f" The first {most} of {len(panels)} panels." * (len(panels) > most)
    return dict(islice(panels.items(), most)), note


def titles(keys: Iterable[Key]) -> list[str]:
    """Name each key by the parts in which the keys differ."""
    listed = list(keys)
    varying = [i for i, parts in enumerate(zip(*listed, strict=True)) if len(set(parts)) > 1]
    return [", ".join(str(key[i]) for i in varying) for key in listed]
