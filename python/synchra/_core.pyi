"""
Synchra's compiled core. Private: call the functions in `synchra` instead.
"""

from __future__ import annotations

import collections.abc
import typing

import numpy
import numpy.typing

__all__: list[str] = [
    "LONGEST_SYMBOL",
    "MOST_COUPLING_BINS",
    "MOST_INFORMATION_BINS",
    "MOST_TASS_BINS",
    "MOST_TRANSFER_BINS",
    "AperiodicOptions",
    "CausalFilter",
    "Connectivity",
    "Diversity",
    "FilterDesign",
    "Graining",
    "HyperbolicDistance",
    "Locking",
    "MatchAlgorithm",
    "Metric",
    "ModelPart",
    "MorletConnectivity",
    "MultiscaleMethod",
    "PhaseSpace",
    "Pooling",
    "Remark",
    "SampleEntropyOptions",
    "Spectra",
    "SpectralConnectivity",
    "Threshold",
    "Trait",
    "aperiodic_fit",
    "approximate_entropy",
    "available_cores",
    "available_isas",
    "bandpass",
    "correlation_dimension",
    "detrended_fluctuation",
    "dispersion_entropy",
    "envelope_correlation",
    "fft_backend",
    "fuzzy_entropy",
    "global_field_synchronization",
    "graph_measures",
    "higuchi_dimension",
    "hilbert",
    "hurst_exponent",
    "hyperbolic_distance",
    "hyperbolic_entropy",
    "isa",
    "kuramoto",
    "lempel_ziv",
    "lempel_ziv_phrases",
    "lost_spans",
    "lyapunov_exponent",
    "metastability",
    "multiscale_entropy",
    "mutual_information",
    "order_parameter",
    "pc_entropy",
    "permutation_entropy",
    "permutation_test",
    "phase_amplitude_coupling",
    "phase_lag",
    "phase_locking",
    "phase_surrogates",
    "sample_entropy",
    "sample_entropy_counts",
    "set_isa",
    "signal_diversity",
    "spectral_power",
    "svd_entropy",
    "tass_index",
    "transfer_entropy",
    "version",
    "waveform",
    "wsmi",
]

