"""What the wording of a code says: "corrective", "PM", "ok". One that says nothing is asked."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..maintenance.kinds import FAILURE, IGNORE, PLANNED, REPLACEMENT
from ..tables import words
from ..text import fold

_UNPLANNED = (
    r"correc?tiv\w*|correctif|curati\w*|palliati\w*|cm|mc|pannes?|fail\w*|defaill\w*|faults?|"
    r"breakdowns?|break down|avaries?|depannage|un ?plan\w*|un ?sched\w*|imprevu\w*|emergency|"
    r"reactive|forced|(non|not) (planifi|programm|plan|schedul|prevu)\w*|trip|falh?l?a|storung"
)
PREVENTIVE = (
    r"prevent\w*|praventiv|prev|pm|mp|ppm|planned|planifie\w*|programme\w*|scheduled|systematique"
)
_OTHER_WORK = (
    r"inspections?|visites?|controles?|predicti\w*|previsionnel\w*|conditionnel\w*|cbm|pdm|"
    r"condition based|routine|lubri\w*|graissage|clean\w*|nettoyage|calibrat\w*|etalonnage|"
    r"amelior\w*|improvement|modification|changeover|reglementaire"
)
_NO_STOPPAGE = (
    r"ok|normal|running|run|operating|operational|production|en marche|up|ras|"
    r"(no|sans|pas de|aucune?) (\w+ )?(failure|fault|panne|defaut|defaillance|error)s?"
)
_CANCELLED = r"cancel\w*|annul\w*|rejected|rejete\w*|void|duplicate|doublon"
#: Beside these, "failure" marks the end of a stoppage, and not another one.
_OVER = r"cleared|reset|restored|resolved|ended|end|fin|acknowledged|acquitte\w*"
#: Beside these, "failure" or "emergency" names what the work is about.
_ABOUT_FAILURES = r"tests?|testing|essais?|finding|checks?|drill|exercice|analys\w*|follow|suivi"
_DONE = re.compile(
    r"clos\w*|clot\w*|comp|complet\w*|done|finished|teco|termin\w*|realis\w*|fait|solde\w*"
)
_NOT_BEGUN = re.compile(r"sched\w*|plan\w*|pending|prevu\w*|programme\w*|a faire|to do|wappr|draft")
_REPLACING = r"replac\w*|remplac\w*|renew\w*|changement|echange"


def has(pattern: str, text: str) -> bool:
    """Whether some whole words of a folded text match."""
    return re.search(rf"\b(?:{pattern})\b", text) is not None


def kind_by_wording(label: str, names_parts: bool) -> str | None:
    """What a code says by itself. Preventive work on a named part is taken to renew it.

    >>> [kind_by_wording(code, True) for code in ("Panne", "Préventif", "Inspection", "PM01")]
    ['failure', 'replacement', 'planned', None]
    """
    text = " ".join(re.findall(r"[a-z\d]+", fold(label)))
    if re.fullmatch(_NO_STOPPAGE, text) or is_cancelled(label):
        return IGNORE
    unplanned = has(_UNPLANNED, text) or text in ("down", "hs", "ko")
    rest = re.sub(rf"\b(?:{_UNPLANNED})\b", "", text)
    preventive = has(PREVENTIVE, rest)
    other = has(_OTHER_WORK, rest)
    if has("no|non|not|sans|pas", rest):
        return None
    if unplanned and has(_OVER, rest):
        return IGNORE if len(rest.split()) <= 2 and not has("end|fin", rest) else None
    if unplanned:
        return None if preventive or other or has(_ABOUT_FAILURES, rest) else FAILURE
    if other:
        return PLANNED
    if preventive:
        return REPLACEMENT if names_parts or has(_REPLACING, text) else PLANNED
    return None


def says_replacement(label: str) -> bool:
    return has(_REPLACING, words.phrase_of(label))


def is_cancelled(label: str) -> bool:
    return fold(label) == "can" or (
        has(_CANCELLED, fold(label)) and not has("non?|not", fold(label))
    )


def is_done(status: str) -> bool:
    return _DONE.fullmatch(fold(status)) is not None


def is_not_begun(status: str) -> bool:
    return _NOT_BEGUN.fullmatch(fold(status)) is not None


def suggests_planned_work(label: str) -> bool:
    """Whether a label is so often planned work that it must not pass for a failure unasked."""
    return has(r"maintenance|entretien|overhaul|revision|service|servicing|upgrade", fold(label))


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
    if yes == FAILURE and has(r"correct\w*|un ?plan\w*|un ?sched\w*", words.phrase_of(header)):
        no = planned
    elif yes in (PLANNED, REPLACEMENT) and has(PREVENTIVE, words.phrase_of(header)):
        no = FAILURE
    elif yes != FAILURE:
        yes = None
    return {label: yes if word in words.YES else no for label, word in folded.items()}


def kind_by_name(name: str, names_parts: bool) -> str | None:
    """What the name of a file or a sheet says of all its rows."""
    phrase = words.phrase_of(name)
    kind = kind_by_wording(re.sub(r"\bpdm?\b", "", phrase), names_parts)
    if kind is None and has(_REPLACING, phrase) and not has(_UNPLANNED, phrase):
        return REPLACEMENT
    return None if kind == IGNORE else kind
