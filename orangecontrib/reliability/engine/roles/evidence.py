"""What a column's header and content say of it. Every guess at a role starts here.

A role needs evidence for it. The patterns below are read against a header's folded words.
"""

from __future__ import annotations

import re
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array
from ..i18n import _
from ..tables import words
from ..tables.cells import label_of
from ..tables.dates import may_be_day_numbers
from ..tables.sheet import Sheet
from ..text import clauses
from ..units import known_unit
from .roles import labels_of

MACHINE = (
    r"machines?|equip|equipe?ments?|equipamentos?|equipos?|eqp\w*|assets?|materiels?|appareils?|"
    r"devices?|vehic\w*|engins?|"
    r"maquina|maschine|activo|ativo|functional loc\w*|poste technique"
)
#: Things that are machines in one log, and parts or places in another.
MACHINE_KIND = (
    r"units?|unite|systeme?s?|lines?|lignes?|engines?|moteurs?|motors?|turbines?|wtg|pumps?|"
    r"pompes?|trucks?|camions?|bus|trains?|aircraft|tail|avions?|chillers?|compress\w+|"
    r"generators?|boilers?|chaudieres?|press|presses?|robots?|conveyors?|convoyeurs?|elevators?|"
    r"ascenseurs?|cranes?|grues?|excavators?|transformers?|inverters?|servers?|ovens?|fours?|"
    r"lathes?|kilns?|mixers?|dryers?|fans?|cnc|stations?|vin|nodes?|hosts?"
)
PART = (
    r"parts?|components?|comp|composants?|elements?|organes?|pieces?|sub ?systems?|"
    r"sous ensembles?|(sub ?)?assembly|componente|bauteil"
)
IDENTIFIER = r"id|ids|no|nr|n|num|numero|number|code|ref|reference|serial|serie|sn|tag|key"
MONEY = (
    r"costs?|couts?|prix|prices?|montants?|amounts?|spend|expenses?|depenses?|kosten|custo|costo"
)
#: Times between failures.
GAP = r"m?tbf|tmbf|between|entre|gaps?|uptime|up time|bon fonctionnement"
DOWNTIME = (
    r"m?ttr|down ?times?|down|arrets?|outages?|stoppages?|immobilis\w*|indispo\w*|breakdown|"
    r"lost|perdu\w*|parad[ao]|stillstand\w*|ausfall\w*"
)
MEAN = r"mtbf|tmbf|mttf|mttr|mean|average|avg|moyen\w*"
LABOUR = r"labou?r|man|manhours|main|mo|work|worked|travail|technicians?|crew"

_LIFE = (
    rf"{GAP}|m?ttf|lives|life|lifetimes?|vie|longevite|survival|survie|"
    r"(to|before|until|at|avant|a la|jusqu a) (first |la )?(fail\w*|defaill\w*|panne|rupture|arret)"
    r"|since|depuis"
)
#: Ages and lives that are not those at which the units failed.
_OTHER_AGE = (
    r"design|expected|remaining|residual|residuelle|restante?|rul|rated|nominale?|target|predicted|"
    r"warranty|garantie|operator|driver|patient|technician|experience|"
    r"(since|depuis) (the |la |le |l )?(last |dernier\w* )?(inspection|visite|controle|check|pm)"
)
_REPAIR = (
    rf"{DOWNTIME}|{LABOUR}|repair\w*|repar\w*|wait\w*|attente|delay|delai|lead|response|"
    r"intervention|resolution|fix|diagnos\w*|stops?"
)
_RATE = r"rates?|taux|lambda|hazard|per|par|speed|vitesse|rpm|debit|flow|intensity|density|densite"
_SHARE = (
    r"prob\w*|reliability|fiabilite|availability|disponibilite|percent\w*|pourcent\w*|pct|ratio|"
    r"share|fraction|proportion|cdf|pdf|median rank|rangs? medians?"
)
_NUMBERED = rf"{IDENTIFIER}|{MACHINE}|{MACHINE_KIND}|{PART}|orders?|ot|wo|ordre|rank|rang|index|i"
#: Words that may stand beside a time or a count, and do not change what it is.
_PLAIN = re.compile(
    r"of|de|du|des|d|en|in|at|to|a|au|la|le|the|or|ou|and|et|f|s|i|ti|x|total|number|nombre|nb|"
    r"no|run|running|operat\w*|service|marche|test\w*|essai|use|usage|utilisation|state|event\w*|"
    r"observ\w*|elapsed|exposure|units?|unites?|items?|last|dernier\w*|inspect\w*|class\w*|"
    r"interval\w*|bound|borne|limit\w*|right|left|censor|min|max|mini|maxi|minimum|maximum|data|"
    r"flight|vol|driven|parcouru\w*|distance|column|"
    r"between|entre|bon|gaps?|up|since|depuis|before|avant|first|new|neuf|survival|survie"
)
_PLAIN_ROLES = {
    *("time", "start", "end", "failed", "suspended", "count"),
    *("fitted", "entry", "survivors", "cumulated", "inspected"),
}


