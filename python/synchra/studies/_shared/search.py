"""Find a data set's files by name, at whatever depth a download has put them."""

import os
import re
from collections import defaultdict
from pathlib import Path

from ..._errors import ReadError
from ..._messages import listing


class FileIndex:
    """The files in and below a folder whose whole name fits a pattern, in any letter case."""

    def __init__(self, folder: Path, pattern: str) -> None:
        self._folder = folder
        self._paths: dict[str, list[Path]] = defaultdict(list)
        fits, seen = re.compile(pattern, re.IGNORECASE).fullmatch, set()
        for parent, children, names in os.walk(folder, followlinks=True):
            again = (real := Path(parent).resolve()) in seen
            seen.add(real)
            children[:] = [] if again else sorted(x for x in children if not x.startswith("."))
            for name in () if again else filter(fits, names):
                self._paths[name.lower()].append(Path(parent, name))

    @property
    def names(self) -> list[str]:
        """The distinct file names, sorted."""
        return [min(paths).name for _, paths in sorted(self._paths.items())]

    def one(self, name: str) -> Path:
        """Return the file of this name. Of two, neither can be trusted to be the one meant."""
        paths = self._paths.get(name.lower(), [])
        if not paths:
            raise ReadError(f"there is no file {name}")
        if len(paths) > 1:
            places = listing(str(path.relative_to(self._folder)) for path in sorted(paths))
            raise ReadError(f"there are {len(paths)} files {name}: {places}")
        return paths[0]