class Remark:
    """
    Members:

      none

      non_finite

      flat

      no_match

      no_longer_match

      one_symbol

      offset

      undefined

      few_neighbours

      no_peak

      no_power

      no_fit
    """

    __members__: typing.ClassVar[dict[str, Remark]]
    few_neighbours: typing.ClassVar[Remark]
    flat: typing.ClassVar[Remark]
    no_fit: typing.ClassVar[Remark]
    no_longer_match: typing.ClassVar[Remark]
    no_match: typing.ClassVar[Remark]
    no_peak: typing.ClassVar[Remark]
    no_power: typing.ClassVar[Remark]
    non_finite: typing.ClassVar[Remark]
    none: typing.ClassVar[Remark]
    offset: typing.ClassVar[Remark]
    one_symbol: typing.ClassVar[Remark]
    undefined: typing.ClassVar[Remark]
    @typing.overload
    def __eq__(self, other: Remark) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: Remark) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class Metric:
    """
    Members:

      chebyshev

      euclidean

      manhattan
    """

    __members__: typing.ClassVar[dict[str, Metric]]
    chebyshev: typing.ClassVar[Metric]
    euclidean: typing.ClassVar[Metric]
    manhattan: typing.ClassVar[Metric]
    @typing.overload
    def __eq__(self, other: Metric) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: Metric) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class Trait:
    """
    Members:

      activity

      mobility

      complexity

      line_length

      katz_dimension

      petrosian_dimension

      zero_crossings

      mean_crossings
    """

    __members__: typing.ClassVar[dict[str, Trait]]
    activity: typing.ClassVar[Trait]
    complexity: typing.ClassVar[Trait]
    katz_dimension: typing.ClassVar[Trait]
    line_length: typing.ClassVar[Trait]
    mean_crossings: typing.ClassVar[Trait]
    mobility: typing.ClassVar[Trait]
    petrosian_dimension: typing.ClassVar[Trait]
    zero_crossings: typing.ClassVar[Trait]
    @typing.overload
    def __eq__(self, other: Trait) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: Trait) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class MatchAlgorithm:
    """
    Members:

      auto

      direct

      bitset

      grid

      kdtree
    """

    __members__: typing.ClassVar[dict[str, MatchAlgorithm]]
    auto: typing.ClassVar[MatchAlgorithm]
    bitset: typing.ClassVar[MatchAlgorithm]
    direct: typing.ClassVar[MatchAlgorithm]
    grid: typing.ClassVar[MatchAlgorithm]
    kdtree: typing.ClassVar[MatchAlgorithm]
    @typing.overload
    def __eq__(self, other: MatchAlgorithm) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: MatchAlgorithm) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class MultiscaleMethod:
    """
    Members:

      coarse

      composite

      refined_composite
    """

    __members__: typing.ClassVar[dict[str, MultiscaleMethod]]
    coarse: typing.ClassVar[MultiscaleMethod]
    composite: typing.ClassVar[MultiscaleMethod]
    refined_composite: typing.ClassVar[MultiscaleMethod]
    @typing.overload
    def __eq__(self, other: MultiscaleMethod) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: MultiscaleMethod) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class Threshold:
    """
    Members:

      median

      mean

      level

      binary
    """

    __members__: typing.ClassVar[dict[str, Threshold]]
    binary: typing.ClassVar[Threshold]
    level: typing.ClassVar[Threshold]
    mean: typing.ClassVar[Threshold]
    median: typing.ClassVar[Threshold]
    @typing.overload
    def __eq__(self, other: Threshold) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: Threshold) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class SampleEntropyOptions:
    def __init__(
        self,
        m: typing.SupportsInt | typing.SupportsIndex,
        r: typing.SupportsFloat | typing.SupportsIndex,
        tolerance: typing.SupportsFloat | typing.SupportsIndex | None,
        delay: typing.SupportsInt | typing.SupportsIndex,
        ddof: typing.SupportsInt | typing.SupportsIndex,
        strict: bool,
        algorithm: MatchAlgorithm,
    ) -> None: ...
    @property
    def delay(self) -> int: ...
    @property
    def m(self) -> int: ...

class Graining:
    def __init__(
        self,
        scales: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
        method: MultiscaleMethod,
        per_scale: bool,
    ) -> None: ...

class PhaseSpace:
    def __init__(
        self,
        m: typing.SupportsInt | typing.SupportsIndex,
        delay: typing.SupportsInt | typing.SupportsIndex,
        theiler: typing.SupportsInt | typing.SupportsIndex | None,
    ) -> None: ...

