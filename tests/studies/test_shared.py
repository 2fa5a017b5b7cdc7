"""What all studies have in common."""

import inspect
import re
from dataclasses import fields

import pytest

from synchra import studies
from synchra.studies._shared.run import Run

STUDIES = [getattr(studies, name) for name in dir(studies) if name[0].islower()]


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_has_the_shared_defaults_and_describes_each_parameter_once(study):
    parameters = inspect.signature(study).parameters
    shared = {x.name: x.default for x in fields(Run) if x.init and x.name in parameters}
    assert {name: parameters[name].default for name in shared} == shared
    section = study.__doc__.partition("----------\n")[2].partition("\n\n")[0]
    headings = re.findall(r"^\w[\w, ]*", section, re.MULTILINE)
    assert sorted(re.findall(r"\w+", " ".join(headings))) == sorted(parameters)


@pytest.mark.parametrize("study", STUDIES)
def test_the_shared_options_are_checked_first(study):
    with pytest.raises(TypeError, match="quick must be True or False"):
        study(quick="no")
    with pytest.raises(ValueError, match="n_jobs must be at least 1"):
        study(n_jobs=0)
