import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from support.pipeline import as_columns
from synchra import ReadError, analyze
from synchra._results import storage as _results_table
from synchra._results.columns import all_columns
from synchra._results.delimited import escape_cell
from synchra._results.load import load_results, read_results_csv
from synchra._results.storage import join_tables, to_parquet

STORED = Path(__file__).parents[1] / "release" / "format_1"
COLUMNS = all_columns([])
LABELS = st.text(min_size=1) | st.sampled_from(["=1+1", "'=x", "NA", "007", 'a,"b"\r\n', " -", "@"])


def frame(labels, values):
    text = pd.Categorical(labels, pd.Index(dict.fromkeys(filter(None, labels)), dtype=str))
    return pd.DataFrame(
        {x: np.array(values, float) if x in _results_table.NUMERIC else text for x in COLUMNS}
    )


def as_csv(folder, table, n_threads=1):
    (folder / "part.parquet").write_bytes(to_parquet(as_columns(table)))
    join_tables([folder / "part.parquet"], COLUMNS, folder / "table.csv", n_threads)
    return folder / "table.csv"


@given(st.lists(st.tuples(st.none() | LABELS, st.floats()), min_size=1, max_size=5))
def test_any_label_and_float_survives_csv(tmp_path, rows):
    labels, values = zip(*rows, strict=True)
    path = as_csv(tmp_path, table := frame(labels, values))
    pd.testing.assert_frame_equal(read_results_csv(path), table, check_exact=True)
    with path.open(newline="", encoding="utf-8") as file:
        cells = list(csv.DictReader(file))
    assert [row["channel"] for row in cells] == [escape_cell(x or "") for x in labels]
    np.testing.assert_array_equal([float(row["value"] or "nan") for row in cells], values)


def test_csv_does_not_depend_on_batches_or_threads(tmp_path, monkeypatch):
    table = frame([f"c{i // 7}" for i in range(100)], np.random.default_rng(0).normal(size=100))
    whole = as_csv(tmp_path, table).read_bytes()
    monkeypatch.setattr(_results_table, "_CSV_ROWS", 9)
    assert as_csv(tmp_path, table, n_threads=3).read_bytes() == whole


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_stored_results_of_format_1_load_and_can_be_repeated(format):
    table, record = load_results(STORED / format)
    assert (record["format_version"], record["recordings"][0]["name"]) == (1, "simulated")
    again = analyze(STORED / "simulated.edf", **record["parameters"])
    pd.testing.assert_frame_equal(table, again[table.columns], rtol=1e-9)


def edit_record(folder, **changes):
    path = folder / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def edit_table(folder, edit):
    path = next(folder.glob("results.*"))
    path.write_bytes(edit(path.read_bytes()))


@pytest.mark.parametrize(
    ("format", "damage", "message"),
    [
        ("csv", lambda x: edit_record(x, format_version=2), "has format 2.*upgrade"),
        ("csv", lambda x: edit_record(x, command="study"), "synchra study"),
        ("csv", lambda x: edit_record(x, table={"file": "../x.csv"}), "names no table"),
        ("csv", lambda x: (x / "run.json").write_text("[1]"), "damaged"),
        ("csv", lambda x: (x / "run.json").unlink(), "no finished run"),
        ("csv", lambda x: (x / "results.csv").unlink(), "lost its results.csv"),
        ("csv", lambda x: edit_table(x, lambda b: b.replace(b",", b";")), "another program"),
        ("csv", lambda x: edit_table(x, lambda b: b[: b.rindex(b"simulated")]), "run wrote"),
        ("parquet", lambda x: edit_table(x, lambda b: b[:-20]), "damaged"),
    ],
)
def test_newer_or_damaged_results_are_refused(tmp_path, format, damage, message):
    folder = shutil.copytree(STORED / format, tmp_path / "copy")
    damage(folder)
    with pytest.raises(ReadError, match=message):
        load_results(folder)
