from ._connectome import Connectome as Connectome, synthetic_connectome as synthetic_connectome
from ._connectome_files import load_connectome as load_connectome
from ._export import write_eeg as write_eeg
from ._forward import LeadField as LeadField, lead_field as lead_field, scalp_eeg as scalp_eeg
from ._kuramoto import (
    KuramotoResult as KuramotoResult,
    KuramotoState as KuramotoState,
    kuramoto as kuramoto,
)
from ._sweep import sweep as sweep

# isort: split
# Internal: for Synchra's other packages.
from ._estimates import estimate as estimate
from ._export import check_eeg_path as check_eeg_path
from ._forward import Sensors as Sensors
from ._grid import Grid as Grid, GridRun as GridRun
from ._kuramoto import check_work as check_work, usual_step as usual_step