class Locking:
    """
    Members:

      plv

      ciplv

      pli

      wpli
    """

    __members__: typing.ClassVar[dict[str, Locking]]
    ciplv: typing.ClassVar[Locking]
    pli: typing.ClassVar[Locking]
    plv: typing.ClassVar[Locking]
    wpli: typing.ClassVar[Locking]
    @typing.overload
    def __eq__(self, other: Locking) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: Locking) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class Connectivity:
    """
    Members:

      coh

      imcoh

      plv

      ciplv

      ppc

      pli

      wpli

      wpli2_debiased

      dpli

      pli2_unbiased

      cohy_real

      psi
    """

    __members__: typing.ClassVar[dict[str, Connectivity]]
    ciplv: typing.ClassVar[Connectivity]
    coh: typing.ClassVar[Connectivity]
    cohy_real: typing.ClassVar[Connectivity]
    dpli: typing.ClassVar[Connectivity]
    imcoh: typing.ClassVar[Connectivity]
    pli: typing.ClassVar[Connectivity]
    pli2_unbiased: typing.ClassVar[Connectivity]
    plv: typing.ClassVar[Connectivity]
    ppc: typing.ClassVar[Connectivity]
    psi: typing.ClassVar[Connectivity]
    wpli: typing.ClassVar[Connectivity]
    wpli2_debiased: typing.ClassVar[Connectivity]
    @typing.overload
    def __eq__(self, other: Connectivity) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: Connectivity) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class SpectralConnectivity:
    def __init__(
        self,
        n_channels: typing.SupportsInt | typing.SupportsIndex,
        tapers: typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, n]"],
        bands: collections.abc.Sequence[
            tuple[
                typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
            ]
        ],
        methods: collections.abc.Sequence[Connectivity],
        fit: tuple[
            typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
        ]
        | None = None,
        n_lags: typing.SupportsInt | typing.SupportsIndex = 0,
    ) -> None: ...
    def add(
        self,
        epochs: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        n_jobs: typing.SupportsInt | typing.SupportsIndex,
    ) -> None: ...
    def granger(
        self,
        bands: collections.abc.Sequence[
            tuple[
                typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
            ]
        ],
        time_reversed: bool,
        n_jobs: typing.SupportsInt | typing.SupportsIndex,
    ) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
    def result(
        self, method: Connectivity, n_jobs: typing.SupportsInt | typing.SupportsIndex
    ) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
    def shared_epochs(self) -> list[int]: ...
    def usable_epochs(self) -> list[int]: ...

class MorletConnectivity:
    def __init__(
        self,
        n_channels: typing.SupportsInt | typing.SupportsIndex,
        n_times: typing.SupportsInt | typing.SupportsIndex,
        wavelets: collections.abc.Sequence[
            tuple[
                typing.SupportsFloat | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
            ]
        ],
        decim: typing.SupportsInt | typing.SupportsIndex,
        pairs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
        methods: collections.abc.Sequence[Connectivity],
    ) -> None: ...
    def add(
        self,
        epochs: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        n_jobs: typing.SupportsInt | typing.SupportsIndex,
    ) -> None: ...
    def result(
        self,
        method: Connectivity,
        bands: collections.abc.Sequence[
            tuple[
                typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
            ]
        ],
        n_jobs: typing.SupportsInt | typing.SupportsIndex,
    ) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
    def usable_epochs(self) -> list[int]: ...

class Spectra:
    def __init__(
        self,
        x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        sfreq: typing.SupportsFloat | typing.SupportsIndex,
        n_fft: typing.SupportsInt | typing.SupportsIndex,
        tapered: bool,
        bins: tuple[
            typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
        ],
        n_jobs: typing.SupportsInt | typing.SupportsIndex,
    ) -> None: ...
    def band_power(
        self,
        bands: collections.abc.Sequence[
            tuple[
                typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
            ]
        ],
        total: tuple[
            typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
        ]
        | None,
    ) -> tuple[
        typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
        typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
    ]: ...
    def density(
        self,
        band: tuple[
            typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
        ],
    ) -> tuple[
        typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
        typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
    ]: ...
    def edge(
        self,
        band: tuple[
            typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
        ],
        share: typing.SupportsFloat | typing.SupportsIndex,
    ) -> tuple[
        typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
        typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
    ]: ...
    def entropy(
        self,
        band: tuple[
            typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
        ],
        normalize: bool,
    ) -> tuple[
        typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
        typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
    ]: ...
    def peak_frequency(
        self,
        bands: collections.abc.Sequence[
            tuple[
                typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
            ]
        ],
    ) -> tuple[
        typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
        typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
    ]: ...

class AperiodicOptions:
    def __init__(
        self,
        knee: bool,
        least_width: typing.SupportsFloat | typing.SupportsIndex,
        greatest_width: typing.SupportsFloat | typing.SupportsIndex,
        max_peaks: typing.SupportsInt | typing.SupportsIndex,
        min_peak_height: typing.SupportsFloat | typing.SupportsIndex,
        peak_threshold: typing.SupportsFloat | typing.SupportsIndex,
    ) -> None: ...

