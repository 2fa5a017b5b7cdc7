"""`analyze`: from a recording to a tidy table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from .._errors import warn
from .._results import to_json
from .._terminal import progress_callback
from .._types import Progress, Seed, StrPath
from ._engine.events import Events
from ._engine.run import run
from ._engine.settings import BandsLike, MeasuresLike, RegionsLike, Settings
from ._engine.source import Source

if TYPE_CHECKING:
    import pandas as pd
    from mne import Annotations
    from mne.channels import DigMontage

    from ..io import Annotation, Hypnogram
    from ._preprocess.steps import Preprocessing


def analyze(
    source: Source,
    *,
    measures: MeasuresLike | None = None,
    bands: BandsLike | None = None,
    regions: RegionsLike | None = None,
    window: float | None = None,
    step: float | None = None,
    params: Mapping[str, Mapping[str, Any]] | None = None,
    channels: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    montage: Literal["bipolar"] | None = None,
    positions: "StrPath | DigMontage | Mapping[str, Any] | None" = None,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    signal: str | None = None,
    pairs: Sequence[Sequence[str]] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    hypnogram: "Hypnogram | StrPath | bool | None" = None,
    hypnogram_epoch: float | None = None,
    annotations: "Iterable[Annotation] | Annotations | StrPath | None" = None,
    preprocess: "Preprocessing | Mapping[str, Any] | None" = None,
    events: "Events | Mapping[str, Any] | Sequence[str] | bool | None" = None,
    quality: bool = True,
    flat: float | None = 0.5,
    surrogates: int = 0,
    rng: Seed = 0,
    chunk: float | None = None,
    n_jobs: int = 1,
    progress: Progress | bool | None = None,
) -> "pd.DataFrame":
    """Measure a recording in windows, and return one value a row.

    The recording is streamed, so its length costs no memory but the table's. Flat stretches, NaN
    and BAD spans spoil only the windows that hold them, with one warning; no window or filter
    spans them, or a gap.

    Parameters
    ----------
    source : path, Recording, mne.io.Raw, mne.Epochs or array
        Anything that `read` opens. An array needs ``sfreq``.
    measures : list of str or function, optional
        Default: ``pc_entropy``, ``sample_entropy`` and ``lempel_ziv``. An unknown name gives
        an error that lists them all. A function of your own takes (..., n_times) and returns
        (...); a dict gives such functions their names.
    bands : list of str or dict, optional
        ``"broadband"`` (unfiltered), ``"delta"`` to ``"gamma"``, or your own as ``"mu=8-12"`` or
        ``{"mu": (8, 12)}``. Default: broadband, but the five bands for measures of phase.
    regions : list of str or dict, optional
        ``"all"`` (the default), ``"frontal"``, ``"posterior"``, ``"left"``, ``"right"``, or your
        own as ``{"motor": ["C3", "Cz", "C4"]}``.
    window, step : float, optional
        In seconds, rounded to whole samples. The window is by default 10 s, or an epoch of the
        events, the Epochs or the hypnogram; the step is by default the window.
    params : dict, optional
        Measure to keyword arguments of its function, as in ``{"sample_entropy": {"m": 3}}``.
        ``"bandpass"`` takes the filter's ``order``, ``method`` and ``phase``.
    channels, exclude, montage, positions, sfreq, ch_names, signal : optional
        As in `read`. By default the scalp channels are used.
    pairs : list of (str, str), optional
        For pairwise measures. Default: every pair within a region.
    tmin, tmax : float, optional
        Use only windows within these seconds. Filters still see the samples around them.
    hypnogram : Hypnogram, path or True, optional
        Lay the windows on its epochs, and add the column ``stage``. True takes the stages from
        the recording's annotations.
    hypnogram_epoch : float, optional
        The seconds of a scored epoch, if the file does not say and it is not 30.
    annotations : path, mne.Annotations or list of (onset, duration, description), optional
        Added to the recording's own. A span whose description begins with BAD is not analysed.
    preprocess : Preprocessing or dict, optional
        Steps before the analysis; none by default. ``{"clean": True}`` mends what the check finds.
    events : list of str, dict, Events or True, optional
        Measure by condition. ``["T1", "T2"]`` takes each marker's own duration, and
        ``{"names": ["T1", "T2"], "tmin": -1, "tmax": 4}`` an epoch round it. True takes every
        marker, the conditions of MNE Epochs, or the stages of the hypnogram. Filters run on the
        continuous signal.
    quality : bool
        Warn of noisy or bridged channels, mains hum, drift, blinks and clipping that can reach
        the measures. It changes no value; `signal_quality` gives the figures.
    flat : float or None
        A run of equal samples of this many seconds is a lost stretch. None or 0 turns it off.
    surrogates : int
        If set, this many surrogates add ``null_mean`` and ``null_sd``; each measure has the kind
        that suits it. The usual null band is the mean +- 2 SD of 10.
    rng : int or numpy.random.Generator
        Seed of the surrogates.
    chunk : float, optional
        Seconds read at a time. It changes memory use, and filtered samples by rounding only.
    n_jobs : int
        Threads; -1 for all cores. The result does not depend on it.
    progress : bool or callable, optional
        True shows a bar; a function is called with (done, total).

    Returns
    -------
    pandas.DataFrame
        The columns ``recording, measure, band, region, channel, channel2, scale, frequency,
        start, stop, value``, empty where one does not apply. Epochs add ``event``; ``events``
        adds ``event``, ``trial``, ``time`` (from the event to the window's start) and the
        metadata of Epochs.
        ``attrs["synchra"]`` holds the parameters, the channels used and left out, and the warnings.

    Examples
    --------
    >>> simulated = np.random.default_rng(0).normal(size=(3, 5000))
    >>> table = analyze(simulated, sfreq=250, measures=["pc_entropy"])
    >>> table[["start", "stop", "value"]].round(2).to_numpy().tolist()
    [[0.0, 10.0, 1.0], [10.0, 20.0, 1.0]]
    """
    options = {k: v for k, v in locals().items() if k not in ("source", "n_jobs", "progress")}
    settings = Settings(**options)
    with progress_callback(progress, "Analysing") as callback:
        analysis = run(source, settings, n_jobs=n_jobs, progress=callback)
    already_issued = getattr(source, "notes", ())
    for message in analysis.facts["warnings"]:
        if message not in already_issued:
            warn(message)
    analysis.table.attrs["synchra"] = {"parameters": to_json(settings.describe()), **analysis.facts}
    return analysis.table
