import base64
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree.ElementTree import fromstring

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from PIL import Image

from support.pipeline import NAMES, as_columns, as_raw, simulated_data
from synchra import _results, analyze
from synchra._report.grouping import means
from synchra._report.page import write_report
from synchra._report.svg.scales import Scale
from synchra.io import Hypnogram, Recording, Segment
from synchra.measures._catalog import MEASURES

HOSTILE = "<script>document.title='ran'</script>"
RAW = as_raw(simulated_data(40))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.text += f"{data} "


def pictures(html):
    return [fromstring(base64.b64decode(x)) for x in re.findall(r"base64,([^\"]+)", html)]


def report(path, tables, **content):
    facts = [table.attrs["synchra"] for table in tables]
    record = {
        **_results.build_info(),
        "created": "2026-01-01T00:00:00+00:00",
        "parameters": facts[0]["parameters"],
        "recordings": facts,
        "failed": {},
        "warnings": [],
    }
    write_report(path, record | content, map(as_columns, tables))
    return Page(path.read_text(encoding="utf-8"))


def test_it_gives_the_channels_the_values_and_the_method(data_dir, tmp_path):
    table = analyze(
        data_dir / "eegmat" / "Subject02_2.edf",
        measures=["pc_entropy", "sample_entropy"],
        bands=["alpha"],
        params={"sample_entropy": {"m": 3}},
        preprocess={"notch": 50},
    )
    page = report(tmp_path / "report.html", [table], warnings=["mind the gap"])
    values = table["value"][table["measure"] == "pc_entropy"]
    for expected in (
        "Used (19) Fp1, Fp2",
        "EEG A2-A1",
        "mind the gap",
        f"alpha all {values.median():.3f} {values.min():.3f} {values.max():.3f} 6 0",
        "notch filtered at 50 Hz",
        "Sample entropy [3] (m = 3, r = 0.2",
        "Butterworth filter of order 4",
        "Diambra",
    ):
        assert expected in page.text
    assert all(source.startswith(("#", "data:image/svg+xml")) for source in page.sources)
    assert sum(source.startswith("data:") for source in page.sources) == 3


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_every_kind_of_measure_has_a_picture_and_a_sentence(tmp_path):
    kinds = {(x.rows, x.axis, bool(x.pool)): x for x in MEASURES.values()}.values()
    table = analyze(RAW, measures=[x.outputs[0] for x in kinds], bands=["beta"])
    page = report(tmp_path / "report.html", [table])
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    for measure in kinds:
        assert "<img" in html.split(f'<h2 id="{measure.outputs[0]}">')[1].split("<h2")[0]
        assert measure.citations[0] in page.text
    for picture in pictures(html):
        width, height = (int(picture.get(x)) for x in ("width", "height"))
        for text in picture.iterfind("{*}text"):
            x, y = map(float, re.findall(r"[-\d.]+", text.get("transform"))[:2])
            assert 5 < x < width - 5, "a label is cut off"
            assert 5 < y < height - 5, "a label is cut off"


