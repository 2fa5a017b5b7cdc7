"""The methods paragraph: what was done, in sentences that can go into a paper."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..measures import NULLS, Measure, described_measure, select_outputs

Json = Mapping[str, Any]

_MNE = "Gramfort A et al. (2013). MEG and EEG data analysis with MNE-Python. Front Neurosci 7:267."
_PREP = (
    "Bigdely-Shamlo N et al. (2015). The PREP pipeline: standardized preprocessing for "
    "large-scale EEG analysis. Front Neuroinform 9:16."
)
_MENDS = {
    "interpolate": "spherical-spline interpolation of {}",
    "dropped": "exclusion of {}",
    "masked_clipping": "masking of clipped samples of {}",
}
_ROWS = {"region": "", "channel": " for each channel", "member": " for each channel"}


def methods(record: Json) -> tuple[str, list[str]]:
    """Return the paragraph and its numbered references."""
    parameters, recordings = record["parameters"], record["recordings"]
    references: list[str] = []

    def cite(sources: Sequence[str]) -> str:
        references.extend(source for source in sources if source not in references)
        return str(sorted(references.index(source) + 1 for source in sources))

    sentences = [_data(record), *_selection(parameters), *_conditions(parameters, recordings)]
    asked = parameters.get("preprocess") or {}
    if asked.get("clean"):
        sentences.append(_cleaning(recordings, asked["ica"], cite([_PREP]), cite([_MNE])))
    if steps := list(_preprocessing(asked)):
        sentences.append(f"With MNE-Python {cite([_MNE])}, the signals were {_and(steps)}.")
    for name, outputs in select_outputs(parameters["measures"], described_measure).items():
        used = [x["measures"][name] for x in recordings if name in x["measures"]]
        if used:
            measure = described_measure(name)
            sentences.append(_measure(measure, outputs, parameters, used, cite(measure.citations)))
    return " ".join([*sentences, *_lost(parameters)]), references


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
    if excluded := parameters.get("exclude"):
        yield f"{_and(excluded)} {'was' if len(excluded) == 1 else 'were'} left out."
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


def _conditions(parameters: Json, recordings: Sequence[Json]) -> Iterator[str]:
    counts = [x["trials"] for x in recordings if "trials" in x]
    if not (events := parameters.get("events")) or not counts:
        return
    names = dict.fromkeys(name for own in counts for name in own)
    listed = _and(f"{name} ({_span(x.get(name, 0) for x in counts)})" for name in names)
    trial = "a marked block or an epoch"
    if events["tmax"] is not None:
        trial = f"an epoch from {events['tmin']:g} to {events['tmax']:g} s round its marker"
    each = " in each recording" * (len(counts) > 1)
    yield f"A trial was {trial}. The conditions, with their trials{each}, were {listed}."


def _cleaning(recordings: Sequence[Json], whole_ica: bool, prep: str, mne: str) -> str:
    """Say what cleaning found, which differs between recordings."""
    done = [x["preprocessing"] for x in recordings]

    def where(found: Sequence[Any]) -> str:
        return f" in {len(found)} of {len(done)} recordings" * (len(done) > 1)

    filters = [x["filter"] for x in done if "filter" in x]
    steps = (
        [f"a high-pass filter at {filters[0]['highpass']:g} Hz"]
        if filters and filters[0]["highpass"]
        else []
    )
    if notched := [x["notch"] for x in filters if x["notch"]]:
        lines = _and(f"{x:g}" for x in sorted({x for own in notched for x in own}))
        steps.append(f"a notch at {lines} Hz{where(notched)}")
    if low := [x["lowpass"] for x in filters if x["lowpass"]]:
        steps.append(f"a low-pass filter at {_span(low)} Hz{where(low)}")
    for key, words in _MENDS.items():
        if found := [x[key] for x in done if x.get(key)]:
            which = _and(found[0]) if len(done) == 1 else f"{_span(map(len, found))} channels"
            steps.append(words.format(which) + where(found))
    when = "" if whole_ica else " during blinks"
    if removed := [len(x["ica"]["removed"]) for x in done if x.get("ica", {}).get("removed")]:
        steps.append(f"removal of independent components ({_span(removed)}){when}{where(removed)}")
    return (
        f"The signals were checked for bad channels, by criteria after PREP {prep}, and for mains "
        f"hum, blinks and clipping. Cleaning, with MNE-Python {mne}, consisted of "
        f"{_and(steps or ['no step'])}."
    )


def _preprocessing(steps: Json) -> Iterator[str]:
    if rebuilt := steps.get("interpolate"):
        yield f"interpolated at {_and(rebuilt)} by spherical splines"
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
        "reject_uv": "cleared of {epoch:g} s epochs in which a channel spanned over "
        "{reject_uv:g} \N{MICRO SIGN}V",
        "laplacian": "transformed to the surface Laplacian by spherical splines",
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
    given = parameters["params"][measure.name]
    idle = [
        "algorithm",
        *measure.idle(given),
        *["r", "ddof"] * (given.get("tolerance") is not None),
    ]
    values = [(k, v) for k, v in given.items() if k not in idle]
    details = [f"{k} = {v}" for k, v in values if v is not None]
    details += [measure.unset[k] for k, v in values if v is None and k in measure.unset]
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
    ) + _null(measure, parameters.get("surrogates"))


def _null(measure: Measure, n: int | None) -> str:
    if not n or not measure.null:
        return ""
    return (
        f" Its null is the mean \N{PLUS-MINUS SIGN} 2 SD of {n} surrogates, each channel "
        f"with {NULLS[measure.null]}."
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
    envelope = ", on the amplitude envelope" if measure.signal == "envelope" and named else ""
    return " and ".join(parts) + phase + envelope


def _filter(design: Json | None) -> str:
    if design is None:
        return ""
    phase = "zero-phase (forward-backward)" if design["phase"] == "zero" else "causal"
    kind = "Butterworth" if design["method"] == "iir" else "Hamming-window FIR"
    return f", after a {phase} {kind} filter of order {design['order']}"


def _lost(parameters: Json) -> Iterator[str]:
    flat = parameters.get("flat")
    constant = f"constant for {flat:g} s or more, " if flat else ""
    yield (
        f"A channel was not used in any window in which it was {constant}not finite or "
        "annotated as bad."
    )