class Strength(IntEnum):
    """How clearly a header names an age."""

    NONE = 0
    #: A time, but of something: "Tool wear (min)".
    QUALIFIED = 1
    #: A time and nothing else, "Hours"; or the life of something, "Tool life".
    PLAIN = 2
    #: "TBF", "Life", "Hours to failure".
    LIFE = 3


class Column:
    """One column of a sheet, with the evidence that it gives."""

    def __init__(self, sheet: Sheet, name: str) -> None:
        self.sheet = sheet
        self.name = name
        self.kind = sheet.kind(name)
        self.unit = sheet.units.get(name, "")
        self.words = words.words_of(name)
        self.phrase = " ".join(self.words)
        self.cells = sheet.frame[name]

    def says(self, pattern: str) -> bool:
        """Whether some whole words of the header match."""
        return re.search(rf"\b(?:{pattern})\b", self.phrase) is not None

    def says_only(self, pattern: str) -> bool:
        """Whether the header has no other words than those that match."""
        return self.says(pattern) and not re.sub(rf"\b(?:{pattern})\b", "", self.phrase).strip()

    @cached_property
    def known(self) -> Array:
        """The numbers or dates that are there."""
        return self.cells.dropna().to_numpy()

    @cached_property
    def filled(self) -> int:
        return int(self.cells.notna().sum())

    @cached_property
    def distinct(self) -> int:
        if self.kind == "text":
            return len(self.cells.cat.categories)
        return int(self.cells.nunique())

    @cached_property
    def labels(self) -> pd.Categorical:
        return labels_of(self.sheet, self.name)

    @property
    def repeats(self) -> bool:
        """Whether values come back, as the names of machines do in a log."""
        return self.distinct <= 0.8 * self.filled

    @cached_property
    def is_whole(self) -> bool:
        return self.kind == "number" and bool((self.known == np.round(self.known)).all())

    @cached_property
    def counts_survivors(self) -> bool:
        """Whether it is a course's N(t): the units that still work, fewer in each row."""
        if not self.is_whole or self.filled < 3 or self.unit:
            return False
        working = self.says(r"en (fonctionnement|service|marche|vie)|working|running|alive")
        named = re.search(r"\bN[sv]? ?\(t ?i?\)", self.name) or (
            working and not self.says("temps|duree|time|age")
        )
        steps = np.diff(self.known)
        return bool(named and (steps <= 0).all() and (steps < 0).sum() > 1)

    @property
    def is_unnamed(self) -> bool:
        return re.fullmatch(r"Column \d+", self.name) is not None

    @cached_property
    def is_numbering(self) -> bool:
        """Whether the values count the rows, in whatever order the rows are."""
        if not self.is_whole or self.filled < 3 or self.distinct < self.filled:
            return False
        return bool(np.ptp(self.known) == self.filled - 1)

    @cached_property
    def is_money(self) -> bool:
        named = self.says(MONEY) or re.search("[€$£]|\\b(eur|usd)\\b", self.name.lower())
        centre = self.says(r"cent(re|er)|code|type|category|id")
        return (
            self.kind == "number" and (self.name in self.sheet.money or bool(named)) and not centre
        )

    @cached_property
    def is_plain(self) -> bool:
        """Whether every word of the header is about times or counts of units."""
        return all(
            _PLAIN.fullmatch(word) or known_unit(word) or words.roles_of(word) & _PLAIN_ROLES
            for word in self.words
        )

    @cached_property
    def age_strength(self) -> Strength:
        if self.kind != "number" or self.no_age:
            return Strength.NONE
        if self.says("tbf|ttf") or self.name in self.sheet.marks:
            return Strength.LIFE
        if self.says(_LIFE):
            timed = self.unit or "time" in words.roles_of(self.name)
            if not (self.is_plain or timed):  # an air gap
                return Strength.NONE
            return Strength.LIFE if self.is_plain else Strength.PLAIN
        if not (self.unit or "time" in words.roles_of(self.name)):
            return Strength.NONE
        return Strength.PLAIN if self.is_plain else Strength.QUALIFIED

    @cached_property
    def no_age(self) -> str:
        """What a numeric column is, if that rules out an age; else ""."""
        if self.kind != "number" or not self.filled:
            return _("no numbers")
        timed = bool(self.unit) or "time" in words.roles_of(self.name)
        if self.is_money:
            return _("costs")
        if self.says(_SHARE) or re.search(r"%|^\W*\w\s*\(\s*t\w?\s*\)", self.name):
            return _("probabilities or rates")
        if self.says(_RATE) or re.search(r"/\s*(h|hr|j|d|an|yr|km|s|min)\b", self.name):
            return _("probabilities or rates")
        if re.search(r"°|[(\[]\s*(k|c|v|kv|bar|mpa|kg|mm)\s*[)\]]", self.name.lower()):
            return _("identifiers") if self.says_only(_NUMBERED) else _("measurements")
        if self.says(_REPAIR) and not self.says(_LIFE):
            return _("repair times")
        if self.says(_OTHER_AGE):
            return _("ages of another kind")
        if self._is_calendar_field():
            return _("years or dates")
        if self.says(_NUMBERED) and not timed and not self.says(_LIFE):
            return _("identifiers")
        if self.words[-1:] in (["id"], ["no"], ["code"]) or (self.is_numbering and not timed):
            return _("identifiers")
        return ""

    def _is_calendar_field(self) -> bool:
        if _holds_years(self):
            return True
        if self.says_only(r"month|mois|day|jour|week|semaine|hour|heure|minute|quarter|of|the"):
            return any(_holds_years(Column(self.sheet, name)) for name in self.sheet.names)
        if not self.unit and self.known.min() > 6e8 and self.known.max() < 4e9:
            return self.is_whole  # seconds since 1970
        dated = words.side_of(self.name) in ("start", "end") and not self.says(_LIFE)
        return dated and not self.unit and self.filled > 2 and may_be_day_numbers(self.known)

    @property
    def holds_failure_rates(self) -> bool:
        """Whether the header names a failure rate, and not just any rate."""
        if self.kind != "number" or not self.filled:
            return False
        of_failure = self.says(r"fail\w*|defaill\w*|pannes?|avaries?|risque|hasard|hazard")
        named = self.says("rates?|taux") and (of_failure or self.says_only("rates?|taux|t"))
        return (
            named
            or "λ" in self.name
            or (self.says_only("lambda|hazard|t") and self.says("lambda|hazard"))
        )

    @property
    def holds_gaps(self) -> bool:
        """Whether the header names times between failures."""
        return self.kind == "number" and (
            self.says("m?tbf|tmbf") or (self.says(GAP) and self.is_plain)
        )

    def examples(self, count: int = 3) -> str:
        """A few of the values, to show beside the column's name."""
        seen = self.cells.dropna().head(2000).drop_duplicates().head(count + 1)
        texts = [label_of(value).removesuffix(" 00:00:00")[:28] for value in seen]
        if len(texts) > count:
            texts[count] = "…"
        return clauses(texts)

    def matches(self, other: Column) -> bool:
        """Whether both group the rows alike, as a machine's number and its name do."""
        pairs = pd.DataFrame({"one": self.cells, "other": other.cells}).dropna().drop_duplicates()
        return len(pairs) == self.distinct == other.distinct

    def is_constant_within(self, other: Column) -> bool:
        """Whether this column has one value for each value of the other."""
        return bool(self.cells.groupby(other.cells, observed=True).nunique().max() <= 1)

    def rises_with(self, date: Column, machine: Column | None) -> bool:
        """Whether the values grow with time on each machine, as a meter's readings do."""
        rows = pd.DataFrame({"value": self.cells, "date": date.cells})
        rows["machine"] = 0 if machine is None else machine.cells
        rows = rows.dropna().sort_values(["date", "value"])
        steps = rows.groupby("machine", observed=True)["value"].diff().dropna()
        return len(steps) >= 4 and bool((steps >= 0).mean() >= 0.95 and (steps > 0).mean() > 0.5)


