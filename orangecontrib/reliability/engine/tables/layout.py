"""Finding the table in a grid: titles, header rows, units, totals and footnotes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from ..errors import name_rows
from ..i18n import ngettext
from ..text import fold
from ..units import known_unit
from . import words
from .cells import Class, Number, kind_of, label_of, parse
from .sheet import ReadOptions

Grid = Sequence[Sequence[Any]]
HEAD_ROWS = 200

_ORANGE_TYPES = {"continuous", "discrete", "string", "time", "c", "d", "s", "t"}
_ORANGE_FLAGS = re.compile(r"((class|meta|weight|ignore|[cmwi]|\S+=(\\ |\S)*)( |$))*")


@dataclass(frozen=True)
class Layout:
    skip_rows: int
    header_rows: int
    #: By position; empty where the header is.
    names: list[str]
    units: list[str]
    #: The columns that hold numbers or dates.
    value_columns: list[int] = field(default_factory=list)

    @property
    def first(self) -> int:
        return self.skip_rows + self.header_rows


def lies_sideways(grid: Grid) -> bool:
    """Whether the data run along a few lines, each with a label or none, and not down columns."""
    lines = [[k for k in (kind_of(parse(c)) for c in row[:50]) if k] for row in grid[:12]]
    lines = [kinds for kinds in lines if len(kinds) > 1]
    if len(grid) > 12 or not lines or "text" in lines[0][1:]:
        return False
    if len(lines) == 1:
        return len(set(lines[0][1:])) == 1 and lines[0].count(lines[0][-1]) > 2
    if len(lines) == 2 and _heads_a_line(
        *[row[:50] for row in grid if any(map(label_of, row))][-2:]
    ):
        return True
    return all(kinds[0] == "text" and len(kinds) > len(lines) + 2 for kinds in lines) and (
        "text" not in lines[0][1:]
    )


def _heads_a_line(upper: Sequence[Any], lower: Sequence[Any]) -> bool:
    """Whether classes or ages stand over their counts or rates, where no label says so."""
    heads, values = (
        [cell for cell in map(parse, row) if cell is not None] for row in (upper, lower)
    )
    if not 2 < len(heads) == len(values) or not all(isinstance(v, Number) for v in values):
        return False
    if all(isinstance(head, Class | Number) for head in heads) and isinstance(heads[1], Class):
        return True
    ages, under = (
        np.array([np.fmin(cell.point, cell.comma) for cell in row if isinstance(cell, Number)])
        for row in (heads, values)
    )
    steps = np.diff(ages)
    if len(ages) < max(len(heads), 4) or not (steps > 0).all():
        return False
    # Two lines of lives are alike in size, and are not evenly spaced.
    return bool(
        np.median(ages) > 8 * np.median(under) or (np.ptp(steps) == 0 and under[0] <= ages[-1])
    )


def find_layout(head: Grid, options: ReadOptions) -> Layout:
    """Locate the header among the first rows."""
    width = max(map(len, head), default=0)
    texts = [[label_of(c) for c in row] + [""] * (width - len(row)) for row in head]
    kinds = [[kind_of(parse(c)) for c in row] + [None] * (width - len(row)) for row in head]
    start = options.skip_rows or 0
    filled = [r for r in range(start, len(head)) if any(texts[r])]
    expected = _column_kinds([kinds[r] for r in filled[len(filled) // 3 :]])
    if options.header_rows is None and _is_orange_header(texts[start : start + 3]):
        names = [re.sub(r"^[cmiwCDST]{1,2}#", "", name) for name in texts[start]]
        marks = (re.search(r"reliability_unit=(\S+)", flags) for flags in texts[start + 2])
        return Layout(start, 3, names, [m[1] if m else "" for m in marks], list(expected))
    first = _first_data_row(texts, kinds, filled, expected)
    if dated := [r for r in filled[:12] if r < first and _heads_with_dates(kinds[r], expected)]:
        first = next(r for r in [*filled, first] if r > dated[0])  # a chart's rows may be short
    above = [r for r in filled if r < first]
    if options.skip_rows is not None:
        count = options.header_rows
        header = above if count is None else list(range(start, min(start + count, len(head))))
        first = header[-1] + 1 if header else start
    elif options.header_rows is not None:
        header = above if len(above) >= options.header_rows else filled[: options.header_rows]
        header = header[len(header) - options.header_rows :]
        first = header[-1] + 1 if header else min(filled, default=0)
    else:
        used = [c for c in range(width) if any(texts[r][c] for r in filled if r >= first)]
        header, first = _header_rows(texts, kinds, above, first, used, expected)
        if not header and _heads_with_numbers(texts[first : first + 3]):
            header, first = [first], first + 1
    names, units = _names([texts[r] for r in header], width)
    if len(header) > 1:  # an upper header may overhang an empty column
        names = [
            n if any(row[c] for row in texts[header[1] :]) else "" for c, n in enumerate(names)
        ]
    skip = header[0] if header else first
    return Layout(skip, first - skip, names, units, list(expected))


def _heads_with_dates(kinds: list[str | None], expected: dict[int, str]) -> bool:
    over_numbers = [kinds[column] for column, kind in expected.items() if kind == "number"]
    return over_numbers.count("date") > max(len(over_numbers) / 2, 2)


def _heads_with_numbers(rows: list[list[str]]) -> bool:
    """Whether the first row names a column or two, then rising ages or numbers: "Unit, 0, 250".

    More names may follow them, such as "Total".
    """
    if len(rows) < 2:
        return False
    cells = [parse(text) for text in rows[0] if text]
    names = list(takewhile(lambda cell: isinstance(cell, str), cells))
    numbers = _leading_numbers(cells[len(names) :])
    after = [text for text in rows[0] if text][len(names) + len(numbers) :]
    if len(numbers) < 2 or not (np.diff(numbers) > 0).all():
        return False
    if any(not isinstance(parse(text), str) or text in rows[1] for text in after):
        return False
    if after and len(numbers) < 4:
        return False
    over_numbers = all(isinstance(parse(row[len(names) - 1]), Number) for row in rows[1:])
    if names and over_numbers and len(numbers) > 2:
        return True
    under = [_leading_numbers([parse(text) for text in row[len(names) :]]) for row in rows[1:]]
    if names and _is_even(numbers) and all(len(x) > 3 and not _is_even(x) for x in under):
        return True
    below = {word for row in rows[1:] for text in row for word in words.words_of(text)}
    return any(
        words.names_a_column(str(name)) and below.isdisjoint(words.words_of(str(name)))
        for name in names
    )


def _leading_numbers(cells: Sequence[Any]) -> list[float]:
    return [np.fmin(*cell[:2]) for cell in takewhile(lambda c: isinstance(c, Number), cells)]


def _is_even(numbers: list[float]) -> bool:
    return len(numbers) > 3 and bool(np.ptp(np.diff(numbers)) == 0)


def _column_kinds(rows: list[list[str | None]]) -> dict[int, str]:
    result = {}
    for index, column in enumerate(zip(*rows, strict=True)):
        counts = Counter(column)
        kind = max(("number", "date", "text"), key=counts.__getitem__)
        if kind != "text" and counts[kind]:
            result[index] = kind
    return result


def _is_orange_header(rows: list[list[str]]) -> bool:
    return (
        len(rows) == 3
        and any(len(cell) > 1 and cell in _ORANGE_TYPES - {"time"} for cell in rows[1])
        | all(cell in _ORANGE_TYPES for cell in rows[1])
        and all(_ORANGE_FLAGS.fullmatch(cell) for cell in rows[2])
    )


def _first_data_row(
    texts: list[list[str]],
    kinds: list[list[str | None]],
    filled: list[int],
    expected: dict[int, str],
) -> int:
    def count(row: int) -> int:
        return sum(map(bool, texts[row]))

    if not expected:
        return max(filled, key=count, default=-1) + 1
    usual = float(np.median([count(r) for r in filled]))

    def is_data(row: int) -> bool:
        agree = sum(bool(texts[row][c]) and kinds[row][c] in (k, None) for c, k in expected.items())
        differ = sum(kinds[row][c] not in (k, None) for c, k in expected.items())
        has_value = any(kinds[row][c] == k for c, k in expected.items()) or not _is_units(
            texts[row]
        )
        has_value = has_value and bool("".join(texts[row]).strip("-–"))
        return agree >= max(differ, 1) and 2 * count(row) >= usual and has_value

    data = [r for r in filled if is_data(r)]
    # Facts such as "Units tested: 20" can stand above the header, and look like data.
    for row in filled[1:12]:
        earlier = [r for r in data if r < row]
        set_apart = not any(texts[row - 1]) or all(count(r) < count(row) for r in earlier)
        titles = all(kinds[row][c] == "text" for c in expected) and count(row) >= max(usual, 2)
        if earlier and titles and set_apart and 2 * len(earlier) < len(data):
            if all(texts[row] != texts[r] for r in filled if r < row):
                return data[len(earlier)]
    return data[0] if data else min(filled, default=0) + 1


def _header_rows(
    texts: list[list[str]],
    kinds: list[list[str | None]],
    above: list[int],
    first: int,
    used: list[int],
    expected: dict[int, str],
) -> tuple[list[int], int]:
    """The header's rows, and the first row of data."""
    # A rule drawn with dashes, or a short row of data, is not the header.
    above = [r for r in above if not re.fullmatch(r"[-=_+ ]*", "".join(texts[r]))]
    while len(above) > 1 and _is_spoilt_data(texts, kinds, above[-2], above[-1], expected):
        first = above.pop()
    header = []
    if len(above) > 1 and _is_units(texts[above[-1]]):
        if len(used) > 1 or len("".join(texts[above[-1]])) < 4 or "(" in "".join(texts[above[-1]]):
            header.append(above.pop())
    if not above or (sum(map(bool, texts[above[-1]])) == 1 and len(used) > 2):
        return header, first
    header.insert(0, row := above.pop())
    if above and above[-1] == row - 1 and {"number", "date"}.isdisjoint(kinds[row - 1]):
        upper = [c for c in used if texts[row - 1][c]]
        fills_gap = any(not texts[row][c] for c in upper)
        spans = bool(upper) and (
            len(upper) == len(used) > 1
            or upper[-1] > used[:2][-1]
            or (len(upper) == 1 and upper[0] > used[0])
        )
        if (fills_gap or spans) and not any(texts[row - 1][c].endswith(":") for c in upper):
            header.insert(0, row - 1)
    return header, first


