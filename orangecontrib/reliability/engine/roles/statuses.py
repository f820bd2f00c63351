"""The column that tells failures from suspensions, and the doubts that its absence leaves."""

from __future__ import annotations

import re

import numpy as np

from ..i18n import _
from ..tables import words
from ..tables.sheet import Sheet
from ..text import fold
from .evidence import Column, columns_of
from .roles import EMPTY, Roles, status_meanings

_MOST_STATUSES = 12


def status_column(columns: list[Column]) -> str:
    """The column whose few values read best as statuses; "" if none does."""
    scores = {column.name: _score(column, columns) for column in columns}
    best = max(scores, key=scores.__getitem__, default="")
    return best if scores.get(best) else ""


def _score(column: Column, columns: list[Column]) -> float:
    if column.kind == "date" or column.unit or column.distinct > _MOST_STATUSES:
        return 0
    hints = words.roles_of(column.name)
    hinted = bool(hints & {"status", "failed", "suspended"})
    labels = column.labels
    meanings = status_meanings(column.name, labels.categories, {})
    known = np.append([meaning is not None for meaning in meanings.values()], False)
    share = known[labels.codes].sum() / max((labels.codes >= 0).sum(), 1)
    if column.kind == "number":
        if not _may_be_numeric_status(column, columns, hinted) or (
            share < 1 and "status" not in hints
        ):
            return 0
    elif not hinted and len(columns) > 2:
        if all(fold(label) in words.YES | words.NO for label in labels.categories):
            return 0
    # Under "Failure", values that all mean failure or nothing are causes.
    says_running = False in meanings.values() or "suspended" in hints or column.filled < len(labels)
    if False in meanings.values() and column.says(r"reasons?|motifs?|causes?|removal|depose|type"):
        return share + 0.5
    if share > 0.7 or "status" in hints or (hinted and share and says_running):
        return share + hinted
    return 0


def _may_be_numeric_status(column: Column, columns: list[Column], hinted: bool) -> bool:
    hints = words.roles_of(column.name)
    others = [c for c in columns if c is not column and c.kind in ("number", "date")]
    counts_beside = any(
        other.kind == "number"
        and (roles := words.roles_of(other.name)) & {"failed", "suspended", "inspected"}
        and "time" not in roles
        and not other.unit
        for other in others
    )
    if not others or "count" in hints or (hints & {"failed", "suspended"} and counts_beside):
        return False
    if hinted:
        return True
    if hints & {"time", "label", "group", "start", "end"} and len(column.words) != 1:
        return False
    unsaid = column.is_unnamed or len(columns) <= 2
    return unsaid and (not hints or column.says_only("t"))


def _is_flag(column: Column) -> bool:
    """Whether a column could be a status: yes and no, two letters, or causes with blanks."""
    hints = words.roles_of(column.name)
    if column.kind == "text" and hints & {"failed", "status"}:
        if column.filled < len(column.cells) or "status" in hints:
            return True
    if column.kind == "date" or column.distinct not in (2, 3, 4):
        return False
    labels = {fold(label) for label in column.labels.categories} - {EMPTY}
    return len(labels) == 2 and (
        labels <= words.YES | words.NO or all(re.fullmatch("[a-z]", label) for label in labels)
    )


def doubts_about(sheet: Sheet, roles: Roles) -> list[str]:
    """Warnings about a status that the user has not confirmed."""
    if "status" not in roles.used() or roles.statuses or roles.suspended or sheet.marks:
        return []
    if not roles.status:
        flags = [c for c in columns_of(sheet) if c.name not in roles.columns() and _is_flag(c)]
        if not flags or roles.shape == "dates":
            return []
        text = _(
            "Every row counts as a failure. If “{column}” tells failures from suspensions, choose "
            "it as the Status."
        )
        return [text.format(column=flags[0].name)]
    if roles.status not in sheet.names:
        return []
    column = Column(sheet, roles.status)
    yes = [label for label in column.labels.categories if fold(label) in words.YES]
    if yes and column.kind == "number" and column.says_only("cens|censor|censoring"):
        text = _(
            "In “{column}”, 1 was taken to mean suspension, as in JMP. Minitab means a failure by "
            "it: check the ticks under Status."
        )
        return [text.format(column=column.name)]
    if yes and not words.roles_of(column.name) & {"failed", "suspended", "status"}:
        text = _("In “{column}”, {value} was taken to mean failure. Check the ticks under Status.")
        return [text.format(column=column.name, value=yes[0])]
    return []
