"""Files that belong together, and the libraries that read them."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..._errors import OutputTooLargeError, ReadError
from ..._messages import printable

#: The size of a text header, as WFDB and BrainVision have.
MAX_HEADER_BYTES = 2**22


def locate(folder: Path, name: str) -> Path | None:
    """Find a file whatever its letter case, which Windows does not keep."""
    if (folder / name).is_file():
        return folder / name
    same = (path for path in sorted(folder.iterdir()) if path.name.lower() == name.lower())
    return next((path for path in same if path.is_file()), None)


def missing_companion(header: Path, name: str) -> ReadError:
    """Return the error for a header without its samples."""
    return ReadError(f"{header} keeps its samples in {name}, which is missing from its folder")


class Staged:
    """A folder in which files go by the names that a library expects.

    It is the files' own folder if they have those names. Else it is a temporary one of links,
    and of files given by their content, that lasts as long as this object.
    """

    def __init__(self, folder: Path, files: Mapping[str, Path | bytes]) -> None:
        self.folder = folder.absolute()
        if all(folder / name == path for name, path in files.items()):
            return
        self.folder = Path(tempfile.mkdtemp(prefix="synchra-"))
        weakref.finalize(self, _remove, self.folder, os.getpid())
        for name, file in files.items():
            if isinstance(file, bytes):
                (self.folder / name).write_bytes(file)
            else:
                _link(self.folder / Path(name).name, file.absolute())


def _link(link: Path, file: Path) -> None:
    try:
        link.symlink_to(file)
    except OSError:  # Windows lets few users make links.
        shutil.copyfile(file, link)


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def as_read_error(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one clear error."""
    try:
        yield
    except (ReadError, OutputTooLargeError, PermissionError):
        raise
    except ImportError as error:
        raise ReadError(f"{path} needs a package that is not installed: {error}") from error
    except FileNotFoundError as error:
        raise ReadError(f"{path} needs a file that is missing: {error}") from error
    except Exception as error:
        cause = " ".join(printable(str(error)[:300]).split())
        raise ReadError(
            f"{path} cannot be read as {kind}; it is damaged, cut short or of another format "
            f"({type(error).__name__}: {cause})"
        ) from error
