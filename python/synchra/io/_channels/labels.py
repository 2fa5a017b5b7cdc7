"""What a channel label says: the one place that knows electrode names and their spellings."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from ..._messages import printable
from .series import cap_members, find_series, implanted_members, lone_members

REFERENCE = "a reference electrode"
INTRACRANIAL = "an intracranial electrode"


class Kind(Enum):
    """What a label reveals, from the surest EEG down."""

    SCALP = auto()
    EEG = auto()
    UNKNOWN = auto()
    #: One of a series that looks like an implanted shaft, strip or grid.
    CONTACT = auto()
    OTHER = auto()


class Label(NamedTuple):
    """A parsed label."""

    name: str
    kind: Kind
    #: One electrode or a pair, by their 10-10 names; empty if the label gives no position.
    electrodes: tuple[str, ...] = ()
    #: The common reference that was dropped from the name, in upper case.
    reference: str = ""
    #: What a channel of kind OTHER is.
    reason: str = ""

    @property
    def key(self) -> str:
        """Equal for all spellings of one channel."""
        return ("-".join(self.electrodes) or self.name).casefold()

    @property
    def on_scalp(self) -> tuple[str, ...]:
        """The electrodes but for ears and mastoids."""
        return tuple(site for site in self.electrodes if not is_ear(site))


def is_ear(site: str) -> bool:
    """Tell whether an electrode is on an ear or a mastoid."""
    return site in ("A1", "A2", "M1", "M2")


_ROWS: dict[str, str] = {
    row.upper(): row
    for row in re.findall(
        r"\w+",
        "Fp AFp AF AFF F FFT FFC FT FC FTT FCC T C TTP CCP TP CP TPP CPP P PPO PO POO O OI I Cb",
    )
}
_SITE = rf"(?:{'|'.join(_ROWS)})(?:Z|(?:10|[1-9])H?)"
_EAR = r"[AM][12]"
_ELECTRODE = rf"{_SITE}|{_EAR}"
_COMMON = r"REF\d?|LE|RE|AR|AVG?|AVE|AVERAGE|CAR|CLE|LER|CS2|GND|G2|LM|RM|[AM]12|[AM]1[+/]?[AM]2"
_DERIVATION = re.compile(
    rf"(?P<first>{_ELECTRODE}|0[12](?=-[A-Z]))"
    rf"(?:[-:_/ ]?(?:(?P<common>{_COMMON})|(?P<second>{_ELECTRODE}|(?<=-)0[12])))?"
    r"(?:-\d|#\d+)?"  # MNE's and our own marks on a repeated label
)
_PREFIX = re.compile(r"EEG(?:[ _:.-]+|(?=[A-Z]))|RAW_|POL ", re.IGNORECASE)
_SUFFIX = re.compile(rf"[-_ ](?P<common>{_COMMON})$", re.IGNORECASE)
_UNIT = re.compile(r" ?[(\[][munμ]?V[)\]]$|[_ ][munμ]V$|[_ ]EEG$", re.IGNORECASE)
_MODERN = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

# Each pattern must match a whole word of the label, digits aside.
_NOT_SCALP = {
    "ECG": r"\w*E[CK]G\w*|HEART\w*",
    "EOG": r"\w*EOG\w*|LOC|ROC|[LR][UL][CE]|[LR]AE|[LR]?EYE\w*|[HV]EO[LRU]?|[LRS]O|IO",
    "EMG": r"\w*EMG\w*|[LRC]?CHIN\w*|[LR]?LEG[LRS]?|[LR]AT|[LR]?ARM|TIB\w*|SUBMENTAL"
    r"|[DS]X|DELTOID\w*",
    "photic stimulation": r"PHOT\w*",
    "respiration": r"RESP\w*|\w*FLOW|THOR\w*|TORACE|CHEST|ABD\w*|ADDOM\w*|NASAL|SNOR\w*|CANNULA"
    r"|THERM\w*|FLUSSO|AIR|C?PAP|PTAF|(ET)?CO|EFFORT",
    "pulse or oximetry": r"S[AP]O|OSAT|OX|PLETH\w*|PPG|PULSE\w*|HR|PR|BPM|IBI|RR|ABP|BP|ART|CVP",
    "a trigger or marker": r"STATUS|STAT|TRIG\w*|STI|STIM\w*|MARK\w*|MKR?|EVENTS?"
    r"|SYNC|ANNOTATIONS?",
    "an auxiliary sensor": r"DC|AUX|MISC|ACC\w*|GYRO?\w*|TEMP|TEMPERATURE|GSR|EDA|ERGO?"
    r"|POS|POSITION|POSIZIONE|BODY|LIGHT|SOUND|MIC|VNS|BATTERY|BURSTS|SUPPR|MEG|COUNTER",
    INTRACRANIAL: r"SEEG|ECOG|DBS",
}
_WORDS = {reason: re.compile(pattern) for reason, pattern in _NOT_SCALP.items()}
_WHOLE = {
    "a dummy channel": re.compile(r"[\W_]*(-\d+)?|(NOT USED|UNUSED|DUMMY|EMPTY|OFF|NONE)[\W\d]*"),
    REFERENCE: re.compile(rf"{_COMMON}|V?REF\w*|GROUND|CMS|DRL|NZ|[LR]PA|NOSE|\$A[12]"),
    "ECG": re.compile(r"(ML)?I{1,3}|AV[RLF]|V[1-6]?|MCL1?"),
    "EOG": re.compile(rf"E[12]-?({_EAR}|FPZ|E[12])"),
    "a sphenoidal or nasopharyngeal electrode": re.compile(r"(SP|PG)[12]"),
    "an extra electrode outside the 10-05 system": re.compile(r"C[34]P"),
}
_SERIES = (
    (Kind.CONTACT, implanted_members),
    (Kind.SCALP, cap_members),
    (Kind.UNKNOWN, lone_members),
)


@lru_cache(maxsize=8192)
def parse_label(label: str) -> Label:
    """Read one label on its own."""
    text = printable(unicodedata.normalize("NFKC", label))
    text = _UNIT.sub("", " ".join(text.split())).strip()
    prefix = _PREFIX.match(text)
    bare = text[prefix.end() :] if prefix else text
    compact = re.sub(r" ?([-–−]) ?", "-", bare.upper()).rstrip(".")  # noqa: RUF001
    if found := _DERIVATION.fullmatch(compact.replace(".-", "-")):
        return _derivation(found)
    suffix = _SUFFIX.search(bare)
    stem, reference = (bare[: suffix.start()], suffix["common"].upper()) if suffix else (bare, "")
    says_eeg = re.search(r"(?<![A-Z])EEG", text.upper()) is not None
    reason = _not_scalp(stem.upper()) if stem or not says_eeg else ""
    if not stem[:1].isalpha():  # "EEG 26" is a better name than "26"
        stem = text[: len(text) - len(bare)] + stem
    if len(set(words := stem.split())) == 1:  # "ECG ECG" is a type and then a name
        stem = words[0]
    if reason:
        return Label(stem.strip() or text, Kind.OTHER, (), reference, reason)
    return Label(stem.strip(), Kind.EEG if says_eeg else Kind.UNKNOWN, (), reference)


def _derivation(found: re.Match[str]) -> Label:
    names = [_spell(site) for site in (found["first"], found["second"]) if site]
    electrodes = tuple(_MODERN.get(name, name) for name in names)
    name, reference = "-".join(names), found["common"] or ""
    if all(map(is_ear, names)):
        return Label(name, Kind.OTHER, electrodes, reference, REFERENCE)
    return Label(name, Kind.SCALP, electrodes, reference)


def _spell(site: str) -> str:
    row, place = split_site(re.sub("^0", "O", site))
    return _ROWS.get(row, row) + place.lower()


def split_site(electrode: str) -> tuple[str, str]:
    """Split an electrode's name into its row and its place in the row: ``Fp`` and ``1``."""
    row = re.split(r"[\dzZ]", electrode)[0]
    return row, electrode[len(row) :]


