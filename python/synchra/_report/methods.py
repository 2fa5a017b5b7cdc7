"""The methods paragraph: what was done, in sentences that can go into a paper."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..measures import Measure, described_measure, select_outputs

Json = Mapping[str, Any]

_MNE = "Gramfort A et al. (2013). MEG and EEG data analysis with MNE-Python. Front Neurosci 7:267."
_ROWS = {"region": "", "channel": " for each channel", "member": " for each channel"}
#: Keywords that change how a value is computed, and never the value.
_NO_EFFECT = ("algorithm",)


def methods(record: Json) -> tuple[str, list[str]]:
    """Return the paragraph and its numbered references."""
    parameters, recordings = record["parameters"], record["recordings"]
    references: list[str] = []

    def cite(sources: Sequence[str]) -> str:
        references.extend(source for source in sources if source not in references)
        return str(sorted(references.index(source) + 1 for source in sources))

    sentences = [_data(record), *_selection(parameters)]
    if steps := list(_preprocessing(parameters.get("preprocess") or {})):
        sentences.append(f"With MNE-Python {cite([_MNE])}, the signals were {_and(steps)}.")
    for name, outputs in select_outputs(parameters["measures"], described_measure).items():
        used = [x["measures"][name] for x in recordings if name in x["measures"]]
        if used:
            measure = described_measure(name)
            sentences.append(_measure(measure, outputs, parameters, used, cite(measure.citations)))
    return " ".join([*sentences, *_lost_and_null(parameters)]), references


def _and(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _span(values: Iterable[float]) -> str:
    low, *_, high = sorted([*values] * 2)
    return f"{low:.6g}" if f"{low:.6g}" == f"{high:.6g}" else f"{low:.6g} to {high:.6g}"


def _data(record: Json) -> str:
    recordings = record["recordings"]
    subject = "One recording" if len(recordings) == 1 else f"{len(recordings)} recordings"
    return (
        f"{subject} ({_span(len(x['channels']) for x in recordings)} channels at "
        f"{_span(x['sfreq'] for x in recordings)} Hz, "
        f"{_span(x['duration'] for x in recordings)} s) "
        f"{'was' if len(recordings) == 1 else 'were'} analysed with Synchra {record['version']}."
    )


def _selection(parameters: Json) -> Iterator[str]:
    if parameters.get("montage"):
        yield "The longitudinal bipolar montage was derived."
    tmin, tmax = parameters.get("tmin"), parameters.get("tmax")
    if tmin or tmax:
        yield f"Windows lay from {tmin or 0:g} s to {f'{tmax:g} s' if tmax else 'the end'}."
    if parameters.get("hypnogram"):
        yield "Windows followed the epochs of the hypnogram."
    regions = parameters["regions"]
    if regions != {"all": None}:
        named = (f"{k} ({', '.join(own)})" if own else k for k, own in regions.items())
        yield f"The regions were {_and(named)}."


def _preprocessing(steps: Json) -> Iterator[str]:
    if isinstance(reference := steps.get("reference"), list):
        yield f"re-referenced to {_and(reference)}"
    phrases = {
        "highpass": "high-pass filtered at {highpass:g} Hz",
        "lowpass": "low-pass filtered at {lowpass:g} Hz",
        "notch": "notch filtered at {notches} Hz",
        "resample": "resampled to {resample:g} Hz",
        "drop_photic": "cleared of photic stimulation and the next {photic_after} "
        "epochs of {epoch:g} s",
        "reject_gfp": "cleared of {epoch:g} s epochs whose global field power left the mean "
        "\N{PLUS-MINUS SIGN} {gfp_sd:g} SD of the clean ones",
        "ica": "cleaned of artefact components by ICA",
    }
    notches = ", ".join(f"{x:g}" for x in steps.get("notch") or ())
    yield from (
        text.format(**steps, notches=notches) for k, text in phrases.items() if steps.get(k)
    )
    if reference == "average":
        yield "re-referenced to their average"


def _measure(
    measure: Measure, outputs: list[str], parameters: Json, used: list[Json], cited: str
) -> str:
    values = parameters["params"][measure.name].items()
    details = [f"{k} = {v}" for k, v in values if v is not None and k not in _NO_EFFECT]
    listed = ", ".join([*(outputs if len(measure.outputs) > 1 else []), *details])
    bands = {name: band for x in used for name, band in x.items()}
    window, step = (_span(b[key] for x in used for b in x.values()) for key in ("window", "step"))
    spacing = "non-overlapping windows" if step == window else "windows"
    return (
        f"{measure.title[0].upper()}{measure.title[1:]} {cited}"
        f"{f' ({listed})' if listed else ''}"
        f" was computed{_ROWS.get(measure.rows, ' for each pair of channels')} "
        f"{'over' if measure.pool else 'in'} {spacing} of {window} s"
        f"{'' if step == window else f', every {step} s'}, {_bands(measure, bands)}."
    )


def _bands(measure: Measure, bands: Json) -> str:
    named = [
        f"{name} ({x['edges'][0]:g}\N{EN DASH}{x['edges'][1]:g} Hz)"
        for name, x in bands.items()
        if x["edges"]
    ]
    parts = ["without band-pass filtering"] * (len(named) < len(bands))
    if named:
        design = next((x["filter"] for x in bands.values() if x["filter"]), None)
        parts.append(f"in the band{'s' * (len(named) > 1)} {_and(named)}{_filter(design)}")
    phase = ", with phases from the Hilbert transform" if measure.signal == "analytic" else ""
    return " and ".join(parts) + phase


def _filter(design: Json | None) -> str:
    if design is None:
        return ""
    phase = "zero-phase (forward-backward)" if design["phase"] == "zero" else "causal"
    kind = "Butterworth" if design["method"] == "iir" else "Hamming-window FIR"
    return f", after a {phase} {kind} filter of order {design['order']}"


def _lost_and_null(parameters: Json) -> Iterator[str]:
    if n := parameters.get("surrogates"):
        yield (
            f"The null band of PC-entropy is the mean \N{PLUS-MINUS SIGN} 2 SD of {n} "
            "phase-randomised surrogates of each window."
        )
    flat = parameters.get("flat")
    constant = f"constant for {flat:g} s or more, " if flat else ""
    yield (
        f"A channel was not used in any window in which it was {constant}not finite or "
        "annotated as bad."
    )
