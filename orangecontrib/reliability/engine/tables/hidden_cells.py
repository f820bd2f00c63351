"""What a workbook knows besides its values: cells in error, and rows that a filter hides.

The compiled reader gives an error as an empty cell, which would pass for "still running".
"""

from __future__ import annotations

import html
import re
import xml.etree.ElementTree as ET
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from .reader_process import column_number

_ERROR_CELL = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
#: A formula that no spreadsheet has computed yet. One that gives an empty text has a type.
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row ([^>]*\bhidden="(?:1|true)"[^>]*)>')
#: The repeats of one row or cell that are followed in an OpenDocument sheet.
_MOST_REPEATS = 1000
_ANY_ERROR = "#VALUE!"

Corner = tuple[int, int]


@dataclass
class Extras:
    """Rows and columns count from 0."""

    errors: dict[Corner, str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    #: The first and last cell of each merged range that the compiled reader does not report.
    merged: list[tuple[Corner, Corner]] = field(default_factory=list)


def extras_of(path: Path, sheet: str) -> Extras:
    """Look through one sheet of an .xlsx, .ods or .xls file."""
    if not zipfile.is_zipfile(path):
        return _of_xls(path, sheet)
    with zipfile.ZipFile(path) as archive:
        if part := xlsx_part(archive, sheet):
            return _of_xlsx(archive.read(part))
        if "content.xml" in archive.namelist():
            return _of_ods(archive, sheet)
    return Extras()


def _attributes(tag: bytes) -> dict[str, str]:
    pairs = re.findall(r'(?:\w+:)?(\w+)="([^"]*)"', tag.decode("utf-8", "replace"))
    return {name: html.unescape(value) for name, value in pairs}


def xlsx_part(archive: zipfile.ZipFile, sheet: str) -> str:
    """The name of the file that holds a sheet; "" in a workbook of another kind."""
    if "xl/workbook.xml" not in archive.namelist():
        return ""

    def listed(part: str, tag: bytes) -> list[dict[str, str]]:
        return [_attributes(found) for found in re.findall(tag, archive.read(part))]

    sheets = listed("xl/workbook.xml", rb"<(?:\w+:)?sheet [^>]*>")
    links = listed("xl/_rels/workbook.xml.rels", rb"<(?:\w+:)?Relationship [^>]*>")
    keys = {entry.get("id") for entry in sheets if entry.get("name") == sheet}
    targets = (link["Target"] for link in links if link.get("Id") in keys)
    return next(("xl/" + target.lstrip("/").removeprefix("xl/") for target in targets), "")


def _of_xlsx(content: bytes) -> Extras:
    extras = Extras()
    for tag, inside in _ERROR_CELL.findall(content) if b't="e"' in content else ():
        place = re.search(rb'\br="([A-Z]+)(\d+)"', tag)
        value = re.search(rb"v>(#[^<]*)<", inside)
        if place:
            corner = int(place[2]) - 1, column_number(place[1]) - 1
            extras.errors[corner] = value[1].decode() if value else _ANY_ERROR
    for letters, row, formula in _UNCOMPUTED.findall(content) if b"<f>" in content else ():
        corner = int(row) - 1, column_number(letters) - 1
        extras.errors[corner] = "=" + html.unescape(formula.decode("utf-8", "replace"))[:60]
    for tag in _HIDDEN_ROW.findall(content) if b'hidden="' in content else ():
        if place := re.search(rb'\br="(\d+)"', tag):
            extras.hidden_rows.append(int(place[1]) - 1)
    return extras


def _of_ods(archive: zipfile.ZipFile, sheet: str) -> Extras:
    extras = Extras()
    content = archive.read("content.xml")
    telling = (b'value-type="error"', b"table:visibility=", b"number-rows-spanned")
    if b"<!ENTITY" in content or not any(sign in content for sign in telling):
        return extras
    for table in ET.fromstring(content).iterfind(".//{*}table"):
        if _plain(table).get("name") != sheet:
            continue
        row = 0
        for line in table.iterfind(".//{*}table-row"):
            about = _plain(line)
            repeats = int(about.get("number-rows-repeated", 1))
            for copy in range(row, row + min(repeats, _MOST_REPEATS)):
                _ods_cells(line, copy, extras)
                if about.get("visibility") in ("filter", "collapse"):
                    extras.hidden_rows.append(copy)
            row += repeats
    return extras


def _ods_cells(line: ET.Element, row: int, extras: Extras) -> None:
    column = 0
    for cell in line:
        about = _plain(cell)
        repeats = int(about.get("number-columns-repeated", 1))
        if any(key.endswith("value-type") and kind == "error" for key, kind in cell.items()):
            text = "".join(cell.itertext()).strip()
            for copy in range(column, column + min(repeats, _MOST_REPEATS)):
                extras.errors[row, copy] = text or _ANY_ERROR
        if (height := int(about.get("number-rows-spanned", 1))) > 1:
            extras.merged.append(((row, column), (row + height - 1, column)))
        column += repeats


def _plain(element: ET.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _of_xls(path: Path, sheet: str) -> Extras:
    import io

    import xlrd

    extras = Extras()
    try:
        with xlrd.open_workbook(
            path, logfile=io.StringIO(), formatting_info=True, on_demand=True
        ) as book:
            page = book.sheet_by_name(sheet)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError):  # stricter than the compiled reader
        return extras
    for row in range(page.nrows):
        for column, kind in enumerate(page.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                code = page.cell_value(row, column)
                extras.errors[row, column] = xlrd.error_text_from_code.get(code, _ANY_ERROR)
    extras.hidden_rows = sorted(row for row, about in page.rowinfo_map.items() if about.hidden)
    return extras
