"""Counts and lists in messages."""

from collections.abc import Iterable, Sequence


def counted(n: int, noun: str) -> str:
    """Return ``1 channel`` or ``2 channels``."""
    return f"{n:,} {noun}{'s' * (n != 1)}"


def listing(names: Iterable[str], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    names = list(names)
    return printable(", ".join(names[:most])) + and_more(names, most)


def and_more(items: Sequence[object], most: int) -> str:
    """Return `` and 3 more`` for the items after the first ``most``; nothing if there are none."""
    return f" and {len(items) - most} more" if len(items) > most else ""


def printable(text: str) -> str:
    """Blank out control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)
