"""Install Synchra into empty environments outside the checkout, and analyse an EDF in each.

wheel  the one in dist/, with no compiler on the PATH
sdist  the one in dist/, with the system's FFTW and Eigen hidden from CMake
git    the checkout's last commit
"""

import argparse
import csv
import email
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MEASURES = "pc_entropy,sample_entropy,lempel_ziv,imcoh"
SHIPPED = [
    "synchra/py.typed",
    "synchra/_core.pyi",
    "synchra/__init__.pyi",
    "synchra/_report/templates/report.html",
]
HIDE_SYSTEM = "-Ccmake.define.CMAKE_IGNORE_PATH=/usr/include;/usr/share/eigen3/cmake"
LOADED_FILES = "import synchra; print(open('/proc/self/maps').read())"


def require(condition: object, problem: str) -> None:
    """Stop with ``problem`` unless ``condition`` holds."""
    if not condition:
        sys.exit(f"check_installs: {problem}")


class Environment:
    """A new virtual environment, whose commands run in its own folder."""

    def __init__(self, folder: Path) -> None:
        venv.create(folder, with_pip=True, symlinks=True)
        self.folder = folder
        self.variables = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        paths = [x for x in os.get_exec_path() if not Path(x).is_relative_to(ROOT)]
        self.variables["PATH"] = os.pathsep.join([str(folder / "bin"), *paths])

    def run(self, *command: str | Path) -> str:
        """Return all that the command printed; stop if it fails."""
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=self.variables,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        require(done.returncode == 0, f"{command} failed:\n{done.stdout}")
        return done.stdout

    def install(self, *arguments: str | Path) -> str:
        """Install with pip, and return the build log."""
        return self.run("pip", "install", "--verbose", "--no-compile", *arguments)

    def analyse(self, edf: Path, fft: str) -> list[float]:
        """Return the values in the table of ``edf``, having checked the back end and report."""
        found = json.loads(self.run("synchra", "info", "--json"))["fft"]
        require(found == fft, f"expected the {fft} back end, got {found}")
        copy = shutil.copy(edf, self.folder)
        self.run("synchra", "analyze", copy, "--out=out", f"--measures={MEASURES}", "--bands=alpha")
        require((self.folder / "out" / "report.html").exists(), "no report was written")
        with (self.folder / "out" / "results.csv").open(encoding="utf-8") as table:
            rows = [row for row in csv.DictReader(table) if row["value"]]
        measured = {row["measure"] for row in rows}
        require(measured == set(MEASURES.split(",")), f"only {measured} have values")
        return [float(row["value"]) for row in rows]


def built(pattern: str) -> Path:
    """Return the one distribution in dist/ that matches."""
    found = list((ROOT / "dist").glob(f"synchra-{pattern}"))
    require(len(found) == 1, f"expected one synchra-{pattern} in dist/, found {len(found)}")
    return found[0]


def check_contents(wheel: Path, fftw: bool) -> None:
    """Check the files that are not code, and that the metadata tells the truth about FFTW."""
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        (path,) = (name for name in names if name.endswith(".dist-info/METADATA"))
        metadata = email.message_from_bytes(archive.read(path))
        (core,) = (name for name in names if name.startswith("synchra/_core.cpython"))
        require(b".symtab" not in archive.read(core), "the core is not stripped")
    listed = metadata.get_all("License-File", [])
    wanted = [*SHIPPED, *(path.replace("METADATA", f"licenses/{name}") for name in listed)]
    require(set(wanted) <= set(names), f"the wheel lacks {set(wanted) - set(names)}")
    require({"LICENSE", "eigen/MPL-2.0", "pybind11/LICENSE"} <= set(listed), "a licence is missing")
    signs = {
        "library": any("libfftw3" in name for name in names),
        "licence text": "fftw/COPYING" in listed,
        "licence expression": "GPL" in metadata["License-Expression"],
    }
    require(set(signs.values()) == {fftw}, f"FFTW expected: {fftw}, but found: {signs}")


def from_wheel(environment: Environment, edf: Path, fft: str) -> list[float]:
    """Use the wheel with nothing else in reach."""
    check_contents(built("*.whl"), fft == "fftw")
    environment.variables["PATH"] = str(environment.folder / "bin")
    environment.install(built("*.whl"))
    loaded = {Path(x) for x in environment.run("python", "-c", LOADED_FILES).split()}
    inside = {x.is_relative_to(environment.folder) for x in loaded if "libfftw" in x.name}
    require(inside == ({True} if fft == "fftw" else set()), "the wrong FFTW was loaded")
    return environment.analyse(edf, fft)


def from_sdist(environment: Environment, edf: Path, fft: str) -> list[float]:
    """Build as on a machine that has only a compiler."""
    log = environment.install(built("*.tar.gz"), HIDE_SYSTEM)
    require("cmeel.prefix" in log.partition("Synchra uses Eigen")[2].split("\n")[0], log)
    require("without FFTW" in environment.run("synchra", "info"), "info hides the back end")
    return environment.analyse(edf, "eigen")


def from_git(environment: Environment, edf: Path, fft: str) -> list[float]:
    """Build with the defaults, which find FFTW."""
    environment.install(f"git+{ROOT.as_uri()}")
    return environment.analyse(edf, "fftw")


def main() -> None:
    """Check each source in turn, and that all give the same table."""
    sources = {"wheel": from_wheel, "sdist": from_sdist, "git": from_git}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("edf", type=Path)
    parser.add_argument("--fft", choices=["fftw", "eigen"], default="fftw", help="of the wheel")
    parser.add_argument("--only", nargs="+", choices=sources, default=list(sources))
    options = parser.parse_args()
    require(options.edf.is_file(), f"no recording at {options.edf}; pass EDF=FILE to make")
    first: list[float] = []
    for name in options.only:
        with tempfile.TemporaryDirectory() as folder:
            values = sources[name](Environment(Path(folder).resolve()), options.edf, options.fft)
        first = first or values
        same = (math.isclose(a, b, abs_tol=1e-9) for a, b in zip(first, values, strict=True))
        require(all(same), f"the tables of {options.only[0]} and {name} differ")
        print(f"{name}: {len(values)} values from {options.edf.name}", flush=True)


if __name__ == "__main__":
    main()
