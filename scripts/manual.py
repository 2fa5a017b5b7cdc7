"""MkDocs hook: fills in the reference pages from the installed package."""

import inspect
import re
from contextlib import suppress
from importlib import import_module
from itertools import groupby
from pkgutil import resolve_name

import click
import griffe

import synchra
from synchra.cli import app
from synchra.measures import MEASURES, NULLS

_GENERATED = re.compile(r"<!-- generated: (\S+) -->")
_ROWS = {"region": "region", "channel": "channel", "member": "channel", "pair": "pair"}


def on_page_markdown(markdown: str, **_: object) -> str:
    """Replace each mark of a page by what it stands for."""
    makers = {"measures": measures, "commands": commands}
    return _GENERATED.sub(lambda x: makers[x[1]]() if x[1] in makers else api(x[1]), markdown)


def home(value: object) -> str:
    """Return the path at which a function or class is written."""
    return f"{value.__module__}.{value.__qualname__}"


def measures() -> str:
    """Return the catalogue as a table."""
    lines = ["| Name | What | A value for each | Parameters | Null |", "|---" * 5 + "|"]
    for name, x in MEASURES.items():
        outputs = f": {', '.join(f'`{y}`' for y in x.outputs)}" * (x.outputs != (name,))
        each = [_ROWS[x.rows], x.axis, "time" * bool(x.times), "window" * (not x.pool)]
        cells = [
            f"[`{name}`][{home(x.function)}]",
            x.title + outputs,
            ", ".join(filter(None, each)),
            ", ".join(f"`{key}={value!r}`" for key, value in x.parameters.items()),
            NULLS.get(x.null or "", ""),
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def commands(group: click.Group = app, path: str = "synchra") -> str:
    """Return the help of every command."""
    parts, context = [], click.Context(group)
    for name in group.list_commands(context):
        command, own = group.get_command(context, name), f"{path} {name}"
        text = command.get_help(click.Context(command, info_name=own, terminal_width=96))
        parts.append(f"{'#' * len(own.split())} {own}\n\n```text\n{text}\n```")
        if isinstance(command, click.Group):
            parts.append(commands(command, own))
    return "\n\n".join(parts)


def api(package: str) -> str:
    """List a package's public names; one that `synchra` also has stands on its page alone."""
    module, parts = import_module(package), []
    top = set(synchra.__all__) - set(synchra.measures.__all__)
    for name in sorted(module.__all__, key=str.casefold):
        value = getattr(module, name)
        on_top = name in top and value is getattr(synchra, name)
        if inspect.ismodule(value) or on_top != (module is synchra):
            continue
        if inspect.isfunction(value) or inspect.isclass(value):
            parts.append(f"::: {home(value)}")
        else:
            parts.append(f"## {name}\n\n`{value!r}`")
    return "\n\n".join(parts)


class ParametersAsWritten(griffe.Extension):
    """Keeps ``fmin, fmax`` one entry. Griffe would repeat it, with the first one's default."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        """Join the parameters that share a text; the signature shows the defaults."""
        for section in obj.docstring.parsed if obj.docstring else ():
            if section.kind is griffe.DocstringSectionKind.parameters:
                groups = [list(x) for _, x in groupby(section.value, lambda x: x.description)]
                section.value = [_joined(group) for group in groups]

    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        """Show the value of a default that is written as a constant's name."""
        for x in func.parameters:
            if isinstance(x.default, griffe.ExprName | griffe.ExprAttribute):
                with suppress(AttributeError, ValueError):
                    x.default = repr(
                        inspect.signature(resolve_name(func.path)).parameters[x.name].default
                    )


def _joined(group: list[griffe.DocstringParameter]) -> griffe.DocstringParameter:
    kind = str(group[0].annotation or "")
    bare = kind[1:-1] if re.fullmatch(r"\(.*(shape| or ).*\)", kind) else kind
    name = ", ".join(x.name for x in group)
    return griffe.DocstringParameter(
        name, description=group[0].description, annotation=bare or None
    )
