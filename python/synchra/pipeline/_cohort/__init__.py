"""Many recordings to one table, in parallel and resumably."""

from ..._moved import forward

__getattr__ = forward(__name__)
