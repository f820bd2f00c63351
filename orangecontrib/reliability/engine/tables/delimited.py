"""Text files: their encoding, their separator and their cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import chardet
import pandas as pd

from ..errors import ReliabilityError
from ..i18n import N_, _, sentences
from ..units import known_unit
from .cells import Class, Date, Number, parse
from .fixed_dates import fixed_dates, template_of
from .layout import HEAD_ROWS, Layout
from .sheet import SEPARATORS

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WESTERN = set("éèêëàâäçùûüîïôöœñáíóúßÉÈÀÇ°µ€’«»–—…\u00a0" + "Øø±²×½¼£§ºåÅæãõÄÖÜÊÂÎÔ“”®")
_BOUND = r"\+?(?:\d[\d.\u00a0\u202f ]*{comma}|∞|inf) ?[a-z]{{0,3}}"
#: Times as a course prints them: 165 - 330 - 515. A single dash would make a class.
_DASHED_LIST = re.compile(r"\s*[\d.,]+(?: [-–] [\d.,]+){2,}\s*")
_CLASSES = [
    re.compile(rf"([\[\](] ?{bound}) ?{mark} ?({bound} ?[\[\])])")
    for mark, bound in ((";", _BOUND.format(comma=r"(?:,\d+)?")), (",", _BOUND.format(comma="")))
]
#: Room for the cells of a row whose text holds the separator.
_SPARE_CELLS = 6
_HEAD_CHARACTERS = 200_000
_SAVE_AS = N_("Save the table as .xlsx or .csv from a spreadsheet.")


def decode(raw: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the encoding in which it was read."""
    name = encoding or _encoding(raw)
    wide = name.startswith(("utf-16", "utf-32"))
    try:
        text = raw.decode(name, errors="strict" if wide or encoding == "utf-8" else "replace")
    except LookupError:
        raise ReliabilityError(
            _("Unknown encoding “{name}”. Try utf-8 or cp1252.").format(name=name)
        ) from None
    except UnicodeError:
        raise ReliabilityError(
            _(
                "The file is cut short, or is not in {name}. Choose another encoding, or save it "
                "again."
            ).format(name=name)
        ) from None
    start = text[:4000]
    if (
        "\0" in start.rstrip("\0")
        or len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 100
    ):
        raise ReliabilityError(sentences(_("This is neither text nor a workbook."), _SAVE_AS))
    if re.match(r"\W*?(<(\?xml|!doctype|html|table)|\{\\rtf|\[?\s*\{\s*\")", start, re.IGNORECASE):
        raise ReliabilityError(
            sentences(_("This is a web page, XML, JSON or RTF, and not a table."), _SAVE_AS)
        )
    return text.lstrip("\ufeff").rstrip("\0\x1a"), name


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    start = raw[:2000]
    for zeros, name in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and start.count(0) < 0.55 * len(start):
            return name
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError as error:
        sample = raw[max(0, error.start - 1000) : error.start + 50_000]
    else:
        return "utf-8"
    lenient = [letter for letter in raw[:1_000_000].decode("utf-8", "replace") if letter > "\x7f"]
    if 4 * lenient.count("\ufffd") < len(lenient):
        return "utf-8"
    # Detectors are unreliable on a few accents, so the usual Western pages are tried first.
    high = bytes(byte for byte in sample if byte > 127)
    shares = {
        name: sum(letter in _WESTERN for letter in high.decode(name, "replace")) / len(high)
        for name in ("cp1252", "cp850", "mac_roman")
    }
    best = max(shares, key=shares.__getitem__)
    # Other alphabets make whole words of high bytes, and Western languages do not.
    in_words = sum(map(len, re.findall(rb"[\xc0-\xff]{4,}", sample))) / len(high)
    if shares[best] >= 0.7 and in_words < 0.3:
        return best
    guess = (chardet.detect(sample)["encoding"] or "cp1252").lower()
    return "cp1252" if guess.startswith(("utf", "ascii")) else guess


