from .filter import bandpass as bandpass
from .fourier import hilbert as hilbert, phase_surrogates as phase_surrogates
from .power import spectral_power as spectral_power
