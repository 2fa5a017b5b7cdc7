"""Turn one run of the benchmarks into tables and a chart: report.py RUN.json DOCS [README]."""

import json
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from synchra import _results
from synchra.plot import COLORS

PACKAGES = (
    "numpy scipy mne antropy neurokit2 EntropyHub mne-features mne-connectivity pydivsufsort "
    "tvb-library pyplsc"
)
HEADLINES = re.compile(r"(?<=<!-- make bench writes from here -->\n).*?(?=<!-- to here -->)", re.S)


def number(x):
    return f"{x:,.0f}" if x >= 100 else f"{x:.1f}" if x >= 1 else f"{x:.2f}"


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def ratio_cell(row, level):
    ratio = row["ratios"][level]
    mark = " (slower)" if ratio < 1 else " (short)" if ratio < (row["target"] or 0) else ""
    return f"{number(ratio)}x{mark}"


def race_table(rows, with_targets):
    levels = list(rows[0]["ratios"])
    goals = ["First", "Target"] if with_targets else []
    header = ["Work", "Peer", *levels, *goals, "Time", "Difference", "MB, ours / peer"]
    return table(
        header,
        [
            [
                row["work"] + (f" ({row['note']})" if row["note"] else ""),
                row["peer"],
                *(ratio_cell(row, level) for level in levels),
                *(f"{row[x.lower()]:g}x" if row[x.lower()] else "" for x in goals),
                duration(row["seconds"][levels[0]]),
                f"{row['difference']:.0e}" if row["difference"] else "0",
                f"{row['megabytes']:,.0f} / {row['peer_megabytes']:,.0f}",
            ]
            for row in rows
        ],
    )


def scaling_table(rows):
    def line(row):
        times = " -> ".join(map(duration, row["seconds"]))
        memory = [" -> ".join(f"{x:,.0f}" for x in row["megabytes"])] if "megabytes" in row else []
        target = [f"{row['target']:g}x" if row["target"] else ""] if aimed else []
        return [row["work"], f"{row['ratio']:.2f}x", *target, times, *memory]

    aimed = any(row["target"] for row in rows)
    header = ["Work", "Time up by", *["Target"] * aimed, "Time", *["MB"] * ("megabytes" in rows[0])]
    return table(header, map(line, rows))


def threads_table(rows):
    def line(row):
        mark = " (short)" if row["ratio"] < (row["target"] or 0) else ""
        return [
            row["work"],
            f"{row['ratio']:.2f}x{mark}",
            f"{row['target']:g}x" if row["target"] else "",
            f"{row['control']:.2f}x" if "control" in row else "",
            " -> ".join(map(duration, row["seconds"])),
        ]

    return table(["Work", "Faster by", "Target", "Control", "Time"], map(line, rows))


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
    def of(kind):
        return [row for row in rows if row["kind"] == kind]

    parts = ["## Results", machine(run), "![The ratios of the tables below](images/benchmarks.png)"]
    for title, aimed in (("Rows with a target", True), ("Other peers and sizes", False)):
        if races := [row for row in of("race") if bool(row["target"]) == aimed]:
            parts += [f"### {title}", race_table(races, aimed)]
    if of("growth"):
        parts += ["### Ten times the size", scaling_table(of("growth"))]
    if of("hard"):
        parts += ["### Hard signals against real EEG", scaling_table(of("hard"))]
    if of("threads"):
        parts += ["### Two cores against one", threads_table(of("threads"))]
    if timed := [row for row in rows if row["kind"] == "command"]:
        lines = [
            [x["work"], duration(x["seconds"]), duration(x["target"]) if x.get("target") else ""]
            for x in timed
        ]
        parts += ["### Start-up and whole commands", table(["Work", "Time", "Target"], lines)]
    return "\n\n".join(parts) + "\n"


def headlines(run, rows):
    aimed = [row for row in rows if row["kind"] == "race" and row["target"]]
    levels = list(aimed[0]["ratios"])
    lines = [
        [x["work"], x["peer"], *(f"{number(x['ratios'][level])}x" for level in levels)]
        for x in aimed
    ]
    cpu = run["machine_info"]["cpu"].get("brand_raw", "")
    return table(["Work", "Peer", *(f"Faster by ({cpu}, {x})" for x in levels)], lines) + "\n"


def chart(rows, path):
    rows = sorted((x for x in rows if x["kind"] == "race"), key=lambda x: not x["target"])
    figure = Figure((12, 1 + 0.24 * len(rows)), layout="constrained")
    ax, places = figure.add_subplot(xscale="log"), np.arange(len(rows))
    for level, color, marker in zip(rows[0]["ratios"], COLORS, "oD", strict=False):
        ratios = [x["ratios"][level] for x in rows]
        ax.plot(ratios, places, marker, color=color, markersize=5, label=level)
    ax.plot([x["target"] or np.nan for x in rows], places, "k|", markersize=11, label="target")
    ax.axvline(1, color="grey")
    ax.set_yticks(places, [f"{x['work']}, vs {x['peer']}" for x in rows], fontsize=8)
    ax.set(ylim=(len(rows), -1), xlabel="The peer's time over ours (left of 1, we lose)")
    ax.xaxis.set_major_formatter("{x:g}x")
    ax.grid(alpha=0.3)
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    figure.savefig(path, dpi=100)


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
