"""Work through a data set so that one bad recording does not lose the rest, and keep account."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from ..._errors import collect_warnings, warn
from ..._messages import listing
from ..._types import Progress
from .checkpoints import CheckpointError
from .declare import issue_warnings

T = TypeVar("T")
R = TypeVar("R")

_MOST_EXPLAINED = 3
_KIND_WORDS = 4


@dataclass
class Ledger:
    """Who was left out and why, and the warnings of those who were used."""

    left_out: dict[str, str]
    notes: dict[str, list[str]] = field(default_factory=dict)
    _reported: set[str] = field(default_factory=set)

    def check(self, function: Callable[[T], object], items: Mapping[str, T]) -> dict[str, T]:
        """Return the items that ``function`` does not refuse. Their warnings come in `measure`."""

        def passed(item: T) -> T:
            with collect_warnings():
                function(item)
            return item

        return self._each(passed, items, None)

    def measure(
        self, function: Callable[[T], R], items: Mapping[str, T], progress: Progress | None
    ) -> dict[str, R]:
        """Warn of all that the checks found; return ``function`` of each item that allows it."""
        if items:
            self.report()
            issue_warnings()
        return self._each(function, items, progress)

    def _each(
        self, function: Callable[[T], R], items: Mapping[str, T], progress: Progress | None
    ) -> dict[str, R]:
        """If every item fails, the cause is likely an argument, and the first error is raised."""
        if not items:
            raise ValueError(f"there is nothing to analyse; {_some(self.left_out)}")
        results = {}
        for done, (name, item) in enumerate(items.items(), 1):
            try:
                with collect_warnings() as notes:
                    results[name] = function(item)
            except CheckpointError:
                raise
            except (ValueError, OSError) as error:
                self.left_out[name] = "; ".join([str(error), *notes[:_MOST_EXPLAINED]])
            else:
                self.notes |= {name: [*map(_for_a_study, notes)]} if notes else {}
            if progress:
                progress(done, len(items))
        if not results:
            first = next(iter(items))
            raise ValueError(
                f"none of the {len(items)} could be used; {first}: {self.left_out[first]}"
            )
        return results

    def report(self) -> None:
        """Warn once of all who were left out since the last time, and once of all notes."""
        if new := {k: why for k, why in self.left_out.items() if k not in self._reported}:
            warn(_some(new))
            self._reported |= new.keys()
        if self.notes:
            warn(
                f"used {len(self.notes)} with warnings (all are in the run record's details): "
                + "; ".join(_commonest(self.notes))
            )


def _for_a_study(note: str) -> str:
    """Cut the advice to exclude a channel from one recording: a study needs the same in all."""
    return re.sub(r"[;,] (or )?--exclude .*", "", note)


def _commonest(notes: Mapping[str, list[str]]) -> list[str]:
    """Return one note of each common kind. Words with a digit or capital do not make a kind."""
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for name, own in notes.items():
        for note in own:
            words = re.findall(r"(?<!\S)[a-z]+(?!\S)", note)
            kinds[" ".join(words[:_KIND_WORDS])].setdefault(name, note)
    ranked = sorted(kinds.values(), key=len, reverse=True)[:_MOST_EXPLAINED]
    return [
        next(iter(x.values())) + f" (likewise in {len(x) - 1} more)" * (len(x) > 1) for x in ranked
    ]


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
