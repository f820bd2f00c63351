"""Reading tables. Expected values are the sample files as pandas reads them, or the text itself."""

import csv
import datetime as dt
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.sample_files import FURNACE, french, french_log, write_xlsx
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.tables import sheet as limits
from orangecontrib.reliability.engine.tables.reading import read_file, read_text
from orangecontrib.reliability.engine.tables.sheet import ReadOptions
from orangecontrib.reliability.engine.tables.writing import write_workbook
from tests.files import TOOLS, write_all


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_all(tmp_path_factory.mktemp("saved"))


def values(text, column=-1, **options):
    return read_text(text, ReadOptions(**options)).frame.iloc[:, column].tolist()


def assert_is_furnace(table):
    assert table.iloc[:, 0].tolist() == pd.to_datetime(FURNACE.date).tolist()
    assert table.iloc[:, 1].tolist() == FURNACE.component.tolist()
    np.testing.assert_array_equal(table.iloc[:, 2:], FURNACE[["ttr", "tbf"]])


@pytest.mark.filterwarnings("ignore::orangecontrib.reliability.engine.ReliabilityWarning")
class TestFormats:
    @pytest.mark.parametrize("name", ["column.txt", "line.txt", "lives.mat"])
    def test_one_column(self, files, name):
        assert rel.read_table(files[name]).squeeze().tolist() == TOOLS

    @pytest.mark.parametrize("name", ["log.csv", "log.xlsx", "log.ods"])
    def test_log(self, files, name):
        table = rel.read_table(files[name])
        assert_is_furnace(table)
        assert table.attrs["units"] == {"TTR (h)": "h", "TBF (h)": "h"}

    @pytest.mark.parametrize(
        "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac_roman"]
    )
    @pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n"])
    def test_encodings(self, tmp_path, encoding, line_end):
        (path := tmp_path / "log.xls").write_bytes(
            french_log().replace("\r\n", line_end).encode(encoding)
        )
        assert_is_furnace(table := rel.read_table(path))
        assert table.columns[1] == "Élément"

    def test_choice_of_sheet_and_variable(self, files):
        assert rel.read_table(files["lives.mat"], sheet="pairs").values.tolist() == [
            [1, 2],
            [3, 4],
            [5, 6],
        ]
        assert read_file(files["log.xlsx"]).sheets == ("Notes", "Log")
        with pytest.raises(rel.ReliabilityError, match="Choose from: Notes, Log"):
            rel.read_table(files["log.xlsx"], sheet="Gone")

    def test_orange_header(self):
        sheet = read_text(
            "Time\tStatus\ncontinuous\tSuspension Failure\nclass "
            "reliability_unit=km\tclass\n5\tFailure\n"
        )
        assert (sheet.frame.values.tolist(), sheet.units) == ([[5, "Failure"]], {"Time": "km"})

    def test_typed_cells(self, tmp_path):
        rows = [
            ["Date", "Arrêt"],
            [44228, dt.timedelta(hours=30)],
            [44271.5, dt.time(16, 40)],
            ["24/05/2021", "1,5"],
        ]
        table = rel.read_table(write_xlsx(tmp_path / "a.xlsx", A=rows))
        assert table["Date"].tolist() == [
            pd.Timestamp(t) for t in ("2021-02-01", "2021-03-16 12:00", "2021-05-24")
        ]
        assert table["Arrêt"].tolist() == pytest.approx([30, 50 / 3, 1.5])


@pytest.mark.parametrize(
    "text",
    [
        "t,ok\n12.5,1\n1031,0\n47,1",
        "t;ok\n12,5;1\n1.031,00;0\n47;1",
        't,ok\n"12,5",1\n"1 031",0\n47,1',
        't,ok\n12.5,1\n"1,031.0",0\n47,1',
        "t ok\n12,5 1\n1031 0\n47 1",
        "  T (h)    is ok\n  12.5    1\n  1031    0\n  47    1",
        "12,5;1\n1031;0\n47;1",
        "sep=;\nt;ok\n12.5;1\n1'031;0\n47;1",
        "Essai 3\n\nt;ok\nh;-\n12,5;1\n\n1031;0\n;\n47;1\nTotal;2\n",
        "Pumps tested;20\nSite;Lyon\n\nt;ok\n12,5;1\n1031;0\n47;1\n\nSource: our own records",
        ";Life;State\n;hours run;code\n;12,5;1\n;1031;0\n;47;1",
        "Details;;Values\n;t;ok\n;12,5;1\n;1031;0\n;47;1",
        "t,ok\n-,-\n12.5,1\n1031,0\nt,ok\n47,1",
        "t;ok\n12,5 h;1\n1031h;0\n2820 min;1",
        "t|ok\n12:30|1\n1031:00|0\n47h00|1",
    ],
)
def test_spellings_of_one_table(text):
    sheet = read_text(text)
    assert sheet.frame.values.tolist() == [[12.5, 1], [1031, 0], [47, 1]]
    assert not sheet.doubts
    assert not sheet.strays


