"""What each channel is: what the file states, weighed against what its label suggests."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._contents import Channel
from .labels import INTRACRANIAL, REFERENCE, Kind, Label
from .units import rules_out_eeg

#: The words that `read` takes in place of a list of channels, and the types that each means.
SENSORS = {
    "eeg": ("eeg", "csd"),
    "meg": ("mag", "grad"),
    "mag": ("mag",),
    "grad": ("grad",),
    "seeg": ("seeg",),
    "ecog": ("ecog",),
    "dbs": ("dbs",),
}
#: With so many named electrodes a montage is whole, and further inputs are no part of it.
_WHOLE_MONTAGE = 16

_TYPES = {
    "ECG": "ecg",
    "EOG": "eog",
    "EMG": "emg",
    "respiration": "resp",
    "a trigger or marker": "stim",
    REFERENCE: "eeg",
}
_EXTERNAL = re.compile(r"EXG ?\d", re.IGNORECASE)
_SPARE = re.compile(r"(EEG[ _-]?)?\d{1,3}", re.IGNORECASE)
_CODE = re.compile(r"(?!E[CKOM]G)([A-Z]{1,4})\d{1,3}", re.IGNORECASE)


class Verdict(NamedTuple):
    """What a channel is taken for."""

    kind: Kind
    #: In MNE's words.
    type: str
    #: Why it is no scalp EEG; empty if it may be.
    reason: str = ""
    #: The file calls it EEG, and its label says plainly that it is not.
    disputed: bool = False


def judge(channels: Sequence[Channel], labels: Sequence[Label]) -> list[Verdict]:
    """Return a verdict on each channel of a file."""
    n_named = sum(label.kind is Kind.SCALP for label in labels)
    n_spare = sum(x.kind is not Kind.SCALP and bool(_SPARE.fullmatch(x.name)) for x in labels)
    verdicts = []
    for channel, label in zip(channels, labels, strict=True):
        verdict = _judge_one(channel, label)
        if n_named and _EXTERNAL.fullmatch(label.name) and not channel.position:
            verdict = verdict if verdict.reason else _other("an external electrode")
        elif verdict.kind in (Kind.EEG, Kind.UNKNOWN) and _SPARE.fullmatch(label.name):
            spare = n_named >= max(_WHOLE_MONTAGE, n_spare)
            verdict = _other("a numbered input beside a whole montage") if spare else verdict
        verdicts.append(verdict)
    return verdicts


def kinds_taken(counts: Mapping[Kind, int]) -> set[Kind]:
    """Return the kinds of channel that are used by default, given how many there are of each.

    Bad channels count: a file whose EEG is all bad must not fall back on the rest.
    """
    n_named, n_eeg = counts[Kind.SCALP], counts[Kind.EEG]
    if n_named:
        partly_named = n_named < _WHOLE_MONTAGE and n_eeg > max(n_named, 2)
        return {Kind.SCALP, Kind.EEG} if partly_named else {Kind.SCALP}
    if counts[Kind.CONTACT] > n_eeg:
        return {Kind.CONTACT, Kind.EEG, Kind.UNKNOWN}
    return {Kind.EEG} if n_eeg else {Kind.UNKNOWN}


def _other(reason: str) -> Verdict:
    return Verdict(Kind.OTHER, _TYPES.get(reason, "misc"), reason)


def _judge_one(channel: Channel, label: Label) -> Verdict:
    if channel.type in SENSORS["eeg"]:
        if label.kind is not Kind.OTHER or _yields(label, placed=channel.position is not None):
            return Verdict(Kind.SCALP, channel.type or "eeg")
        return _other(label.reason)._replace(disputed=label.reason != REFERENCE)
    if channel.type:
        agreed = _TYPES.get(label.reason) == channel.type
        stated = channel.excluded if channel.excluded and not channel.bad else None
        reason = label.reason if agreed else stated or f"of type {channel.type}"
        return Verdict(Kind.OTHER, channel.type, reason)
    if label.reason == INTRACRANIAL:
        stated = next((x for x in ("ecog", "dbs") if x in label.name.lower()), "seeg")
        return Verdict(Kind.OTHER, stated, label.reason)
    if label.kind is Kind.OTHER:
        return _other(label.reason)
    if channel.excluded and not channel.bad:
        return Verdict(label.kind, "misc", channel.excluded)
    if label.kind is not Kind.SCALP and rules_out_eeg(channel.unit):
        return Verdict(label.kind, "misc", f"measured in {channel.unit}")
    return Verdict(label.kind, "seeg" if label.kind is Kind.CONTACT else "eeg")


def _yields(label: Label, *, placed: bool) -> bool:
    """Tell whether a label's meaning is a mere guess, which gives way to the file's word.

    Programs write EEG for every channel unless told otherwise, so ``ECG`` and ``Resp`` hold.
    """
    if label.reason in (REFERENCE, "a dummy channel", "a trigger or marker"):
        return False
    code = _CODE.fullmatch(label.name)
    if placed:
        return code is not None or label.reason not in ("ECG", "EOG", "EMG")
    return code is not None and len(code[1]) <= 2 and code[1].upper() != "DC"
