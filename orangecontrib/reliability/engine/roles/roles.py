"""Which column of a table plays which part in life data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..i18n import N_
from ..maintenance.kinds import FAILURE, PLANNED
from ..tables import words
from ..tables.cells import label_of
from ..tables.sheet import Sheet
from ..text import fold
from .code_words import kind_by_wording

SHAPES = {
    "times": N_("Times"),
    "intervals": N_("Intervals or classes"),
    "inspections": N_("Inspected and failed, by age"),
    "dates": N_("Start and end dates"),
    "readings": N_("Start and end meter readings"),
    "survivors": N_("Survivors, by age"),
    "cumulated": N_("Cumulated failures, by age"),
    "rates": N_("Failure rates, by age"),
    "returns": N_("Shipments and returns"),
    "table": N_("A log (table only)"),
}
#: The shape of a table that is only to be read, such as a maintenance log.
TABLE_ONLY = "table"
#: The shape of a table that gives a failure rate at each age, and no units.
RATES = "rates"
#: The shape of a Nevada chart: `count` holds the shipments, and `times` the returns by period.
RETURNS = "returns"
RETURNS_ARE = {"each": N_("Those of each period"), "cumulated": N_("Cumulated")}
ROLE_LABELS = {
    "times": N_("Time"),
    "start": N_("Start"),
    "end": N_("End"),
    "status": N_("Status"),
    "count": N_("Count"),
    "suspended": N_("Suspensions"),
    "inspected": N_("Inspected"),
    "entry": N_("Entry age"),
    "group": N_("Group"),
    "rate": N_("Failure rate"),
}
MAX_STATUSES = 50
EMPTY = N_("(empty)")


@dataclass(frozen=True)
class Roles:
    """Column names by role. An empty name means that no column plays the role."""

    shape: str = "times"
    #: Several columns are pooled.
    times: tuple[str, ...] = ()
    start: str = ""
    end: str = ""
    status: str = ""
    #: Whether a status, folded, means failure. Others are understood by their wording, if at all.
    statuses: Mapping[str, bool] = field(default_factory=dict)
    #: The units in a row; beside `suspended` or `inspected`, those that failed.
    count: str = ""
    suspended: str = ""
    inspected: str = ""
    entry: str = ""
    group: str = ""
    unit: str = ""
    #: The units put on test, in each group. Those not in the table survived to `until`.
    on_test: int = 0
    #: The end of observation, as typed: an age, or a date for the shape "dates".
    until: str = ""
    rate: str = ""
    #: Whether a return is dated at the end of its period, and not somewhere within it.
    at_period_end: bool = False
    #: A key of RETURNS_ARE; "" if the user has not said.
    returns_are: str = ""

    def used(self) -> dict[str, tuple[str, ...]]:
        """The columns of each role that the shape has."""
        names = {
            "times": "times status count suspended entry group",
            "intervals": "start end status count suspended entry group",
            "inspections": "times inspected count group",
            "dates": "start end status count group",
            "readings": "start end status count group",
            "survivors": "times count group",
            "cumulated": "times count group",
            "rates": "times rate",
            "returns": "times count group",
        }.get(self.shape, "").split()
        used = {}
        for role in names:
            value = getattr(self, role)
            if role == "times":
                used[role] = value
            else:
                used[role] = (value,) if value else ()
        return used

    def columns(self) -> list[str]:
        return [name for names in self.used().values() for name in names]


def roles_from(stored: Any) -> Roles:
    """Rebuild Roles from their JSON form. Raises TypeError if it is not one."""
    roles = Roles(**{**stored, "times": tuple(stored.get("times", ()))})
    blank = Roles()
    if not (
        all(type(value) is type(getattr(blank, name)) for name, value in vars(roles).items())
        and all(isinstance(name, str) for name in roles.times)
        and roles.shape in SHAPES
    ):
        raise TypeError
    return roles


def spellings_of(sheet: Sheet, name: str) -> pd.Categorical:
    """A column of any kind as text, cell for cell."""
    column = sheet.column(name)
    if name in sheet.strays:
        column = column.astype(object).fillna(sheet.strays[name])
    codes, distinct = pd.factorize(column, sort=column.dtype.kind in "fM")
    texts = [label_of(value).removesuffix(" 00:00:00") for value in distinct]
    merged, names = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(np.append(merged, -1)[codes], list(names))


def labels_of(sheet: Sheet, name: str) -> pd.Categorical:
    """A column of any kind as labels. Spellings that differ in case, accents or spaces are one."""
    spellings = spellings_of(sheet, name)
    texts = list(spellings.categories)
    merged = pd.factorize(np.array([fold(text) for text in texts], dtype=object))[0]
    firsts = np.unique(merged, return_index=True)[1]
    codes = np.append(merged, -1)[spellings.codes]
    return pd.Categorical.from_codes(codes, [texts[i] for i in firsts])


def status_meanings(
    header: str, labels: Iterable[str], chosen: Mapping[str, bool]
) -> dict[str, bool | None]:
    """Whether each label means failure: as chosen, else by its wording, else None."""
    folded = {label: fold(label) for label in labels}
    inverted = "suspended" in words.roles_of(header) and "failed" not in words.roles_of(header)
    true_false = set(folded.values()) - {EMPTY} in ({"t", "f"}, {"v", "f"})

    # One letter is a status only beside its usual partner. Among A to F, it names a cause.
    letters = {word for word in folded.values() if len(word) == 1 and word.isalpha()}
    lettered = len(letters) > 2 and not letters <= {"f", "s", "c"}
    lettered |= not letters <= words.YES | words.NO | words.FAILED | words.RUNNING

    def worded(word: str) -> bool | None:
        if lettered and word in letters:
            return None
        if {"c", "p"} <= set(folded.values()):  # censuré and panne, or correctif and préventif?
            return None
        if word in words.YES | words.NO or (true_false and word == "f"):
            return (word in words.YES) != inverted
        if word in words.FAILED | words.RUNNING:
            return word in words.FAILED
        # "Bearing failure" is one, and "Scheduled overhaul" ends a life with none.
        kind = kind_by_wording(word, names_parts=False) if " " in word else None
        if kind_by_wording(word, names_parts=False) == PLANNED:
            return False
        return True if kind == FAILURE else None

    return {label: chosen.get(word, worded(word)) for label, word in folded.items()}