def test_a_table_that_lies_sideways():
    sheet = read_text("TBF;12;31;47;66;90\nPanne;1;1;0;1;0")
    assert sheet.frame.to_dict("list") == {"TBF": [12, 31, 47, 66, 90], "Panne": [1, 1, 0, 1, 0]}


@pytest.mark.parametrize(
    "form",
    [
        "{:%d/%m/%Y}",
        "{:%m/%d/%y}",
        "{:%d.%m.%Y}",
        "{:%Y-%m-%d}",
        "{:%d-%b-%y}",
        "{:%B %d %Y}",
        "{:%a %d %b %Y}",
        "{:%Y%m%d}",
        "{:%m/%d/%Y %I:%M %p}",
        "{:%Y-%m-%dT%H:%M:%SZ}",
    ],
)
def test_dates(form):
    days = pd.to_datetime(FURNACE.date).tolist()
    assert values("Date;n\n" + "\n".join(f"{form.format(day)};1" for day in days), 0) == days


def test_french_month_names():
    found = values(
        "Quand;n\n1er févr. 2021;1\nmardi 16 mars 2021 à 14h30;1\n3-août-21;1\n5 juil 2021;1", 0
    )
    assert found == [
        pd.Timestamp(t) for t in ("2021-02-01", "2021-03-16 14:30", "2021-08-03", "2021-07-05")
    ]


def test_a_change_of_summer_time_keeps_spans_right():
    start, end = values("when,n\n2021-03-28T01:00+01:00,1\n2021-03-28T04:00+02:00,1", 0)
    assert end - start == pd.Timedelta(hours=2)


@pytest.mark.parametrize(
    "form", ["]{} ; {}]", "({}, {}]", "{} - {}", "{}h à {}h", "de {} à {}", "[{};{}[", "{}-{}"]
)
@pytest.mark.parametrize("separator", [";", "\t", ","])
def test_classes(form, separator):
    lines = ["Classe", form.format(0, 100), form.format(100, 1000)]
    table = read_text(
        "\n".join(f"{a}{separator}{b}" for a, b in zip(lines, ["Pannes", 7, 4], strict=True))
    ).frame
    assert table.values.tolist() == [[0, 100, 7], [100, 1000, 4]]


class TestRemarks:
    @pytest.mark.parametrize(
        ("text", "said", "option", "other"),
        [
            ("n;t\n1;1,234\n2;2,500", "1,234 is ambiguous", {"decimal": "."}, [1234, 2500]),
            ("n;t\n1;1.234\n2;950", "read as 1234", {"decimal": "."}, [1.234, 950]),
            (
                "n;d\n1;02/03/2021\n2;02/04/2021",
                "day first",
                {"date_order": "mdy"},
                [pd.Timestamp("2021-02-03"), pd.Timestamp("2021-02-04")],
            ),
            ("12,1\n31,0\n47,1\n66,1", "two columns", {"separator": ""}, [12.1, 31, 47.1, 66.1]),
        ],
    )
    def test_ambiguity_is_told_and_can_be_settled(self, text, said, option, other):
        assert said in " ".join(read_text(text).doubts)
        assert values(text, **option) == other
        assert not read_text(text, ReadOptions(**option)).doubts

    @pytest.mark.parametrize("row", [2, 3, 6])
    def test_a_stray_word_is_named_by_row(self, tmp_path, row):
        lines = ["hours", "12", "31", "47", "66", "90", "135"]
        lines[row - 1] = "environ"
        (path := tmp_path / "a.csv").write_text("\n".join(lines))
        with pytest.warns(rel.ReliabilityWarning, match=f"“hours” is not a number in row {row} "):
            table = rel.read_table(path)
        assert table.hours.isna().tolist() == [r == row for r in range(2, 8)]

    def test_missing_marks_are_missing(self, tmp_path):
        (path := tmp_path / "a.csv").write_text("id,t\na,n/a\nb,5\nc,#DIV/0!\nd,7\n")
        with warnings.catch_warnings(action="error"):
            assert rel.read_table(path).t.isna().tolist() == [True, False, True, False]

    def test_totals(self):
        assert values("t\n1\n2\n4\n8\n16\n31") == [1, 2, 4, 8, 16]
        assert values("t\n1\n2\n4\n8\n16\n31", drop_totals=False)[-1] == 31
        assert values("oil,t\nTotal,5\nShell,6\nTotal,7") == [5, 6, 7]

    def test_a_last_row_that_is_cut_short(self):
        assert "cut short" in read_text("a,b,c\n1,2,3\n4,5,6\n7,8").doubts[0]

    def test_the_layout_can_be_imposed(self):
        sheet = read_text("1;2\n2020;2021\n5;6", ReadOptions(skip_rows=1, header_rows=1))
        assert sheet.frame.to_dict("list") == {"2020": [5], "2021": [6]}


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.csv", b"", "No rows"),
        ("a.csv", b"hours\n", "No rows"),
        ("a.csv", b"%PDF-1.4 ...", "not a table"),
        ("a.csv", bytes(range(256)) * 9, "neither text nor a workbook"),
        ("a.xls", b"<html><table>", "web page"),
        ("a.xlsx", b"PK\x03\x04" + b"x" * 200, "cut short"),
        ("a.mat", b"MATLAB 7.3 MAT-file" + bytes(600), "'-v7'"),
        ("a.mat", b"MATLAB 5.0 MAT", "cut short"),
        ("a.csv", b't,note\n1,"a\n2,b\n', "never closed"),
        ("a.csv", b"time,failed\n12,5,1\n31,0\n", "Row 2 has more cells"),
    ],
)
def test_refusals(tmp_path, name, content, said):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(rel.ReliabilityError, match=said):
        rel.read_table(tmp_path / name)


