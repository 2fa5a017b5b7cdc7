"""Install Synchra into empty environments outside the checkout, and analyse a cohort in each.

The environments are made from the Python that runs this script.
"""

import argparse
import csv
import email
import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MEASURES = "pc_entropy,sample_entropy,lempel_ziv,imcoh"
SHIPPED = [
    "synchra/py.typed",
    "synchra/_core.pyi",
    "synchra/__init__.pyi",
    "synchra/_report/templates/report.html",
]
HIDE_SYSTEM = (
    "--config-settings=cmake.define.CMAKE_IGNORE_PATH=/usr/include;/usr/share/eigen3/cmake"
)
LOADED_FILES = "import synchra._core; print(open('/proc/self/maps').read())"
WINDOWS = sys.platform == "win32"
RUNTIME_LICENCES = (
    ["llvm/libcxx-LICENSE.TXT", "mingw-w64/COPYING"] if WINDOWS else ["gcc/COPYRIGHT"]
)


def require(condition: object, problem: str) -> None:
    """Stop with ``problem`` unless ``condition`` holds."""
    if not condition:
        sys.exit(f"check_installs: {problem}")


class Environment:
    """A new virtual environment, whose commands run in its own folder."""

    def __init__(self, folder: Path) -> None:
        venv.create(folder, with_pip=True, symlinks=not WINDOWS)
        self.folder, self.programs = folder, folder / ("Scripts" if WINDOWS else "bin")
        self.variables = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        paths = [x for x in os.get_exec_path() if not Path(x).is_relative_to(ROOT)]
        self.variables["PATH"] = os.pathsep.join([str(self.programs), *paths])

    def run(self, program: str, *arguments: str | Path) -> str:
        """Return all that one of the environment's programs printed; stop if it fails."""
        done = subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.folder,
            env=self.variables,
            errors="replace",
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        require(done.returncode == 0, f"{done.args} failed:\n{done.stdout}")
        return done.stdout

    def install(self, *arguments: str | Path) -> str:
        """Install with pip, and return the build log."""
        return self.run("pip", "install", "--verbose", "--no-compile", *arguments)

    def analyse(self, cohort: list[Path], fft: str) -> list[float]:
        """Return the values in the cohort's table, having checked the back end and the report."""
        found = json.loads(self.run("synchra", "info", "--json"))["fft"]
        require(found == fft, f"expected the {fft} back end, got {found}")
        (data := self.folder / "données EEG").mkdir()
        for path in cohort:
            shutil.copyfile(path, data / path.name)
        options = [f"--measures={MEASURES}", "--bands=alpha", "--highpass=1", "--jobs=2"]
        self.run("synchra", "analyze", data, "--out=out", *options)
        report = (self.folder / "out" / "report.html").read_text(encoding="utf-8")
        require("<img" in report or "<svg" in report, "the report has no figure")
        with (self.folder / "out" / "results.csv").open(encoding="utf-8") as table:
            rows = [row for row in csv.DictReader(table) if row["value"]]
        measured = {(row["recording"], row["measure"]) for row in rows}
        wanted = {(path.stem, measure) for path in cohort for measure in MEASURES.split(",")}
        require(measured == wanted, f"no values for {wanted - measured}")
        return [float(row["value"]) for row in rows]


