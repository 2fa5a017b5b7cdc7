"""Programs and pickles made with a release keep working. Each folder with a surface is one."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import synchra
from support import release
from support.pipeline import as_raw, simulated_data

RELEASES = sorted(x.parent for x in Path(__file__).parent.glob("*/surface.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture
def released(folder):
    return json.loads((folder / "surface.json").read_text())


def broken_calls(old, new):
    """Why a call that fits the parameters ``old`` might fail, or mean another thing, on ``new``."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = now.pop(name)
        if kind in POSITIONAL and new_place != place:
            yield f"{name} has moved"
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is now {new_kind}"
        if default not in (None, new_default):
            yield f"{name} defaults to {new_default}, not {default}"
    for name, (_, kind, default) in now.items():
        if default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


def broken_names(old):
    now = dict(release.public_objects())
    for name, before in old.items():
        after = release.describe(now[name]) if name in now else {}
        if before.keys() != after.keys() or before.get("value") != after.get("value"):
            yield f"{name} is gone, or has another value"
        else:
            calls = broken_calls(before.get("parameters", []), after.get("parameters", []))
            yield from (f"{name}: {why}" for why in calls)


def test_names_arguments_and_defaults_stay(released):
    assert list(broken_names(released["names"])) == []


@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda x: x.append(["r2", "KEYWORD_ONLY", "1"]), "r2 is gone"),
        (lambda x: x[1].__setitem__(2, "3"), "m defaults to 2, not 3"),
        (lambda x: x.pop(0), "x is new and required"),
        (lambda x: x[-1].__setitem__(1, "POSITIONAL_OR_KEYWORD"), "is now KEYWORD_ONLY"),
    ],
)
def test_the_guard_sees_a_break(released, change, found):
    names = copy.deepcopy(released["names"])
    change(names["synchra.sample_entropy"]["parameters"])
    (problem,) = broken_names(names)
    assert found in problem


def test_classes_are_where_pickles_look_and_keep_their_members(released):
    for name, before in released["classes"].items():
        after = release.describe_class(release.find_class(name))
        assert after["tuple"] == before["tuple"], name
        assert before["members"].keys() <= after["members"].keys(), name
        for member, old in before["members"].items():
            assert list(broken_calls(old, after["members"][member])) == [], (name, member)


def test_flags_stay(released):
    now = release.flags()
    assert released["flags"].keys() <= now.keys()
    for flag, before in released["flags"].items():
        after = now[flag]
        assert (after["takes"], after["default"]) == (before["takes"], before["default"]), flag
        assert set(before["choices"]) <= set(after["choices"] or before["choices"]), flag
    commands = {flag.split()[0] for flag in released["flags"]}
    for flag, after in now.items():
        if after["required"] and flag.split()[0] in commands:
            assert released["flags"].get(flag, {}).get("required"), flag


def test_measures_keep_their_outputs_and_parameters(released):
    now = release.measures()
    for name, before in released["measures"].items():
        assert now[name]["outputs"] == before["outputs"]
        assert before["parameters"].items() <= now[name]["parameters"].items()


def test_pickles_open_and_give_what_they_gave(folder):
    stored = pickle.loads((folder / "objects.pickle").read_bytes())
    features, values = stored["features"]
    np.testing.assert_allclose(features.transform(release.simulated_epochs()), values, rtol=1e-9)
    assert features.get_params()["bands"] == ["alpha"]

    state, phases = stored["state"]
    np.testing.assert_allclose(release.simulate(state=state).phases, phases, rtol=1e-9)

    steps, fields = stored["steps"]
    assert steps == synchra.pipeline.Preprocessing(**fields)
    raw = as_raw(simulated_data(20))
    assert synchra.analyze(raw, preprocess=steps).equals(synchra.analyze(raw, preprocess=fields))
