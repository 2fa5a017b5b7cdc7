"""What a BIDS data set says about a recording."""

from .layout import DESCRIPTION, RECORDING_NAME
from .sidecars import with_sidecars

__all__ = ["DESCRIPTION", "RECORDING_NAME", "with_sidecars"]
