from ._connectome import Connectome as Connectome, synthetic_connectome as synthetic_connectome
from ._connectome_files import load_connectome as load_connectome
from ._export import write_eeg as write_eeg
from ._forward import LeadField as LeadField, lead_field as lead_field, scalp_eeg as scalp_eeg
from ._kuramoto import (
    KuramotoResult as KuramotoResult,
    KuramotoState as KuramotoState,
    kuramoto as kuramoto,
)

# isort: split
# Internal: for Synchra's other packages.
from ._export import check_eeg_path as check_eeg_path
from ._kuramoto import check_work as check_work