def _holds_years(column: Column) -> bool:
    if not (column.is_whole and column.filled and column.says(r"years?|yr|an|annees?|millesime")):
        return False
    return bool(column.known.min() > 1900 and column.known.max() < 2200)


def columns_of(sheet: Sheet) -> list[Column]:
    """The columns that hold anything, by name: their order is never evidence."""
    columns = (Column(sheet, name) for name in sorted(sheet.names))
    return [c for c in columns if c.filled and c.name not in sheet.marks.values()]


def machine_rank(column: Column) -> int:
    """How clearly a column names the machine, from 0 for not at all."""
    if column.kind == "date" or column.unit:
        return 0
    if column.kind == "number" and not (column.is_whole or column.says(MACHINE)):
        return 0
    if column.says_only("tag|repere|no|number|id") and column.says("tag|repere"):
        return 2
    naming = rf"{IDENTIFIER}|de|du|d|l|la|of|concerne\w*"
    described = r"names?|nom|designation|description|desc|libelle|label"
    for rank, noun in ((6, MACHINE), (3, MACHINE_KIND)):
        if column.says(noun) and column.says_only(f"{noun}|{MACHINE_KIND}|{naming}|{described}"):
            if column.says_only("units?|unite") and _holds_units(column):
                return 0
            if column.kind == "number" and column.says(r"(number|nombre|no) (of|de|d)"):
                return 0
            return rank - 1 if column.says(described) else rank
    if column.kind == "text" and column.distinct <= 5000 and not column.says(PART):
        names = column.cells.cat.categories[:200]
        named = sum(bool(_MACHINE_NAME.fullmatch(str(name).lower())) for name in names)
        return int(named > 0.6 * len(names))
    return 0


_MACHINE_NAME = re.compile(rf"(?:{MACHINE}|{MACHINE_KIND})[ _#-]*(?:\d+\w?|[ _-][a-z])")


def _holds_units(column: Column) -> bool:
    return column.kind == "text" and all(map(known_unit, column.cells.cat.categories[:20]))


def machine_columns(columns: list[Column]) -> list[Column]:
    """The columns that best name the machine: one, unless the evidence is split."""
    ranks = [machine_rank(column) for column in columns]
    best = max(ranks, default=0)
    found = [c for c, rank in zip(columns, ranks, strict=True) if rank == best and rank]
    if all(found[0].matches(other) for other in found[1:]):
        return found[:1]
    return found
