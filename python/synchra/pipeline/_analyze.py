"""`analyze`: from a recording to a tidy table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from .._errors import warn
from .._results import to_json
from .._types import Progress, Seed, StrPath
from ._engine.events import Events
from ._engine.run import run
from ._engine.settings import BandsLike, MeasuresLike, RegionsLike, Settings

if TYPE_CHECKING:
    import pandas as pd
    from mne import BaseEpochs
    from mne.io import BaseRaw

    from ..io import Annotation, Hypnogram, Recording
    from ._preprocess.steps import Preprocessing


def analyze(
    source: "StrPath | Recording | BaseRaw | BaseEpochs",
    *,
    measures: MeasuresLike | None = None,
    bands: BandsLike | None = None,
    regions: RegionsLike | None = None,
    window: float | None = None,
    step: float | None = None,
    params: Mapping[str, Mapping[str, Any]] | None = None,
    channels: Sequence[str] | None = None,
    montage: Literal["bipolar"] | None = None,
    sfreq: float | None = None,
    pairs: Sequence[Sequence[str]] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    hypnogram: "Hypnogram | StrPath | bool | None" = None,
    annotations: "Iterable[Annotation] | StrPath | None" = None,
    preprocess: "Preprocessing | Mapping[str, Any] | None" = None,
    events: "Events | Mapping[str, Any] | Sequence[str] | bool | None" = None,
    flat: float | None = 0.5,
    surrogates: int = 0,
    rng: Seed = 0,
    chunk: float | None = None,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """Measure a recording in windows, and return one value a row.

    The recording is streamed, so its length costs no memory but the table's. Flat stretches, NaN
    and BAD spans spoil only the windows that hold them, with one warning; no window or filter
    spans them, or a gap.

    Parameters
    ----------
    source : path, Recording, mne.io.Raw or mne.Epochs
        Anything that `read` opens.
    measures : list of str, optional
        Default: ``pc_entropy``, ``sample_entropy`` and ``lempel_ziv``. An unknown name gives
        an error that lists them all.
    bands : list of str or dict, optional
        ``"broadband"`` (unfiltered), ``"delta"`` to ``"gamma"``, or your own as ``"mu=8-12"`` or
        ``{"mu": (8, 12)}``. Default: broadband, but the five bands for measures of phase.
    regions : list of str or dict, optional
        ``"all"`` (the default), ``"frontal"``, ``"posterior"``, ``"left"``, ``"right"``, or your
        own as ``{"motor": ["C3", "Cz", "C4"]}``.
    window, step : float, optional
        In seconds, rounded to whole samples. The window is by default 10 s, or an epoch of the
        Epochs or the hypnogram; the step is by default the window.
    params : dict, optional
        Measure to keyword arguments of its function, as in ``{"sample_entropy": {"m": 3}}``.
        ``"bandpass"`` takes the filter's ``order``, ``method`` and ``phase``.
    channels, montage, sfreq : optional
        As in `read`. By default the scalp channels are used.
    pairs : list of (str, str), optional
        For pairwise measures. Default: every pair within a region.
    tmin, tmax : float, optional
        Use only windows within these seconds. Filters still see the samples around them.
    hypnogram : Hypnogram, path or True, optional
        Lay the windows on its epochs, and add the column ``stage``. True takes the stages from
        the recording's annotations.
    annotations : path or list of (onset, duration, description), optional
        Added to the recording's own. A span whose description begins with BAD is not analysed.
    preprocess : Preprocessing or dict, optional
        Steps before the analysis; none by default.
    flat : float or None
        A run of equal samples of this many seconds is a lost stretch. None or 0 turns it off.
    surrogates : int
        If set, this many phase surrogates of each window add ``null_mean`` and ``null_sd`` to
        PC-entropy. The usual null band is the mean +- 2 SD of 10.
    rng : int or numpy.random.Generator
        Seed of the surrogates.
    chunk : float, optional
        Seconds read at a time. It changes memory use, and filtered samples by rounding only.
    n_jobs : int
        Threads; -1 for all cores. The result does not depend on it.
    progress : callable, optional
        Called with (done, total).

    Returns
    -------
    pandas.DataFrame
        The columns ``recording, measure, band, region, channel, channel2, scale, frequency,
        start, stop, value``, empty where one does not apply; Epochs add ``event``.
        ``attrs["synchra"]`` holds the parameters, the channels used and left out, and the warnings.

    Examples
    --------
    >>> import mne, numpy as np
    >>> simulated = np.random.default_rng(0).normal(size=(3, 5000))
    >>> info = mne.create_info(["F3", "F4", "Cz"], 250, "eeg")
    >>> table = analyze(mne.io.RawArray(simulated, info, verbose=False), measures=["pc_entropy"])
    >>> table[["start", "stop", "value"]].round(2).to_numpy().tolist()
    [[0.0, 10.0, 1.0], [10.0, 20.0, 1.0]]
    """
    options = {k: v for k, v in locals().items() if k not in ("source", "n_jobs", "progress")}
    settings = Settings(**options)
    analysis = run(source, settings, n_jobs=n_jobs, progress=progress)
    already_issued = getattr(source, "notes", ())
    for message in analysis.facts["warnings"]:
        if message not in already_issued:
            warn(message)
    analysis.table.attrs["synchra"] = {"parameters": to_json(settings.describe()), **analysis.facts}
    return analysis.table
