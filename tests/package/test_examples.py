"""The examples in the README, the manual and the docstrings run as written."""

import doctest
import linecache
import pkgutil
import re
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import synchra

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def relative(page):
    return str(page.relative_to(ROOT))


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
@pytest.mark.parametrize(
    "page", [x for x in PAGES if BLOCK.search(text_of(x)) and x.stem != "tutorial"], ids=relative
)
def test_the_examples_of_a_page_run(page, data_dir, tmp_path, monkeypatch):
    shutil.copyfile(data_dir / "eegmat" / "Subject02_1.edf", tmp_path / "rest.edf")
    shutil.copyfile(data_dir / "eegmat" / "Subject02_2.edf", tmp_path / "task.edf")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for block in BLOCK.findall(text_of(page)):
        exec(compile(block, relative(page), "exec"), namespace)
    assert len(namespace) > 2


@pytest.mark.parametrize("page", PAGES, ids=relative)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_the_examples_in_docstrings_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [x.name for x in pkgutil.walk_packages(synchra.__path__, "synchra.")]
    modules = [import_module(x) for x in names if not x.endswith(("__main__", "._core"))]
    results = {}
    for module in modules:
        linecache.clearcache()  # Or doctest checks every file in it anew for each docstring.
        results[module.__name__] = doctest.testmod(module, extraglobs={"np": np})
    assert [name for name, result in results.items() if result.failed] == []
    assert sum(result.attempted for result in results.values()) > 50
