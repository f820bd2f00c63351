"""From a maintenance log to the history of each piece of equipment."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, name_rows
from ..maintenance.history import Calendar, History, from_durations, from_timestamps
from ..text import fold
from ..units import conversion
from . import words
from .faults import CheckedRows, typed_moment
from .roles import labels_of
from .sheet import Sheet

MAX_EQUIPMENT = 5000
#: The parts of a downtime: a label, and the headers that suggest it.
PARTS = {
    "waiting": ("Waiting", r"wait|attente(?! (de |des )?piece)|delay|delai"),
    "spares": ("Spares", r"spare|pieces?\b|appro|logisti"),
    "diagnosis": ("Diagnosis", r"diagnos"),
    "repair": ("Repair", r"repa[ir]|intervention"),
}
_PREVENTIVE = re.compile(
    r"prev|^pm$|^mp$|^p$|^plan|^program|^sched|^system|^inspect|^condit|^visite"
)
_CORRECTIVE = re.compile(
    r"correct|curat|^cm$|^mc$|^c$|pann|fail|defaill|breakdown|unplan|unsched|^non |palliat"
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
                pattern and re.search(pattern, fold(name).replace("_", " "))
            ) or hint in words.roles_of(name)
            if suits and sheet.kind(name) in kinds and name not in found.values():
                found.setdefault(role, name)

    take("tbf", "number", r"\bm?tbf\b|\bttf\b|uptime|fonctionnement|between|entre|marche")
    take("ttr", "number", r"\bm?ttr\b|downtime|arret|immobilis|indispo")
    for role in ("spares", "waiting", "diagnosis"):
        take(role, "number", PARTS[role][1])
    take(
        "repair" if found.keys() & PARTS.keys() or "ttr" in found else "ttr",
        "number",
        PARTS["repair"][1],
    )
    take("ttr", "number", r"duree|duration")
    take("end", "date", "remise|restart|redemarr", "end")
    take("start", "date", hint="start")
    take("start", "date", ".")
    take("kind", "text", r"\btype\b|nature|kind|preventi|correcti")
    take("equipment", "text number", hint="equipment")
    take("component", "text", hint="component")
    if "kind" in found and not any(
        _PREVENTIVE.search(w) or _CORRECTIVE.search(w) or w in words.YES | words.NO
        for w in map(fold, labels_of(sheet, found["kind"]).categories)
    ):
        del found["kind"]
    if "tbf" not in found:
        take("end", "date", "." if "ttr" not in found else "")
    return found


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
        if not (self.columns.keys() & {"ttr", *PARTS} or (timed and "end" in self.columns)) or (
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
        down = self._durations("ttr") if "ttr" in self.columns else total
        active = (
            parts["Repair"] + np.nan_to_num(parts.get("Diagnosis", 0))
            if "Repair" in parts
            else down - total + np.nan_to_num(parts.get("Diagnosis", 0))
            if parts
            else total
        )
        if (over := total > down * (1 + 1e-6)).any():
            self.warnings.append(
                "The parts add up to more than the downtime in "
                f"{name_rows(self.sheet.rows[over])}. Check them."
            )
        self.corrective, self.equipment = self._corrective(), self._labels("equipment", "")
        if len(self.equipment.categories) > MAX_EQUIPMENT:
            raise ReliabilityError(
                f"There are more than {MAX_EQUIPMENT:,} pieces of equipment. Choose another column."
            )
        self.rows.report(self.equipment.isna(), "The equipment is missing", "Fill it in.")
        histories, down, used = (self._timed if timed else self._listed)(
            down, np.maximum(active, 0)
        )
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
        values = self.rows.numbers(name) * conversion(self.sheet.units.get(name, ""), self.unit)
        self.rows.report(
            (values < 0) | np.isinf(values), f"“{name}” is negative or infinite", "Correct it."
        )
        return values

    def _labels(self, role: str, default: str) -> pd.Categorical:
        if role in self.columns:
            return labels_of(self.sheet, self.columns[role])
        return pd.Categorical.from_codes(np.zeros(self.size, int), [default])

    def _corrective(self) -> Array:
        labels, header = self._labels("kind", "corrective"), fold(self.columns.get("kind", ""))
        meanings = []
        for label in labels.categories:
            word = fold(label)
            if word in words.YES | words.NO and re.search("prev|correct", header):
                meanings.append((word in words.YES) == ("prev" not in header))
            else:
                meanings.append(
                    not _PREVENTIVE.search(word.replace("imprev", "")) or word.startswith("non ")
                )
                if meanings[-1] and not _CORRECTIVE.search(word) and len(self.warnings) < 5:
                    self.warnings.append(
                        f"The kind “{label}” is not understood, and counts as corrective. Write "
                        "preventive or corrective."
                    )
        if labels.isna().any():
            self.warnings.append(
                f"The kind is missing in {name_rows(self.sheet.rows[labels.isna()])}, which "
                "counts as corrective."
            )
        return np.array([*meanings, True])[labels.codes]

    def _by_equipment(self, used: Array) -> dict[str, Array]:
        positions = np.flatnonzero(used)
        groups = pd.Series(positions).groupby(self.equipment.codes[positions]).indices
        return {
            str(self.equipment.categories[code]): positions[index] for code, index in groups.items()
        }

    def _listed(self, down: Array, active: Array) -> tuple[dict[str, History], Array, Array]:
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
        repair = np.where(np.isnan(active), down, np.fmin(active, down))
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

    def _timed(self, down: Array, active: Array) -> tuple[dict[str, History], Array, Array]:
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
        histories, merged = {}, []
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
        return histories, np.fmin(ends, closes) - np.maximum(begins, 0), used

    def _window(self, start: Array, end: Array) -> tuple[float, float]:
        options, order = self.options, self.sheet.decided.date_order
        since = (
            typed_moment(options.since, "start of observation", order) / 3600
            if options.since.strip()
            else start.min()
        )
        until = (
            typed_moment(options.until, "end of observation", order) / 3600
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
