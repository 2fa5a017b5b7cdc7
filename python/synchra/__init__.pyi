from . import (
    compat as compat,
    io as io,
    measures as measures,
    pipeline as pipeline,
    plot as plot,
    simulate as simulate,
    stats as stats,
    studies as studies,
)
from ._errors import (
    OutputTooLargeError as OutputTooLargeError,
    ReadError as ReadError,
    SynchraWarning as SynchraWarning,
)
from .io import Recording as Recording, read as read
from .measures import *
from .pipeline import (
    analyze as analyze,
    analyze_cohort as analyze_cohort,
    load_results as load_results,
    signal_quality as signal_quality,
)
from .simulate import kuramoto as kuramoto

__version__: str
