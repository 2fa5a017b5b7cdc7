import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from support.text import SAVED_AS, writer
from synchra import ReadError, SynchraWarning
from synchra._results.delimited import write_table
from synchra.io import read_table

write = pytest.fixture(writer, name="write")
CLEAN = "id,group,age,score\n0284,good,53,1.5\n0286,poor,85,-2.25\n1020,good,48,nan\n"
EXPECTED = pd.DataFrame(
    {
        "id": ["0284", "0286", "1020"],
        "group": ["good", "poor", "good"],
        "age": [53, 85, 48],
        "score": [1.5, -2.25, np.nan],
    }
)


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_is_the_same_however_it_is_saved(write, form):
    pd.testing.assert_frame_equal(read_table(write(SAVED_AS[form](CLEAN))), EXPECTED)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("eegmat/subject-info.csv", {}),
        (
            "icare/combined_patient_data.csv",
            {"dtype": {"Patient": str, "OHCA": "boolean", "Shockable Rhythm": "boolean"}},
        ),
        ("chbmit/SUBJECT-INFO", {"sep": "\t"}),
        ("sampen_physionet/expected.csv", {}),
    ],
)
def test_public_tables_equal_pandas(data_dir, name, options):
    expected = pd.read_csv(data_dir / name, **options)
    pd.testing.assert_frame_equal(read_table(data_dir / name), expected)


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_results_come_back_exactly(tmp_path, suffix):
    names = ["=cmd()", "-1", "'a", "NA", "007", "1e5", "#1", "a,b", 'x"y', "Total"]
    values = np.random.default_rng(0).standard_normal(10) * 10.0 ** np.arange(-300, 300, 60)
    table = pd.DataFrame({"recording": names, "measure": "m", "channel": "01", "value": values})
    write_table(table, tmp_path / f"results{suffix}")
    pd.testing.assert_frame_equal(
        read_table(tmp_path / f"results{suffix}"), table, check_exact=True
    )


@given(st.lists(st.floats(), min_size=1, max_size=20))
def test_every_float_comes_back(tmp_path, values):
    write_table(pd.DataFrame({"name": "a", "x": values}), tmp_path / "a.csv")
    np.testing.assert_array_equal(read_table(tmp_path / "a.csv")["x"], values)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("subject\ns 1\ns 2\n", {"subject": ["s 1", "s 2"]}),
        ("x\n1,5\n2\n", {"x": [1.5, 2.0]}),
        ("a,b\n1,5\n2,7\n", {"a": [1, 2], "b": [5, 7]}),
        ("a,b\n", {"a": [], "b": []}),
        ("1.5,2\n3,4\n", {"column 1": [1.5, 3], "column 2": [2, 4]}),
        (",a\n0,x\n1,y\n", {"column 1": [0, 1], "a": ["x", "y"]}),
        ("#,name\n1,x\n2,y\n", {"#": [1, 2], "name": ["x", "y"]}),
        ("id,1,2\ns1,0.5,3.5\ns2,1,2\n", {"id": ["s1", "s2"], "1": [0.5, 1], "2": [3.5, 2]}),
        ('"a" "b"\n"1" 5 6\n"2" 7 8\n', {"column 1": [1, 2], "a": [5, 7], "b": [6, 8]}),
        ("a,b\n,years\nx,1\ny,2\n", {"a": ["x", "y"], "b": [1, 2]}),
        ("a,b\nx;y,1\nz;w,2\n", {"a": ["x;y", "z;w"], "b": [1, 2]}),
        ('a,b\n"x\ny",1\nz,2\n', {"a": ["x\ny", "z"], "b": [1, 2]}),
        ("a;b\nx;1,234\ny;2,500\n", {"a": ["x", "y"], "b": [1.234, 2.5]}),
    ],
)
def test_small_layouts(write, text, expected):
    assert read_table(write(text)).to_dict("list") == expected


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        ("a,b\nx,1\ny,ca. 2\nz,3\n", "such as 'ca. 2'", ["1", "ca. 2", "3"]),
        ('a,b\nx,"1,234"\ny,987\n', "decimals or thousands", ["1,234", "987"]),
        ("a;b\n1,5;1.234\n2,5;987\n", "decimals or thousands", ["1.234", "987"]),
        ("a,b\nx,1\ny,2\nTotal,3\n", "summary", [1, 2]),
        ("b,b\n1,2\n", "repeats the column name", [1]),
        ("a,b\n1,Zoë\n".encode("cp1252"), "read as cp1252", ["Zoë"]),
        ("a,b\n1,контрольная группа\n".encode("cp1251"), "cp1251", ["контрольная группа"]),
        ("a,b\n1,コントロール群\n".encode("cp932"), "cp932", ["コントロール群"]),
    ],
)
def test_doubts_are_said(write, text, message, expected):
    with pytest.warns(SynchraWarning, match=message):
        assert read_table(write(text))["b"].tolist() == expected


def test_a_heading_over_one_column_of_numbers_is_not_the_header(write):
    table = read_table(write("Participant,Result\nid,score\nS01,1.5\nS02,2\nS03,4\n"))
    assert table.to_dict("list") == {"id": ["S01", "S02", "S03"], "score": [1.5, 2, 4]}
    with pytest.warns(SynchraWarning, match="such as 'absent'"):
        assert list(read_table(write("id,score\nS00,absent\nS01,1.5\nS02,2\n"))) == ["id", "score"]


def test_a_workbook_keeps_shown_zeros_and_skips_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me"
    sheet = book.create_sheet("Data")
    for row in [
        ["Cohort"],
        [],
        list(EXPECTED),
        [284, "good", 53, 1.5],
        ["0286", "poor", 85, -2.25],
    ]:
        sheet.append(row)
    sheet.append([1020, "good", 48])
    sheet["A4"].number_format = "0000"
    book.save(tmp_path / "a.XLSX")
    with pytest.warns(SynchraWarning, match="'Data'"):
        pd.testing.assert_frame_equal(read_table(tmp_path / "a.XLSX"), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        ("\n# only this\n", "holds no table"),
        (np.random.default_rng(0).bytes(4000), "binary data"),
        (b"PK\x03\x04 cut", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted"),
        (b"PAR1 cut", "Parquet"),
        ("a,b\nx,1\ny,2\nz,3,4\nw,5\n", "line 4 has 3 values"),
        ("a,b,c\nx,1,5,2,5\ny,2,5,3,5\n", "header has 3 names"),
        ('a,b\nx,1\ny,"2\nz,3\n', "quotes from line 3"),
        ("1,5\n2,7\n", "decimal comma or two integers"),
        (("a," * 99 + "a\n") * 600 + "a\n" * 10**5, "most rows lack"),
        ("1," * 2**20, "line of more than"),
        ("1," * 20000, "limit is 16,384"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_files_are_refused_with_the_cause(write, content, message):
    with pytest.raises(ReadError, match=message):
        read_table(write(content))
