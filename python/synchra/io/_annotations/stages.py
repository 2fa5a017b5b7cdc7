"""Names and numeric codes of sleep stages."""

import re
from collections.abc import Iterable, Mapping

from ..._errors import warn
from .._text.decode import parse_number, quote

STAGES = ("W", "N1", "N2", "N3", "N4", "REM", "MT", "unscored")

_PREFIX = re.compile(r"(?:sleep[ _-]*)?stages?[ _:-]*|sleep[ _-]+")
_SPELLINGS = {
    "W": r"w|wk|wake|awake|waking|wakefulness|s0",
    **{f"N{n}": rf"(?:n|s|n-?rem|non-?rem)[ _-]?{n}" for n in range(1, 5)},
    "REM": r"r|rem",
    "MT": r"mt|m|mvt|movement(?: time)?",
    "unscored": r"\?|u|uns|unscored|unknown|unstaged|not scored|no stage|art|arte?i?fact|n/?a|nan",
}
_AASM = {0: "W", 1: "N1", 2: "N2", 3: "N3", 4: "REM"}
_RECHTSCHAFFEN_KALES = {**_AASM, 4: "N4", 5: "REM", 6: "MT"}
_UNSCORED_CODES = dict.fromkeys((-2, -1, 9), "unscored")


def stage_name(text: str) -> str | None:
    """Return the stage that a label names. A bare number names none: see `decode`."""
    text = text[:80].partition("@@")[0].strip().strip('"').lower()
    if prefix := _PREFIX.match(text):
        text = re.sub(r"^([0-4])(?: sleep)?$", r"s\1", text[prefix.end() :])
    text = text.removesuffix(" sleep")
    return next((stage for stage, known in _SPELLINGS.items() if re.fullmatch(known, text)), None)


def stage_code(text: str) -> int | None:
    """Return the small integer that a cell holds, however it is written."""
    value = parse_number(text.strip('"'))
    return int(value) if value is not None and value.is_integer() and abs(value) < 100 else None


def legend(lines: Iterable[str]) -> dict[int, str]:
    """Return the codes that lines such as ``0: Wake, 1: N1`` or ``W=0 N1=1`` define."""
    text = "\n".join(line[:500] for line in lines)
    name, code = r"((?:stage )?[a-z?][\w?-]*)", r"(?<![\w.])(-?\d\d?)\b"
    forward = re.findall(rf"{code} ?[:=] ?{name}", text, re.IGNORECASE)
    backward = [x[::-1] for x in re.findall(rf"\b{name} ?[:=] ?{code}", text, re.IGNORECASE)]
    found = [{int(n): s for n, x in pairs if (s := stage_name(x))} for pairs in (forward, backward)]
    return max(found, key=len)


def check_codes(codes: Mapping[int, str]) -> dict[int, str]:
    """Return a caller's codes with the stages in their usual spelling."""
    if not isinstance(codes, Mapping):
        raise TypeError(f"codes must map numbers to stages, got {codes!r}")
    checked = {}
    for code, label in codes.items():
        number, stage = stage_code(str(code)), stage_name(str(label))
        if number is None or stage is None:
            raise ValueError(
                f"codes must map integers to {', '.join(STAGES)}, got {code!r}: {label!r}"
            )
        checked[number] = stage
    return checked


def decode(labels: list[str], codes: Mapping[int, str], source: str) -> list[str]:
    """Return the stage of each label; numbers follow ``codes``, or else a stated guess."""
    numbers = {x: n for x in dict.fromkeys(labels) if (n := stage_code(x)) is not None}
    if numbers and not codes:
        named = {stage_name(x) for x in set(labels)}
        codes = _usual_codes(list(numbers.values()), {"W", "REM"} <= named, source)
    stages = {}
    for label in dict.fromkeys(labels):
        stage = codes.get(numbers[label]) if label in numbers else stage_name(label)
        if stage is None:
            raise ValueError(
                f"epoch {labels.index(label) + 1} has {quote(label)}, which is not "
                + ("among the codes given" if label in numbers else f"one of {', '.join(STAGES)}")
            )
        stages[label] = stage
    return [stages[label] for label in labels]


def _usual_codes(numbers: list[int], lettered: bool, source: str) -> dict[int, str]:
    """Guess between the two conventions in which 0 is wake, if the night starts with 0."""
    if lettered and set(numbers) <= {1, 2, 3, 4}:
        return _RECHTSCHAFFEN_KALES
    scored = [n for n in numbers if n not in _UNSCORED_CODES]
    codes = (_RECHTSCHAFFEN_KALES if 5 in scored else _AASM) | _UNSCORED_CODES
    advice = "a first line such as '# 0: W, 1: N1, 2: N2, 3: N3, 4: REM' (or codes={0: 'W', ...})"
    if scored[:1] != [0] or not set(numbers) <= set(codes):
        raise ValueError(
            f"the stage codes {sorted(set(numbers))} mean different stages in different programs; "
            f"say which with {advice}"
        )
    taken = ", ".join(f"{n}: {codes[n]}" for n in sorted(set(numbers)))
    warn(f"{source} does not say what its codes mean; taken as {taken}. State them with {advice}")
    return codes
