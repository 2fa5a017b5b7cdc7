"""Import a package's names on first use, to keep start-up short.

A name is written once, in the package's ``__init__.pyi``, which type checkers read too. The names
below the line that begins ``# Internal`` serve Synchra's other packages, and are not public.
"""

import os
import re
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

_IMPORT = re.compile(r"^from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def attach(namespace: dict[str, Any]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's ``__getattr__`` and ``__dir__``."""
    # Not __path__: an editable install puts the folder of the compiled core first there.
    package, folder = namespace["__name__"], os.path.dirname(namespace["__file__"])  # noqa: PTH120

    def get(name: str) -> Any:
        if name == "__all__":
            return sorted(exports(folder)[0])
        module = None if name.startswith("_") else exports(folder)[1].get(name)
        if module is None:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if module == ".":
            return import_module(f".{name}", package)
        namespace[name] = _readable(getattr(import_module(module, package), name))
        return namespace[name]

    def names() -> list[str]:
        return sorted({*exports(folder)[0], *(name for name in namespace if name[:2] == "__")})

    return get, names


def _readable(value: Any) -> Any:
    """Keep the annotations out of the signature that `help` shows: NumPy's fill a screen."""
    import inspect

    function = vars(value).get("__init__") if isinstance(value, type) else value
    if inspect.isfunction(function) and not hasattr(function, "__signature__"):
        parameters = inspect.signature(function).parameters.values()
        bare = [x.replace(annotation=x.empty) for x in parameters]
        function.__signature__ = inspect.Signature(bare)  # type: ignore[attr-defined]
    return value


@cache
def exports(folder: str) -> tuple[dict[str, str], dict[str, str]]:
    """Return the public names of a package's stub, and all its names, each with its module."""
    with open(os.path.join(folder, "__init__.pyi"), encoding="utf-8") as file:  # noqa: PTH118, PTH123
        above, _, below = file.read().partition("\n# Internal")
    public = _imports(above, folder)
    return public, public | _imports(below, folder)


def _imports(stub: str, folder: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for module, names in _IMPORT.findall(stub):
        if names == "*":
            inner = exports(f"{folder}{os.sep}{module[1:]}")[0]
            found |= {name: module + home for name, home in inner.items()}
        else:
            found |= dict.fromkeys(re.findall(r"\bas (\w+)", names), module)
    return found
