from .approximate import approximate_entropy as approximate_entropy
from .dynamics import (
    correlation_dimension as correlation_dimension,
    lyapunov_exponent as lyapunov_exponent,
)
from .fuzzy import fuzzy_entropy as fuzzy_entropy
from .multiscale import multiscale_entropy as multiscale_entropy
from .patterns import (
    dispersion_entropy as dispersion_entropy,
    permutation_entropy as permutation_entropy,
)
from .phrases import lempel_ziv as lempel_ziv
from .sample import sample_entropy as sample_entropy, sample_entropy_counts as sample_entropy_counts
from .scaling import (
    detrended_fluctuation as detrended_fluctuation,
    higuchi_dimension as higuchi_dimension,
    hurst_exponent as hurst_exponent,
)
from .svd import svd_entropy as svd_entropy
from .waveform import (
    hjorth as hjorth,
    katz_dimension as katz_dimension,
    line_length as line_length,
    petrosian_dimension as petrosian_dimension,
    zero_crossings as zero_crossings,
)
