"""Remove eye and muscle components: MNE fits and picks them, and one matrix applies the result."""

import threading
import warnings
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._errors import warn
from ..._types import FloatArray, IntArray
from ...io import Recording, electrode_positions, parse_labels
from .._quality.blinks import eye_channels
from .channels import LeftOut, labels_of
from .filter import Kernel, convolved, design, filter_and_resample
from .subtract import Components, at_blinks, everywhere

if TYPE_CHECKING:
    from .steps import Preprocessing

_MOST_VALUES = 2**22
_LEAST_SECONDS = 20
_MOST_ITERATIONS = 1000
#: With fewer components no z-score reaches 3, the threshold of MNE's eye detector.
_LEAST_FOR_EYES = 11
#: Blinks are large, so they lie among the first principal components.
_MOST_FOR_BLINKS = 32
# MNE's log level and Python's warning filters belong to the whole process.
_FITTING = threading.Lock()


@dataclass(frozen=True)
class _Sample:
    """The data that the ICA is fitted to."""

    #: Which channels take part.
    rows: IntArray
    #: The start and stop of each epoch.
    epochs: IntArray
    #: High-passed at 1 Hz, since drifts would take up components.
    data: FloatArray
    #: The channels' levels before that filter, as a column.
    levels: FloatArray


def remove_components(
    recording: Recording, epochs: IntArray, steps: "Preprocessing", left_out: LeftOut
) -> tuple[Recording, dict[str, Any]]:
    """Fit an ICA to the given (start, stop) epochs, and remove its artifacts.

    Unless ``steps.ica`` is set, only the eyes' components go, and only during blinks.
    """
    from threadpoolctl import threadpool_limits

    sample = _draw(recording, epochs)
    names = [recording.ch_names[i] for i in sample.rows]
    with _FITTING, mne.use_log_level("error"), warnings.catch_warnings(), threadpool_limits(1):
        warnings.filterwarnings("ignore", "(FastICA|Picard) did not converge")
        raw = _as_raw(sample.data, names, recording)
        ica = _fit(raw, steps, recording.name)
        found: dict[str, Any] = {}
        if steps.ica_exclude is None:
            found = _eyes(ica, raw, _eog(left_out, steps, sample.epochs), recording)
            found["muscle"] = _muscle(ica, raw, steps) if steps.ica else []
        removed = sorted(
            {*(steps.ica_exclude or []), *found.get("eye", []), *found.get("muscle", [])}
        )
        matrix = _removal_matrix(ica, raw, removed)
        patterns = ica.get_components().T
    if 2 * len(removed) > ica.n_components_:
        warn(f"{recording.name}: ICA removes {len(removed)} of {ica.n_components_} components")
    report = {
        "method": ica.method,
        "seed": steps.seed,
        "channels": names,
        "seconds_fitted": sample.data.shape[1] / recording.sfreq,
        "n_components": int(ica.n_components_),
        "converged": bool(ica.n_iter_ < _MOST_ITERATIONS),
        **found,
        "removed": removed,
        "patterns": patterns.round(4).tolist(),
    }
    subtract = everywhere if steps.ica else at_blinks
    components = Components(sample.rows, matrix, sample.levels, sample.data)
    return subtract(recording, components) if removed else recording, report


