"""Reduce a run's options to a digest, which options that were added since format 1 leave alone."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ... import _core, _results
from ...measures import find_measure
from .._engine.settings import Settings
from .._preprocess.steps import Preprocessing
from .options import FILE_OPTIONS

#: Raise it with any change to what a file is read as, or to the values of a measure.
_REVISION = 2
#: The options that checkpoints of format 1 always name. Any other counts only if it is changed.
_FORMAT_1 = (
    "measures bands regions window step params channels montage sfreq pairs tmin tmax "
    "hypnogram annotations preprocess flat surrogates rng chunk"
)
_FORMAT_1_STEPS = (
    "highpass lowpass notch resample reference drop_photic reject_gfp ica epoch photic_after "
    "photic_pause gfp_sd gfp_clean_fraction gfp_clean_epochs ica_components ica_exclude seed"
)
_FORMAT_1_MEASURES = {
    "pc_entropy": "normalize matrix",
    "sample_entropy": "m r tolerance delay ddof strict algorithm",
    "multiscale_entropy": (
        "scales m r method tolerance per_scale_tolerance delay ddof strict algorithm"
    ),
    "lempel_ziv": "threshold normalize",
    "spectral_power": "fmin fmax",
    "tass_index": "bins",
    "hyperbolic_index": "distance",
    "hyperbolic_entropy": "distance",
    "hyperbolic_distance": "distance",
    "phase_lag": "signed per_bin",
    "spectral_connectivity": "mode bandwidth",
    "global_field_synchronization": "",
    "order_parameter": "",
    "metastability": "",
}


def computed_by() -> str:
    """Identify the code that gives the values."""
    return f"{_core.version()} revision {_REVISION}"


def parameters_digest(settings: Settings) -> str:
    """Identify the parameters as the first release did. Files count elsewhere, by content."""
    described = without_new_defaults(_results.to_json(settings.describe()))
    described |= {x: "file" for x in FILE_OPTIONS if isinstance(described[x], str)}
    described["params"] = {k: sorted(v.items()) for k, v in sorted(described["params"].items())}
    return digest(["0.1.0", _results.to_json(described)])


def without_new_defaults(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Drop each option that format 1 lacks and that is at its default, so that old runs match."""
    kept = _changed(parameters, Settings().describe(), _FORMAT_1)
    if steps := kept["preprocess"]:
        kept["preprocess"] = _changed(steps, asdict(Preprocessing()), _FORMAT_1_STEPS)
    kept["params"] = {
        name: _changed(values, find_measure(name).parameters, _FORMAT_1_MEASURES[name])
        if name in _FORMAT_1_MEASURES
        else values
        for name, values in kept["params"].items()
    }
    return kept


def _changed(values: Mapping[str, Any], defaults: Mapping[str, Any], old: str) -> dict[str, Any]:
    """Return the ``old`` options in their order, then the others that are not the default."""
    names, usual = old.split(), _results.to_json(defaults)
    new = sorted(x for x in values if x not in names and (x not in usual or values[x] != usual[x]))
    return {name: values[name] for name in (*names, *new) if name in values}


def digest(value: Any) -> str:
    """Return the SHA-256 of a value that JSON holds."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