class FilterDesign:
    def __init__(
        self,
        sfreq: typing.SupportsFloat | typing.SupportsIndex,
        fmin: typing.SupportsFloat | typing.SupportsIndex,
        fmax: typing.SupportsFloat | typing.SupportsIndex,
        order: typing.SupportsInt | typing.SupportsIndex,
        fir: bool,
        zero_phase: bool,
    ) -> None: ...
    def least_length(self) -> int: ...
    def settling_length(self, tolerance: typing.SupportsFloat | typing.SupportsIndex) -> int: ...

class CausalFilter:
    def __init__(
        self, n_channels: typing.SupportsInt | typing.SupportsIndex, design: FilterDesign
    ) -> None: ...
    def process(
        self,
        x: numpy.typing.NDArray[numpy.float64],
        out: typing.Annotated[
            numpy.typing.NDArray[numpy.float64], "[m, n]", "flags.writeable", "flags.c_contiguous"
        ],
    ) -> int: ...

class Pooling:
    """
    Members:

      maximum

      mass

      extent
    """

    __members__: typing.ClassVar[dict[str, Pooling]]
    extent: typing.ClassVar[Pooling]
    mass: typing.ClassVar[Pooling]
    maximum: typing.ClassVar[Pooling]
    @typing.overload
    def __eq__(self, other: Pooling) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: Pooling) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class ModelPart:
    def __init__(
        self,
        features: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
        rows: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
        residuals: typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, n]"],
        basis: typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, n]"],
        n_effect: typing.SupportsInt | typing.SupportsIndex,
        df_effect: typing.SupportsFloat | typing.SupportsIndex,
        df_error: typing.SupportsFloat | typing.SupportsIndex,
        welch: bool,
        threshold: typing.SupportsFloat | typing.SupportsIndex,
        signless: bool,
    ) -> None: ...

class HyperbolicDistance:
    """
    Members:

      disc

      vector
    """

    __members__: typing.ClassVar[dict[str, HyperbolicDistance]]
    disc: typing.ClassVar[HyperbolicDistance]
    vector: typing.ClassVar[HyperbolicDistance]
    @typing.overload
    def __eq__(self, other: HyperbolicDistance) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: HyperbolicDistance) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class Diversity:
    """
    Members:

      lempel_ziv

      amplitude

      synchrony
    """

    __members__: typing.ClassVar[dict[str, Diversity]]
    amplitude: typing.ClassVar[Diversity]
    lempel_ziv: typing.ClassVar[Diversity]
    synchrony: typing.ClassVar[Diversity]
    @typing.overload
    def __eq__(self, other: Diversity) -> bool: ...
    @typing.overload
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __int__(self) -> int: ...
    @typing.overload
    def __ne__(self, other: Diversity) -> bool: ...
    @typing.overload
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

