"""From a maintenance log to the history of each piece of equipment."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, name_rows, name_some
from ..maintenance.history import Calendar, History, from_durations, from_timestamps
from ..tables import words
from ..tables.sheet import Sheet
from ..tables.typed import typed_moment
from ..text import fold
from ..units import conversion
from .roles import labels_of
from .rows import CheckedRows

MAX_EQUIPMENT = 5000
#: Headers of times between failures.
GAPS = r"\b(m?tbf|ttf|uptime|fonctionnement|between|entre|marche|gaps?)\b"
#: The parts of a downtime: a label, and the headers that suggest it.
PARTS = {
    "waiting": ("Waiting", r"\b(wait\w*|attente|delay|delai)\b"),
    "spares": (
        "Spares",
        r"^(spares|appro\w*|logisti\w*)( \w{1,3})?$|"
        r"(wait|attente|dela[iy]|time|temps).*(spare|piece|appro)|spares? (wait|delay|time)",
    ),
    "diagnosis": ("Diagnosis", r"diagnos"),
    "repair": ("Repair", r"repa[ir]|intervention"),
}
_PREVENTIVE = re.compile(
    r"\b(prevent\w*|prev|pm|mp|planned|planifie\w*|programme\w*|scheduled|systematique|inspection|conditionnel\w*|visite)\b|^p$"
)
_CORRECTIVE = re.compile(
    r"correct|curat|^cm$|^mc$|^c$|pann|fail|defaill|breakdown|unplan|unsched|imprev|^non |palliat"
)


@dataclass(frozen=True)
class LogOptions:
    unit: str = ""
    #: "after" or "before" its row's stoppage; "" to tell from which TBF is empty.
    tbf_position: str = ""
    #: The observation window, as typed.
    since: str = ""
    until: str = ""
    calendar: Calendar = field(default_factory=Calendar)


@dataclass
class Log:
    histories: dict[str, History]
    unit: str
    #: One row a row of the sheet that was used, indexed by position.
    stoppages: pd.DataFrame
    warnings: list[str]
    notes: list[str]


def guess_columns(sheet: Sheet) -> dict[str, str]:
    """The column for each role that has one: tbf, ttr, start, end, equipment and so on."""
    found: dict[str, str] = {}

    def take(role: str, kinds: str, pattern: str = "", hint: str = "") -> None:
        for name in sheet.names:
            suits = (
                pattern and re.search(pattern, " ".join(words.words_of(name)))
            ) or hint in words.roles_of(name)
            if suits and sheet.kind(name) in kinds and name not in found.values():
                if kinds != "number" or words.is_measure(name):
                    found.setdefault(role, name)

    take("tbf", "number", GAPS)
    take("ttr", "number", r"\bm?ttr\b|downtime|arret|immobilis|indispo")
    for role in ("spares", "waiting", "diagnosis"):
        take(role, "number", PARTS[role][1])
    take("repair" if found.keys() & {*PARTS, "ttr"} else "ttr", "number", PARTS["repair"][1])
    take("ttr", "number", r"duree|duration")
    take("end", "date", "remise|restart|redemarr", "end")
    take("start", "date", hint="start")
    take("start", "date", ".")
    if kind := kind_column(sheet):
        found["kind"] = kind
    take("equipment", "text number", hint="equipment")
    take("component", "text", hint="component")
    take("component", "text", "panne|defaut|failure|fault")
    if "tbf" not in found and "ttr" not in found:
        take("end", "date", ".")
    return found


def _is_corrective(header: str, label: str) -> bool | None:
    word = fold(label)
    if word in words.YES | words.NO and re.search("prev|correct", fold(header)):
        return (word in words.YES) == ("prev" not in fold(header))
    return True if _CORRECTIVE.search(word) else False if _PREVENTIVE.search(word) else None


def kind_column(sheet: Sheet) -> str:
    """The column whose values best tell preventive stops from corrective ones; "" if none does."""
    shares = {}
    for name in sheet.names:
        if sheet.kind(name) != "date" and sheet.frame[name].head(5000).nunique() <= 20:
            meanings = [_is_corrective(name, label) for label in labels_of(sheet, name).categories]
            if False in meanings and (
                True in meanings or re.search("type|nature|kind", fold(name))
            ):
                shares[name] = 1 - meanings.count(None) / len(meanings)
    return max((name for name in shares if shares[name] >= 0.5), key=shares.__getitem__, default="")


def corrective_rows(sheet: Sheet, name: str, warnings: list[str]) -> Array:
    """A kind that is missing or not understood counts as corrective, with a warning."""
    labels = labels_of(sheet, name)
    meanings = {label: _is_corrective(name, label) for label in labels.categories}
    if unclear := [label for label, meaning in meanings.items() if meaning is None]:
        warnings.append(
            f"Not understood in “{name}”, and counted as corrective: {name_some(unclear)}. Write "
            "preventive or corrective."
        )
    if labels.isna().any():
        warnings.append(
            f"The kind is missing in {name_rows(sheet.rows[labels.isna()])}, which counts as "
            "corrective."
        )
    return np.array([*(meaning is not False for meaning in meanings.values()), True])[labels.codes]


def read_log(sheet: Sheet, columns: Mapping[str, str], options: LogOptions) -> Log:
    """Use the TBF column if there is one, and else the timestamps."""
    for name in columns.values():
        sheet.column(name)
    return _Reader(sheet, columns, options).log()


class _Reader:
    def __init__(self, sheet: Sheet, columns: Mapping[str, str], options: LogOptions) -> None:
        self.sheet, self.columns, self.options = sheet, columns, options
        self.rows, self.size = CheckedRows(sheet), len(sheet.frame)
        stated = (sheet.units.get(columns.get(role, ""), "") for role in ("tbf", "ttr"))
        self.unit = options.unit or (next(filter(None, stated), "") if "tbf" in columns else "h")
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def log(self) -> Log:
        timed = "tbf" not in self.columns
        if not (self.columns.keys() & {"ttr", "repair"} or (timed and "end" in self.columns)) or (
            timed and "start" not in self.columns
        ):
            raise ReliabilityError(
                "Choose the TBF and TTR columns, or a start date with an end or a duration."
            )
        parts = {PARTS[role][0]: self._durations(role) for role in PARTS if role in self.columns}
        total = (
            pd.DataFrame(parts).sum(axis=1, min_count=1).to_numpy()
            if parts
            else np.full(self.size, np.nan)
        )
        # With an end column, an empty end is an open repair: its parts so far do not close it.
        ends = timed and "end" in self.columns
        down = (
            self._durations("ttr") if "ttr" in self.columns else np.nan * total if ends else total
        )
        self.waited = sum(np.nan_to_num(parts.get(part, 0)) for part in ("Waiting", "Spares"))
        self.worked = parts.get("Repair", np.nan) + np.nan_to_num(parts.get("Diagnosis", 0))
        if (over := total > down * (1 + 1e-6)).any():
            self.warnings.append(
                "The parts add up to more than the downtime in "
                f"{name_rows(self.sheet.rows[over])}. Check them."
            )
        self.equipment, kind = self._labels("equipment", ""), self.columns.get("kind")
        self.corrective = (
            corrective_rows(self.sheet, kind, self.warnings) if kind else np.ones(self.size, bool)
        )
        if len(self.equipment.categories) > MAX_EQUIPMENT:
            raise ReliabilityError(
                f"There are more than {MAX_EQUIPMENT:,} pieces of equipment. Choose another column."
            )
        self.rows.report(self.equipment.isna(), "The equipment is missing", "Fill it in.")
        histories, down, used = (self._timed if timed else self._listed)(down)
        if not histories:
            raise ReliabilityError(
                " ".join(["No row can be used.", *map(str, self.rows.faults[:2])])
            )
        component = self._labels("component", "All")
        component = component.add_categories(
            sorted({"(not given)"} - set(component.categories))
        ).fillna("(not given)")
        frame = pd.DataFrame(
            {
                "Equipment": self.equipment,
                "Component": component,
                "Corrective": self.corrective,
                "Downtime": down,
                **parts,
            }
        )
        return Log(
            histories,
            self.unit,
            frame[used],
            [*(f"Left out: {f}" for f in self.rows.faults), *self.sheet.doubts, *self.warnings],
            self.notes,
        )

    def _durations(self, role: str) -> Array:
        name = self.columns[role]
        if "tbf" not in self.columns and name not in self.sheet.units:
            self.warnings += [
                (
                    f"“{name}” states no unit, and was taken to be in hours. Set the unit under "
                    "“More about the log”."
                )
            ] * (not self.options.unit)
        values = self.rows.numbers(name) * conversion(self.sheet.units.get(name, ""), self.unit)
        self.rows.report(
            (values < 0) | np.isinf(values), f"“{name}” is negative or infinite", "Correct it."
        )
        return values

    def _labels(self, role: str, default: str) -> pd.Categorical:
        if role in self.columns:
            return labels_of(self.sheet, self.columns[role])
        return pd.Categorical.from_codes(np.zeros(self.size, int), [default])

    def _by_equipment(self, used: Array) -> dict[str, Array]:
        positions = np.flatnonzero(used)
        groups = pd.Series(positions).groupby(self.equipment.codes[positions]).indices
        return {
            str(self.equipment.categories[code]): positions[index] for code, index in groups.items()
        }

    def _repairs(self, down: Array) -> Array:
        """The time spent on diagnosis and repair, or else all the downtime that is not waiting."""
        return np.where(
            np.isnan(self.worked), np.maximum(down - self.waited, 0), np.fmin(self.worked, down)
        )

    def _listed(self, down: Array) -> tuple[dict[str, History], Array, Array]:
        tbf, rows, position = self._durations("tbf"), self.sheet.rows, self.options.tbf_position
        groups = self._by_equipment(~self.rows.bad)
        if "start" in self.columns and self.sheet.kind(self.columns["start"]) == "date":
            dates = self.sheet.frame[self.columns["start"]].to_numpy()
            groups = {
                name: at if np.isnat(dates[at]).any() else at[np.argsort(dates[at], kind="stable")]
                for name, at in groups.items()
            }
        firsts, lasts = ([at[i] for at in groups.values()] for i in (0, -1))
        follows = position == "after" or (
            not position and np.isnan(tbf[lasts]).sum() > np.isnan(tbf[firsts]).sum()
        )
        holes = np.isnan(tbf)
        holes[lasts if follows else firsts] = False
        for missing, what in ((holes, "TBF"), (np.isnan(down), "TTR")):
            if (missing := missing & ~self.rows.bad).any():
                self.warnings.append(
                    f"The {what} is missing in {name_rows(rows[missing])}, and is left out of the "
                    "means. Fill it in."
                )
        repair = self._repairs(down)
        return (
            {
                name: from_durations(
                    tbf[at], down[at], repair[at], self.corrective[at], rows[at], bool(follows)
                )
                for name, at in groups.items()
            },
            down,
            ~self.rows.bad,
        )

    def _timed(self, down: Array) -> tuple[dict[str, History], Array, Array]:
        rows, numbers, options = self.rows, self.sheet.rows, self.options
        per_hour = conversion("h", self.unit)
        start = rows.seconds(self.columns["start"]) / 3600
        end = (
            rows.seconds(self.columns["end"]) / 3600
            if "end" in self.columns
            else np.full(self.size, np.nan)
        )
        rows.report(np.isnan(start), "The start is missing", "Fill it in.")
        rows.report(end < start, "The end is before the start", "Correct one of them.")
        if (
            "ttr" in self.columns
            and (odd := ~rows.bad & (np.abs(end - start - down / per_hour) > 0.02)).any()
        ):
            self.warnings.append(
                f"The duration is not the end less the start in {name_rows(numbers[odd])}. The "
                "timestamps were used."
            )
        by_duration = np.isnan(end)
        end = np.where(by_duration, start + down / per_hour, end)
        if rows.bad.all():
            return {}, down, ~rows.bad
        since, until = self._window(start[~rows.bad], end[~rows.bad])
        outside = ~rows.bad & ((start > until) | (end < since) | ((end == since) & (start < since)))
        if outside.any():
            self.notes.append(f"Outside the observation window: {name_rows(numbers[outside])}.")
        used = ~rows.bad & ~outside
        if (still_open := used & np.isnan(end)).any():
            self.warnings += [
                (
                    f"With no end or duration, {name_rows(numbers[still_open])} counts as down "
                    "until observation ends. Fill in the end if the repair is over."
                )
            ] * bool((start[still_open] < start[used].max()).any())
            self.notes.append(
                f"Still open, and so a suspended repair: {name_rows(numbers[still_open])}."
            )
        origin = options.calendar.clock(np.array(since))
        begins, ends, closes = (
            per_hour * (options.calendar.clock(x) - origin) for x in (start, end, np.array(until))
        )
        if (idle := used & (ends == begins) & (end > start)).any():
            self.warnings.append(
                "The stoppage lies wholly outside the operating hours in "
                f"{name_rows(numbers[idle])}. Check the hours."
            )
        down = np.fmin(ends, closes) - np.maximum(begins, 0)
        histories, merged, active = {}, [], self._repairs(down)
        for name, at in self._by_equipment(~rows.bad).items():
            at = at[used[at]]
            histories[name], joined = from_timestamps(
                begins[at],
                ends[at],
                active[at],
                self.corrective[at],
                numbers[at],
                (0.0, float(closes)),
            )
            merged += joined.tolist()
        if merged:
            self.notes.append(
                f"Merged into an earlier stoppage that it overlaps: {name_rows(sorted(merged))}."
            )
        return histories, down, used

    def _window(self, start: Array, end: Array) -> tuple[float, float]:
        options, order = self.options, self.sheet.decided.date_order
        since = (
            typed_moment(options.since, "start of observation", order) / 3600
            if options.since.strip()
            else start.min()
        )
        until = (
            typed_moment(options.until, "end of observation", order, whole_day=True) / 3600
            if options.until.strip()
            else np.fmax(start, end).max()
        )
        if until <= since:
            raise ReliabilityError("Observation must end after it starts. Correct the window.")
        if not (options.since.strip() and options.until.strip()):
            self.warnings.append(
                "The observation window is taken from the first and last stoppages, which "
                "understates availability. Give its start and end."
            )
        return float(since), float(until)