def _not_scalp(text: str) -> str:
    """Return what a label other than an electrode's names, or nothing if it is not known."""
    for reason, pattern in _WHOLE.items():
        if pattern.fullmatch(text):
            return reason
    words = re.findall(r"[A-Z]+", text)
    return next(
        (reason for reason, known in _WORDS.items() if any(map(known.fullmatch, words))), ""
    )


def parse_labels(labels: Sequence[str]) -> list[Label]:
    """Read the labels of one recording, each in the light of the others."""
    parsed = _with_shared_reference([parse_label(label) for label in labels])
    names = {label.name.upper() for label in parsed}
    if names in ({""}, {f"V{n + 1}" for n in range(len(parsed))}):  # R's names for columns
        return [Label(label.name, Kind.UNKNOWN) for label in parsed]
    series = find_series(x.name.upper() for x in parsed if x.reason != INTRACRANIAL)
    sites = {label.name.upper() for label in parsed if label.kind is Kind.SCALP}
    for kind, find in _SERIES:
        if members := find(series, sites):
            said = any(x.kind is Kind.EEG and x.name.upper() in members for x in parsed)
            own = Kind.EEG if kind is Kind.UNKNOWN and said else kind
            return [
                Label(x.name, own, (), x.reference) if x.name.upper() in members else x
                for x in parsed
            ]
    if any(label.kind is Kind.SCALP for label in parsed) and "03" not in names:
        zeros = {f"0{n}": f"O{n}" for n in "12" if f"O{n}" not in names}
        return [parse_label(zeros[x.name]) if x.name in zeros else x for x in parsed]
    return parsed


def _with_shared_reference(parsed: list[Label]) -> list[Label]:
    """Take an unknown name that follows several electrodes for their common reference."""
    found = [
        re.fullmatch(rf"({_ELECTRODE})-([A-Z]\w*)", x.name.upper())
        if x.kind in (Kind.EEG, Kind.UNKNOWN)
        else None
        for x in parsed
    ]
    sites = Counter(reference for _, reference in {match.groups() for match in found if match})
    return [
        parse_label(match[1])._replace(reference=match[2]) if match and sites[match[2]] >= 3 else x
        for x, match in zip(parsed, found, strict=True)
    ]
