"""The information that two channels share: wSMI, mutual information and transfer entropy."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray
from .._declaration import Block, Measure, Values, each_pair
from .._spoiled import warn_of_nan
from .windows import PairWindows, pair_windows


def wsmi(
    data: ArrayLike,
    *,
    m: int = 3,
    delay: int = 1,
    weighted: bool = True,
    n_window: int | None = None,
    n_step: int | None = None,
    pairs: ArrayLike | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the weighted symbolic mutual information of pairs (King et al. 2013).

    A symbol is the order of ``m`` samples ``delay`` apart; of equal samples the earlier ranks
    lower. With w = 0 for equal and for opposite symbols, which one source could cause, else 1::

        wsmi = sum of w(a, b) p(a, b) ln(p(a, b) / (p(a) p(b))) / ln(m!)

    The symbols cannot follow frequencies above sfreq / (m x delay). Low-pass the data there first,
    as `analyze` does. This equals mne-connectivity's ``wsmi(anti_aliasing=False)``.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real signals, in any unit.
    m, delay : int
        The length of a symbol, up to 5, and the distance of its samples.
    weighted : bool
        If false, every w is 1: the symbolic mutual information.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    pairs : array_like, shape (n_pairs, 2), optional
        Channel indices. By default every i < j in row order.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_pairs, n_windows), or (..., n_pairs) for the whole signal
        Near 0 for independent channels, and it can be negative. NaN, with a warning, where either
        channel is flat or not finite.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=5001)
    >>> wsmi([x[1:], -3 * x[1:], x[:-1]], pairs=[(0, 1), (0, 2)]).round(1)
    array([0. , 0.4])
    """
    m, delay = _symbol(m, delay)
    weighted = _checks.flag("weighted", weighted)
    given = pair_windows(data, (n_window, n_step), pairs, n_jobs)
    n_symbols = math.factorial(m)
    _checks.fits_in_memory("the symbols", given.n_threads * given.n_window * 2 * n_symbols)
    cells = n_symbols**2, (m - 1) * delay, "a lower m"
    return _count("wsmi", given, cells, _core.wsmi, m, delay, weighted)


def mutual_information(
    data: ArrayLike,
    *,
    bins: int = 8,
    n_window: int | None = None,
    n_step: int | None = None,
    pairs: ArrayLike | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the mutual information of pairs, in bits.

    In each window a channel's samples are put into ``bins`` of equal count, so only their ranks
    matter; equal samples share the bin of their mean rank. The result is the sum of
    ``p(a, b) log2(p(a, b) / (p(a) p(b)))``. Volume conduction counts as shared information. For
    independent channels of n independent samples it is about (bins - 1)^2 / (2 n ln 2), and more
    for a smooth signal: compare equal windows, or with surrogates.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real signals, in any unit.
    bins : int
        From 2 to 128.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    pairs : array_like, shape (n_pairs, 2), optional
        Channel indices. By default every i < j in row order.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_pairs, n_windows), or (..., n_pairs) for the whole signal
        From 0 to log2(bins). NaN, with a warning, where either channel is flat or not finite.

    Examples
    --------
    >>> import numpy as np
    >>> x, y = np.random.default_rng(0).normal(size=(2, 8000))
    >>> mutual_information([x, np.exp(x), y], pairs=[(0, 1), (0, 2)]).round(1)
    array([3., 0.])
    """
    bins = _checks.integer("bins", bins, 2, _core.MOST_INFORMATION_BINS)
    given = pair_windows(data, (n_window, n_step), pairs, n_jobs)
    cells = bins**2, 0, "fewer bins"
    return _count("mutual_information", given, cells, _core.mutual_information, bins)


def transfer_entropy(
    data: ArrayLike,
    *,
    bins: int = 8,
    delay: int = 1,
    n_window: int | None = None,
    n_step: int | None = None,
    pairs: ArrayLike | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the transfer entropy from one channel to another, in bits (Schreiber 2000).

    For a pair (x, y) it is the information that x[t] gives about y[t + delay] beyond what y[t]
    gives, with the bins of `mutual_information`. Independent channels give more than 0, and a
    cleaner copy of a source seems to drive a noisier one: compare with surrogates and between
    conditions.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real signals, in any unit.
    bins : int
        From 2 to 16. A window should hold several times bins^3 samples.
    delay : int
        How many samples ahead the target is predicted.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    pairs : array_like, shape (n_pairs, 2), optional
        (source, target). By default every i != j in row order, which
        ``pairs_to_matrix(directed=True)`` takes.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_pairs, n_windows), or (..., n_pairs) for the whole signal
        From 0 to log2(bins). NaN, with a warning, where either channel is flat or not finite.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=8001)
    >>> transfer_entropy([x[1:], x[:-1]], bins=4).round(1)  # Channel 0 leads.
    array([2., 0.])
    """
    bins = _checks.integer("bins", bins, 2, _core.MOST_TRANSFER_BINS)
    delay = _checks.integer("delay", delay)
    given = pair_windows(data, (n_window, n_step), pairs, n_jobs, directed=True)
    cells = bins**3, delay, "fewer bins"
    return _count("transfer_entropy", given, cells, _core.transfer_entropy, bins, delay)


