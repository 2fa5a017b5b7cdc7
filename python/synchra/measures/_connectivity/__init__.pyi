from .coupling import (
    comodulogram as comodulogram,
    phase_amplitude_coupling as phase_amplitude_coupling,
)
from .graph import graph_measures as graph_measures
from .information import (
    mutual_information as mutual_information,
    transfer_entropy as transfer_entropy,
    wsmi as wsmi,
)
from .lag import phase_lag as phase_lag
from .locking import envelope_correlation as envelope_correlation, phase_locking as phase_locking
from .modulation import modulation_indices as modulation_indices
from .spectral import spectral_connectivity as spectral_connectivity
