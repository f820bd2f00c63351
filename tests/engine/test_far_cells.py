"""Workbooks that would take all the memory, and readers that die."""

import datetime as dt
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.tables import reader_process
from orangecontrib.reliability.engine.tables.reading import read_file
from orangecontrib.reliability.engine.tables.workbooks import read_workbook
from tests.files import write_ods

ROWS = [["Hours"], [10], [20], [30], [40], [50]]


def workbook():
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    return book


def rewrite(path, part, pattern, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(pattern, new, parts[part])
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


@pytest.mark.parametrize("other_sheet", [False, True])
def test_an_empty_formatted_cell_far_away_is_nothing(tmp_path, other_sheet):
    book = workbook()
    sheet = book.create_sheet("Other") if other_sheet else book.active
    sheet["BI1048576"].number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert [page.cells for page in read_workbook(tmp_path / "a.xlsx", None)] == [ROWS]


@pytest.mark.parametrize("dimension", [True, False])
def test_a_stray_cell_in_an_xlsx_is_named(tmp_path, dimension):
    book = workbook()
    book.active["CL1048576"] = 1
    book.save(path := tmp_path / "a.xlsx")
    if not dimension:
        rewrite(path, "xl/worksheets/sheet1.xml", rb"<dimension [^>]*>", b"")
    with pytest.raises(rel.ReliabilityError, match=r"“Sheet” has a stray cell.*CL1048576"):
        rel.read_table(path)


def test_a_stray_cell_on_a_later_sheet_does_not_matter(tmp_path):
    book = workbook()
    book.create_sheet("Notes")["CL1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    assert rel.read_table(tmp_path / "a.xlsx")["Hours"].tolist() == [10, 20, 30, 40, 50]


@pytest.mark.parametrize(
    ("repeated", "cause"), [("", "stray cell.*CL1048576"), ("office:value='1'", "limit")]
)
def test_repeats_in_an_ods_are_not_spelt_out(tmp_path, repeated, cause):
    write_ods(path := tmp_path / "a.ods", ROWS)
    many = f"<table:table-cell table:number-columns-repeated='89' {repeated}/>"
    far = (
        f"<table:table-row table:number-rows-repeated='1048569'>{many}</table:table-row>"
        f"<table:table-row>{many}<table:table-cell office:value-type='float' office:value='1'/>"
        "</table:table-row></table:table>"
    )
    rewrite(path, "content.xml", rb"</table:table>", far.encode())
    with pytest.raises(rel.ReliabilityError, match=cause):
        rel.read_table(path)


def test_every_kind_of_cell_comes_through(tmp_path):
    row = [
        "é 泵",
        1.5,
        True,
        dt.datetime(2024, 3, 1, 8, 30),
        dt.time(8, 30),
        dt.timedelta(hours=30),
    ]
    book = openpyxl.Workbook()
    book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert next(read_workbook(tmp_path / "a.xlsx", None)).cells == [row]


@pytest.mark.parametrize("name", ["a.xlsx", "a.mat"])
def test_a_reader_that_dies_gives_a_message(tmp_path, monkeypatch, name):
    workbook().save(tmp_path / name)
    (tmp_path / "dies.py").write_text("import os; os._exit(134)")
    monkeypatch.setattr(reader_process, "__file__", str(tmp_path / "dies.py"))
    with pytest.raises(rel.ReliabilityError, match="cannot be read as"):
        rel.read_table(tmp_path / name)


def test_a_reader_that_cannot_start_gives_a_remedy(tmp_path, monkeypatch):
    workbook().save(tmp_path / "a.xlsx")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    with pytest.raises(rel.ReliabilityError, match=r"cannot be started.*\.csv"):
        rel.read_table(tmp_path / "a.xlsx")


def test_stopping_ends_the_reader(tmp_path, monkeypatch):
    started = []
    start = subprocess.Popen

    def spy(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    def stop(share):
        raise InterruptedError

    monkeypatch.setattr(subprocess, "Popen", spy)
    workbook().save(tmp_path / "a.xlsx")
    with pytest.raises(InterruptedError):
        next(read_workbook(tmp_path / "a.xlsx", None, stop))
    read_file(tmp_path / "a.xlsx")
    assert [process.returncode is None for process in started] == [False, False]
