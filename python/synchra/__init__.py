"""Synchrony and complexity measures for EEG. For research, not for diagnosis."""

from . import _core, _moved
from ._lazy import attach

__version__ = _core.version()
_moved.install()

__getattr__, __dir__ = attach(globals())
