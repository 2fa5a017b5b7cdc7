"""What a release promises, as JSON holds it.

To freeze one, run this file with that release installed: ``python release.py FOLDER``.
"""

import dataclasses
import inspect
import json
import pickle
import sys
import typing
from importlib import import_module
from pathlib import Path

import click
import numpy as np

import synchra
from synchra.cli import app
from synchra.measures._catalog import MEASURES, select_outputs


def public_objects():
    packages = [x for name in synchra.__all__ if inspect.ismodule(x := getattr(synchra, name))]
    for package in [synchra, *packages]:
        for name in package.__all__:
            if not inspect.ismodule(value := getattr(package, name)):
                yield f"{package.__name__}.{name}", value


def parameters(function):
    """[name, kind, default] of each; the default is None where there is none."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    shown = [None if x.default is x.empty else repr(x.default).split(" at 0x")[0] for x in found]
    return [[x.name, x.kind.name, default] for x, default in zip(found, shown, strict=True)]


def returned_classes(function):
    """Synchra's classes that a function is annotated to return, though they may not be exported."""
    hint = inspect.get_annotations(inspect.unwrap(function)).get("return")
    hints = [hint, *typing.get_args(hint)]
    return [x for x in hints if inspect.isclass(x) and x.__module__.startswith("synchra.")]


def members(cls):
    fields = [x.name for x in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    own = [x for base in cls.__mro__ if base.__module__.startswith("synchra") for x in vars(base)]
    return {
        name: parameters(value) if callable(value := getattr(cls, name, None)) else []
        for name in [*fields, *own]
        if not name.startswith("_")
    }


def describe_class(cls):
    return {"members": members(cls), "tuple": list(getattr(cls, "_fields", ()))}


def describe(value):
    if not callable(value):
        return {"value": repr(value)}
    return {"parameters": parameters(value)}


def classes():
    """Each class that users can hold, under the name that a pickle gives it."""
    values = [value for _, value in public_objects()]
    returned = [cls for x in values if inspect.isfunction(x) for cls in returned_classes(x)]
    return {f"{x.__module__}:{x.__name__}": x for x in [*values, *returned] if inspect.isclass(x)}


def find_class(name):
    module, _, attribute = name.partition(":")
    return getattr(import_module(module), attribute)


def flags():
    context, found = click.Context(app), {}
    for name in app.list_commands(context):
        for place, x in enumerate(app.get_command(context, name).params):
            info = x.to_info_dict()
            default = info["default"] if isinstance(info["default"], str | int | float) else None
            for flag in [*x.opts, *x.secondary_opts] if isinstance(x, click.Option) else [place]:
                found[f"{name} {flag}"] = {
                    "takes": [0 if info.get("is_flag") else x.nargs, x.multiple],
                    "default": default or None,
                    "required": x.required,
                    "choices": list(info["type"].get("choices", ())),
                }
    return found


def measures():
    return {
        name: {
            "outputs": select_outputs([name])[name],
            "parameters": {key: repr(value) for key, value in measure.parameters.items()},
        }
        for name, measure in MEASURES.items()
    }


def surface():
    return {
        "names": {name: describe(value) for name, value in public_objects()},
        "classes": {name: describe_class(cls) for name, cls in classes().items()},
        "flags": flags(),
        "measures": measures(),
    }


def simulated_epochs():
    return np.sin(np.arange(4 * 3 * 600.0) ** 2).reshape(4, 3, 600)


def simulate(**options):
    weights, delays = 1 - np.eye(3), np.full((3, 3), 0.01)
    return synchra.kuramoto(
        weights, [9, 10, 11], delays=delays, coupling=5, dt=1e-3, duration=0.1, **options
    )


def stored_objects():
    """Objects that users save, and what using them gives."""
    features = synchra.pipeline.EpochFeatures(200, ch_names=["C3", "Cz", "C4"], bands=["alpha"])
    steps = synchra.pipeline.Preprocessing(highpass=1, notch=50, reference="average")
    state = simulate(rng=0).state
    return {
        "features": (features, features.fit_transform(simulated_epochs()).tolist()),
        "steps": (steps, dataclasses.asdict(steps)),
        "state": (state, simulate(state=state).phases.tolist()),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(x)}" for k, x in items.items())
        for part, items in surface().items()
    ]
    (folder / "surface.json").write_text("{\n" + "\n},\n".join(lines) + "\n}\n}\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(stored_objects(), protocol=4))
