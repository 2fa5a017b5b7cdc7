"""From the options of ``synchra analyze`` and its config file to the keywords of a run."""

import difflib
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from ... import _checks
from ..._paths import as_path
from .._shared import parse_settings, split_list

#: The value of ``--hypnogram`` that takes the stages from the recording itself.
OWN_STAGES = "annotations"
#: The value of ``--events`` that takes all markers.
EVERY_MARKER = "all"
STEPS = (
    *("clean", "interpolate", "highpass", "lowpass", "notch", "resample", "reference"),
    *("drop_photic", "reject_gfp", "reject_uv", "ica", "laplacian"),
)

_PATHS = ("out", "hypnogram", "annotations", "positions")
_LISTS = ("measures", "bands", "regions", "pairs", "channels", "exclude")
_TABLES = ("params", "preprocess")
_RENAMED = {"seed": "rng", "jobs": "n_jobs", "scheduler": "client"}


def read_config(path: Path, options: Iterable[str]) -> dict[str, Any]:
    """Return the options in a TOML file, with its paths made relative to the working folder."""
    known, config = [*options, *_TABLES], {}
    for key, value in _load_toml(path).items():
        name = key.replace("-", "_")
        if name == "set":
            name = "params"
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise ValueError(f"{path} has an unknown key {key!r}; {hint}")
        if name in config:
            raise ValueError(f"{path} gives {name!r} twice")
        if name in _TABLES and not isinstance(value, dict):
            raise ValueError(f"{key} in {path} must be a table, as in [{key}], got {value!r}")
        if name in _LISTS and not isinstance(value, str | list | dict):
            raise ValueError(f"{key} in {path} must be a list of names, got {value!r}")
        config[name] = _resolve(path, name, value) if name in _PATHS else value
    for key in config.keys() & {key.replace("-", "_") for key in config.get("preprocess", ())}:
        if key in STEPS:
            raise ValueError(f"{path} gives {key!r} twice")
    return config


def _load_toml(path: Path) -> dict[str, Any]:
    data = path.read_bytes()
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    try:
        return tomllib.loads(data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{path} is not UTF-8 (line {line}); save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def _resolve(config: Path, name: str, value: Any) -> Any:
    if name == "hypnogram" and (isinstance(value, bool) or value == OWN_STAGES):
        return value
    if not isinstance(value, str) or not value:
        raise ValueError(f"{name} in {config} must be a path in quotes, got {value!r}")
    if name != "out" and "{stem" in value:
        return value
    if name == "positions" and not (config.parent / as_path(value)).is_file():
        return value  # One of MNE's montages.
    return str(config.parent / as_path(value))


def to_keywords(config: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Lay the command line over the config file, and name everything as Python does."""
    merged = {**config, **given}
    params = {key: _copy(value) for key, value in merged.pop("params", {}).items()}
    steps = _copy(params.pop("preprocess", {})) | merged.pop("preprocess", {})
    steps = {key.replace("-", "_"): value for key, value in steps.items()}
    steps |= {key: merged.pop(key) for key in STEPS if key in merged}
    for key, value in parse_settings(merged.pop("settings", ())).items():
        owner, _, parameter = key.partition(".")
        if not parameter:
            raise click.UsageError(
                f"--set takes MEASURE.PARAMETER=VALUE, as in sample_entropy.m=3, got {key!r}"
            )
        (steps if owner == "preprocess" else params.setdefault(owner, {}))[parameter] = value
    if "seed" in merged:
        _checks.integer("seed", merged["seed"], 0)
    keywords = {_RENAMED.get(key, key): value for key, value in merged.items()}
    for name in ("channels", "exclude"):
        if isinstance(keywords.get(name), str):
            keywords[name] = split_list(keywords[name])
    keywords["events"] = _events(keywords.get("events"), keywords.pop("epoch", None))
    if keywords.get("hypnogram") == OWN_STAGES:
        keywords["hypnogram"] = True
    return keywords | {"params": params, "preprocess": _steps(steps, keywords.get("rng"))}


def _events(names: Any, epoch: Any) -> Any:
    if epoch is None:
        return True if names == EVERY_MARKER else names
    if names is None:
        raise ValueError("--epoch needs --events, to name the markers")
    try:
        tmin, tmax = map(float, split_list(epoch) if isinstance(epoch, str) else epoch)
    except (TypeError, ValueError):
        raise ValueError(f"epoch must be two times, as in --epoch=-1,4, got {epoch!r}") from None
    return {"names": None if names in (True, EVERY_MARKER) else names, "tmin": tmin, "tmax": tmax}


def _copy(table: Any) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise ValueError(f"params must hold tables, as in [params.sample_entropy], got {table!r}")
    return dict(table)


def _steps(steps: dict[str, Any], seed: Any) -> dict[str, Any] | None:
    for name in ("reference", "interpolate"):
        if isinstance(steps.get(name), str):
            steps[name] = split_list(steps[name])
    if isinstance(notch := steps.get("notch"), str):
        try:
            steps["notch"] = [float(item) for item in split_list(notch)]
        except ValueError:
            raise ValueError(f"notch must be frequencies, as in 50,100, got {notch!r}") from None
    if (steps.get("ica") or steps.get("clean")) and seed is not None:
        steps.setdefault("seed", seed)
    return steps or None