def _draw(recording: Recording, epochs: IntArray) -> _Sample:
    """Take evenly spread epochs, without the channels that would cost half of them."""
    length = int(np.diff(epochs).max(initial=1))
    width = len(recording.ch_names)
    most = max(_MOST_VALUES // width, 20 * width**2, 2 * _LEAST_SECONDS * recording.sfreq) // length
    epochs = epochs[:: max(-(-len(epochs) // max(int(most), 1)), 1)]
    levels = np.array([recording.load(a, b).mean(axis=1) for a, b in epochs.tolist()])
    live = np.isfinite(levels).reshape(len(epochs), width)
    order = np.argsort(-live.sum(axis=0), kind="stable")
    intact = np.logical_and.accumulate(live[:, order], axis=1)
    counts = intact.sum(axis=0)
    rows = np.sort(order[2 * counts >= counts[0]])
    whole = intact[:, len(rows) - 1]
    seconds = np.diff(epochs[whole]).sum() / recording.sfreq
    if len(rows) < 2 or seconds < _LEAST_SECONDS:
        raise ValueError(
            f"ica needs {_LEAST_SECONDS} s of kept, unbroken epochs on two channels or more, "
            f"and {recording.name} has {seconds:g} s on {len(rows)}"
        )
    if rest := [name for i, name in enumerate(recording.ch_names) if i not in rows]:
        warn(f"{recording.name}: too little is left of {', '.join(rest)} for ICA to clean")
    data = _without_drift(recording, epochs[whole])[rows]
    return _Sample(rows, epochs[whole], data, np.median(levels[whole], axis=0)[rows, None])


def _without_drift(recording: Recording, epochs: IntArray) -> FloatArray:
    filtered = convolved(recording, Kernel(design(recording.sfreq, 1.0, None, [])))
    runs = np.split(epochs, np.flatnonzero(epochs[1:, 0] != epochs[:-1, 1]) + 1)
    return np.hstack([filtered.load(int(run[0, 0]), int(run[-1, 1])) for run in runs])


def _as_raw(data: FloatArray, names: list[str], recording: Recording) -> Any:
    """Return an MNE Raw, with the channels on a sphere if each has a position."""
    raw = mne.io.RawArray(data, mne.create_info(names, recording.sfreq, "eeg"))
    x, y = electrode_positions(names).T
    if not np.isfinite(x).all():
        x, y = electrode_positions(names, recording.positions).T
    if np.isfinite(x).all():
        tilt, turn = np.hypot(x, y) / 0.8 * np.pi / 2, np.arctan2(y, x)
        places = np.c_[np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)]
        sites = dict(zip(names, 0.095 * places, strict=True))
        raw.set_montage(mne.channels.make_dig_montage(sites, coord_frame="head"))
    return raw


def _fit(raw: Any, steps: "Preprocessing", name: str) -> Any:
    variances = np.linalg.eigvalsh(np.cov(raw.get_data()))
    rank = int((variances > 1e-6 * variances[-1]).sum())
    count = steps.ica_components or (rank if steps.ica else min(rank, _MOST_FOR_BLINKS))
    if not 2 <= count <= rank:
        raise ValueError(
            f"ica_components must be from 2 to the rank of {name}, {rank}, got {count}"
        )
    if (last := max(steps.ica_exclude or [0])) >= count:
        raise ValueError(f"ica_exclude must be below the {count} components of {name}, got {last}")
    return _converged(raw, count, steps, name)


def _converged(raw: Any, count: int, steps: "Preprocessing", name: str) -> Any:
    """Fit by FastICA, or by Picard where that does not settle or only the eyes are sought.

    FastICA takes whole Newton steps, which are ill-defined between nearly Gaussian components.
    Short or already cleaned EEG has several, and it then cycles however long it runs. Picard
    shortens a step until it gains.
    """
    new = partial(mne.preprocessing.ICA, count, random_state=steps.seed, max_iter=_MOST_ITERATIONS)
    if steps.ica and (ica := new().fit(raw)).n_iter_ < _MOST_ITERATIONS:
        return ica
    # FastICA's objective. Blinks stand out so far that a rough fit finds the same.
    options = {"ortho": True, "extended": True, "tol": 1e-4 if steps.ica else 1e-3}
    ica = new(method="picard", fit_params=options).fit(raw)
    if ica.n_iter_ >= _MOST_ITERATIONS:
        warn(f"{name}: ICA did not converge; try fewer ica_components or another seed")
    elif steps.ica_exclude:
        warn(
            f"{name}: FastICA does not settle, so ica_exclude numbers the components of Picard; "
            "check them against the patterns in the run record"
        )
    return ica


def _eog(left_out: LeftOut, steps: "Preprocessing", epochs: IntArray) -> dict[str, FloatArray]:
    """Return the usable EOG channels over the given epochs."""
    channels = {}
    for label in labels_of(left_out.recording.left_out, "EOG"):
        try:
            eog = left_out.open([label], same_rate=True)
        except ValueError:
            continue  # the frontal channels stand in, and the report names them
        values = _without_drift(filter_and_resample(eog, steps)[0], epochs)
        level = np.abs(eog.load(0, 1)).item()
        if np.isfinite(values).all() and values.std() > 1e-9 * level:
            channels[label] = values
    return channels


def _eyes(ica: Any, raw: Any, eog: dict[str, FloatArray], recording: Recording) -> dict[str, Any]:
    """Find the components that follow the EOG, or else the channels nearest the eyes."""
    labels = parse_labels(raw.ch_names)
    guides = list(eog)
    for row in ("Fp", "AF"):
        near = zip(raw.ch_names, labels, strict=True)
        guides = guides or [x for x, y in near if any(z.startswith(row) for z in y.electrodes)]
    forward = (recording.ch_names[row] for row in eye_channels(recording))
    guides, name = guides or [x for x in forward if x in raw.ch_names], recording.name
    if not guides or ica.n_components_ < _LEAST_FOR_EYES:
        need = f"{_LEAST_FOR_EYES} components" if guides else "an EOG, Fp or AF channel"
        warn(f"{name}: finding eye components needs {need}; list them in ica_exclude")
        return {"eye": [], "eye_channels": []}
    if eog:
        info = mne.create_info(guides, raw.info["sfreq"], "eog")
        extra = mne.io.RawArray(np.vstack(list(eog.values())), info)
        raw = raw.copy().add_channels([extra], force_update_info=True)
    found = ica.find_bads_eog(raw, ch_name=guides)[0]
    return {"eye": sorted(map(int, found)), "eye_channels": guides}


def _muscle(ica: Any, raw: Any, steps: "Preprocessing") -> list[int]:
    """Find muscle by the slope of the spectrum, as far up as the filters leave one."""
    top = min(45.0, steps.lowpass or 45.0, 0.4 * raw.info["sfreq"])
    if top < 20:
        warn(f"finding muscle components needs frequencies up to 20 Hz, and {top:g} Hz are left")
        return []
    return sorted(map(int, ica.find_bads_muscle(raw, h_freq=top)[0]))


def _removal_matrix(ica: Any, raw: Any, removed: list[int]) -> FloatArray:
    """Return what ``ica.apply`` subtracts, by showing it zero and each channel alone."""
    scale = raw.get_data().std()
    probe = np.eye(len(raw.ch_names), len(raw.ch_names) + 1)
    shown = ica.apply(mne.io.RawArray(probe * scale, raw.info), exclude=removed).get_data() / scale
    return np.asarray(probe[:, :-1] - (shown[:, :-1] - shown[:, -1:]))
