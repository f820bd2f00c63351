"""The roles of a log's columns, as far as their headers and content give evidence."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..i18n import N_, _
from ..tables import words
from ..tables.dates import HOUR, is_midnight, may_be_day_numbers
from ..tables.sheet import Sheet
from ..units import conversion, known_unit, measures_time
from . import code_words, codes
from .evidence import (
    DOWNTIME,
    GAP,
    IDENTIFIER,
    LABOUR,
    MACHINE,
    MEAN,
    MONEY,
    PART,
    Column,
    columns_of,
    machine_columns,
)
from .questions import Option, Question, Topic
from .table_kind import is_short_period

#: The parts of a downtime, each with the name of its column in results.
DOWNTIME_PARTS = {
    "waiting": N_("Waiting"),
    "spares": N_("Spares"),
    "diagnosis": N_("Diagnosis"),
    "repair": N_("Repair"),
}
#: Every role, with its label.
ROLES = {
    "equipment": N_("Machine"),
    "component": N_("Part"),
    "start": N_("Start"),
    "end": N_("End"),
    "duration": N_("Duration"),
    "code": N_("Code"),
    "cost": N_("Cost"),
    "cause": N_("Cause"),
    "meter": N_("Meter reading"),
    "in_service": N_("In service"),
    "retired": N_("Retired"),
    "tbf": N_("TBF"),
    "count": N_("Count"),
    "order": N_("Order number"),
    "state": N_("Order status"),
    "site": N_("Site"),
    "slot": N_("Part position"),
    **DOWNTIME_PARTS,
}

_PART_HEADERS = {
    "spares": (
        r"^(spares|appro\w*|logisti\w*)( \w{1,3})?$|"
        r"(wait\w*|attente|dela[iy]|time|temps).*(spare|piece|appro|part)\w*|spares? (wait|delay|"
        r"time)"
    ),
    "waiting": r"wait\w*|attente|delay|delai",
    "diagnosis": r"diagnos\w*",
    "repair": r"repa[ir]\w*|intervention",
}
_FORESEEN = (
    r"due|planned|plan|sched\w*|target|targ|prevue?s?|estim\w*|expected|next|prochain\w*|last|"
    r"previous|dernier\w*|echeance|standard|budget\w*|required|warranty|garantie"
)
_CLERICAL = r"modif\w*|updat\w*|chang\w*|export\w*|print\w*|invoic\w*|factur\w*|approv\w*|saisie"
_PAPERWORK = (
    r"creat\w*|open\w*|ouverture|report\w*|raised|request\w*|demande|clos\w*|cloture|notif\w*"
)
_EVENT = (
    r"out of service|hors service|fail\w*|fault|pannes?|defaillance|malfunction|occur\w*|incident|"
    rf"{DOWNTIME}"
)
_BARE_DATE = r"dates?|time|datetime|timestamp|horodatage|heure|jour|day|when|event|et|de|data|fecha"
_SWITCH = r"on|off|in|out|stop\w*|start\w*|arret|marche"
_CAUSE = (
    r"causes?|modes?|pannes?|defauts?|defaillances?|failures?|faults?|problems?|probleme|"
    r"symptom\w*|reasons?|motifs?|errors?|alarm\w*"
)
_METER = r"meter|compteur|odo\w*|hourmeter|horametre|smr|smu|mileage|kilometrage|reading|releve"
_RUNNING = r"operating|operation|run|running|fonctionnement|marche|engine|machine|ttf"
#: Columns of labels that say who, where or how urgently, and so never name the machine.
_ASIDE = (
    r"techn\w*|operat\w*|intervenant|mechanic|user|by|par|author|agent|crew|team|equipe|shift|"
    r"poste|vendor|supplier|fournisseur|contractor|priorit\w*|urgen\w*|severit\w*|gravite|"
    r"critic\w*|status|statut|etat|state|comment\w*|notes?|remar\w*|observations?|descr\w*|text\w*|"
    r"libelle|actions?|weather|meteo|colou?r|couleur|cent(re|er)|depart\w*|service|currency|"
    r"devise|month|mois|week\w*|semaine|year|annee|day|jour|orders?|ot|wo|intervention|source|"
    r"types?|categor\w*|nature"
)
_MOST_OPTIONS = 8


@dataclass
class LogColumns:
    """The column of each role that has one, and what is left to ask."""

    roles: dict[str, str]
    #: By role, the columns among which the user must choose.
    open: dict[str, list[Column]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)

    def questions(self, table: str) -> list[Question]:
        return [_question(role, columns, table) for role, columns in self.open.items()]


def guess_log_columns(sheet: Sheet, chosen: Mapping[str, str] | None = None) -> LogColumns:
    """Complete the roles that the user chose. A choice of "" means none, and takes no guess.

    >>> from ..tables.reading import read_text
    >>> guess_log_columns(read_text("Asset,Finished,Cost\\nA,2024-01-05,90")).roles
    {'equipment': 'Asset', 'cost': 'Cost', 'end': 'Finished'}
    """
    for name in filter(None, (chosen or {}).values()):
        sheet.column(name)
    return _Guess(sheet, chosen or {}).found()


class _Guess:
    def __init__(self, sheet: Sheet, chosen: Mapping[str, str]) -> None:
        self.sheet = sheet
        self.chosen = set(chosen)
        self.settled = set(chosen)
        self.taken = {role: Column(sheet, name) for role, name in chosen.items() if name}
        self.free = [c for c in columns_of(sheet) if c.name not in chosen.values()]
        self.result = LogColumns({})

    def found(self) -> LogColumns:
        named = machine_columns([c for c in self.free if not _numbers_the_rows(c)])
        self._offer("equipment", named)
        self._cost()
        self._service_dates()
        self._durations()
        self._dates()
        self._operating_time()
        self._bare_duration()
        self._part()
        self._orders()
        self._code()
        self._other_labels()
        self._unnamed_machine()
        self._shared_names()
        self._distrust_itemised_times()
        self.result.roles = {role: column.name for role, column in self.taken.items()}
        return self.result

    def _offer(self, role: str, candidates: list[Column], *, sure: bool = True) -> None:
        """Give the role to a sure candidate that stands alone, and else ask."""
        if role in self.settled or not candidates:
            return
        self.settled.add(role)
        if sure and len(candidates) == 1:
            self.taken[role] = candidates[0]
            self.free.remove(candidates[0])
        else:
            self.result.open[role] = candidates

    def _best(self, columns: Iterable[Column], rank: Callable[[Column], float]) -> list[Column]:
        ranked = [(rank(column), column) for column in columns]
        top = max((score for score, _column in ranked), default=0)
        return [column for score, column in ranked if score == top and score > 0]

    def _of_kind(self, kind: str) -> list[Column]:
        return [column for column in self.free if column.kind == kind]

    def _measures(self) -> list[Column]:
        """The numeric columns that may hold times: no identifiers, counts, money or forecasts."""
        counts = rf"{IDENTIFIER}|nb|nombre|count|qty|quantity|events|rate|taux|percent|pct"
        return [
            c
            for c in self._of_kind("number")
            if not c.is_money and not c.says(_FORESEEN) and "%" not in c.name
            if c.unit or not c.says(counts)
        ]

    def _cost(self) -> None:
        def rank(column: Column) -> int:
            if not column.is_money or column.says(rf"{_FORESEEN}|per|par|unit\w*|rate|purchase"):
                return 0
            if column.says("total\\w*"):
                return 3
            return 2 if column.says_only(rf"{MONEY}|eur|usd|actual|maintenance|reel") else 1

        found = self._best(self.free, rank)
        if len(found) > 1 and "cost" not in self.settled:
            self.result.doubts.append(
                _("Several columns hold costs, and none is their total. Choose one as the Cost.")
            )
        else:
            self._offer("cost", found)

    def _service_dates(self) -> None:
        dates = self._of_kind("date")
        retired = [c for c in dates if words.names_retirement(c.name)]
        came = [c for c in dates if words.names_service_date(c.name) and c not in retired]
        came = [c for c in came if not any(is_short_period(other, c) for other in dates)]
        came = self._best(came, lambda c: 2 if c.says(r"commission\w*|service|mes|route") else 1)
        machine = self.taken.get("equipment")
        for role, found in (("in_service", came), ("retired", retired)):
            own = [c for c in found if machine is None or c.is_constant_within(machine)]
            self._offer(role, [c for c in own if machine is not None or c.distinct == 1][:1])

    def _durations(self) -> None:
        times = [c for c in self._measures() if not c.unit or measures_time(c.unit)]
        times = [c for c in times if not c.says(GAP) and not c.says("start|debut|end|fin")]
        for role in ("spares", "waiting", "diagnosis"):
            found = [c for c in times if c in self.free and c.says(_PART_HEADERS[role])]
            self._offer(role, found[:1])
        times = [c for c in times if c in self.free and not c.says(rf"{LABOUR}|since|depuis")]
        times = [c for c in times if not c.says(r"cumul\w*|ytd|sum|somme|running")]
        machine = self.taken.get("equipment")
        means = [c for c in times if c.says(MEAN)]
        times = [
            c
            for c in times
            if c not in means or not (c.is_constant_within(machine) if machine else c.distinct == 1)
        ]
        repairs = [c for c in times if c.says(_PART_HEADERS["repair"]) and not c.says(DOWNTIME)]
        spans = self._best([c for c in times if c not in repairs], _duration_rank)
        if spans and spans[0].says(DOWNTIME):
            self._offer("duration", self._one_if_alike(spans))
        itemised = self.taken.keys() & {*DOWNTIME_PARTS, "duration"}
        if itemised or (spans and "duration" not in self.settled):
            self._offer("repair", repairs[:1])
        else:
            self._offer("duration", repairs)
        self._offer("duration", self._one_if_alike(spans))
        duration = self.taken.get("duration")
        if duration is not None and duration.says(r"un ?plan\w*|un ?sched\w*|non"):
            text = _("“{column}” is not counted, so availability leaves planned stops out.")
            planned = [c for c in self._of_kind("number") if c.says(DOWNTIME) and c.says(_FORESEEN)]
            self.result.doubts += [text.format(column=column.name) for column in planned[:1]]

    def _one_if_alike(self, columns: list[Column]) -> list[Column]:
        """One duration in several units is no split evidence."""
        if len(columns) < 2 or not all(column.unit for column in columns):
            return columns
        hours = [column.cells * conversion(column.unit, "h") for column in columns]
        alike = all(np.allclose(hours[0], h, rtol=0.02, atol=0.06, equal_nan=True) for h in hours)
        return [min(columns, key=lambda c: conversion(c.unit, "h"))] if alike else columns

    def _dates(self) -> None:
        numbered = [c for c in self._of_kind("number") if _is_day_number(c)]
        dates = self._of_kind("date") + numbered
        real = [
            c
            for c in dates
            if not words.names_service_date(c.name)
            or (c.kind == "date" and any(is_short_period(o, c) for o in self._of_kind("date")))
        ]
        if "in_service" in self.taken:  # as in a list of assets, with its last inspections
            real = [c for c in real if not c.says(f"{_FORESEEN}|{_CLERICAL}")]
        if not real and self.taken.keys() & {"start", "end", "in_service"}:
            return
        dates = real or dates
        dates = [c for c in dates if not c.says(f"{_FORESEEN}|{_CLERICAL}")] or dates
        dates = [c for c in dates if c.distinct > 1 or c.filled < len(c.cells)] or dates
        ends = [c for c in dates if words.ends_surely(c.name)]
        if len(dates) == 1 and dates[0].says_only("a|au") and "start" not in self.settled:
            ends = []  # "at", and not "to"
        starts = [c for c in dates if c not in ends]
        if not ends and self.settled.isdisjoint({"start", "end"}) and self._pair(starts):
            return
        self._offer("start", self._best(starts, _start_rank))
        ends = self._best(ends, lambda c: 1 if c.says(_PAPERWORK) else 2)
        bounds = [*ends, *filter(None, [self.taken.get("start")])]
        clerical = any(column.says(_PAPERWORK) for column in bounds)
        if not (clerical and self.taken.keys() >= {"start", "duration"}):
            self._offer("end", ends)
        start = self.taken.get("start")
        if start and start.kind == "date" and self.settled.isdisjoint({"end", "duration"}):
            later = [c for c in starts if c in self.free and c.kind == "date"]
            self._offer("end", [c for c in later if is_short_period(start, c)], sure=False)
        end = self.taken.get("end")
        if start and end and clerical and "duration" not in self.taken:
            self.result.doubts.append(
                _(
                    "The time from “{start}” to “{end}” was taken as downtime. If orders wait, or "
                    "are "
                    "closed late, that understates availability."
                ).format(start=start.name, end=end.name)
            )

    def _pair(self, dates: list[Column]) -> bool:
        """Two dates that bound each stoppage, whichever of "on" and "off" comes first."""
        dates = [column for column in dates if column.kind == "date"][:8]
        for start, end in ((a, b) for a in dates for b in dates if a is not b):
            switched = start.says(_SWITCH) and end.says(_SWITCH) and not start.says(_PAPERWORK)
            if is_short_period(start, end) and (switched or self._spans_the_duration(start, end)):
                self._offer("start", [start])
                self._offer("end", [end])
                return True
        return False

    def _spans_the_duration(self, start: Column, end: Column) -> bool:
        duration = self.taken.get("duration")
        if duration is None or duration.kind != "number" or not measures_time(duration.unit):
            return False
        spans = (end.cells - start.cells) / HOUR
        misfit = (spans - duration.cells * conversion(duration.unit, "h")).abs().dropna()
        return bool((misfit < 0.1).mean() > 0.8)

    def _operating_time(self) -> None:
        """Times between failures, or a meter: a meter only ever rises."""
        date = self.taken.get("start") or self.taken.get("end")
        machine = self.taken.get("equipment")
        for column in self._measures():
            if column.says(MEAN) and self._is_a_summary(column):
                continue
            rises = date is not None and column.rises_with(date, machine)
            metered = column.says(_METER) and (column.unit or rises or column.says_only(_METER))
            if column.holds_gaps and not (rises and column.says("uptime")):
                # Beside a start and an end, it is only a helper column that gives no downtime.
                if "duration" in self.taken or not self.taken.keys() >= {"start", "end"}:
                    self._offer("tbf", [column])
            elif metered or (rises and (column.unit or column.says(_RUNNING))):
                self._offer("meter", [column])
            elif column.says("ttf|fonctionnement|marche") and (
                not date or "duration" in self.taken
            ):
                self._offer("tbf", [column])

    def _is_a_summary(self, means: Column) -> bool:
        """Whether a column has one value per machine, or per named row of a table with no dates."""
        if machine := self.taken.get("equipment"):
            return means.is_constant_within(machine)
        labels = [c for c in self._of_kind("text") if c.says(PART) and c.distinct == c.filled]
        return bool(labels) and not self.taken.keys() & {"start", "end"}

    def _bare_duration(self) -> None:
        """A column of hours that says no more may be the downtime, or anything else."""
        if self.taken.keys() & {"tbf", *DOWNTIME_PARTS} or self.taken.keys() >= {"start", "end"}:
            return
        bare = [c for c in self._measures() if c.is_plain or c.unit in ("h", "min")]
        bare = [c for c in bare if not c.says(rf"{_RUNNING}|ages?|life|vie|start|debut|end|fin")]
        timed = [c for c in bare if measures_time(c.unit) or c.says("time|temps")]
        self._offer("duration", [c for c in timed if not c.no_age], sure=False)

    def _part(self) -> None:
        filler = r"failed|faulty|replaced|remplacee?s?|defaillante?|en|de|du|la|concerne\w*|spare"

        def rank(column: Column) -> int:
            numbered = column.kind == "number" and column.is_whole and column.says(IDENTIFIER)
            if not column.says(PART) or not (column.kind == "text" or numbered):
                return 0
            if column.says("(number|nombre|no) (of|de|d)"):
                return 0
            if column.says_only(f"{PART}|{filler}|name|nom"):
                return 3
            return int(column.says_only(f"{PART}|{filler}|{IDENTIFIER}|type|description"))

        found = self._best(self.free, rank)
        alike = all(found[0].matches(other) for other in found[1:])
        self._offer("component", found[:1] if alike else found)

    def _orders(self) -> None:
        """The number of an order that takes several rows, and its status."""
        order = r"orders?|ordre|wo|ot|wonum|ticket|avis|notification"
        for column in self.free:
            if column.says(order) and column.says_only(rf"{order}|{IDENTIFIER}|work|de|d|travail"):
                if column.kind != "date" and column.filled / 10 < column.distinct < column.filled:
                    self._offer("order", [column])
                    break
        for column in [c for c in self.free if c.kind != "date" and c.distinct <= 50]:
            labels = column.labels.categories
            if column.says("status|statut|etat|state"):
                if any(code_words.is_cancelled(one) or code_words.is_done(one) for one in labels):
                    self._offer("state", [column])
            elif code_words.is_cancelled(column.phrase.removeprefix("is ")) and _is_yes_or_no(
                column
            ):
                self._offer("state", [column])

    def _shared_names(self) -> None:
        """One name on two sites may be two machines, or one that moves."""
        machine = self.taken.get("equipment")
        sites = (
            r"sites?|plants?|usines?|factory|ateliers?|lines?|lignes?|farm|parc|building|batiment"
        )
        for column in self.free if machine and "site" not in self.settled else ():
            if column.says(sites) and column.says_only(rf"{sites}|{IDENTIFIER}|name|nom"):
                if column.repeats and machine and not column.is_constant_within(machine):
                    text = _(
                        "The same machine appears under several values of “{column}”. If those "
                        "are different machines, choose that column as the Site."
                    )
                    self.result.doubts.append(text.format(column=column.name))

    def _code(self) -> None:
        machine = self.taken.get("equipment")
        shares = {column.name: codes.understood(column) for column in self.free}

        def is_the_machines(column: Column) -> bool:
            if machine is None or machine.distinct < 2 or machine.filled < 3 * machine.distinct:
                return False
            return column.distinct > 1 and column.is_constant_within(machine)

        def rank(column: Column) -> int:
            known, other = shares[column.name]
            headed = codes.has_code_header(column) and (known > 0 or not is_the_machines(column))
            if known == 1 and (other or headed):
                return 5 + headed + (0 < other < 1)
            if headed and known:
                return 4
            if other and known >= 0.5 and column.distinct <= 20:
                return 3
            return 2 * headed or int(other > 0.02)

        found = self._best(self.free, rank)
        best = rank(found[0]) if found else 0
        if best >= 5 and all(_same_failures(found[0], other) for other in found[1:]):
            found = found[:1]
        self._offer("code", found, sure=best > 1)

    def _other_labels(self) -> None:
        if "component" in self.taken:
            places = r"positions?|pos|side|cote|emplacement|slot|axle|essieu"
            found = [
                c for c in self.free if c.says(places) and c.says_only(rf"{places}|{PART}|wheel|de")
            ]
            self._offer("slot", [c for c in found if c.kind != "date" and c.distinct <= 50][:1])
        causes = [c for c in self._of_kind("text") if c.says(_CAUSE)]
        causes = self._best(
            causes, lambda c: 1 + (not c.says(r"descr\w*|text\w*")) + c.says("causes?")
        )
        self._offer("cause", causes[:1])
        events = (
            r"failures|pannes|defaillances|stops|stoppages|arrets|events|breakdowns|occurrences"
        )
        tallies = [
            c
            for c in self._of_kind("number")
            if c.is_whole and not c.unit and c.says(events)
            if c.says_only(rf"{events}|number|nombre|nb|no|n|count|of|de|d")
        ]
        self._offer("count", tallies, sure=False)

    def _unnamed_machine(self) -> None:
        """Labels that come back, and that nothing explains, may well be machines."""
        asked = [column for columns in self.result.open.values() for column in columns]
        found = [
            c
            for c in self.free
            if c.kind == "text" or (c.is_whole and not c.unit and c.says(IDENTIFIER))
            if c not in asked and 1 < c.distinct < c.filled
            if not c.says(rf"{_ASIDE}|{_CAUSE}|{PART}") and not _is_yes_or_no(c)
        ]
        self._offer("equipment", found, sure=False)

    def _distrust_itemised_times(self) -> None:
        """Where the stated downtime is not the time stopped, neither are its parts."""
        start, end, duration = map(self.taken.get, ("start", "end", "duration"))
        if not (start and end and duration and start.kind == end.kind == "date"):
            return
        if is_midnight(start.known) or not measures_time(duration.unit):
            return
        if not self._spans_the_duration(start, end):
            for role in DOWNTIME_PARTS.keys() - self.chosen:
                self.taken.pop(role, None)


def _numbers_the_rows(column: Column) -> bool:
    """A "Line" or a "Unit" that counts the rows names no machine, as an "Asset" in a list may."""
    return column.is_numbering and column.filled > 8 and column.says("lines?|lignes?|units?")


def _duration_rank(column: Column) -> int:
    span = r"dur\w*|dauer|elapsed"
    if column.says(rf"vie|life|{_RUNNING}") and not column.says(DOWNTIME):
        return 0
    filler = rf"{span}|time|temps|tempo|tiempo|total\w*|actual|reel\w*|de|d|l|of|en|in|hh|mm|ss"
    other = [w for w in column.words if not known_unit(w) and not re.fullmatch(filler, w)]
    rest = re.sub(rf"\b(?:{DOWNTIME}|{MACHINE}|{_EVENT}|unplanned)\b", "", " ".join(other)).strip()
    if column.says(DOWNTIME) and not column.says(MEAN):
        if not rest and not column.says_only("lost|perdu\\w*"):
            return 5
        return 3 if column.unit or column.says(rf"{span}|time|temps") else 0
    if column.says(span):
        return 2 if rest else 4
    return int(column.says("mttr"))


def _is_day_number(column: Column) -> bool:
    named = words.side_of(column.name) or column.says(_BARE_DATE)
    return bool(named) and not column.unit and may_be_day_numbers(column.known)


def _start_rank(column: Column) -> int:
    if column.says(_PAPERWORK):
        return 2
    if column.says(_EVENT):
        return 6
    if words.side_of(column.name) == "start":
        return 5 if column.says("actual|act|reel\\w*") else 4
    return 3 if column.says_only(_BARE_DATE) else 1


def _same_failures(one: Column, other: Column) -> bool:
    def failures(column: Column) -> np.ndarray:
        kinds = code_words.kinds_by_wording(column.name, column.labels.categories).values()
        return np.array([*(kind == code_words.FAILURE for kind in kinds), False])[
            column.labels.codes
        ]

    return bool((failures(one) == failures(other)).all())


def _is_yes_or_no(column: Column) -> bool:
    labels = column.labels.categories if column.distinct <= 4 else [""]
    return all(label.lower() in words.YES | words.NO for label in labels)


def _question(role: str, columns: list[Column], table: str) -> Question:
    asked = {
        "equipment": (_("Which column names the machine?"), _("None: it is all one machine")),
        "component": (_("Which column names the part?"), _("None")),
        "start": (_("Which column says when each event began?"), ""),
        "end": (_("Which column says when each stoppage ended?"), _("None")),
        "duration": (_("Which column holds the downtime?"), _("None")),
        "code": (
            _("Which column tells failures from planned work?"),
            _("None: every row is a failure"),
        ),
        "count": (
            _("Does a row stand for several events? Choose the column that counts them."),
            _("None: a row is one event"),
        ),
    }
    text, none = asked[role]
    options = [Option(c.name, c.name, c.examples()) for c in columns[:_MOST_OPTIONS]]
    if none:
        options.append(Option("", none))
    remedy = _("Give roles={example}, with one of: {columns}. An empty name means none.").format(
        example=f'{{"{role}": …}}', columns=", ".join(f"“{column.name}”" for column in columns)
    )
    return Question(Topic.COLUMN, text, tuple(options), remedy, role=role, table=table)
