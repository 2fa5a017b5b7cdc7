from .lag import phase_lag as phase_lag
from .spectral import spectral_connectivity as spectral_connectivity