def test_it_stays_small_for_a_night_and_for_a_thousand_recordings(tmp_path):
    hypnogram = Hypnogram(np.arange(4.0) * 10, ("W", "N1", "N2", "REM"), 10)
    one = analyze(
        RAW, measures="pc_entropy", bands="delta,alpha", hypnogram=hypnogram, surrogates=2
    )
    night = one.loc[one.index.repeat(720)].reset_index(drop=True)
    night["start"] = np.tile(np.arange(2880.0) * 10, 2)
    night["stop"] = night["start"] + 10
    night["value"] += np.random.default_rng(0).normal(0, 0.05, len(night))
    assert "up to 6 windows a point" in report(tmp_path / "night.html", [night]).text
    cohort = [one.assign(recording=pd.Categorical([f"s{i}"] * 8)) for i in range(1000)]
    page = report(tmp_path / "cohort.html", cohort, warnings=[f"w{i}" for i in range(1000)])
    assert "And 900 more" in page.text
    assert "4,000" in page.text
    assert max(path.stat().st_size for path in tmp_path.iterdir()) < 300_000


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_a_recording_with_no_value_still_gets_its_report(tmp_path):
    page = report(tmp_path / "report.html", [analyze(as_raw(np.zeros((4, 4000))))])
    assert "broadband all none none none 2 2" in page.text


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_in_a_browser_labels_stay_text_and_the_pictures_show(tmp_path):
    names, data = [HOSTILE, "=1+1", "$\\x$", *NAMES[:3]], simulated_data(20, n_channels=6)
    recording = Recording(
        name=HOSTILE,
        ch_names=names,
        labels=tuple(names),
        sfreq=200.0,
        segments=(Segment(0, 4000, 0.0),),
        load=lambda start, stop: data[:, start:stop].copy(),
        left_out={"<img src=x>": "<b>why</b>"},
    )
    table = analyze(recording, measures=["lempel_ziv", "dwpli"], bands={"<i>": (8, 13)})
    report(tmp_path / "report.html", [table], failed={HOSTILE: HOSTILE}, warnings=[HOSTILE])
    # With every host name unresolvable, the page can only be using what is in the file.
    browser = ["chromium", "--headless", "--no-sandbox", "--disable-gpu"]
    browser += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    browser += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1000,2400"]
    browser += ["--dump-dom", f"--screenshot={tmp_path / 'page.png'}"]
    dom = subprocess.run(
        [*browser, (tmp_path / "report.html").as_uri()],
        capture_output=True,
        timeout=120,
        check=True,
    ).stdout.decode()
    page = Page(dom)
    assert not page.tags & {"script", "i"}
    assert f"Used (6) {HOSTILE}, =1+1" in page.text
    assert "<img src=x> (<b>why</b>)" in page.text
    assert all(int(picture.get("width")) > 300 for picture in pictures(dom))
    assert not any(picture.findall(".//{*}script") for picture in pictures(dom))
    assert len(Image.open(tmp_path / "page.png").convert("RGB").getcolors(2**24)) > 1000


def test_a_cohort_names_the_recordings_that_stand_out(cli, tmp_path):
    for i in range(8):
        data = simulated_data(20, seed=i % 2) * (10 if i == 5 else 1)
        data[2] += (i == 3) * np.random.default_rng(0).normal(0, 1e-3, 4000)
        np.save(tmp_path / f"s{i}.npy", data)
    assert (
        cli("analyze", tmp_path, "--sfreq", 200, "--jobs", 1, "--out", tmp_path / "a").status == 0
    )
    page = Page((tmp_path / "a" / "report.html").read_text(encoding="utf-8"))
    assert re.search(
        r"2 of 8 recordings .* s5 amplitude [\d.]+ times the usual s3 noise in Ch3", page.text
    )
    assert "A closer look at s5" in page.text
    assert "preview" not in (tmp_path / "a" / "run.json").read_text()


def test_group_means_are_those_of_pandas():
    table = analyze(
        RAW, measures=["multiscale_entropy"], params={"multiscale_entropy": {"scales": 3}}
    )
    table = table.sample(frac=1, random_state=0)
    table.loc[table.index[:20], "value"] = np.nan
    expected = table.groupby(["channel", "scale"], observed=True, sort=False)["value"].mean()
    ours = means(as_columns(table), ["channel", "scale"])
    assert list(ours) == list(expected.index)
    np.testing.assert_allclose(list(ours.values()), expected)


@given(st.floats(-1e9, 1e9), st.floats(0, 1e9), st.integers(-30, 0), st.integers(2, 12))
def test_an_axis_holds_its_values_and_has_distinct_marks_that_say_where_they_are(
    low, span, power, most
):
    values = np.array([round(low, 3), round(low + span, 3)]) * 10.0**power
    scale = Scale.round(values, "")
    assert ((scale.share(values) >= 0) & (scale.share(values) <= 1)).all()
    ticks = scale.ticks(most)
    assert len(set(ticks.values())) == len(ticks) <= most + 1
    shown = [float(text.replace("\N{MINUS SIGN}", "-")) for text in ticks.values()]
    np.testing.assert_allclose(scale.share(shown), scale.share(list(ticks)), atol=0.01)


def test_the_methods_name_no_parameter_that_has_no_effect(tmp_path):
    params = {"multiscale_entropy": {"entropy": "permutation", "scales": 2}}
    params["sample_entropy"] = {"tolerance": 1e-5}
    table = analyze(RAW, measures=list(params), params=params, quality=False)
    text = report(tmp_path / "report.html", [table]).text
    assert "tolerance = 1e-05" in text
    assert "entropy = permutation" in text
    assert " r = " not in text
