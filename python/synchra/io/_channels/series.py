"""Labels that come in numbered series: caps whose electrodes have no names, and implanted ones.

On such a cap or shaft C3 is the third of series C, and does not lie over the motor cortex.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import takewhile
from typing import TypeAlias

#: For each stem, the number of each name.
Series: TypeAlias = Mapping[str, Mapping[str, int]]

#: So many labels of one series mean a cap that is numbered, not named.
_CAP = 8
#: The fewest contacts on a strip or a shaft, and the most on a shaft.
_FEWEST, _MOST = 4, 18

_MEMBER = re.compile(
    r"(?P<stem>[A-Z][A-Z_ ]{0,15}?['\u2019]?|)[ _-]?(?P<n>\d{1,3})(?:-(?P=stem)?\d{1,3})?"
)
_NUMBER_FIRST = re.compile(r"(?P<n>\d\d?)(?P<stem>[LRZ][A-EL-R]?)")
_EQUIDISTANT = re.compile(r"Z|L|R|LL|RR|[LR][A-E]")
_PLAIN = ("", "EEG", "CH", "CHAN", "CHANNEL")
_INPUTS = re.compile(r"|CH\w*|.*(E[CEKMOX]G|MEG|AUX|MISC|TRIG|STI|ACC|GYR|RESP|ANALOG).*|DC|BIP")


def find_series(names: Iterable[str]) -> Series:
    """Group names in upper case, such as ``LA3``, ``3LA`` or ``LA3-LA4``, by their stem."""
    series: dict[str, dict[str, int]] = defaultdict(dict)
    for name in names:
        if found := _MEMBER.fullmatch(name) or _NUMBER_FIRST.fullmatch(name):
            series[found["stem"]][name] = int(found["n"])
    return dict(series)


def cap_members(series: Series, sites: Collection[str]) -> set[str]:
    """Return the names that number a cap's electrodes; ``sites`` read as 10-05 names."""
    if stems := _equidistant(series):
        return _members(series, stems)
    if len(series.get("A", ())) >= _CAP:
        banks = list(takewhile(series.get, "ABCDEFGHI"))
        members = _members(series, banks)
        n_named = len(set(sites) - members)
        if n_named < 3 or _fills_gaps(series, banks, n_named):
            return members
    elif len(series.get("E", ())) >= _CAP:
        return set(series["E"])
    plain = (stem for stem in _PLAIN if sites and _fills_gaps(series, [stem], len(sites)))
    return _members(series, plain)


def implanted_members(series: Series, sites: Collection[str]) -> set[str]:
    """Return the names of contacts, if there are several series that are no rows of a cap."""
    banks = [max(series[bank].values()) for bank in takewhile(series.get, "ABCDEFGHI")]
    if _equidistant(series) or (len(series.get("A", ())) >= _CAP and max(banks) > _MOST):
        return set()
    if max(series.get("E", {}).values(), default=0) > _MOST:
        return set()
    shafts = [
        stem
        for stem, members in series.items()
        if len(members) >= _FEWEST and not _INPUTS.fullmatch(stem)
        if not _is_row(members, sites)
    ]
    return _members(series, shafts) if len(shafts) > 1 else set()


def lone_members(series: Series, sites: Collection[str]) -> set[str]:
    """Return the names in a long series, such as one grid, whose numbers outrun any row's."""
    stems = [
        stem
        for stem, members in series.items()
        if len(stem) == 1 and len(members) >= _CAP and not _has_midline(sites)
        if max(members.values()) > {"C": 6, "G": 6}.get(stem, 10)
    ]
    return _members(series, stems)


def _has_midline(sites: Collection[str]) -> bool:
    return any(site.endswith("Z") or site.startswith("FP") for site in sites)


def _is_row(members: Mapping[str, int], sites: Collection[str]) -> bool:
    """Tell a row of the 10-10 system from a shaft that happens to have its letters."""
    numbers = set(members.values())
    if not set(members) & set(sites) or max(numbers) > 10:
        return False
    return _has_midline(sites) or not numbers >= {1, 2, 3}


def _equidistant(series: Series) -> list[str]:
    """Return the stems of a cap that counts lines to the left and right of a midline Z."""
    stems = [x for x, members in series.items() if _EQUIDISTANT.fullmatch(x) and len(members) > 1]
    lines = set(stems) >= {"L", "R", "Z"} or set(stems) >= {"L", "R", "LL", "RR"}
    return [x for x in series if _EQUIDISTANT.fullmatch(x)] if lines else []


def _fills_gaps(series: Series, stems: list[str], n_named: int) -> bool:
    """Tell whether the named electrodes stand in for numbers that a longer series lacks."""
    numbers = [set(series[stem].values()) for stem in stems if stem in series]
    if sum(map(len, numbers)) < max(_CAP, n_named + 1) or min(numbers[0]) > 3:
        return False
    return sum(max(x) - len(x) for x in numbers) >= n_named / 2


def _members(series: Series, stems: Iterable[str]) -> set[str]:
    return {name for stem in stems for name in series[stem]}
