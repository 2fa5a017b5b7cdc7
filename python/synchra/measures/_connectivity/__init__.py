"""How two channels are related."""

from ..._lazy import attach

__getattr__, __dir__ = attach(globals())
