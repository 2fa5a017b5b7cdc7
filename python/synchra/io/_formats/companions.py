"""Files that belong together, and the libraries that read them."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ..._errors import OutputTooLargeError, ReadError
from ..._messages import printable

#: The size of a text header, as WFDB and BrainVision have.
MAX_HEADER_BYTES = 2**22


def locate(folder: Path, name: str) -> Path | None:
    """Find a file whatever its letter case, which Windows does not keep."""
    if (folder / name).is_file():
        return folder / name
    wanted = name.lower()
    same = sorted(x for x in os.listdir(folder) if x.lower() == wanted)  # noqa: PTH208 (speed)
    return next((folder / x for x in same if (folder / x).is_file()), None)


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
    """Windows lets few users make symbolic links, and Wine reports one that it has not made."""
    for make in (link.symlink_to, link.hardlink_to):
        with suppress(OSError):
            make(file)
        if os.path.lexists(link):
            return
    shutil.copyfile(file, link)


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


def beside(path: Path, *suffixes: str) -> dict[str, Path]:
    """Return by suffix those files that exist and differ from ``path`` in their suffix alone."""
    found = {suffix: locate(path.parent, path.stem + suffix) for suffix in suffixes}
    return {suffix: file for suffix, file in found.items() if file}


def require(path: Path, package: str, extra: str) -> ModuleType:
    """Import a package that only some formats need."""
    try:
        return import_module(package)
    except ImportError as error:
        raise ReadError(
            f"{path} needs the package {package.partition('.')[0]}: "
            f"pip install 'synchra[{extra}]' ({error})"
        ) from error


def missing_rate(path: Path) -> ReadError:
    """Return the error for a file of bare numbers."""
    return ReadError(
        f"{path} does not state its sampling rate; give it with --sfreq (sfreq= in Python)"
    )


@contextmanager
def as_read_error(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises into one clear error.

    It cannot be told whether the file or the library is at fault, so neither is blamed.
    """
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
            f"{path} cannot be read as {kind} ({type(error).__name__}: {cause})"
        ) from error