def _is_spoilt_data(
    texts: list[list[str]],
    kinds: list[list[str | None]],
    upper: int,
    row: int,
    expected: dict[int, str],
) -> bool:
    """Whether `row` is a first row of data that holds a stray word, under the header `upper`."""
    if not expected or any(kinds[upper][c] != "text" for c in expected) or _is_units(texts[row]):
        return False
    if any(kind in ("number", "date") for kind in kinds[row]):
        return True
    names, cells = ([texts[r][c] for c in expected] for r in (upper, row))
    named = any(len(n.split()) < 3 and (words.roles_of(n) or words.unit_of(n)) for n in names)
    return len(cells) == 1 and named and not (words.roles_of(cells[0]) or words.unit_of(cells[0]))


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    sure = [cell for cell in cells if known_unit(cell.strip("()[] ")) or cell[0] in "(["]
    return bool(sure) and all(c in sure or len(c) < 4 or "/" in c or c == "unit" for c in cells)


def _names(header: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    units = [""] * width
    if len(header) > 1 and _is_units(header[-1]):
        units = [known_unit(cell.strip("()[] ")) or "" for cell in header.pop()]
    names = header.pop() if header else [""] * width
    for row in reversed(header):
        merged = []
        span = ""
        for upper, lower in zip(row, names, strict=True):
            merged.append(f"{upper or (span if lower else '')} {lower}".strip())
            if upper:
                span = upper if lower else ""
        names = merged
    return [" ".join(name.lstrip("#").split()) or name for name in names], units


def without_extras(
    body: pd.DataFrame, layout: Layout, drop_totals: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Leave out empty rows, repeated headers, totals and footnotes. Name all but the empty."""
    if len(empty := _empty_rows(body)):
        body = body.drop(index=empty)
    dropped: dict[str, list[int]] = {"header": [], "total": [], "note": []}
    for c in (c for c in layout.value_columns[:1] if body[c].dtype == object):
        # Within the data, only a word in a column of values can mark a row as something else.
        cells = body[c]
        labels = [v for v in cells.unique() if isinstance(v, str) and v.lstrip()[:1].isalpha()]
        dropped["header"] += list(
            cells.index[cells.isin([v for v in labels if v.strip() == layout.names[c]])]
        )
        if drop_totals:
            totals = [v for v in labels if words.is_total(v) and v.strip() != layout.names[c]]
            dropped["total"] += list(cells.index[cells.isin(totals)])
    if drop_totals:
        for row, why in _footer(body, layout):
            dropped[why] += [] if row in dropped["total"] else [row]
    notes = [_left_out(why, sorted(rows)) for why, rows in dropped.items() if rows]
    gone = [row for rows in dropped.values() for row in rows]
    return (body.drop(index=gone) if gone else body), notes


def _empty_rows(body: pd.DataFrame) -> pd.Index:
    rest = body
    for c in sorted(body.columns, key=lambda c: body[c].dtype == object):
        cells = rest[c]
        if cells.dtype == object:
            cells = cells.mask(cells.isin(list(filter(_is_filler, cells.unique()))))
        rest = rest[cells.isna()]
    return rest.index


def _is_filler(cell: Any) -> bool:
    """Whether a cell is blank, or part of a rule drawn with dashes."""
    if not isinstance(cell, str) or cell[:1].isalnum():
        return False
    text = label_of(cell)
    return not text.strip("-=_ ") and len(text) != 1


def _footer(body: pd.DataFrame, layout: Layout) -> list[tuple[int, str]]:
    found: list[tuple[int, str]] = []
    for position in range(len(body) - 1, max(len(body) - 12, 0), -1):
        row = body.index[position]
        cells = {c: v for c, v in body.iloc[position].items() if label_of(v)}
        labels = {c: v for c, v in cells.items() if isinstance(parse(v), str)}
        totals = [c for c, v in labels.items() if words.is_total(v)]
        if totals and not (body[totals[0]].iloc[:position] == labels[totals[0]]).any():
            found.append((row, "total"))
        elif len(cells) == len(labels) == 1 and _is_note(body, position, *labels.values()):
            found.append((row, "note"))
        else:
            if not found and not labels and _sums_up(body, position, cells):
                found.append((row, "total"))
            break
    return found


def _is_note(body: pd.DataFrame, position: int, text: str) -> bool:
    after_gap = body.index[position] - body.index[position - 1] > 1
    return after_gap or len(text.split()) > 3 or bool(re.match(r"#|\*|source|note", fold(text)))


def _sums_up(body: pd.DataFrame, position: int, cells: dict[int, Any]) -> bool:
    """Whether each cell of an unlabelled last row is the sum of five or more cells above it."""
    if not 5 <= position <= 20_000:
        return False
    for c, value in cells.items():
        *above, total = (parse(v) for v in [*body[c].iloc[:position], value])
        parts = np.array([n[:2] for n in above if isinstance(n, Number)]).reshape(-1, 2)
        if not isinstance(total, Number) or np.count_nonzero(parts[:, 0]) < 5:
            return False
        with np.errstate(all="ignore"):
            if not np.isclose(parts.sum(axis=0), total[:2], rtol=1e-6, atol=0).any():
                return False
    return True


def _left_out(why: str, rows: list[int]) -> str:
    if why == "header":
        text = ngettext(
            "Left out {rows}: it repeats the header.",
            "Left out {rows}: each repeats the header.",
            len(rows),
        )
    elif why == "total":
        text = ngettext(
            "Left out {rows}: it is a total.", "Left out {rows}: each is a total.", len(rows)
        )
    else:
        text = ngettext(
            "Left out {rows}: it is a note.", "Left out {rows}: each is a note.", len(rows)
        )
    return text.format(rows=name_rows(rows))
