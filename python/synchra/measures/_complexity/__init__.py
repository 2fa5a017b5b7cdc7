"""How irregular a single series is."""

from ..._lazy import attach

__getattr__, __dir__ = attach(globals())
