"""The one writer of CSV, and the one of the terminal."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from synchra._results import Coded, join_tables, read_results_csv, to_parquet, write_table
from synchra._results.columns import NUMBER_COLUMNS, TEXT_COLUMNS
from synchra._results.load import _read_parquet
from synchra._terminal import complain, progress_callback, say


def test_a_frame_is_written_as_pandas_writes_it(tmp_path):
    table = pd.DataFrame(
        {
            "float": [1.0, -1e-5, np.nan, np.inf],
            "single": np.array([0.1, 2, 3, 4], np.float32),
            "int": [1, -2, 3, 3],
            "nullable": pd.array([1, None, 3, 4], "Int64"),
            "bool": [True, False, True, True],
            "text": ["a,b", None, 'say "x"', ""],
            "category": pd.Categorical([2, None, 1, 2]),
            "mixed": [1, 1.0, True, -0.5],
        }
    )
    for part in (table, table[["text"]], table[:0]):
        write_table(part, tmp_path / "t.csv")
        assert (tmp_path / "t.csv").read_text() == part.to_csv(index=False, lineterminator="\n")


def test_labels_and_headers_stay_text_in_any_locale(tmp_path):
    write_table(pd.DataFrame({"=a;b": ["x;=1+1", "-y", "t\t=1"], "n": -1}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == '"\'=a;b",n\n"x;=1+1",-1\n\'-y,-1\n"t\t=1",-1\n'


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_further_columns_survive_joining(tmp_path, suffix):
    def text(label):
        return Coded(np.array([0, -1]), [label])

    usual = dict.fromkeys(TEXT_COLUMNS, text("x")) | dict.fromkeys(NUMBER_COLUMNS, np.ones(2))
    odd, numbers = '=rt, "ms"\n', np.array([0.1 + 0.2, np.nan])
    tables = [{odd: numbers, "code": np.array([7, 8])}, {"code": text("007"), "task": text("own")}]
    for i, table in enumerate(tables):
        (tmp_path / f"{i}.part").write_bytes(to_parquet(usual | table))
    path, numeric = tmp_path / f"all{suffix}", [*NUMBER_COLUMNS, odd]
    parts, labels = sorted(tmp_path.glob("*.part")), [{"task": "01"}] * 2
    join_tables(parts, [*usual, odd, "code", "task"], path, 1, numeric=numeric, labels=labels)
    joined = read_results_csv(path, numeric) if suffix == ".csv" else _read_parquet(path)
    np.testing.assert_array_equal(joined[odd], [0.1 + 0.2, np.nan, np.nan, np.nan])
    assert joined["code"].tolist()[:3] == ["7", "8", "007"]
    assert joined["task"].tolist()[:3] == ["01", "01", "own"]


def test_the_terminal_gets_no_control_codes_and_no_letter_that_it_lacks(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\n")
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    say("\u0141ukasz é\x1b[31m\udce9\n\x07b")
    complain("error", "two\nlines\x1b")
    assert stream.buffer.getvalue() == b"\\u0141ukasz \xe9 [31m\\udce9\n b\nerror: two lines \n"


def test_progress_may_be_a_bar_a_function_or_nothing(capsys):
    for given, expected in [(None, None), (False, None), (print, print)]:
        with progress_callback(given, "Work") as callback:
            assert callback is expected
    with progress_callback(True, "Work") as callback:
        callback(3, 3)
    assert "Work: 100%" in capsys.readouterr().err
    with pytest.raises(TypeError, match="progress must be"), progress_callback("yes", "Work"):
        pass
