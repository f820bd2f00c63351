"""The observation window of a log and of each machine, from what was typed, listed and seen."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, name_rows, name_some
from ..i18n import _, ngettext
from ..maintenance.clock import Clock, moment_text
from ..maintenance.kinds import FAILURE, REPLACEMENT
from ..maintenance.windows import (
    DATED,
    END_OF_DAY,
    GIVEN,
    OWN_RECORD,
    WHOLE_LOG,
    Span,
    first_plausible_date,
    machine_windows,
    too_silent,
)
from ..origin import Doubt
from ..tables.typed import is_day_alone, typed_moment
from ..text import clauses
from .log_tables import LogOptions
from .questions import OpenQuestion, Option, Question, Topic

#: With fewer events than this, a window that is taken from them is worth a doubt downstream.
_MANY_EVENTS = 50
_YEAR = 8766.0


@dataclass
class Remarks:
    """What reading a log has to say."""

    facts: list[tuple[str, str]] = field(default_factory=list)
    #: They travel with the results.
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def typed_window(since: str, until: str, order: str | None) -> tuple[float | None, float | None]:
    """Local hours since 1970; None for an empty text. An end with no time includes that day."""
    start = end = None
    if since.strip():
        start = typed_moment(since, _("start of observation"), order) / 3600
    if until.strip():
        end = typed_moment(until, _("end of observation"), order, whole_day=True) / 3600
    if start is not None and end is not None and end <= start:
        raise ReliabilityError(_("Observation must end after it starts. Correct the window."))
    return start, end


def basis_of_end(typed: str) -> str:
    return END_OF_DAY if is_day_alone(typed) else GIVEN


def windows_of(
    events: pd.DataFrame,
    assets: list[pd.DataFrame],
    clock: Clock,
    order: str | None,
    options: LogOptions,
    said: Remarks,
) -> pd.DataFrame:
    """One row per machine, as `machine_windows` gives it. What was decided goes to `said`."""
    dates = _machine_dates(events, assets, clock)
    if unknown := [name for name in options.windows if name not in dates.index]:
        text = _("A window is given for {machines}, which the log does not name. It is not used.")
        said.doubts.append(Doubt(text.format(machines=name_some(unknown))))
    for name, typed in options.windows.items():
        if name in dates.index:
            try:
                own = np.array(typed_window(typed[0], typed[1], order), dtype=float)
            except ReliabilityError as reason:
                said.doubts.append(Doubt(str(reason), name))  # so that the table stays, to mend it
                continue
            dates.loc[name, ["since", "until"]] = clock.instant(own)
            dates.loc[name, "whole_day"] = is_day_alone(typed[1])
    since, until = (
        None if local is None else float(clock.instant(local))
        for local in typed_window(options.since, options.until, order)
    )
    span = _Span(events, dates, clock, said).of(since, until)
    if until is not None:
        span = replace(span, until_basis=basis_of_end(options.until))
    windows = machine_windows(events, dates, span)
    if not (windows["since"] < windows["until"]).any():
        raise ReliabilityError(
            _("The log covers no time at all. Give the start and the end of observation.")
        )
    _describe(events, windows, span, clock, said)
    return windows


def _machine_dates(events: pd.DataFrame, assets: list[pd.DataFrame], clock: Clock) -> pd.DataFrame:
    columns = ["in_service", "retired", "since", "until"]
    dates = pd.DataFrame(np.nan, index=events["machine"].cat.categories, columns=columns)
    for table in (*assets, events):
        for role, pick in (("in_service", "min"), ("retired", "max")):
            if role in table:
                found = table.groupby("machine", observed=False)[role].agg(pick).to_numpy()
                dates[role] = dates[role].fillna(pd.Series(clock.instant(found), dates.index))
    return dates.assign(whole_day=False)


class _Span:
    def __init__(
        self, events: pd.DataFrame, dates: pd.DataFrame, clock: Clock, said: Remarks
    ) -> None:
        self.events = events
        self.dates = dates
        self.clock = clock
        self.said = said
        self.starts = events["start"].to_numpy()

    def text(self, instant: float) -> str:
        return moment_text(float(self.clock.local(instant)))

    def of(self, since: float | None, until: float | None) -> Span:
        self._ask_about_far_dates(since, until)
        first = float(self.starts.min())
        last = float(np.fmax(self.events["end"].to_numpy(), self.starts).max())
        covered = self._failures_cover(first, last)
        span = Span(
            since=self._start(first, last, covered[0]) if since is None else since,
            until=covered[1] if until is None else until,
            since_basis=WHOLE_LOG if since is None else GIVEN,
            until_basis=WHOLE_LOG if until is None else GIVEN,
        )
        if span.until <= span.since and (since is not None or until is not None):
            raise ReliabilityError(_("Observation must end after it starts. Correct the window."))
        if (since is None and covered[0] > first) or (until is None and covered[1] < last):
            text = _(
                "The table of failures covers less time than the others, so failures are taken "
                "to be recorded from {since} to {until} only. Give the window if that is wrong."
            )
            self.said.doubts.append(
                Doubt(text.format(since=self.text(span.since), until=self.text(span.until)))
            )
        self._check_typed(since, until, first, last)
        return span

    def _start(self, first: float, last: float, covered: float) -> float:
        arrivals = self.dates["in_service"].to_numpy()
        if covered > first or (last == first and np.isnan(arrivals).all()):
            return covered
        ends = np.fmin(self.dates["retired"].to_numpy(), last)
        exposure = np.maximum(ends - np.fmax(arrivals, first), 0).sum()
        # The first event and the last only bound the time over which the rate is measured.
        rate = max(len(self.starts) - 2, 0) / exposure if exposure else 0.0
        start = first_plausible_date(arrivals, first, last, rate)
        if (arrivals < start).any():
            self.said.notes.append(
                _(
                    "Machines were in service long before the log begins, so they are watched "
                    "only from {since}."
                ).format(since=self.text(start))
            )
        return start

    def _failures_cover(self, first: float, last: float) -> tuple[float, float]:
        """The time for which failures are recorded, if they have tables of their own."""
        tables = self.events["table"].cat.codes.to_numpy()
        failed = (self.events["kind"] == FAILURE).to_numpy()
        own = np.isin(tables, np.unique(tables[failed]))
        if own.all() or not own.any():
            return first, last
        times = self.starts[own]
        others = self.starts[~own]
        renewing = others[(self.events["kind"] == REPLACEMENT).to_numpy()[~own]]
        if len(renewing) and too_silent(renewing.min() - times.min(), renewing):
            text = _(
                "Planned replacements are recorded only from {since}, so earlier part lives may "
                "be too long. Start the window there if some were made before."
            )
            self.said.doubts.append(Doubt(text.format(since=self.text(renewing.min()))))
        if too_silent(times.min() - first, times):
            first = float(others[others < times.min()].max())
        if too_silent(others.max() - times.max(), times):
            last = float(others[others > times.max()].min())
        return first, last

    def _check_typed(
        self, since: float | None, until: float | None, first: float, last: float
    ) -> None:
        silences = [0 if since is None else first - since, 0 if until is None else until - last]
        if len(self.starts) >= _MANY_EVENTS and too_silent(max(silences), self.starts, 1e-6):
            text = _(
                "The window is much wider than the events, which run from {first} to {last}. If "
                "the log was not kept for all of it, the MTBF is overstated."
            )
            self.said.doubts.append(
                Doubt(text.format(first=self.text(first), last=self.text(last)))
            )

    def _ask_about_far_dates(self, since: float | None, until: float | None) -> None:
        """A mistyped year would stretch the window, and every MTBF with it."""
        times = np.sort(np.fmax(self.events["end"].to_numpy(), self.starts))
        few = max(1, len(times) // 100)
        if len(times) < 6:
            return
        if until is None and (cut := _far_from_the_rest(times, few)) is not None:
            rows = self.events["row"][np.fmax(self.events["end"], self.starts) > times[cut]]
            text = _("The log runs to {usual}, but to {far} in {rows}. When does observation end?")
            self._ask(Topic.UNTIL, text, times[cut], times[-1], rows.to_numpy(), "until")
        times = np.sort(-self.starts)
        if since is None and (cut := _far_from_the_rest(times, few)) is not None:
            early = self.events[self.starts < -times[cut]]
            if (early["kind"] == FAILURE).any() or len(np.unique(early["start"])) == 1 == len(
                early
            ):
                text = _(
                    "The log starts on {usual}, but on {far} in {rows}. When does observation "
                    "start?"
                )
                self._ask(
                    Topic.SINCE, text, -times[cut], -times[-1], early["row"].to_numpy(), "since"
                )

    def _ask(
        self, topic: Topic, text: str, usual: float, far: float, rows: Array, argument: str
    ) -> None:
        options = (
            Option(self.text(usual)[:10], self.text(usual)[:10], _("The far date is a slip.")),
            Option(self.text(far)[:10], self.text(far)[:10], _("The log was kept all that time.")),
        )
        raise OpenQuestion(
            Question(
                topic,
                text.format(
                    usual=self.text(usual), far=self.text(far), rows=name_rows(np.sort(rows))
                ),
                options,
                _('Give {argument}="{date}".').format(argument=argument, date=self.text(usual)),
            )
        )


def _far_from_the_rest(times: Array, few: int) -> int | None:
    """The last of the sorted times before a gap that is longer than all that came before it."""
    for cut in range(len(times) - 1 - few, len(times) - 1):
        if times[cut + 1] - times[cut] > max(times[cut] - times[0], 3 * _YEAR):
            return cut
    return None


def _describe(
    events: pd.DataFrame, windows: pd.DataFrame, span: Span, clock: Clock, said: Remarks
) -> None:
    def text(instant: float) -> str:
        return moment_text(float(clock.local(instant)))

    last = span.until - 24 if span.until_basis == END_OF_DAY else span.until
    window = _("{since} to {until}").format(since=text(span.since), until=text(last))
    said.facts.append((_("Window"), window))
    own = windows[(windows["since"] != span.since) | (windows["until"] != span.until)]
    if len(own):
        lines = [
            f"{name}: {text(w.since)} – {text(w.until)}" for name, w in own.head(20).iterrows()
        ]
        said.facts.append((_("Own windows"), clauses(lines + ["…"][: len(own) > 20])))
    bases = windows[["since_basis", "until_basis"]]
    if recorded := list(windows.index[(bases == OWN_RECORD).any(axis=1)]):
        remark = ngettext(
            "{machines} is silent for far longer than its other gaps allow, so it is watched only "
            "over its own record. Give its window if that is wrong.",
            "{machines} are silent for far longer than their other gaps allow, so each is watched "
            "only over its own record. Give their windows if that is wrong.",
            len(recorded),
        )
        said.doubts.append(Doubt(remark.format(machines=name_some(sorted(recorded)))))
    if (bases == WHOLE_LOG).any(axis=None) and len(events) < _MANY_EVENTS:
        remark = _(
            "The observation window is taken from the first and last stoppages, which understates "
            "the MTBF and availability. Give its start and end."
        )
        said.doubts.append(Doubt(remark))
    if unwatched := list(windows.index[windows["since"] >= windows["until"]]):
        remark = _("Not in service during the window, and left out: {machines}.")
        said.notes.append(remark.format(machines=name_some(unwatched)))
    machines = events["machine"].cat.codes.to_numpy()
    starts = events["start"].to_numpy()
    early = (starts < windows["in_service"].to_numpy()[machines]) & (events["kind"] == FAILURE)
    late = (bases["until_basis"] == DATED).to_numpy()[machines] & (
        starts > windows["until"].to_numpy()[machines]
    )
    if (odd := early.to_numpy() | late).any():
        remark = _(
            "The machine is not in service on the date in {rows}. Check its dates, or give its "
            "window."
        )
        said.doubts.append(Doubt(remark.format(rows=name_rows(np.unique(events["row"][odd])))))
    idle = len(windows) - len(np.unique(machines))
    if idle > len(windows) / 2:
        remark = _(
            "{idle} of the {count} listed machines have no event. They count as running with no "
            "failure: leave the list out if the log does not cover them."
        )
        said.doubts.append(Doubt(remark.format(idle=idle, count=len(windows))))
