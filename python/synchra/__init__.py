"""Synchrony and complexity measures for EEG. For research, not for diagnosis."""

from . import _core
from ._lazy import attach

__version__ = _core.version()

__getattr__, __dir__ = attach(globals())
