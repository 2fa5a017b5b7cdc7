from ._bands import BANDS as BANDS
from ._complexity import *
from ._connectivity import *
from ._pairs import pairs_to_matrix as pairs_to_matrix
from ._spectral import *
from ._synchrony import *

# isort: split
# Internal: for Synchra's other packages.
from ._bands import check_bands as check_bands
from ._catalog import (
    DEFAULT_MEASURES as DEFAULT_MEASURES,
    LABELS as LABELS,
    MEASURES as MEASURES,
    as_measure as as_measure,
    described_measure as described_measure,
    find_measure as find_measure,
    select_outputs as select_outputs,
)
from ._complexity.approximate import sample_entropy_in_metric as sample_entropy_in_metric
from ._declaration import (
    NULLS as NULLS,
    Block as Block,
    Measure as Measure,
    Pool as Pool,
    Values as Values,
)
from ._own import OwnMeasure as OwnMeasure
from ._spectral.filter import filter_design as filter_design
from ._spectral.fourier import analytic_by_stretch as analytic_by_stretch
