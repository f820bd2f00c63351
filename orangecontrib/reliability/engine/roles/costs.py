"""A table of costs by part."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ..errors import ReliabilityError
from ..i18n import _
from ..tables.sheet import Sheet
from .evidence import MACHINE, PART, Column, columns_of
from .names import name_key
from .roles import spellings_of

_PLANNED = r"planned|preventi\w*|planifi\w*|scheduled|pm|cp|systematique"
_FAILURE = r"failure|correct\w*|panne|defaillance|unplanned|unscheduled|breakdown|cm|cf|cd|non"
#: What else may stand in the header of a cost, or of a downtime.
_AMOUNT = r"replacement|remplacement|maintenance|downtime|arret|h|de|d|of|a|une?"
_UNITS = r"units?|unites?|fleet|parc|in service|en service|quantity|quantite|qty"


class Costs(NamedTuple):
    """NaN where a cell is empty."""

    planned: float
    failure: float
    units: float


def costs_by_name(sheet: Sheet) -> dict[str, Costs]:
    """The costs of each part, by `name_key`.

    >>> from ..tables.reading import read_text
    >>> costs_by_name(read_text("Part;Planned cost;Failure cost\\nSeal;200;1500"))["seal"]
    Costs(planned=200.0, failure=1500.0, units=nan)
    """
    columns = columns_of(sheet)
    numbers = [column for column in columns if column.kind == "number"]
    amounts = [c for c in numbers if c.is_money or c.says_only(f"{_PLANNED}|{_FAILURE}|{_AMOUNT}")]
    failure = _one([c for c in amounts if c.says(_FAILURE)])
    planned = _one([c for c in amounts if c.says(_PLANNED) and not c.says(_FAILURE)])
    units = _one([c for c in numbers if c.says_only(_UNITS)])
    texts = [column for column in columns if column.kind == "text"]
    names = _one(
        [c for c in columns if c.says_only(f"{PART}|{MACHINE}|law|loi|group|name|nom|id")] or texts
    )
    if names is None or (planned is None and failure is None):
        raise ReliabilityError(
            _(
                "The table of costs needs a column “Part”, a column “Planned cost” and a column "
                "“Failure cost”. Rename its columns."
            )
        )
    for column in (planned, failure):
        if column is not None and column.name in sheet.strays:
            raise ReliabilityError(sheet.stray_remark(column.name))
    found: dict[str, Costs] = {}
    for place, name in enumerate(spellings_of(sheet, names.name)):
        if not isinstance(name, str):
            continue
        if name_key(name) in found:
            raise ReliabilityError(
                _("“{part}” stands twice in the table of costs. Keep one row.").format(part=name)
            )
        values = (
            math.nan if c is None else _scale(c) * float(c.cells.iloc[place])
            for c in (planned, failure, units)
        )
        found[name_key(name)] = Costs(*values)
    return found


def _scale(column: Column) -> float:
    """A thousand for a header in k€, a million for one in M€, and else 1."""
    if re.search(r"\b[kK] ?(€|\$|£|eur|EUR|usd|USD)", column.name) or column.says(
        "thousands|milliers"
    ):
        return 1e3
    return 1e6 if re.search(r"\bM ?(€|\$|£|EUR|USD)", column.name) else 1.0


def _one(columns: list[Column]) -> Column | None:
    """The only one; or the only one that holds money."""
    if len(columns) > 1:
        columns = [column for column in columns if column.is_money]
    return columns[0] if len(columns) == 1 else None