def aperiodic_fit(
    power: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    frequencies: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
    options: AperiodicOptions,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def approximate_entropy(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    options: SampleEntropyOptions,
    metric: Metric,
    with_sample_entropy: bool,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def available_cores() -> int: ...
def available_isas() -> list[str]: ...
def bandpass(
    x: numpy.typing.NDArray[numpy.float64],
    design: FilterDesign,
    out: typing.Annotated[
        numpy.typing.NDArray[numpy.float64], "[m, n]", "flags.writeable", "flags.c_contiguous"
    ],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> int: ...
def correlation_dimension(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    space: PhaseSpace,
    least_radius: typing.SupportsFloat | typing.SupportsIndex,
    greatest_radius: typing.SupportsFloat | typing.SupportsIndex,
    n_radii: typing.SupportsInt | typing.SupportsIndex,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def detrended_fluctuation(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    boxes: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
    overlap: bool,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def dispersion_entropy(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    graining: Graining,
    m: typing.SupportsInt | typing.SupportsIndex,
    delay: typing.SupportsInt | typing.SupportsIndex,
    n_classes: typing.SupportsInt | typing.SupportsIndex,
    normalize: bool,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def envelope_correlation(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.complex128],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    pairs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
    orthogonalize: bool,
    keep_sign: bool,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def fft_backend() -> str: ...
def fuzzy_entropy(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    graining: Graining,
    m: typing.SupportsInt | typing.SupportsIndex,
    r: typing.SupportsFloat | typing.SupportsIndex,
    tolerance: typing.SupportsFloat | typing.SupportsIndex | None,
    delay: typing.SupportsInt | typing.SupportsIndex,
    ddof: typing.SupportsInt | typing.SupportsIndex,
    exponent: typing.SupportsFloat | typing.SupportsIndex,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def global_field_synchronization(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    bands: collections.abc.Sequence[
        tuple[typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex]
    ],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def graph_measures(
    weights: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    density: typing.SupportsFloat | typing.SupportsIndex,
    binary: bool,
    shuffles: typing.SupportsInt | typing.SupportsIndex,
    seed: typing.SupportsInt | typing.SupportsIndex,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> list[typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]]: ...
def higuchi_dimension(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    kmax: typing.SupportsInt | typing.SupportsIndex,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def hilbert(
    x: numpy.typing.NDArray[numpy.float64],
    out: typing.Annotated[
        numpy.typing.NDArray[numpy.complex128], "[m, n]", "flags.writeable", "flags.c_contiguous"
    ],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> int: ...
def hurst_exponent(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    boxes: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
    corrected: bool,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def hyperbolic_distance(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.complex128],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    distance: HyperbolicDistance,
    pairs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def hyperbolic_entropy(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.complex128],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    distance: HyperbolicDistance,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def isa() -> str: ...
def kuramoto(
    rows: tuple[
        typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 1]"],
        typing.Annotated[numpy.typing.ArrayLike, numpy.int32, "[m, 1]"],
        typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, 1]"],
        typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, n]"],
    ],
    choices: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
    frequencies: numpy.typing.NDArray[numpy.float64],
    memory: tuple[
        typing.SupportsInt | typing.SupportsIndex,
        typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, n]"],
        typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, n]"],
        collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
        typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, n]"],
        typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, n]"],
        collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
    ],
    dt: typing.SupportsFloat | typing.SupportsIndex,
    euler: bool,
    n_steps: typing.SupportsInt | typing.SupportsIndex,
    n_stride: typing.SupportsInt | typing.SupportsIndex,
    coupling: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
    schedule: collections.abc.Callable[
        [typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, 1]"]],
        typing.Annotated[numpy.typing.ArrayLike, numpy.float64, "[m, 1]"],
    ]
    | None,
    noise: typing.SupportsFloat | typing.SupportsIndex,
    progress: collections.abc.Callable[[int, int], None] | None,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, 1]"],
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    tuple[
        int,
        typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
        typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
        list[int],
        typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
        typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
        list[int],
    ],
]: ...
def lempel_ziv(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    threshold: Threshold,
    level: typing.SupportsFloat | typing.SupportsIndex,
    normalize: bool,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def lempel_ziv_phrases(
    symbols: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
) -> int: ...
def lost_spans(
    x: numpy.typing.NDArray[numpy.float64], least: typing.SupportsInt | typing.SupportsIndex
) -> typing.Annotated[numpy.typing.NDArray[numpy.int64], "[m, n]"]: ...
def lyapunov_exponent(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    space: PhaseSpace,
    n_steps: typing.SupportsInt | typing.SupportsIndex,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def metastability(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.complex128],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def multiscale_entropy(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    graining: Graining,
    options: SampleEntropyOptions,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def mutual_information(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    pairs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
    bins: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def order_parameter(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.complex128],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def pc_entropy(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    normalize: bool,
    correlation: bool,
    eigenvalues: bool,
    regions: collections.abc.Sequence[
        collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex]
    ],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    int,
    int,
]: ...
def permutation_entropy(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    graining: Graining,
    m: typing.SupportsInt | typing.SupportsIndex,
    delay: typing.SupportsInt | typing.SupportsIndex,
    weighted: bool,
    normalize: bool,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def permutation_test(
    parts: collections.abc.Sequence[ModelPart],
    n_features: typing.SupportsInt | typing.SupportsIndex,
    orders: typing.Annotated[numpy.typing.ArrayLike, numpy.int32, "[m, n]"],
    signs: typing.Annotated[numpy.typing.ArrayLike, numpy.int8, "[m, n]"],
    pooling: Pooling,
    edges: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    hubs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, 1]"],
    typing.Annotated[numpy.typing.NDArray[numpy.int64], "[m, 1]"],
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, 1]"],
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, 1]"],
]: ...
def phase_amplitude_coupling(
    slow: typing.Annotated[numpy.typing.ArrayLike, numpy.complex128],
    fast: typing.Annotated[numpy.typing.ArrayLike, numpy.complex128],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    bins: typing.SupportsInt | typing.SupportsIndex,
    shifts: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.complex128], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
]: ...
def phase_lag(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    bands: collections.abc.Sequence[
        tuple[typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex]
    ],
    pairs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    keep_sign: bool,
    per_bin: bool,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
]: ...
def phase_locking(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.complex128],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    pairs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
    methods: collections.abc.Sequence[Locking],
) -> list[typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]]: ...
def phase_surrogates(
    x: numpy.typing.NDArray[numpy.float64],
    seed: typing.SupportsInt | typing.SupportsIndex,
    out: typing.Annotated[
        numpy.typing.NDArray[numpy.float64], "[m, n]", "flags.writeable", "flags.c_contiguous"
    ],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> int: ...
def sample_entropy(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    options: SampleEntropyOptions,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def sample_entropy_counts(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    options: SampleEntropyOptions,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.int64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.int64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"],
]: ...
def set_isa(name: str) -> None: ...
def signal_diversity(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    measure: Diversity,
    normalize: bool,
    seed: typing.SupportsInt | typing.SupportsIndex,
    tolerance: typing.SupportsFloat | typing.SupportsIndex,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def spectral_power(
    x: numpy.typing.NDArray[numpy.float64],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    first: typing.SupportsInt | typing.SupportsIndex,
    stop: typing.SupportsInt | typing.SupportsIndex,
    demean_windows: bool,
    average: bool,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"], int]: ...
def svd_entropy(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    m: typing.SupportsInt | typing.SupportsIndex,
    delay: typing.SupportsInt | typing.SupportsIndex,
    normalize: bool,
    demean: bool,
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def tass_index(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.complex128],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    bins: typing.SupportsInt | typing.SupportsIndex,
    pairs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def transfer_entropy(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    pairs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
    bins: typing.SupportsInt | typing.SupportsIndex,
    delay: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...
def version() -> str: ...
def waveform(
    x: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    traits: collections.abc.Sequence[Trait],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
) -> tuple[
    typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"],
    typing.Annotated[numpy.typing.NDArray[numpy.uint8], "[m, n]"] | None,
]: ...
def wsmi(
    data: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    n_window: typing.SupportsInt | typing.SupportsIndex,
    n_step: typing.SupportsInt | typing.SupportsIndex,
    pairs: typing.Annotated[numpy.typing.ArrayLike, numpy.int64, "[m, 2]"],
    n_jobs: typing.SupportsInt | typing.SupportsIndex,
    m: typing.SupportsInt | typing.SupportsIndex,
    delay: typing.SupportsInt | typing.SupportsIndex,
    weighted: bool,
) -> typing.Annotated[numpy.typing.NDArray[numpy.float64], "[m, n]"]: ...

LONGEST_SYMBOL: int = 5
MOST_COUPLING_BINS: int = 360
MOST_INFORMATION_BINS: int = 128
MOST_TASS_BINS: int = 1048576
MOST_TRANSFER_BINS: int = 16
