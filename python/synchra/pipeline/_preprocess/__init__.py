"""Optional cleaning of a recording before it is measured."""

from ..._moved import forward

__getattr__ = forward(__name__)
