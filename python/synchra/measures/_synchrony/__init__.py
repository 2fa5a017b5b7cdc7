"""How closely channels keep in step."""

from ..._lazy import attach

__getattr__, __dir__ = attach(globals())
