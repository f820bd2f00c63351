"""The codes of a log, and the evidence that a column holds them."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..maintenance.kinds import FAILURE, PLANNED
from ..tables import words
from ..text import fold
from .code_words import PREVENTIVE, has, is_cancelled, kinds_by_wording, suggests_planned_work
from .evidence import MACHINE, MACHINE_KIND, PART, Column

MAX_CODES = 500

_KIND_HEADER = r"types?|tipo|typ|nature|kind|categor\w*|class\w*|codes?|activity|activite|art"
_WORK_HEADER = (
    r"order|ordre|ot|wo|pm|work|job|maintenance|maint|intervention|event|evenement|stop|stoppage|"
    r"arret|downtime|outage|task|travaux|action|record|de|d|of"
)


@dataclass(frozen=True)
class Code:
    """A code of a log, or a whole table that has none."""

    #: As it is stored: the code's text, or the table's name.
    key: str
    rows: int
    #: None until it is known.
    kind: str | None
    #: Whether the user gave the kind.
    chosen: bool = False
    is_table: bool = False
    #: What a row with this code says elsewhere, as a reminder.
    example: str = ""


def understood(column: Column) -> tuple[float, float]:
    """The shares of the rows whose label is understood, and is understood as no failure."""
    if column.kind == "date" or column.unit or column.distinct > MAX_CODES:
        return 0.0, 0.0
    if column.kind == "number" and column.distinct > 2:
        return 0.0, 0.0
    kinds = kinds_by_wording(column.name, column.labels.categories)
    known = np.array([kind is not None for kind in kinds.values()])
    other = np.array(
        [
            kind != FAILURE and (kind is not None or suggests_planned_work(label))
            for label, kind in kinds.items()
        ]
    )
    other &= ~np.array([is_cancelled(label) for label in kinds])
    counts = column.labels.value_counts().to_numpy()
    return float(counts @ known / counts.sum()), float(counts @ other / counts.sum())


def has_code_header(column: Column) -> bool:
    """Whether the header announces a kind of work, and not a kind of machine or of failure."""
    if column.kind == "date" or column.unit or column.distinct > MAX_CODES:
        return False
    if column.kind == "number" and (not column.is_whole or column.distinct > 20):
        return False
    if column.says(f"{MACHINE}|{MACHINE_KIND}|{PART}"):
        return False
    if column.says_only(f"{_KIND_HEADER}|{_WORK_HEADER}") and column.says(_KIND_HEADER):
        return column.repeats or not column.says("codes?")
    kinds = kinds_by_wording(column.name, column.labels.categories)
    if all(fold(label) in words.YES | words.NO for label in kinds):
        return any(kinds.values())
    return all(re.fullmatch(r"[zy]?[pc]m ?\d\d", fold(label)) for label in kinds)


def names_kind_of_work(column: Column) -> bool:
    """Whether the values tell corrective work from preventive."""
    if column.kind != "text" or column.distinct > 20:
        return False
    if (
        has_code_header(column)
        and PLANNED in kinds_by_wording("", column.labels.categories).values()
    ):
        return True
    text = " ".join(map(fold, [column.name, *column.labels.categories]))
    return has(rf"{PREVENTIVE}|correct\w*|pm\d\d", text)
