from .page import write_report as write_report
from .statistics.comparison import comparison_files as comparison_files
from .statistics.multivariate import (
    classification_files as classification_files,
    pls_files as pls_files,
)
from .statistics.outcome import Outcome as Outcome
