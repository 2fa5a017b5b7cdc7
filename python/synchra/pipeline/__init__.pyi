from .._results import load_results as load_results
from ._analyze import analyze as analyze
from ._cohort.run import CohortResult as CohortResult, analyze_cohort as analyze_cohort
from ._engine.events import Events as Events
from ._features import EpochFeatures as EpochFeatures
from ._preprocess.steps import Preprocessing as Preprocessing
from ._signal_quality import signal_quality as signal_quality
from ._stream import Stream as Stream

# isort: split
# Internal: for Synchra's other packages.
from ._cohort.identity import computed_by as computed_by
from ._cohort.publish import SummaryRow as SummaryRow
from ._cohort.run import run_cohort as run_cohort
from ._engine.rehearsal import rehearse as rehearse
from ._engine.settings import Settings as Settings
from ._signal_quality import quality_columns as quality_columns