def check_contents(wheel: Path, fftw: bool) -> None:
    """Check the files that are not code, and that the metadata tells the truth about FFTW."""
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        (path,) = (name for name in names if name.endswith(".dist-info/METADATA"))
        metadata = email.message_from_bytes(archive.read(path))
        (core,) = (archive.read(name) for name in names if name.startswith("synchra/_core.cp"))
    require(b".symtab" not in core and b".debug_info" not in core, "the core is not stripped")
    listed = metadata.get_all("License-File", [])
    wanted = [*SHIPPED, *(path.replace("METADATA", f"licenses/{name}") for name in listed)]
    require(set(wanted) <= set(names), f"the wheel lacks {set(wanted) - set(names)}")
    licences = {"LICENSE", "NOTICE", "eigen/MPL-2.0", "pybind11/LICENSE", *RUNTIME_LICENCES}
    require(licences <= set(listed), f"the wheel lacks {licences - set(listed)}")
    signs = {
        "library": b"dft-vrank>=1" in core,
        "licence text": "fftw/COPYING" in listed,
        "licence expression": "GPL-2.0" in metadata["License-Expression"],
    }
    require(set(signs.values()) == {fftw}, f"FFTW expected: {fftw}, but found: {signs}")


def install_wheel(environment: Environment, wheel: Path, fft: str) -> str:
    """Install with no compiler in reach. Return the back end to expect, as the next two do."""
    check_contents(wheel, fft == "fftw")
    environment.variables["PATH"] = str(environment.programs)
    environment.install(wheel.resolve())
    if not WINDOWS:
        loaded = environment.run("python", "-c", LOADED_FILES)
        require("libfftw" not in loaded, "the system's FFTW was loaded")
    return fft


def install_sdist(environment: Environment, sdist: Path, fft: str) -> str:
    """Build as on a machine that has only a compiler."""
    log = environment.install(sdist.resolve(), HIDE_SYSTEM)
    require("cmeel.prefix" in log.partition("Synchra uses Eigen")[2].split("\n")[0], log)
    require("without FFTW" in environment.run("synchra", "info"), "info hides the back end")
    return "eigen"


def install_git(environment: Environment, checkout: Path, fft: str) -> str:
    """Build with the defaults, which find FFTW."""
    environment.install(f"git+{checkout.as_uri()}")
    return "fftw"


def compare(values: list[float], name: str, tables: Path) -> str:
    """Keep the values in ``tables``, and say how far they lie from those of the other installs."""
    tables.mkdir(parents=True, exist_ok=True)
    (own := tables / f"{name}.json").write_text(json.dumps(values), encoding="utf-8")
    gaps = []
    for path in set(tables.glob("*.json")) - {own}:
        other = json.loads(path.read_text(encoding="utf-8"))
        require(len(other) == len(values), f"{name} and {path.stem} give different rows")
        gaps.append(max(abs(a - b) for a, b in zip(values, other, strict=True)))
        require(gaps[-1] <= 1e-9, f"{name} and {path.stem} differ by {gaps[-1]:.1e}")
    return f", within {max(gaps):.1e} of {len(gaps)} other installs" if gaps else ""


def arguments() -> argparse.Namespace:
    """Parse the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cohort", type=Path, nargs="+", help="EDF files")
    parser.add_argument("--wheel", type=Path)
    parser.add_argument("--fft", choices=["fftw", "eigen"], default="fftw", help="of the wheel")
    parser.add_argument("--sdist", type=Path, help="built with the system's FFTW and Eigen hidden")
    parser.add_argument("--git", action="store_const", const=ROOT, help="the last commit")
    parser.add_argument("--tables", type=Path, required=True, help="keeps the values, to compare")
    return parser.parse_args()


def main() -> None:
    """Check each source in turn, and that all give the same table."""
    options = arguments()
    for path in options.cohort:
        require(path.is_file(), f"no recording at {path}; pass COHORT='FILE...' to make")
    tables = options.tables / "+".join(path.stem for path in options.cohort)[:100]
    sources = [(install_wheel, options.wheel), (install_sdist, options.sdist)]
    for install, source in [*sources, (install_git, options.git)]:
        if source:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                environment = Environment(Path(folder).resolve())
                fft = install(environment, source, options.fft)
                values = environment.analyse(options.cohort, fft)
            agreement = compare(values, f"{source.name}-{fft}", tables)
            print(f"{source.name}: {len(values)} values{agreement}", flush=True)


if __name__ == "__main__":
    main()
