"""Turn one run of the benchmarks into tables and a chart: report.py RUN.json DOCS [README]."""

import json
import re
import subprocess
import sys
import textwrap
from importlib import metadata
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from synchra import _results
from synchra.plot import COLORS

PACKAGES = (
    "numpy scipy numba mne antropy neurokit2 EntropyHub nolds mne-features specparam ducc0 "
    "pydivsufsort mne-connectivity spectral-connectivity hypyp pyinform tensorpac bctpy tvboptim "
    "tvb-library pyplsc statsmodels"
)
FAMILIES = {
    "pipeline": "Whole jobs",
    "complexity": "Complexity",
    "spectral": "Filters and spectra",
    "synchrony": "Synchrony",
    "connectivity": "Connectivity and graphs",
    "statistics": "Statistics",
    "simulate": "Simulation",
}
#: The README shows the first row whose work begins with each of these.
IN_README = (
    "Band power, aperiodic slope",
    "Alpha wPLI and six graph measures",
    "Sample entropy, 190 x 1,000",
    "Zero-phase band-pass, 19 x",
    "Cluster test",
    "Delayed Kuramoto, Hagmann 66, Euler, one run",
)
HEADLINES = re.compile(r"(?<=<!-- make bench writes from here -->\n).*?(?=<!-- to here -->)", re.S)


def number(x):
    return f"{x:,.0f}" if x >= 100 else f"{x:.1f}" if x >= 1 else f"{x:.2f}"


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def speed(race):
    """The peer's time over ours on the widest vector level."""
    return next(iter(race["ratios"].values()))


def is_script(race):
    return race["peer"].startswith(("NumPy", "Numba", "Synchra"))


def contests(rows):
    """Group the races of one work: the fastest package first, our own scripts last."""
    works = {}
    for row in rows:
        if row["kind"] == "race":
            works.setdefault(row["work"], []).append(row)
    return [sorted(x, key=lambda race: (is_script(race), speed(race))) for x in works.values()]


def race_table(groups):
    def line(races):
        first, *others = races
        notes = "; ".join(dict.fromkeys(y for x in races for y in x["note"].split("; ") if y))
        return [
            first["work"] + f" ({notes})" * bool(notes),
            first["peer"],
            " / ".join(f"**{number(x)}x**" for x in first["ratios"].values()),
            "; ".join(f"{x['peer']} {number(speed(x))}x" for x in others),
            duration(next(iter(first["seconds"].values()))),
            f"{first['difference']:.0e}" if first["difference"] else "0",
            f"{first['megabytes']:,.0f} / {first['peer_megabytes']:,.0f}",
        ]

    ratio = f"Faster by ({' / '.join(groups[0][0]['ratios'])})"
    header = ["Work", "Fastest peer", ratio, "Others", "Time", "Difference", "MB, ours / peer"]
    return table(header, map(line, groups))


def ratio_table(rows, title):
    def line(row):
        extra = [" -> ".join(f"{x:,.0f}" for x in row["megabytes"])] if memory else []
        extra += [f"{row['control']:.2f}x" if "control" in row else ""] * control
        return [
            row["work"],
            f"{row['ratio']:.2f}x",
            " -> ".join(map(duration, row["seconds"])),
            *extra,
        ]

    memory, control = all("megabytes" in x for x in rows), any("control" in x for x in rows)
    return table(["Work", title, "Time", *["MB"] * memory, *["Control"] * control], map(line, rows))


def machine(run):
    info, versions = _results.build_info(), []
    for name in PACKAGES.split():
        try:
            versions.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            continue
    cpu = run["machine_info"]["cpu"]
    compiler = subprocess.check_output(["c++", "--version"], text=True).splitlines()[0]
    return (
        f"{cpu.get('brand_raw', info['machine'])}, {cpu['count']} cores, {info['isa']}; "
        f"{compiler}; Python {info['python']}; Synchra {info['version']} with {info['fft']}; "
        f"{', '.join(versions)}."
    )


def markdown(run, rows):
    parts = ["## Results", machine(run), "![Each ratio to the fastest peer](images/benchmarks.png)"]
    for family, title in FAMILIES.items():
        if groups := [x for x in contests(rows) if x[0]["family"] == family]:
            parts += [f"### {title}", race_table(groups)]
    if timed := [[x["work"], duration(x["seconds"])] for x in rows if x["kind"] == "command"]:
        parts += ["### Start-up, streams and commands", table(["Work", "Time"], timed)]
    for kind, title, ratio in (
        ("cost", "What an option costs", "Time up by"),
        ("growth", "Ten times the size", "Time up by"),
        ("hard", "Hard signals against real EEG", "Time up by"),
        ("threads", "Two cores against one", "Faster by"),
    ):
        if own := [row for row in rows if row["kind"] == kind]:
            parts += [f"### {title}", ratio_table(own, ratio)]
    return "\n\n".join(parts) + "\n"


def headlines(run, rows):
    fastest = [races[0] for races in contests(rows)]
    shown = [next(x for x in fastest if x["work"].startswith(start)) for start in IN_README]
    lines = [[x["work"], x["peer"], f"{number(speed(x))}x"] for x in shown]
    cpu = run["machine_info"]["cpu"].get("brand_raw", "")
    return table(["Work", "Fastest peer", f"Faster by ({cpu})"], lines) + "\n"


def chart(rows, path):
    groups = sorted(contests(rows), key=lambda races: speed(races[0]))
    figure = Figure((11, 0.8 + 0.2 * len(groups)), layout="constrained")
    ax, places = figure.add_subplot(xscale="log"), np.arange(len(groups))
    others = [(speed(x), i) for i, races in enumerate(groups) for x in races[1:]]
    ax.plot([speed(x[0]) for x in groups], places, "o", color=COLORS[0], label="fastest peer")
    ax.plot(*np.reshape(others, (-1, 2)).T, "|", color="grey", label="others")
    ax.axvline(1, color="grey")
    ax.set_yticks(places, [textwrap.shorten(x[0]["work"], 75) for x in groups], fontsize=8)
    ax.set(ylim=(-1, len(groups)), xlabel="The peer's time over ours (left of 1, we lose)")
    ax.xaxis.set_major_formatter("{x:g}x")
    ax.grid(alpha=0.3)
    ax.legend(loc="lower right")
    figure.savefig(path, dpi=90)


def main(source, folder, readme=None):
    run = json.loads(Path(source).read_text())
    rows = [x["extra_info"] for x in run["benchmarks"] if "kind" in x["extra_info"]]
    (Path(folder) / "images").mkdir(parents=True, exist_ok=True)
    chart(rows, Path(folder) / "images" / "benchmarks.png")
    page = Path(folder) / "benchmarks.md"
    # An existing page keeps what stands above its results.
    introduction = page.read_text().partition("## Results")[0] if page.exists() else ""
    page.write_text(introduction + markdown(run, rows))
    print(f"Wrote {page}")
    if readme:
        text = Path(readme).read_text()
        Path(readme).write_text(HEADLINES.sub(lambda _: headlines(run, rows), text))


if __name__ == "__main__":
    main(*sys.argv[1:])
