"""Phase locking and envelope correlation over the samples of a window."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray
from .._declaration import Block, Measure, Values, each_pair
from .._spoiled import warn_of_nan
from .citations import LAGGED, PHASE_LOCKING
from .windows import pair_windows

_METHODS = _core.Locking.__members__


def phase_locking(
    data: ArrayLike,
    *,
    methods: str | Iterable[str] = ("plv", "ciplv", "pli", "wpli"),
    n_window: int | None = None,
    n_step: int | None = None,
    pairs: ArrayLike | None = None,
    n_jobs: int = 1,
) -> dict[str, FloatArray]:
    """Compute how steady the phase difference of two channels is within each window.

    With S = x conj(y) for two analytic signals, I = Im S, U = S / |S| and E the mean over the
    samples of a window (Lachaux et al. 1999, Bruña et al. 2018, Stam et al. 2007, Vinck et al.
    2011)::

        plv    |E U|                                pli    |E sign I|
        ciplv  |Im E U| / sqrt(1 - (Re E U)^2)      wpli   |E I| / E|I|

    All but ``plv`` are blind to zero lag, and so to volume conduction. Independent channels give
    about 1 / sqrt(bandwidth x duration), not 0: compare equal windows and bands.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real band-limited signals, or their analytic signals.
    methods : str or list of str
        Any of the four above.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    pairs : array_like, shape (n_pairs, 2), optional
        Channel indices. By default every i < j in row order.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    dict of str to ndarray, shape (..., n_pairs, n_windows), or (..., n_pairs) for the whole signal
        From 0 to 1. NaN, with a warning, where either channel is flat or not finite.

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * 10 * np.arange(1000) / 250
    >>> locking = phase_locking(np.cos([phase, phase, phase - 1.0]), pairs=[(0, 1), (0, 2)])
    >>> locking["plv"].round(3), locking["wpli"].round(3)
    (array([1., 1.]), array([0., 1.]))
    """
    names = _checks.names("methods", methods, _METHODS)
    given = pair_windows(
        data, (n_window, n_step), pairs, n_jobs, allow_complex=True, n_results=len(names)
    )
    results = given.analytic().run(_core.phase_locking, [_METHODS[name] for name in names])
    warn_of_nan("phase_locking", results[0], "a channel is flat, zero or not finite there")
    return {name: given.shaped(values) for name, values in zip(names, results, strict=True)}


def envelope_correlation(
    data: ArrayLike,
    *,
    orthogonalize: bool = True,
    signed: bool = False,
    n_window: int | None = None,
    n_step: int | None = None,
    pairs: ArrayLike | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the correlation of two channels' amplitude envelopes in each window.

    Orthogonalising (Hipp et al. 2012) first takes from one signal what is in phase with the other
    at each sample, which removes volume conduction: ``|Im(x conj(y))| / |y|`` is correlated with
    ``|y|``, then the other way round, and the two absolute values are averaged. This is
    mne-connectivity's ``envelope_correlation``.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real band-limited signals, or their analytic signals.
    orthogonalize : bool
        If false, Pearson's correlation of ``|x|`` and ``|y|``, with its sign.
    signed : bool
        Average the two orthogonalised correlations with their signs, so that independent
        channels give 0 on average.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    pairs : array_like, shape (n_pairs, 2), optional
        Channel indices. By default every i < j in row order.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_pairs, n_windows), or (..., n_pairs) for the whole signal
        NaN, with a warning, where either channel is flat, not finite or of constant amplitude.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(2500) / 250
    >>> swell, phase = 2 + np.sin(2 * np.pi * t / 2), 2 * np.pi * 10 * t
    >>> data = swell * np.cos([phase, phase, phase - 1.0])
    >>> envelope_correlation(data, pairs=[(0, 1), (0, 2)]).round(3)
    array([0., 1.])
    """
    options = _checks.flag("orthogonalize", orthogonalize), _checks.flag("signed", signed)
    given = pair_windows(data, (n_window, n_step), pairs, n_jobs, allow_complex=True)
    values = given.analytic().run(_core.envelope_correlation, *options)
    cause = "a channel is flat, zero, not finite or of constant amplitude there"
    warn_of_nan("envelope_correlation", values, cause)
    return given.shaped(values)


def _phase_locking(block: Block) -> Values:
    methods = [name.removesuffix("_over_time") for name in block.outputs]
    values = phase_locking(block.data, methods=methods, pairs=block.rows, **block.sliding)
    return dict(zip(block.outputs, values.values(), strict=True))


DECLARED = (
    Measure(
        function=phase_locking,
        outputs=tuple(f"{name}_over_time" for name in _METHODS),
        labels=tuple(f"{name} over time" for name in ("PLV", "ciPLV", "PLI", "wPLI")),
        title="phase locking over time",
        citations=[*PHASE_LOCKING, LAGGED[1]],
        rows="pair",
        signal="analytic",
        compute=_phase_locking,
        null="phase",
    ),
    Measure(
        function=envelope_correlation,
        title="amplitude envelope correlation",
        citations=[
            "Hipp JF et al. (2012). Large-scale cortical correlation structure of spontaneous "
            "oscillatory activity. Nat Neurosci 15:884."
        ],
        rows="pair",
        signal="analytic",
        compute=each_pair(envelope_correlation),
        null="shift",
    ),
)
