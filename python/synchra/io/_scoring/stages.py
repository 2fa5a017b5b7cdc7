"""Names and numeric codes of sleep stages."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from ..._errors import warn
from .._annotations.meaning import plain_text
from .._text.decode import parse_number, quote

STAGES = ("W", "N1", "N2", "N3", "N4", "REM", "MT", "unscored")

_PREFIX = re.compile(r"(?:sleep[ _-]*)?stages?[ _:-]*|sleep[ _-]+")
_DEEP = r"sws|slow[ _-]?wave|deep|(?:(?:[ns]|n-?rem)[ _-]?)?3 ?[/+&_-] ?[ns]?4"
_SPELLINGS = {
    "W": r"w|wk|wake|awake|waking|wakefulness|s0",
    **{f"N{n}": rf"(?:n|s|n-?rem|non-?rem)[ _-]?{n}" for n in (1, 2, 4)},
    "N3": rf"(?:n|s|n-?rem|non-?rem)[ _-]?3|{_DEEP}",
    "REM": r"r|rem",
    "MT": r"mt|m|mvt|movement(?: time)?",
    "unscored": r"\?|u|uns|unscored|unknown|unstaged|not scored|no stage|art|arte?i?fact|n/?a|nan",
}
#: Sleep, but not one stage of it.
_COARSE = re.compile(r"n|n-?rem|non-?rem|light|core|a?sleep|quiet|active|indeterminate")
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_AASM = {0: "W", 1: "N1", 2: "N2", 3: "N3", 4: "REM"}
RECHTSCHAFFEN_KALES = {**_AASM, 4: "N4", 5: "REM", 6: "MT"}
_UNSCORED_CODES = dict.fromkeys((-2, -1, 9), "unscored")

#: The stage of each number, and of labels in lower case.
Codes: TypeAlias = Mapping[int | str, str]


def _split(text: str) -> tuple[bool, str]:
    """Return whether a label begins with "stage" or "sleep", and what it says besides."""
    text = plain_text(text[:80]).strip('"')
    prefix = _PREFIX.match(text)
    rest = re.sub(r"[ _-]sleep$", "", text[prefix.end() :] if prefix else text)
    return prefix is not None, _ROMAN.get(rest, rest) if prefix else rest


def stage_name(text: str, codes: Codes | None = None) -> str | None:
    """Return the stage that a label names. A bare number names none without ``codes``."""
    prefixed, rest = _split(text)
    code = stage_code(rest)
    for key in (code, plain_text(text[:80]), rest):
        if codes and key is not None and key in codes:
            return codes[key]
    rest = f"s{code}" if prefixed and code is not None else rest
    return next((stage for stage, known in _SPELLINGS.items() if re.fullmatch(known, rest)), None)


def says_stage(text: str) -> bool:
    """Tell whether a label is meant as a stage, be it ``Sleep stage 7`` or ``NREM``."""
    prefixed, rest = _split(text)
    said = "stage" in text[:80].lower() or text.startswith("SLEEP-")
    return (prefixed and said) or _COARSE.fullmatch(rest) is not None


def stage_code(text: str) -> int | None:
    """Return the small integer that a cell holds, however it is written."""
    value = parse_number(text.strip('"'))
    return int(value) if value is not None and value.is_integer() and abs(value) < 100 else None


def legend(lines: Iterable[str]) -> dict[int | str, str]:
    """Return the codes that lines such as ``0: Wake, 1: N1`` or ``W=0 N1=1`` define."""
    text = "\n".join(line[:500] for line in lines)
    name, code = r"((?:stage )?[a-z?][\w?-]*(?:/\w+)?)", r"(?<![\w.])(-?\d\d?)\b"
    forward = re.findall(rf"{code} ?[:=] ?{name}", text, re.IGNORECASE)
    backward = [x[::-1] for x in re.findall(rf"\b{name} ?[:=] ?{code}", text, re.IGNORECASE)]
    found = [{int(n): s for n, x in pairs if (s := stage_name(x))} for pairs in (forward, backward)]
    words = re.findall(rf"\b([^\W\d]\w{{0,40}}) ?[:=] ?{name}", text, re.IGNORECASE)
    named = {x.lower(): s for x, to in words if not stage_name(x) and (s := stage_name(to))}
    numbered: dict[int, str] = max(found, key=len)
    return dict([*named.items(), *numbered.items()])


def check_codes(codes: Mapping[Any, str] | None) -> dict[int | str, str]:
    """Return a caller's codes with the stages in their usual spelling."""
    if not isinstance(codes, Mapping | None):
        raise TypeError(f"codes must map numbers or labels to stages, got {codes!r}")
    checked: dict[int | str, str] = {}
    for code, label in (codes or {}).items():
        number, stage = stage_code(str(code)), stage_name(str(label))
        if stage is None or (number is None and not isinstance(code, str)):
            raise ValueError(
                f"codes must map integers or labels to {', '.join(STAGES)}, got {code!r}: {label!r}"
            )
        checked[plain_text(code) if number is None else number] = stage
    return checked


def decode(labels: list[str], codes: Codes, source: str) -> list[str]:
    """Return the stage of each label; numbers follow ``codes``, or else a stated guess."""
    numbers = {x: n for x in dict.fromkeys(labels) if (n := stage_code(x)) is not None}
    guessed: dict[int, str] = {}
    if numbers and not any(isinstance(code, int) for code in codes):
        named = {stage_name(x, codes) for x in set(labels)}
        guessed = _usual_codes(list(numbers.values()), {"W", "REM"} <= named, source)
    stages = {}
    for label in dict.fromkeys(labels):
        stage = guessed.get(numbers[label]) if guessed and label in numbers else None
        if (stage := stage or stage_name(label, codes)) is None:
            known = "among the codes given" if label in numbers else f"one of {', '.join(STAGES)}"
            raise ValueError(
                f"epoch {labels.index(label) + 1} has {quote(label)}, which is not {known}; "
                "a first line such as '# Tiefschlaf: N3, 8: unscored' says what labels mean"
            )
        stages[label] = stage
    return [stages[label] for label in labels]


def _usual_codes(numbers: list[int], lettered: bool, source: str) -> dict[int, str]:
    """Guess between the two conventions in which 0 is wake, if the night starts with 0."""
    if lettered and set(numbers) <= {1, 2, 3, 4}:
        return RECHTSCHAFFEN_KALES
    scored = [n for n in numbers if n not in _UNSCORED_CODES]
    codes = (RECHTSCHAFFEN_KALES if 5 in scored else _AASM) | _UNSCORED_CODES
    advice = "a first line such as '# 0: W, 1: N1, 2: N2, 3: N3, 4: REM' (or codes={0: 'W', ...})"
    if scored[:1] != [0] or not set(numbers) <= set(codes):
        raise ValueError(
            f"the stage codes {sorted(set(numbers))} mean different stages in different programs; "
            f"say which with {advice}"
        )
    taken = ", ".join(f"{n}: {codes[n]}" for n in sorted(set(numbers)))
    warn(f"{source} does not say what its codes mean; taken as {taken}. State them with {advice}")
    return codes
