"""Check a cohort's options before any file is read, and reduce them to a digest."""

from collections.abc import Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ... import _checks, io
from ..._errors import collect_warnings
from ..._paths import as_path
from ...io import Recording, Segment, check_names
from .._engine.run import run
from .._engine.settings import Settings
from .inputs import check_pattern, is_pattern

#: The options that may name a file, or a pattern for one.
FILE_OPTIONS = ("hypnogram", "annotations")
#: Rate and channels of two trial recordings that have no size in common.
_TRIALS = ((251.0, ["F3", "F4", "Cz"]), (509.0, ["F3", "F4", "Cz", "Pz"]))


def make_settings(options: Mapping[str, Any]) -> Settings:
    """Return settings that mean the same in any process and any working folder."""
    known = [item.name for item in fields(Settings) if item.init]
    for key in options.keys() - set(known):
        raise TypeError(f"there is no option {key!r}; the options are {', '.join(known)}")
    settings = Settings(**options)
    _checks.choice("montage", settings.montage, (None, "bipolar"))
    if settings.channels is not None and not check_names("channels", settings.channels):
        raise ValueError("channels must name at least one channel, got none")
    files = {option: _file_option(option, getattr(settings, option)) for option in FILE_OPTIONS}
    if isinstance(montage := settings.positions, str | PathLike) and Path(montage).is_file():
        files["positions"] = Path(montage).absolute()
    return replace(settings, rng=settings.seed, **files)


def patterns(settings: Settings) -> dict[str, str]:
    """Return the options that name a different file for each recording."""
    return {x: getattr(settings, x) for x in FILE_OPTIONS if is_pattern(getattr(settings, x))}


def _file_option(option: str, value: Any) -> Any:
    if is_pattern(value):
        return check_pattern(option, str(value))
    if isinstance(value, str | PathLike):
        if not (path := as_path(value).absolute()).is_file():
            raise FileNotFoundError(f"there is no {option} file {value}")
        return path
    if option == "annotations" and value is not None and not hasattr(value, "orig_time"):
        return list(io.as_annotations(value))
    return None if value is False else value


def check_for_many(settings: Settings) -> None:
    """Raise now what would otherwise be raised once for every recording."""
    if not (settings.hypnogram in (None, True) or is_pattern(settings.hypnogram)):
        raise ValueError(
            "one hypnogram cannot serve several recordings; give a pattern such as {stem}.txt"
        )
    if isinstance(settings.annotations, Path):
        with collect_warnings():
            io.read_annotations(settings.annotations)
    design = settings.parameters["bandpass"]
    for name in (name for name in settings.outputs if name not in settings.own):
        if design or settings.parameters[name] != settings.measure(name).parameters:
            params = {name: settings.parameters[name], "bandpass": design}
            _try_out(
                Settings(
                    measures=[name], params=params, bands="alpha" if design else None, quality=False
                )
            )


def _try_out(settings: Settings) -> None:
    """Raise an error that reads the same on two unlike recordings: it is not about the data."""
    errors = []
    for sfreq, names in _TRIALS:
        try:
            run(_noise(sfreq, names), settings)
        except (TypeError, ValueError) as error:
            errors.append(error)
        else:
            return
    if str(errors[0]) == str(errors[1]):
        raise errors[0]


def _noise(sfreq: float, names: list[str]) -> Recording:
    data = np.random.default_rng(0).normal(size=(len(names), round(20 * sfreq)))
    return Recording(
        name=f"noise at {sfreq:g} Hz",
        ch_names=names,
        sfreq=sfreq,
        segments=(Segment(0, data.shape[1], 0.0),),
        load=lambda start, stop: data[:, start:stop].copy(),
    )