class Delimited:
    """Text cut into cells. Whatever the separator was, `text` uses the one character `mark`."""

    def __init__(self, text: str, separator: str | None) -> None:
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text):
            text = text[declared.end() - 1 :]
            separator = (
                declared[1] if separator is None and declared[1] in SEPARATORS else separator
            )
        if separator is None and _DASHED_LIST.fullmatch(text):
            text = re.sub("[-–]", ";", text)
        for pattern in _CLASSES:
            if pattern.search(text, 0, _HEAD_CHARACTERS):
                text = pattern.sub(r"\1 to \2", text)
        self.doubts: list[str] = []
        lines = [line for line in text[:_HEAD_CHARACTERS].split("\n")[:HEAD_ROWS] if line.strip()]
        self.separator = self._separator(lines) if separator is None else separator
        self.mark = {"": "\x1f", " ": "\t"}.get(self.separator, self.separator)
        self.text = _tabbed(text, lines) if self.separator == " " else text

    def rows(self, limit: int | None = None) -> list[list[str]]:
        text = self.text if limit is None else self.text[: limit * 5000]
        reader = csv.reader(io.StringIO(text), delimiter=self.mark, skipinitialspace=True)
        try:
            rows = list(islice(reader, limit))
        except csv.Error:
            raise self._open_quote(reader.line_num) from None
        if limit is None and rows and text.count('"') % 2 and "\n" in "".join(rows[-1][-1:]):
            raise self._open_quote(len(rows))
        return rows

    def body(
        self, head: list[list[str]], layout: Layout, decimal: str | None, date_order: str | None
    ) -> tuple[pd.DataFrame, str | None]:
        """The rows under the header, and the order of dates that they prove.

        Plain numbers are already parsed where `decimal` is sure, and so are dates of one width.
        """
        plain = re.compile(rf"(-?(?!0\d)\d{{1,15}}([{decimal or '.'}]\d*)?([eE][-+]?\d+)?)?")
        numeric = {
            c
            for c in layout.value_columns
            if all(plain.fullmatch(row[c]) for row in head[layout.first :] if c < len(row))
        }
        templates = {
            c: template
            for c in layout.value_columns
            if (template := template_of(row[c] for row in head[layout.first :] if c < len(row)))
        }
        body = self._read(layout, numeric, templates, decimal or ".")
        dates = {c: fixed_dates(body[c].to_numpy(), t, date_order) for c, t in templates.items()}
        read = {c: found for c, found in dates.items() if found is not None}
        whole = numeric
        if decimal is None:
            whole = {c for c in numeric if body[c].dtype.kind != "f" or not (body[c] % 1 > 0).any()}
        if whole != numeric or len(read) < len(templates):
            body = self._read(layout, whole, {c: templates[c] for c in read}, decimal or ".")
        for c, (moments, _order) in read.items():
            body[c] = moments
        body.index = pd.RangeIndex(layout.first + 1, layout.first + 1 + len(body))
        return body, next((order for _moments, order in read.values() if order), None)

    def _read(
        self,
        layout: Layout,
        numeric: set[int],
        templates: dict[int, str],
        decimal: str,
        spare: int = 0,
    ) -> pd.DataFrame:
        width = len(layout.names) + spare
        types: dict[int, object] = {c: object for c in range(width) if c not in numeric}
        types |= {c: f"S{len(template) + 1}" for c, template in templates.items()}
        try:
            return pd.read_csv(
                io.BytesIO(self.text.encode()),
                sep=self.mark,
                header=None,
                names=range(width),
                skiprows=layout.first,
                dtype=types,
                decimal=decimal,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
            )
        except pd.errors.ParserError as error:
            if found := re.search(r"in line (\d+), saw", str(error)):
                if not spare:
                    return self._read(layout, numeric, templates, decimal, _SPARE_CELLS)
                raise self.too_many_cells(int(found[1])) from None
            found = re.search(r"row (\d+)", str(error))
            raise self._open_quote(int(found[1]) + 1 if found else 1) from None

    def too_many_cells(self, row: int) -> ReliabilityError:
        return ReliabilityError(
            _(
                "Row {row} has more cells than the header: a value may contain the separator "
                "({separator}). Put it in quotes, or choose another separator."
            ).format(row=row, separator=SEPARATORS[self.separator])
        )

    @staticmethod
    def _open_quote(row: int) -> ReliabilityError:
        return ReliabilityError(
            _(
                "A quotation mark near row {row} is never closed: the file may be cut short. Close "
                "it, or save the file again."
            ).format(row=row)
        )

    def _separator(self, lines: list[str]) -> str:
        bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]
        counted = [line for line in bare if re.search(r"\d|x", line)] or bare
        counted = counted[len(counted) // 3 :]
        for mark in "\t;|":
            with_mark = sum(mark in (line.strip() if mark == "\t" else line) for line in counted)
            if 2 * with_mark > len(counted) or (with_mark and mark in bare[0]):
                return mark
        is_value = [isinstance(parse(line), Number | Class | Date) for line in lines]
        if 2 * sum(is_value[len(lines) // 3 :]) > len(lines) - len(lines) // 3:
            first = is_value.index(True)
            values = [line.strip() for line, value in zip(lines, is_value, strict=True) if value]
            return self._one_column_or_two(bare[first - 1] if first else "", values)
        tokens = [token for line in counted for token in line.split()]
        with_comma = [token for token in tokens if "," in token]
        if 2 * sum(not isinstance(parse(t), Number) or t[-1] == "," for t in with_comma) > len(
            with_comma
        ):
            return ","
        if any("," in line for line in bare[:1]) and with_comma and len(tokens) == len(counted):
            return ","
        return " " if len(tokens) > len(counted) and re.search(r"\d", "".join(counted)) else ""

    def _one_column_or_two(self, header: str, values: list[str]) -> str:
        """Each line reads as one value, but "12,1" could also be two, and so could "100 200"."""
        if any("," in value for value in values) and "," in header:
            second = header.split(",", 1)[1].strip("() ").removeprefix("en ").removeprefix("in ")
            prose = len(header.split()) > 5 or known_unit(second)
            if not prose or all(value[-2:] in (",0", ",1") for value in values):
                return ","
        if not header and len(values) > 3 and all(v[-2:] in (",0", ",1") for v in values):
            self.doubts.append(
                _(
                    "“{cell}” is ambiguous: it was read as two columns, and not as one decimal "
                    "number. Set the separator to confirm or change this."
                ).format(cell=values[0])
            )
            return ","
        if all(re.fullmatch(r"\d+ \d{3}", value) for value in values):
            self.doubts.append(
                _(
                    "“{cell}” is ambiguous: it was read as one number, and not as two columns. "
                    "Set the separator to confirm or change this."
                ).format(cell=values[0])
            )
        return ""


def _tabbed(text: str, lines: list[str]) -> str:
    """Put tabs between columns that spaces separate. Aligned columns may hold single spaces."""

    def usual_width(gap: str) -> tuple[int, int]:
        return Counter(len(re.split(gap, line.strip())) for line in lines).most_common(1)[0]

    width, agreeing = usual_width(" {2,}")
    if width > 1 and agreeing >= usual_width(" +")[1]:
        gap = r"[ \t]{2,}"
    else:  # neither the unit in "T (min)" nor the time in "01/02/2021 10:00" starts a column
        gap = r"(?<![/-]\d{4})[ \t]++(?!\()|[ \t]++(?!\d\d?:\d\d|\()"
    text = re.sub(r"(?m)^[ \t]+|(?<![ \t])[ \t]++$", "", text)
    return re.sub(rf'("[^"\n]*")|{gap}', lambda found: found[1] or "\t", text)


def evident_decimal(head: list[list[str]], separator: str) -> str | None:
    """The decimal mark that the first rows prove, if they do."""
    cells = [cell for row in head for cell in map(parse, row) if isinstance(cell, Number)]
    marks = {
        "," if n.point != n.point else "."
        for n in cells
        if n.point != n.point or n.comma != n.comma
    }
    if separator == ",":
        return None if "," in marks else "."
    return marks.pop() if len(marks) == 1 else None
