"""A scikit-learn transformer from epochs to a table of features."""

import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .. import _checks, io
from .._errors import warn
from .._types import FloatArray
from ..io import Recording, Segment, check_names
from ._engine.run import run
from ._engine.screen import mask_bad
from ._engine.settings import BandsLike, MeasuresLike, RegionsLike, Settings

if TYPE_CHECKING:
    import pandas as pd


class EpochFeatures(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turns each epoch into one row of measures, as `analyze` would compute them on it.

    Every epoch is filtered and measured on its own, and `fit` learns only the layout, so nothing
    leaks between folds. A flat or non-finite channel gives NaN, with a warning.

    Parameters
    ----------
    sfreq : float, optional
        Sampling rate in hertz. Needed for arrays; MNE Epochs bring their own.
    ch_names : list of str, optional
        The label of each channel of an array, for regions and feature names. All are used.
        Of MNE Epochs, the scalp channels are.
    measures, bands, regions, params, pairs, flat, n_jobs
        As in `analyze`. A measure that pools all windows is refused.

    Examples
    --------
    >>> simulated = np.random.default_rng(0).normal(size=(8, 2, 500))
    >>> features = EpochFeatures(250, ch_names=["C3", "C4"], measures=["pc_entropy", "lempel_ziv"])
    >>> features.fit_transform(simulated).shape
    (8, 3)
    >>> features.get_feature_names_out()[-1]
    'lempel_ziv/broadband/all/C4'
    """

    def __init__(
        self,
        sfreq: float | None = None,
        *,
        ch_names: Sequence[str] | None = None,
        measures: MeasuresLike | None = None,
        bands: BandsLike | None = None,
        regions: RegionsLike | None = None,
        params: Mapping[str, Mapping[str, Any]] | None = None,
        pairs: Sequence[Sequence[str]] | None = None,
        flat: float | None = 0.5,
        n_jobs: int = 1,
    ) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.measures = measures
        self.bands = bands
        self.regions = regions
        self.params = params
        self.pairs = pairs
        self.flat = flat
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the layout of X: (n_epochs, n_channels, n_times), or MNE Epochs."""
        data, self.ch_names_, self.sfreq_ = self._unpack(X)
        self.n_times_ = data.shape[-1]
        table, _ = self._measure(data[:1])
        self._names = np.array([*map(_feature_name, table.to_dict("records"))], dtype=object)
        return self

    def transform(self, X: Any) -> FloatArray:
        """Return (n_epochs, n_features)."""
        check_is_fitted(self, "_names")
        data, ch_names, sfreq = self._unpack(X)
        fitted, given = (
            (self.ch_names_, self.n_times_, self.sfreq_),
            (ch_names, data.shape[2], sfreq),
        )
        if given != fitted:
            raise ValueError(
                f"X must have the channels, length and rate seen in fit, {fitted}, got {given}"
            )
        table, messages = self._measure(data)
        for message in messages:
            warn(message)
        return table["value"].to_numpy(np.float64).reshape(-1, len(data)).T.copy()

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        """Return "measure/band/region", then the channel or pair and scale where there are any."""
        check_is_fitted(self, "_names")
        return self._names.copy()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.input_tags.allow_nan = True
        return tags

    def _unpack(self, X: Any) -> tuple[FloatArray, list[str], float]:
        # Cross-validation hands Epochs over as a list of single ones.
        parts, mne = X if isinstance(X, list) and X else [X], sys.modules.get("mne")
        if mne and all(isinstance(part, mne.BaseEpochs) for part in parts):
            return _from_epochs([io.read(part, sfreq=self.sfreq) for part in parts])
        data = _checks.signal("X", X, min_times=2, min_channels=1)
        if data.ndim != 3 or not len(data):
            raise ValueError(f"X must have shape (n_epochs, n_channels, n_times), got {data.shape}")
        numbered = [f"ch{i}" for i in range(data.shape[1])]
        names = numbered if self.ch_names is None else check_names("ch_names", self.ch_names)
        if not len(names) == len(set(names)) == data.shape[1]:
            raise ValueError(f"ch_names must be {data.shape[1]} different names, got {names}")
        return data, names, _checks.positive("sfreq", self.sfreq)

    def _measure(self, data: FloatArray) -> tuple["pd.DataFrame", list[str]]:
        shared = ("measures", "bands", "regions", "params", "pairs", "flat")
        n, sfreq = self.n_times_, self.sfreq_
        options = {name: getattr(self, name) for name in shared}
        settings = Settings(window=n / sfreq, quality=False, **options)
        for name in settings.outputs:
            if settings.measure(name).pool:
                raise ValueError(f"{name} pools all epochs, so it has no value for a single one")
        recording = Recording(
            name="X",
            ch_names=self.ch_names_,
            labels=tuple(self.ch_names_),
            sfreq=sfreq,
            segments=tuple(Segment(i * n, (i + 1) * n, i * n / sfreq) for i in range(len(data))),
            events=("",) * len(data),
            load=lambda start, stop: data[
                start // n, :, start % n : start % n + stop - start
            ].copy(),
        )
        analysis = run(recording, settings, n_jobs=self.n_jobs)
        return analysis.table, analysis.facts["warnings"]


def _from_epochs(recordings: list[Recording]) -> tuple[FloatArray, list[str], float]:
    first = recordings[0]
    if any((x.ch_names, x.sfreq) != (first.ch_names, first.sfreq) for x in recordings):
        raise ValueError("all Epochs in X must have the same channels and sampling rate")
    parts = [
        mask_bad(x).get_data().reshape(len(x.ch_names), len(x.segments), -1) for x in recordings
    ]
    return np.concatenate(parts, axis=1).swapaxes(0, 1), first.ch_names, first.sfreq


def _feature_name(row: Mapping[Any, Any]) -> str:
    pair = ":".join(row[key] for key in ("channel", "channel2") if isinstance(row[key], str))
    scale = "" if np.isnan(row["scale"]) else f"scale{row['scale']:g}"
    scale += "" if np.isnan(row["frequency"]) else f"{row['frequency']:g}Hz"
    return "/".join(filter(None, (row["measure"], row["band"], row["region"], pair, scale)))
