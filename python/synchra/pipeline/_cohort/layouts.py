"""Differences between recordings that would make one feature look like two in a cohort's table."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

from ..._messages import listing
from ...io import parse_label
from ...measures import described_measure


def layout_warnings(
    recordings: Sequence[Mapping[str, Any]], parameters: Mapping[str, Any]
) -> Iterator[str]:
    """Say what to mind before the recordings are compared."""
    layouts = list(dict.fromkeys(tuple(facts["channels"]) for facts in recordings))
    kinds = {described_measure(name).rows for name in parameters["measures"]}
    if len(rates := sorted({facts["sfreq"] for facts in recordings})) > 1:
        yield (
            f"the recordings have different rates ({listing(f'{x:g}' for x in rates)} Hz), and "
            "most measures depend on the rate; --resample makes them comparable"
        )
    if unlike := _unlike_windows(recordings):
        yield (
            f"the recordings got windows of different lengths ({listing(unlike, 3)}), and most "
            "measures depend on the length; --window sets one"
        )
    if len(layouts) < 2:
        return
    if kinds != {"region"} and (twins := _spellings(layouts)):
        yield (
            f"the recordings spell a channel in different ways ({listing(twins, 4)}), and the "
            "table keeps each spelling; rename them before comparing channels"
        )
    if "pair" in kinds and parameters["pairs"] is None and (pair := _reversed_pair(layouts)):
        yield (
            f"the recordings order their channels differently, so the table has both {pair[0]}:"
            f"{pair[1]} and {pair[1]}:{pair[0]}; --channels or --pairs sets one order"
        )


def _unlike_windows(recordings: Sequence[Mapping[str, Any]]) -> list[str]:
    """Name the measures whose windows differ by more than rounding to samples explains."""
    lengths: dict[tuple[str, str], list[float]] = {}
    for facts in recordings:
        for measure, bands in facts["measures"].items():
            for band, grid in bands.items():
                lengths.setdefault((measure, band), []).append(grid["window"])
    sample = max(1 / facts["sfreq"] for facts in recordings)
    unlike = {
        measure: f"{measure}: {min(x):g} to {max(x):g} s"
        for (measure, _), x in lengths.items()
        if max(x) - min(x) > 1.01 * sample and not described_measure(measure).window_periods
    }
    return list(unlike.values())


def _spellings(layouts: Sequence[tuple[str, ...]]) -> list[str]:
    names: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for layout in layouts for name in layout):
        names.setdefault(parse_label(name).key, []).append(name)
    return ["/".join(twins) for twins in names.values() if len(twins) > 1]


def _reversed_pair(layouts: Sequence[tuple[str, ...]]) -> tuple[str, str] | None:
    seen: set[tuple[str, str]] = set()
    for layout in layouts:
        for first, second in combinations(layout, 2):
            if (second, first) in seen:
                return first, second
            seen.add((first, second))
    return None
