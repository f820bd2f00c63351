"""What the codes of a log mean: "corrective", "PM", "ok". A code that says nothing is asked."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..maintenance.kinds import FAILURE, IGNORE, PLANNED, REPLACEMENT
from ..tables import words
from ..text import fold
from .evidence import MACHINE, MACHINE_KIND, PART, Column

MAX_CODES = 500

_UNPLANNED = (
    r"correc?tiv\w*|correctif|curati\w*|palliati\w*|cm|mc|pannes?|fail\w*|defaill\w*|faults?|"
    r"breakdowns?|break down|avaries?|depannage|un ?plan\w*|un ?sched\w*|imprevu\w*|emergency|"
    r"reactive|forced|(non|not) (planifi|programm|plan|schedul|prevu)\w*|trip|falh?l?a|storung"
)
_PREVENTIVE = (
    r"prevent\w*|praventiv|prev|pm|mp|ppm|planned|planifie\w*|programme\w*|scheduled|systematique"
)
_OTHER_WORK = (
    r"inspections?|visites?|controles?|predicti\w*|previsionnel\w*|conditionnel\w*|cbm|pdm|"
    r"condition based|routine|lubri\w*|graissage|clean\w*|nettoyage|calibrat\w*|etalonnage|"
    r"amelior\w*|improvement|modification|changeover|reglementaire"
)
_NO_STOPPAGE = (
    r"ok|normal|running|run|operating|operational|production|en marche|up|ras|"
    r"(no|sans|pas de|aucune?) (failure|fault|panne|defaut|defaillance|error)s?"
)
_CANCELLED = re.compile(r"can|cancel\w*|annul\w*|reject\w*|rejete\w*|void|duplicate|doublon")
_REPLACING = r"replac\w*|remplac\w*|renew\w*|changement|echange"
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


def _has(pattern: str, text: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", text) is not None


def kind_by_wording(label: str, names_parts: bool) -> str | None:
    """What a code says by itself. Preventive work on a named part is taken to renew it.

    >>> [kind_by_wording(code, True) for code in ("Panne", "Préventif", "Inspection", "PM01")]
    ['failure', 'replacement', 'planned', None]
    """
    text = " ".join(re.findall(r"[a-z\d]+", fold(label)))
    if re.fullmatch(_NO_STOPPAGE, text) or is_cancelled(label):
        return IGNORE
    unplanned = _has(_UNPLANNED, text) or text in ("down", "hs", "ko")
    rest = re.sub(rf"\b(?:{_UNPLANNED})\b", "", text)
    preventive = _has(_PREVENTIVE, rest)
    other = _has(_OTHER_WORK, rest)
    if _has("no|non|not|sans|pas", rest):
        return None
    if unplanned:
        return None if preventive or other else FAILURE
    if other:
        return PLANNED
    if preventive:
        return REPLACEMENT if names_parts or _has(_REPLACING, text) else PLANNED
    return None


def says_replacement(label: str) -> bool:
    return _has(_REPLACING, words.phrase_of(label))


def is_cancelled(label: str) -> bool:
    return _CANCELLED.fullmatch(fold(label)) is not None


def kinds_by_wording(
    header: str, labels: Iterable[str], names_parts: bool = False
) -> dict[str, str | None]:
    """The kind of each label of a column. Under "Preventive", yes and no say it too."""
    folded = {label: fold(label) for label in labels}
    found = set(folded.values())
    planned = REPLACEMENT if names_parts else PLANNED
    if found == {"c", "p"}:
        return {label: FAILURE if word == "c" else planned for label, word in folded.items()}
    if not found <= words.YES | words.NO:
        return {label: kind_by_wording(label, names_parts) for label in folded}
    yes = kind_by_wording(words.phrase_of(header).removeprefix("is "), names_parts)
    no = None
    if yes == FAILURE and _has(r"correct\w*|un ?plan\w*|un ?sched\w*", words.phrase_of(header)):
        no = planned
    elif yes in (PLANNED, REPLACEMENT) and _has(_PREVENTIVE, words.phrase_of(header)):
        no = FAILURE
    elif yes != FAILURE:
        yes = None
    return {label: yes if word in words.YES else no for label, word in folded.items()}


def understood(column: Column) -> tuple[float, float]:
    """The shares of the rows whose label is understood, and is understood as no failure."""
    if column.kind == "date" or column.unit or column.distinct > MAX_CODES:
        return 0.0, 0.0
    if column.kind == "number" and column.distinct > 2:
        return 0.0, 0.0
    kinds = kinds_by_wording(column.name, column.labels.categories)
    known = np.array([kind is not None for kind in kinds.values()])
    other = np.array([kind not in (None, FAILURE) for kind in kinds.values()])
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
    text = " ".join(map(fold, [column.name, *column.labels.categories]))
    return _has(rf"{_PREVENTIVE}|correct\w*|pm\d\d", text)


def kind_by_name(name: str, names_parts: bool) -> str | None:
    """What the name of a file or a sheet says of all its rows."""
    phrase = words.phrase_of(name)
    kind = kind_by_wording(re.sub(r"\bpdm?\b", "", phrase), names_parts)
    if kind is None and _has(_REPLACING, phrase) and not _has(_UNPLANNED, phrase):
        return REPLACEMENT
    return None if kind == IGNORE else kind
