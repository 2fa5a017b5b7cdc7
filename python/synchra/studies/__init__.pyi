from ._arithmetic.study import arithmetic as arithmetic
from ._coma.study import coma as coma
from ._complexity_pls.study import complexity_pls as complexity_pls
from ._ground_truth.study import ground_truth as ground_truth
from ._hyperbolic.study import hyperbolic as hyperbolic
from ._kuramoto.complexity import kuramoto_complexity as kuramoto_complexity
from ._kuramoto.pce import kuramoto_pce as kuramoto_pce
from ._result import StudyResult as StudyResult
from ._rps.study import rps as rps
from ._sleep.study import sleep as sleep

# isort: split
# Internal: for Synchra's other packages.
from ._shared.checkpoints import remove_checkpoints as remove_checkpoints