def test_the_size_limit():
    with pytest.raises(rel.ReliabilityError, match="5,000,000 rows"):
        read_text("1\n" * (limits.MAX_ROWS + 1))


def test_long_files_are_read_like_short_ones():
    ages = np.round(np.random.default_rng(0).uniform(1, 5000, 7000), 2)
    ages[:300] = np.round(ages[:300] / 10)
    for spell in (french, "{:g}".format, lambda v: f"{v:g}".replace(".", ",")):
        lines = ["Titre", "", "TBF;État", *(f"{spell(age)};panne" for age in ages), "Total;"]
        lines[6002] = "abc;panne"
        sheet = read_text("\n".join(lines))
        assert sheet.strays["TBF"].to_dict() == {6003: "abc"}
        assert sheet.frame.TBF.dropna().tolist() == pytest.approx(np.delete(ages, 5999), rel=1e-15)


@pytest.mark.parametrize("odd", ["", "soon", "31/02/2021 08:00", "2021-01-01 08:00:00 or so"])
@pytest.mark.parametrize(
    "form", ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%m/%d/%y %I:%M %p"]
)
def test_long_columns_of_dates(form, odd):
    moments = pd.date_range("2020-01-01 00:07", periods=6000, freq="317min")
    cells = moments.strftime(form).tolist()
    cells[5500] = odd
    sheet = read_text("\n".join(["When;n", *(f"{cell};1" for cell in cells)]))
    assert sheet.frame.When.dropna().tolist() == moments.delete(5500).tolist()
    assert {row: text for cells in sheet.strays.values() for row, text in cells.items()} == (
        {5502: odd} if odd else {}
    )


@given(
    st.lists(
        st.tuples(
            st.integers(1, 10**8), st.sampled_from(["pump", "seal; left", "a, b", 'the "big" one'])
        ),
        min_size=2,
        max_size=30,
    ),
    st.sampled_from(",;\t"),
    st.sampled_from([",.", ".,", " ,", " ."]),
)
def test_any_dialect_gives_back_its_numbers(rows, separator, marks):
    stream = io.StringIO()
    spelt = [
        (f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks)), part) for cents, part in rows
    ]
    csv.writer(stream, delimiter=separator).writerows([("age", "part"), *spelt])
    assert read_text(stream.getvalue()).frame.values.tolist() == [
        [c / 100, part] for c, part in rows
    ]


@given(st.text('01,;.\t "\n/:+-ae[]', max_size=60))
def test_any_text_is_read_or_refused(text):
    try:
        assert len(read_text(text).frame)
    except rel.ReliabilityError as refusal:
        assert str(refusal).endswith(".")  # noqa: PT017


class TestWorkbook:
    def test_numbers_stay_numbers_and_text_stays_text(self, tmp_path):
        table = pd.DataFrame({"=name": ["=1+1", "http://a"], "value": [1 / 3, np.nan]})
        write_workbook(tmp_path / "a.xlsx", {"R(t)/F?": table}, [("Unit", "h")])
        first, about = openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets
        assert [[c.value for c in row] for row in first] == [
            ["=name", "value"],
            ["=1+1", 1 / 3],
            ["http://a", None],
        ]
        assert {first["A1"].data_type, first["A2"].data_type} == {"s"}
        assert about["B2"].value == "h"

    def test_a_failed_write_leaves_the_old_file(self, tmp_path):
        def disk_full(_):
            raise OSError(28, "No space left on device")

        (path := tmp_path / "a.xlsx").write_bytes(b"old")
        with pytest.raises(rel.ReliabilityError, match="No space left"):
            write_workbook(path, {"a": pd.DataFrame({"x": range(6000)})}, progress=disk_full)
        assert [p.read_bytes() for p in tmp_path.iterdir()] == [b"old"]
