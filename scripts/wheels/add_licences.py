"""Add to wheels the licences of what they bundle, and say so in their metadata.

Usage: add_licences.py FOLDER

The texts come from the packages installed on this machine; a missing one is an error.
"""

import importlib.metadata
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

# Where Debian and Red Hat keep them.
GPL_TEXTS = ["common-licenses/GPL-2", "licenses/fftw*/COPYING", "doc/fftw*/COPYING"]
FFTW_COPYRIGHTS = ["doc/libfftw3-double3/copyright", "*/fftw*/COPYRIGHT"]

OWN_NOTICE = (
    "Synchra's own code is under the BSD 3-Clause licence (LICENSE). This binary also contains:"
)
GPL_NOTICE = """\
Because it links FFTW, THIS BINARY AS A WHOLE IS UNDER THE GPL, version 2 or later. Whoever passes
it on must also offer the source of Synchra (the sdist of this version) and of FFTW.
`make wheel FFT=eigen` builds a wheel that is not under the GPL.
"""
GPL_SUMMARY = " (this binary bundles FFTW and is under the GPL)"


class Part(NamedTuple):
    """Something that is linked into the core."""

    name: str
    #: An SPDX expression.
    licence: str
    source: str
    #: Licence texts, by their path under the wheel's licence folder.
    texts: dict[str, str]


def system_text(patterns: list[str]) -> str:
    """Return the first file under /usr/share that matches a pattern."""
    for pattern in patterns:
        for path in sorted(Path("/usr/share").glob(pattern)):
            return path.read_text(encoding="utf-8")
    sys.exit(f"no licence text in /usr/share at any of {patterns}")


def package_text(package: str, pattern: str, title: str) -> str:
    """Return a file of an installed Python package, which must contain ``title``."""
    for file in importlib.metadata.files(package) or []:
        if file.match(pattern) and title in (text := file.read_text(encoding="utf-8")):
            return text
    sys.exit(f"{package} has no {pattern} that contains {title!r}")


def fftw_package(info: Path) -> str:
    """Return the system package that FFTW came from, through auditwheel or as Debian's archive."""
    for path in info.glob("sboms/*.json"):
        for component in json.loads(path.read_text(encoding="utf-8"))["components"]:
            if "fftw" in component["name"]:
                return component["purl"]
    query = ["dpkg-query", "--show", "--showformat=${source:Package} ${source:Version}"]
    return subprocess.check_output([*query, "libfftw3-dev"], text=True)


def libraries(info: Path, core: bytes) -> Iterator[Part]:
    """Yield the libraries that the core is written with."""
    bsd = package_text("pybind11", "LICENSE", "Redistribution and use")
    source = "https://github.com/pybind/pybind11"
    yield Part("pybind11", "BSD-3-Clause", source, {"pybind11/LICENSE": bsd})
    # cmeel-eigen ships no licence text. The MPL's names no author, so any copy will do.
    mpl = package_text("pathspec", "LICENSE", "Mozilla Public License Version 2.0")
    source = "https://gitlab.com/libeigen/eigen"
    yield Part("Eigen, unmodified", "MPL-2.0", source, {"eigen/MPL-2.0": mpl})
    if b"FFTW could not plan" in core:
        texts = {
            "fftw/COPYING": system_text(GPL_TEXTS),
            "fftw/COPYRIGHT": system_text(FFTW_COPYRIGHTS),
        }
        source = f"the system's package {fftw_package(info)}; upstream, https://www.fftw.org"
        yield Part("FFTW", "GPL-2.0-or-later", source, texts)


def runtimes(core: bytes) -> Iterator[Part]:
    """Yield the compiler's runtimes that are linked in, each known by one of its messages."""
    if b"terminate called after throwing" in core:
        texts = {
            "gcc/COPYING3": system_text(["common-licenses/GPL-3"]),
            "gcc/COPYRIGHT": system_text(["doc/gcc-*-base/copyright"]),
        }
        name = "GCC's libstdc++ and libgcc, whose exception puts no terms on this binary"
        yield Part(name, "GPL-3.0-or-later WITH GCC-exception-3.1", "https://gcc.gnu.org", texts)
    if b"libc++abi" in core:
        texts = {
            f"llvm/{x}-LICENSE.TXT": package_text("ziglang", f"{x}/LICENSE.TXT", "LLVM Exceptions")
            for x in ("libcxx", "libcxxabi", "libunwind")
        }
        name = "LLVM's libc++, libc++abi and libunwind"
        yield Part(name, "Apache-2.0 WITH LLVM-exception", "https://llvm.org", texts)
        texts = {"zig/LICENSE": package_text("ziglang", "ziglang/LICENSE", "MIT License")}
        yield Part("Zig's runtime", "MIT", "https://ziglang.org", texts)
    if b"Mingw-w64 runtime" in core:
        texts = {"mingw-w64/COPYING": package_text("ziglang", "mingw/COPYING", "Zope Public")}
        yield Part("The MinGW-w64 runtime", "ZPL-2.1", "https://www.mingw-w64.org", texts)


def notice(parts: list[Part], fftw: bool) -> str:
    """Return the list of what the binary contains."""
    entries = [
        f"{x.name}\n    Licence: {x.licence} ({', '.join(x.texts)})\n    Source: {x.source}\n"
        for x in parts
    ]
    return "\n".join([f"{OWN_NOTICE}\n", *entries, *[GPL_NOTICE] * fftw])


def amend(metadata: str, parts: list[Part], files: list[str], fftw: bool) -> str:
    """Return core metadata with the binary's licence expression and licence files."""
    head, _, description = metadata.partition("\n\n")
    lines = []
    for line in head.splitlines():
        if line.startswith("License-Expression:"):
            line += "".join(f" AND {x.licence}" for x in parts if x.licence not in line)
        elif line.startswith("Summary:") and fftw:
            line += GPL_SUMMARY
        lines.append(line)
    return "\n".join([*lines, *(f"License-File: {name}" for name in files), "", description])


def add_licences(wheel: Path) -> None:
    """Rewrite ``wheel`` in place, unless that has been done."""
    tool = [sys.executable, "-m", "wheel"]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*tool, "unpack", "--dest", folder, wheel], check=True)
        (info,) = Path(folder).glob("*/*.dist-info")
        if (info / "licenses" / "NOTICE").exists():
            return
        (core,) = (x.read_bytes() for x in info.parent.glob("synchra/_core.cp*"))
        parts = [*libraries(info, core), *runtimes(core)]
        fftw = any(part.name == "FFTW" for part in parts)
        texts = {"NOTICE": notice(parts, fftw)}
        texts |= {name: text for part in parts for name, text in part.texts.items()}
        metadata = (info / "METADATA").read_text(encoding="utf-8")
        files = {info / "licenses" / name: text for name, text in texts.items()}
        files[info / "METADATA"] = amend(metadata, parts, list(texts), fftw)
        for path, text in files.items():
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
        wheel.unlink()
        subprocess.run([*tool, "pack", "--dest-dir", wheel.parent, info.parent], check=True)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not (wheels := sorted(Path(sys.argv[1]).glob("*.whl"))):
        sys.exit(__doc__)
    for wheel in wheels:
        add_licences(wheel)