def _count(
    name: str,
    given: PairWindows,
    table: tuple[int, int, str],
    core: Callable[..., FloatArray],
    *options: Any,
) -> FloatArray:
    """Run the core. ``table`` is its cells, the samples that it skips, and how to have fewer."""
    (n_cells, n_skipped, remedy), values = table, given.run(core, *options)
    if (n := given.n_window - n_skipped) < n_cells:
        warn(
            f"{name}: a window gives {n:,} observations for a table of {n_cells:,} cells, so the "
            f"values are mostly bias; use a longer window or {remedy}"
        )
    warn_of_nan(name, values)
    return given.shaped(values)


def _symbol(m: object, delay: object) -> tuple[int, int]:
    return _checks.integer("m", m, 2, _core.LONGEST_SYMBOL), _checks.integer("delay", delay)


def _followed(parameters: Mapping[str, Any], sfreq: float) -> tuple[float, float]:
    """Return the frequencies that the symbols can follow."""
    return 0.0, sfreq / math.prod(_symbol(parameters["m"], parameters["delay"]))


def _wsmi(block: Block, **parameters: Any) -> Values:
    if block.band and block.band[1] > (top := _followed(parameters, block.sfreq)[1]):
        warn(
            f"wsmi: symbols of this m and delay follow frequencies up to {top:.3g} Hz, so a band "
            f"up to {block.band[1]:g} Hz is aliased; use a shorter delay"
        )
    return each_pair(wsmi)(block, **parameters)


DECLARED = (
    Measure(
        function=wsmi,
        title="weighted symbolic mutual information",
        labels=("wSMI",),
        citations=[
            "King JR et al. (2013). Information sharing in the brain indexes consciousness in "
            "noncommunicative patients. Curr Biol 23:1914."
        ],
        rows="pair",
        compute=_wsmi,
        prefilter=_followed,
        null="shift",
    ),
    Measure(
        function=mutual_information,
        title="mutual information",
        labels=("Mutual information (bits)",),
        citations=[
            "Shannon CE (1948). A mathematical theory of communication. Bell Syst Tech J 27:379."
        ],
        rows="pair",
        compute=each_pair(mutual_information),
        null="shift",
    ),
    Measure(
        function=transfer_entropy,
        title="transfer entropy",
        labels=("Transfer entropy (bits)",),
        citations=["Schreiber T (2000). Measuring information transfer. Phys Rev Lett 85:461."],
        rows="pair",
        compute=each_pair(transfer_entropy),
        symmetry={"transfer_entropy": "directed"},
        null="shift",
    ),
)
