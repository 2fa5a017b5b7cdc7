"""`signal_quality`: the figures of the check, by channel."""

from typing import TYPE_CHECKING, Any

from .. import _checks
from ._engine.quality import judge
from ._engine.settings import READING, Settings
from ._engine.source import Source, prepare
from ._quality.figures import by_channel

if TYPE_CHECKING:
    import pandas as pd

_OPTIONS = (*READING, "tmin", "tmax", "annotations", "preprocess", "flat")


def signal_quality(source: Source, **options: Any) -> "pd.DataFrame":
    """Return the figures by which `analyze` judges each channel.

    They come from stretches of 10 s: a minute of them, spread evenly, or 2% of a longer recording.

    Parameters
    ----------
    source : path, Recording, mne.io.Raw, mne.Epochs or array
        Anything that `read` opens.
    **options
        ``channels``, ``exclude``, ``montage``, ``positions``, ``sfreq``, ``ch_names``, ``tmin``,
        ``tmax``, ``annotations``, ``preprocess`` and ``flat``, as in `analyze`.

    Returns
    -------
    pandas.DataFrame
        A row for each ``channel``. ``amplitude`` is its usual SD from 1 to 45 Hz, in volts where
        the unit is known, and ``deviation`` the robust z-score of that among the channels.
        ``correlation`` is that with the channel most like it, and ``noise`` its amplitude above
        45 Hz over that below. ``hum``, ``drift`` and ``blinks`` are shares of its power, and
        ``clipped`` a share of its samples. ``bridged_with`` names a channel with the same signal,
        and ``faults`` what is wrong. ``attrs["warnings"]`` holds the warnings that an analysis of
        the unfiltered signal would give.

    Examples
    --------
    >>> simulated = np.random.default_rng(0).normal(size=(2, 15_000))
    >>> simulated[1] += np.sin(2 * np.pi * 50 * np.arange(15_000) / 250)
    >>> table = signal_quality(simulated, sfreq=250, ch_names=["C3", "C4"])
    >>> table["hum"].round(1).tolist(), table["faults"].tolist()
    ([0.0, 0.3], ['', 'hum'])
    """
    import pandas as pd

    for key in options:
        _checks.choice("an option of signal_quality", key, _OPTIONS)
    columns, messages = quality_columns(source, **options)
    table = pd.DataFrame(columns)
    table.attrs["warnings"] = messages
    return table


def quality_columns(source: Source, **options: Any) -> tuple[dict[str, list[Any]], list[str]]:
    """Return the columns of `signal_quality`, and its warnings."""
    settings = Settings(**options)
    prepared = prepare(source, settings)
    if (quality := judge(prepared, settings)) is None:
        raise ValueError(f"{prepared.signal.name} holds no unbroken stretch long enough to judge")
    faults = quality.faults()
    return by_channel(quality, faults), [f"{x.problem}. {x.advice}" for x in faults]
