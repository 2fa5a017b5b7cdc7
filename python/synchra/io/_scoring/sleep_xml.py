"""The XML scoring of Compumedics Profusion and of the National Sleep Research Resource."""

import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from ..._errors import ReadError, warn
from .._recording import Annotation
from .._text.decode import (
    LARGEST_LIST,
    check_file,
    clock_seconds,
    open_text,
    parse_number,
    quote,
    seconds_after,
)
from .stages import RECHTSCHAFFEN_KALES, stage_code, stage_name

_CODES = RECHTSCHAFFEN_KALES | {9: "unscored"}
# The NSRR's earlier files name stages in the words of the Sleep Domain Ontology.
_ONTOLOGY = re.compile(r"SDO:(?:(Wake)State|NonRapidEyeMovementSleep-(N\d)|(R)apidEyeMovement\w*)")


class Scoring(NamedTuple):
    """What a file holds. A stage is described as EDF+ does it: ``Sleep stage N2``."""

    stages: list[Annotation]
    events: list[Annotation]
    epoch: float | None


def is_xml(path: Path) -> bool:
    """Tell whether a file begins with a tag."""
    with path.open("rb") as file:
        head = file.read(256).replace(b"\0", b"")
    return re.match(rb"[\xef\xbb\xbf\xff\xfe\s]*<[?!A-Za-z]\w*[\s>/-]", head) is not None


def read_scoring(path: Path, start: datetime | None, epoch: float | None = None) -> Scoring:
    """Read either kind; ``epoch`` serves a Profusion file that states none."""
    root = _parse(path)
    stated = None if root.find("EpochLength") is None else _number(root, "EpochLength", path)
    if stated is not None and stated <= 0:
        raise ReadError(f"{path}: EpochLength must be more than 0 s, got {stated:g}")
    length = stated or epoch or 30.0
    stages = [
        Annotation(i * length, length, _stage(x.text or ""))
        for i, x in enumerate(root.iterfind("SleepStages/SleepStage"))
    ]
    events, listed = [], bool(stages)
    for event in root.iter("ScoredEvent"):
        name = (event.findtext("EventConcept") or event.findtext("Name") or "event").strip()
        if name == "Recording Start Time":
            _check_start(event.findtext("ClockTime") or "", start, path)
            continue
        times = _number(event, "Start", path), _number(event, "Duration", path)
        if times[1] < 0:
            raise ReadError(f"{path}: the event at {times[0]:g} s ends before it starts")
        staged = "stage" in (event.findtext("EventType") or "").lower()
        if not listed and (staged or re.search(r"\|\d$", name) or _ONTOLOGY.fullmatch(name)):
            stages.append(Annotation(*times, _stage(name)))
        else:
            events.append(Annotation(*times, name.partition("|")[0]))
    return Scoring(stages, events, stated)


def _parse(path: Path) -> ElementTree.Element:
    check_file(path, LARGEST_LIST)
    with open_text(path) as stream:
        text = stream.read().lstrip("\ufeff \t\n")
    if "<!ENTITY" in text:
        raise ReadError(f"{path} defines entities, which no scoring file does")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        raise ReadError(f"{path} is not whole XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("PSGAnnotation", "CMPStudyConfig"):
        raise ReadError(
            f"{path} is XML of {quote(root.tag)}; those of the NSRR (PSGAnnotation) and of "
            "Profusion (CMPStudyConfig) can be read"
        )
    return root


def _number(element: ElementTree.Element, tag: str, path: Path) -> float:
    text = (element.findtext(tag) or "").strip()
    if (value := parse_number(text)) is None:
        raise ReadError(f"{path}: {tag} must be a number of seconds, got {quote(text)}")
    return value


def _stage(text: str) -> str:
    """Describe ``2``, ``Stage 2 sleep|2`` and the like; an unknown code stays as it is."""
    name, _, code = text.strip().partition("|")
    if found := _ONTOLOGY.fullmatch(name):
        name = next(filter(None, found.groups()))
    number = stage_code(code or name)
    stage = stage_name(name) or (None if number is None else _CODES.get(number))
    return f"Sleep stage {stage or name or '?'}"


def _check_start(text: str, start: datetime | None, path: Path) -> None:
    """Compare the clock times alone, since public data has its dates blanked out."""
    clock = clock_seconds(text.strip().rpartition(" ")[2])
    if start and clock is not None and abs(seconds_after(start, clock)) > 1:
        warn(
            f"{path.name} is the scoring of a recording that starts at {text.split()[-1]}, and "
            f"this one starts at {start:%H.%M.%S}; its times are counted from the first sample"
        )
