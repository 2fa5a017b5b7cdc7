import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import synchra
from synchra import _core

PACKAGES = ["", ".io", ".measures", ".pipeline", ".plot", ".simulate", ".stats", ".studies"]
PACKAGES += [".compat", ".compat.antropy"]


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment
    )


def test_import_and_the_array_functions_load_numpy_and_the_core_only():
    code = """
import sys, numpy
before = set(sys.modules)
import synchra
x = numpy.sin(numpy.arange(900.0) ** 2).reshape(3, 300)
synchra.pc_entropy(synchra.bandpass(x, 100, 8, 13)), synchra.lempel_ziv(x), synchra.hilbert(x)
print(*{name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    assert set(python(code).stdout.split()) - {"numpy"} == {"synchra"}


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_exists_and_is_documented(package):
    module = import_module(f"synchra{package}")
    for name in module.__all__:
        value = getattr(module, name)
        assert not callable(value) or value.__doc__
        assert name in dir(module)


def test_the_widest_level_is_chosen_unless_the_environment_forces_one():
    code = "from synchra import _core; print(_core.isa())"
    assert python(code, SYNCHRA_ISA="").stdout.strip() == _core.available_isas()[-1]
    assert python(code, SYNCHRA_ISA="baseline").stdout.strip() == "baseline"
    assert "ValueError: SYNCHRA_ISA must be one" in python(code, SYNCHRA_ISA="mmx").stderr


def test_the_stubs_name_all_of_the_core():
    folder = Path(synchra.__file__).parent
    stubs = (folder / "_core.pyi").read_text()
    assert (folder / "py.typed").exists()
    declared = set(re.findall(r"^(?:def |class )?(\w+)[(:]", stubs, re.MULTILINE))
    assert {x for x in dir(_core) if x[0] != "_"} <= declared, "run `make stubs`"
