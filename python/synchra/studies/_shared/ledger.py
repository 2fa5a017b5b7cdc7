"""Work through a data set so that one bad recording does not lose the rest, and keep account."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from ..._errors import collect_warnings, warn
from ..._messages import listing
from ..._types import Progress

T = TypeVar("T")
R = TypeVar("R")

_MOST_EXPLAINED = 3


@dataclass
class Ledger:
    """Who was left out and why, and the warnings of those who were used."""

    left_out: dict[str, str]
    notes: dict[str, list[str]] = field(default_factory=dict)

    def measure(
        self, function: Callable[[T], R], items: Mapping[str, T], progress: Progress | None
    ) -> dict[str, R]:
        """Return ``function`` of each item that allows it.

        If every item fails, the cause is likely an argument, and the first error is raised.
        """
        if not items:
            raise ValueError(f"there is nothing to analyse; {_some(self.left_out)}")
        results = {}
        for done, (name, item) in enumerate(items.items(), 1):
            try:
                with collect_warnings() as notes:
                    results[name] = function(item)
            except (ValueError, OSError) as error:
                self.left_out[name] = "; ".join([str(error), *notes[:_MOST_EXPLAINED]])
            else:
                self.notes |= {name: notes} if notes else {}
            if progress:
                progress(done, len(items))
        if not results:
            first = next(iter(items))
            raise ValueError(
                f"none of the {len(items)} could be used; {first}: {self.left_out[first]}"
            )
        return results

    def report(self) -> None:
        """Warn once of all who were left out, and once of all notes."""
        if self.left_out:
            warn(_some(self.left_out))
        if self.notes:
            first = [note for notes in self.notes.values() for note in notes][:_MOST_EXPLAINED]
            warn(
                f"used {len(self.notes)} with warnings (all are in the run record's details): "
                + "; ".join(first)
            )


def _some(reasons: Mapping[str, str]) -> str:
    names = list(reasons)
    explained = "; ".join(f"{name} ({reasons[name]})" for name in names[:_MOST_EXPLAINED])
    rest = listing(names[_MOST_EXPLAINED:])
    return f"left out {len(names)}: {explained}" + (f"; also {rest}" if rest else "")


def group_sizes(groups: Iterable[str], names: Sequence[str]) -> dict[str, int]:
    """Return how many of ``groups`` have each of the ``names``, and warn of too few."""
    counts = Counter(groups)
    for name in (name for name in names if counts[name] < 2):
        warn(f"the group {name!r} has {counts[name]} subject(s), and a test needs at least 2")
    return {name: counts[name] for name in names}
