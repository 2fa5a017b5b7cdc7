"""Print pip constraints: the lowest version that pyproject.toml allows of what users install."""

import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

FOR_DEVELOPERS = {"bench", "docs", "fuzz", "lint", "test"}

with (Path(__file__).resolve().parents[2] / "pyproject.toml").open("rb") as file:
    project = tomllib.load(file)["project"]
extras = [x for name, x in project["optional-dependencies"].items() if name not in FOR_DEVELOPERS]
for group in (project["dependencies"], *extras):
    for requirement in map(Requirement, group):
        bounds = [x.version for x in requirement.specifier if x.operator in (">=", "~=", "==")]
        if bounds:
            print(f"{requirement.name}=={bounds[0]}")
        elif requirement.name != project["name"]:
            sys.exit(f"{requirement} has no lower bound in pyproject.toml")
