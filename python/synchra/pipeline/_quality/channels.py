"""Bad channels, by the criteria of PREP (Bigdely-Shamlo et al. 2015), and bridged ones."""

from typing import NamedTuple

import numpy as np

from ..._types import FloatArray
from .survey import BAND, Survey

#: PREP's thresholds: a robust z-score among the channels, and the correlation of a bad window.
_Z, _CORRELATION = 5.0, 0.4
#: Ours. A large channel must also be this many times the one that is most like it, so that the
#: channels near the eyes pass; and one is bad if this share of its windows are.
_LOUDER, _BAD_WINDOWS = 2.5, 0.2
#: On a dense cap, a channel under this correlation need not be that large.
_APART = 0.6
#: Correlations count only on a cap so dense that most channels reach this.
_DENSE = 0.7
#: The least ratio of high to low frequencies that is noise, and the largest amplitude, over that
#: of most channels, that is no signal; four times that, if the others are all alike.
_HISS, _WEAK = 0.5, 0.05
#: Two channels are bridged if the power of their difference is under this share of their own, and
#: under this share of that between most neighbours.
_BRIDGE, _BRIDGE_AMONG = 0.01, 0.05
_FEWEST = 4


class Channels(NamedTuple):
    """Figures of each channel, and verdicts."""

    amplitude: FloatArray
    deviation: FloatArray
    correlation: FloatArray
    #: The amplitude above `BAND`, less the hum, over that within it.
    noise: FloatArray
    #: Each bad channel's row, and why: "large", "hiss", "unlike" or "weak".
    bad: dict[int, str]
    bridges: list[tuple[int, int]]


def judge_channels(survey: Survey, hum: FloatArray) -> Channels:
    """Judge the channels against each other. ``hum`` is its part of ``survey.power``."""
    live = survey.live
    with np.errstate(all="ignore"):
        amplitude, correlation = _medians(survey.amplitudes), _medians(survey.correlations)
        above = survey.frequencies > min(BAND[1], 0.35 * survey.sfreq)
        inside = (survey.frequencies >= BAND[0]) & ~above
        rest = survey.power - hum
        noise = np.sqrt(rest[:, above].sum(axis=1) / rest[:, inside].sum(axis=1))
        relative = amplitude / survey.units
        deviation = _robust_z(relative)
        if live.sum() < _FEWEST or survey.covariance is None:
            return Channels(amplitude, deviation, correlation, noise, {}, [])
        overall = np.sqrt(rest[:, inside].sum(axis=1)) / survey.units
        distances, likeness = _distances(survey.covariance, live)
        partner = likeness.argmax(axis=1)
        unlike = (survey.correlations < _CORRELATION).sum(1) / np.isfinite(survey.amplitudes).sum(1)
        apart = (correlation < _APART) & (np.median(correlation[live]) > 1.5 * _APART)
        louder = np.where(apart, _LOUDER / 1.5, _LOUDER)
        verdicts = {
            "weak": relative < np.where(deviation < -_Z, 4, 1) * _WEAK * np.median(relative[live]),
            "unlike": (unlike > _BAD_WINDOWS) & (np.median(correlation[live]) > _DENSE),
            "hiss": (_robust_z(noise) > _Z) & (noise > max(_HISS, 2 * np.median(noise[live]))),
            "large": (_robust_z(overall) > _Z)
            & (overall > louder * np.fmax(overall[partner], np.median(overall[live]))),
        }
    bad = {row: why for why, hit in verdicts.items() for row in np.flatnonzero(hit & live).tolist()}
    limit = min(_BRIDGE, _BRIDGE_AMONG * np.median(distances.min(axis=1)[live]) + 1e-12)
    bridges = [(a, b) for a, b in np.argwhere(np.triu(distances <= limit)).tolist()]
    return Channels(amplitude, deviation, correlation, noise, dict(sorted(bad.items())), bridges)


def _medians(rows: FloatArray) -> FloatArray:
    """Return the median of each row's finite values; `numpy.nanmedian` is slow, and warns."""
    ordered, count, at = np.sort(rows), np.isfinite(rows).sum(axis=1), np.arange(len(rows))
    return np.asarray((ordered[at, (count - 1) // 2] + ordered[at, count // 2]) / 2)


def _robust_z(values: FloatArray) -> FloatArray:
    if len(known := values[np.isfinite(values)]) < _FEWEST:
        return np.full(len(values), np.nan)
    low, middle, high = np.quantile(known, [0.25, 0.5, 0.75])
    return np.asarray((values - middle) / (0.7413 * (high - low)))


def _distances(covariance: FloatArray, live: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """Return each pair's power of the difference over its mean power, and its |correlation|."""
    own = np.diag(covariance)
    pairs = np.outer(live, live) & ~np.eye(len(own), dtype=bool)
    distances = np.where(pairs, 2 - 4 * covariance / np.add.outer(own, own), np.inf)
    likeness = np.where(pairs, np.abs(covariance) / np.outer(np.sqrt(own), np.sqrt(own)), 0)
    return np.nan_to_num(distances, nan=np.inf), likeness
