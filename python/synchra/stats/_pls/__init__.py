"""Partial least squares: behavioural, and mean-centred."""

from .behavioral import PLSResult as PLSResult, behavioral_pls as behavioral_pls
from .task import TaskPLSResult as TaskPLSResult, task_pls as task_pls
