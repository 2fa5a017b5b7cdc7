from .aperiodic import aperiodic_fit as aperiodic_fit
from .features import (
    band_power as band_power,
    peak_frequency as peak_frequency,
    spectral_edge as spectral_edge,
    spectral_entropy as spectral_entropy,
)
from .filter import bandpass as bandpass
from .fourier import hilbert as hilbert, phase_surrogates as phase_surrogates
from .power import spectral_power as spectral_power
from .welch import welch_spectrum as welch_spectrum
