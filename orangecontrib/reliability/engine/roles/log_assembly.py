"""From understood tables to one Log: one clock, one set of names, one window per machine."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from ..arrays import Array
from ..errors import ReliabilityError, name_rows, name_some, quoted
from ..i18n import _
from ..maintenance.clock import Clock
from ..maintenance.kinds import BY_THE_DAY, FAILURE, OPEN, PLANNED, UNTIMED
from ..maintenance.log import LEFT_OUT, MERGED, USED, Log, Rows
from ..origin import Doubt, Origin
from ..tables.sheet import unsure_dates_remark
from ..text import clauses, named
from ..units import conversion
from .log_columns import DOWNTIME_PARTS, ROLES
from .log_rows import table_events
from .log_tables import LogOptions, LogTable, Reading, shown_unit, unitless_durations
from .log_windows import Remarks, windows_of
from .names import Spellings, renamed, usual_names
from .questions import OpenQuestion
from .roles import spellings_of
from .rows import CheckedRows

MAX_MACHINES = 20_000
#: An order left open for longer than this, and far longer than any repair, was just not closed.
_LONGEST_OPEN = 30 * 24.0
_KEPT = [
    *("machine", "part", "cause", "code", "kind", "start", "end", "timing", "tbf", "downtime"),
    *("slot", "cost", "meter", *DOWNTIME_PARTS, "table", "row", "position"),
]


def assemble(reading: Reading, options: LogOptions) -> tuple[Log, list[Spellings]]:
    """The log, and the names that are written in several ways. An open question is raised."""
    if reading.refusal:
        raise ReliabilityError(reading.refusal)
    if reading.questions:
        raise OpenQuestion(reading.questions[0])
    assembly = _Assembly(reading, options)
    return assembly.log(), assembly.spellings


class _Assembly:
    def __init__(self, reading: Reading, options: LogOptions) -> None:
        self.reading = reading
        self.options = options
        self.tables = reading.event_tables
        self.dated = "tbf" not in self.tables[0].roles
        self.said = Remarks(doubts=[Doubt(text) for text in reading.doubts])
        self.dropped: list[Rows] = []
        self.spellings: list[Spellings] = []

    def log(self) -> Log:
        unit = self._unit()
        frames = [self._events(table, unit) for table in self.tables]
        assets = [self._assets(table) for table in self.reading.tables if table.lists_assets]
        if not any(map(len, frames)):
            problems = [doubt.text for doubt in self.said.doubts[-2:]]
            if not any(rows.fate == LEFT_OUT for rows in self.dropped):
                problems = [_("Every row is marked as not a stoppage. Check the codes.")]
            raise ReliabilityError(" ".join([_("No row can be used."), *problems]))
        clock = self._keep_one_clock(frames) if self.dated else Clock()
        self._use_usual_names(frames, assets)
        events = _concatenated(frames, [table.source.name for table in self.tables])
        del frames
        windows = None
        if self.dated:
            events = self._without_repeats(events)
            self._lay_out_days(events)
            self._settle_open_ends(events)
            windows = windows_of(events, assets, clock, self._date_order(), self.options, self.said)
        log = Log(
            events=events[[name for name in _KEPT if name in events]],
            windows=windows,
            unit=unit,
            calendar=self.options.calendar,
            clock=clock,
            meter_unit=next(
                (
                    t.sheet.units.get(t.roles["meter"], "")
                    for t in self.tables
                    if "meter" in t.roles
                ),
                "",
            ),
            tbf_position=self.options.tbf_position,
        )
        if self.dated:
            self.said.doubts += map(Doubt, log.calendar_doubts())
        else:
            self._check_listed(log)
        return replace(
            log,
            origin=Origin((*self._facts(), *self.said.facts), tuple(self.said.doubts)),
            notes=tuple(self.said.notes),
            dropped=tuple(self.dropped),
        )

    def _unit(self) -> str:
        if self.options.unit or self.dated:
            return self.options.unit or "h"
        table = self.tables[0]
        stated = (table.sheet.units.get(table.roles.get(role, "")) for role in ("tbf", "duration"))
        return next(filter(None, stated), "")

    def _date_order(self) -> str | None:
        return next(filter(None, (table.sheet.decided.date_order for table in self.tables)), None)

    def _in_table(self, table: LogTable, text: str) -> str:
        if len(self.reading.tables) == 1:
            return text
        return _("{table}: {remark}").format(table=table.source.name, remark=text)

    def _events(self, table: LogTable, unit: str) -> pd.DataFrame:
        given = unit
        if self.dated:
            given = self.options.duration_unit or shown_unit(table) or "h"
            conversion(given, "h")
        found = table_events(
            table.source.name,
            table.sheet,
            table.roles,
            kinds=table.kinds,
            unit=given,
            machine=table.machine,
        )
        used = set(table.roles.values())
        unused = {unsure_dates_remark(name) for name in table.sheet.unsure_dates.keys() - used}
        doubts = [text for text in table.sheet.doubts if text not in unused] + found.doubts
        if not self.options.duration_unit:
            doubts += [
                _(
                    "“{column}” states no unit, and was taken to be in hours. Set the unit under "
                    "“More about the log”."
                ).format(column=name)
                for name in unitless_durations(table)
            ]
        self.said.doubts += [Doubt(self._in_table(table, text)) for text in doubts]
        self.said.notes += [self._in_table(table, text) for text in found.notes]
        self.dropped += found.dropped
        return self._one_row_per_order(table, found.events)

    def _one_row_per_order(self, table: LogTable, events: pd.DataFrame) -> pd.DataFrame:
        """An order may have a row per technician. Its costs add up, and its downtime does not."""
        if "order" not in events or not self.dated:
            return events
        keys = ["order", "machine", "part", "slot", "start"]
        ranked = events.assign(length=events["end"].fillna(np.inf))
        ranked = ranked.sort_values(["kind", "length"], ascending=[True, False], kind="stable")
        ranked = ranked[(ranked["order"] >= 0) & ~ranked["row"].duplicated(keep=False)]
        repeated = ranked.index[ranked.duplicated(keys)]
        if len(repeated):
            costs = ranked.groupby(keys, observed=True, dropna=False)["cost"]
            events.loc[ranked.index, "cost"] = costs.transform("sum").where(
                costs.transform("count") > 0
            )
            rows = np.sort(events.loc[repeated, "row"])
            reason = _("Another row has the same order, machine and start")
            self.dropped.append(Rows(table.source.name, rows, MERGED, reason))
        return events.drop(index=repeated, columns="order").reset_index(drop=True)

    def _assets(self, table: LogTable) -> pd.DataFrame:
        rows = CheckedRows(table.sheet)
        assets = pd.DataFrame({"machine": spellings_of(table.sheet, table.roles["equipment"])})
        rows.report(
            assets["machine"].isna().to_numpy(), _("The machine is missing"), _("Fill it in.")
        )
        for role in ("in_service", "retired"):
            assets[role] = np.nan
            if role in table.roles:
                assets[role] = CheckedRows(table.sheet).seconds(table.roles[role]) / 3600
                if table.roles[role] in table.sheet.strays:
                    remark = table.sheet.stray_remark(table.roles[role])
                    self.said.doubts.append(Doubt(self._in_table(table, remark)))
        name = table.source.name
        self.dropped.append(Rows(name, table.sheet.rows[~rows.bad], USED, _("A machine")))
        self.dropped += [Rows(name, f.rows, LEFT_OUT, f.cause, f.remedy) for f in rows.problems]
        return assets[~rows.bad].copy()

    def _keep_one_clock(self, frames: list[pd.DataFrame]) -> Clock:
        offsets = [table.sheet.utc_offset for table in self.tables]
        winter = min((offset for offset in offsets if offset is not None), default=0.0)
        clock = None
        if self.options.zone.strip():
            starts = np.concatenate([frame["start"] for frame in frames])
            clock, winter = Clock.of_zone(self.options.zone, starts.min(), starts.max())
        for frame, offset in zip(frames, offsets, strict=True):
            if offset is not None:
                frame[["start", "end"]] += winter - offset
                frame[["start_shift", "end_shift"]] -= winter - offset
            elif clock is not None:
                # A moment that was computed from a duration stays at that duration.
                moved = {side: clock.instant(frame[side].to_numpy()) for side in ("start", "end")}
                span = frame["end"] - frame["start"]
                by_duration = frame["end_shift"].isna() | frame["by_dates"]
                frame["start"] = np.where(frame["by_end"], moved["end"] - span, moved["start"])
                frame["end"] = np.where(by_duration, frame["start"] + span, moved["end"])
        if clock is not None:
            return clock
        aware = [frame for frame, offset in zip(frames, offsets, strict=True) if offset is not None]
        sides = [(frame, side) for frame in aware for side in ("start", "end")]
        return Clock.seen_in(
            np.concatenate([np.zeros(0), *(frame[side] for frame, side in sides)]),
            np.concatenate([np.zeros(0), *(frame[f"{side}_shift"] for frame, side in sides)]),
        )

    def _use_usual_names(self, frames: list[pd.DataFrame], assets: list[pd.DataFrame]) -> None:
        for column, holders in (
            ("machine", frames + assets),
            ("part", frames),
            ("cause", frames),
            ("slot", frames),
        ):
            labels = [frame[column].array.remove_unused_categories() for frame in holders]
            usual, several = usual_names(labels, self.options.kept_apart)
            names = list(dict.fromkeys(usual[name] for part in labels for name in part.categories))
            if column == "machine" and len(names) > MAX_MACHINES:
                raise ReliabilityError(
                    _("There are more than {limit:,} machines. Choose another column.").format(
                        limit=MAX_MACHINES
                    )
                )
            for frame, part in zip(holders, labels, strict=True):
                frame[column] = renamed(part, usual, names)
            if column in ("machine", "part"):
                self.spellings += several
        for found in [spellings for spellings in self.spellings if spellings.merged][:5]:
            text = _("{names} were taken as one name.").format(names=name_some(found.forms))
            self.said.notes.append(text)

    def _without_repeats(self, events: pd.DataFrame) -> pd.DataFrame:
        """A row that is in two tables is one event. If either says failure, it is a failure."""
        if len(self.tables) == 1:
            return events
        keys = pd.DataFrame({"machine": events["machine"].cat.codes, "when": events["start"]})
        if events["by_dates"].any():
            keys["when"] //= 24
        if all("component" in table.roles for table in self.tables):
            keys["part"] = events["part"].cat.codes
        # An inspection is not the failure of the same day, and nor is a stop of another length.
        keys["other"] = (events["kind"] == PLANNED) & (events["code"] != "")
        timed = events["timing"] != UNTIMED
        if timed.groupby(events["table"], observed=True).any().all():
            keys["length"] = (events["end"] - events["start"]).round(1).fillna(-1)
        # Of several such rows in each table, the first meets the first, and so on.
        order = np.lexsort(
            (events["part"].isna(), events["end"].fillna(np.inf) * -1, events["kind"].cat.codes)
        )
        ranked = keys.iloc[order].assign(table=events["table"].cat.codes.iloc[order])
        ranked["copy"] = ranked.groupby(list(ranked.columns), sort=False).cumcount()
        same = ranked.groupby([*keys.columns, "copy"], sort=False).ngroup()
        repeated = same.duplicated().sort_index().to_numpy()
        if not repeated.any():
            return events
        filled = events.iloc[order].groupby(same)
        for column in ("cost", "meter", "part", "cause"):
            events[column] = events[column].fillna(filled[column].transform("first"))
        lender = events.index.to_series().where(timed).iloc[order].groupby(same).transform("first")
        lender = lender.sort_index().where(~timed).dropna().astype(int)
        for column in ("start", "end", "timing", "by_end"):
            events.loc[lender.index, column] = events[column].array[lender.to_numpy()]
        for table, rows in events[repeated].groupby("table", observed=True)["row"]:
            reason = _("The same event is in another table")
            self.dropped.append(Rows(str(table), rows.to_numpy(), MERGED, reason))
        return events[~repeated].reset_index(drop=True)

    def _lay_out_days(self, events: pd.DataFrame) -> None:
        """Stoppages of one day, with no time of day, follow each other and do not overlap."""
        days = events[events["timing"] == BY_THE_DAY]
        days = days.assign(
            length=days["end"] - days["start"], day=days["end"].where(days["by_end"], days["start"])
        )
        days = days[days.duplicated(["machine", "day", "by_end"], keep=False)]
        if days.empty:
            return
        days = days.assign(name=days["part"].astype(str)).sort_values(["kind", "length", "name"])
        groups = days.groupby(["machine", "day", "by_end"], observed=True)["length"]
        queued = groups.cumsum() - days["length"]
        moves = queued.where(~days["by_end"], -queued)
        for side in ("start", "end"):
            events.loc[days.index, side] += moves
        self.said.notes.append(
            _("Stoppages of one day that have no time of day were laid end to end: {rows}.").format(
                rows=name_rows(np.unique(days["row"]))
            )
        )

    def _settle_open_ends(self, events: pd.DataFrame) -> None:
        """A failure with no end is still open only if it is its machine's last, and recent."""
        unclosed = events["timing"] == OPEN
        if unclosed.any():
            start = events["start"]
            last = start.groupby(events["machine"], observed=True).transform("max")
            longest = np.fmax(5 * (events["end"] - start).max(), _LONGEST_OPEN)
            closed = unclosed & (
                (start < last) | (events["kind"] != FAILURE) | (start < start.max() - longest)
            )
            events.loc[closed, "timing"] = UNTIMED
            events.loc[closed, "end"] = start[closed]
            if (still_open := unclosed & ~closed).any():
                text = _(
                    "With no end or duration, the repair is still open in {rows}, and the machine "
                    "is down until observation ends. Fill in the end if the repair is over."
                )
                rows = name_rows(_rows(events[still_open]))
                self.said.doubts.append(Doubt(text.format(rows=rows)))
        forgotten = unclosed & (events["kind"] != FAILURE)
        if forgotten.any():
            text = _("Planned work has no end or duration in {rows}, and counts as no downtime.")
            self.said.notes.append(text.format(rows=name_rows(_rows(events[forgotten]))))
        failures = events[events["kind"] == FAILURE]
        untimed = failures["timing"] == UNTIMED
        if untimed.any() and not untimed.all():
            text = _(
                "The downtime is not known in {rows}. Those failures count in the MTBF, but not "
                "in the MTTR, and availability is overstated. Fill in the end or the duration."
            )
            self.said.doubts.append(Doubt(text.format(rows=name_rows(_rows(failures[untimed])))))

    def _check_listed(self, log: Log) -> None:
        holes = log.events["tbf"].isna().to_numpy()
        holes[[at[-1 if log.tbf_follows else 0] for at in log.listed_rows.values()]] = False
        checks = [(holes, "TBF")]
        if log.has_durations:
            checks.append((log.events["downtime"].isna().to_numpy(), "TTR"))
        for missing, time in checks:
            if missing.any():
                text = _(
                    "The {time} is missing in {rows}, and is left out of the means. Fill it in."
                )
                rows = name_rows(_rows(log.events[missing]))
                self.said.doubts.append(Doubt(text.format(time=time, rows=rows)))

    def _facts(self) -> list[tuple[str, str]]:
        facts = []
        for table in self.reading.tables:
            if table.source.place:
                facts.append((_("Source"), table.source.place))
            roles = [(role, table.roles[role]) for role in ROLES if role in table.roles]
            columns = clauses(named(ROLES[role], quoted(name)) for role, name in roles)
            facts.append((_("Columns"), self._in_table(table, columns)))
        failures = [code.key for code in self.reading.codes if code.kind == FAILURE]
        if failures and not all(code.is_table for code in self.reading.codes):
            facts.append((_("Codes of failures"), name_some(failures, 30)))
        return facts


def _rows(events: pd.DataFrame) -> Array:
    return np.unique(events["row"])


def _concatenated(frames: list[pd.DataFrame], names: list[str]) -> pd.DataFrame:
    tables = np.repeat(np.arange(len(frames), dtype=np.int16), [len(frame) for frame in frames])
    events = frames[0]
    if len(frames) > 1:
        codes = union_categoricals([frame.pop("code").array for frame in frames])
        events = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
        events["code"] = codes
    events["table"] = pd.Categorical.from_codes(tables, names)
    return events
