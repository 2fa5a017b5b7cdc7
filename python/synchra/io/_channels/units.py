"""Physical units as files write them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from ..._errors import warn
from ..._messages import listing
from .._contents import Contents
from .labels import Kind, Label

# Micro comes as u, as mu, and as mu in Shift JIS, code page 437 or UTF-8 read as Latin-1.
_PREFIXES = {
    "": 1.0,
    "m|milli": 1e-3,
    "u|μ|micro|\x83ê|æ|âμ|î1⁄4": 1e-6,  # noqa: RUF001
    "n|nano": 1e-9,
}
_NOT_VOLTAGE = re.compile(r"%|bpm|deg ?[cf]|°[cf]|mmhg|cmh2o|mbar|l/min|boolean|k?ohms?|g|m/s\^?2")
_SI = {
    **dict.fromkeys(("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg"), "V"),
    **dict.fromkeys(("mag", "ref_meg"), "T"),
    **dict.fromkeys(("hbo", "hbr"), "mol/l"),
    "grad": "T/m",
    "csd": "V/m^2",
}


def _fold(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).strip().lower()


def volts_per(unit: str) -> float | None:
    """Return the volts in one ``unit``, or None if it is not a voltage."""
    for prefix, factor in _PREFIXES.items():
        if re.fullmatch(f"({prefix}) ?v(olts?)?", _fold(unit)):
            return factor
    return None


def rules_out_eeg(unit: str | None) -> bool:
    """Tell whether a unit is known to measure something other than voltage."""
    return unit is not None and _NOT_VOLTAGE.fullmatch(_fold(unit)) is not None


def scales(contents: Contents, labels: Sequence[Label], picks: Sequence[int]) -> list[float]:
    """Return the factor to volts of each picked channel, and warn of EEG whose unit is unknown.

    Such a channel takes the usual unit of the file's other EEG: left as stored, it would
    outweigh them a millionfold in every measure across channels.
    """
    units = [channel.unit for channel in contents.channels]
    factors = [1.0 if unit is None else volts_per(unit) for unit in units]
    unknown = [i for i in picks if factors[i] is None and labels[i].kind is not Kind.OTHER]
    unknown = [i for i in unknown if not rules_out_eeg(units[i])]
    if unknown:
        kinds = {labels[i].kind for i in unknown}
        peers = Counter(
            unit
            for unit, factor, label in zip(units, factors, labels, strict=True)
            if unit and factor and label.kind in kinds
        )
        usual = peers.most_common(1)[0][0] if peers else None
        for i in unknown:
            factors[i] = volts_per(usual) if usual else None
        written = listing(sorted({repr(units[i]) if units[i] else "blank" for i in unknown}))
        outcome = f"taken as {usual}, like the others" if usual else "values are as stored"
        warn(
            f"{contents.name}: the unit of {len(unknown)} channel(s) is not a known voltage "
            f"({written}: {listing(labels[i].name for i in unknown)}); {outcome}"
        )
    return [factors[i] or 1.0 for i in picks]


def warn_of_mixed_units(name: str, types: Iterable[str]) -> None:
    """Say so if sensors of these types measure different quantities."""
    units = Counter(_SI[kind] for kind in types if kind in _SI)
    if len(units) > 1:
        found = listing(f"{count} in {unit}" for unit, count in units.most_common())
        warn(
            f"{name}: the channels are in different units ({found}), so a measure across "
            "channels or a mean over them may reflect the units; choose one type with --channels"
        )
