"""The figures of a whole fleet: by machine, by part, by month, and all together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError
from ..i18n import N_, _
from ..lifetimes import Lifetimes
from ..units import conversion
from .clock import dates_of, hours_of
from .events import Events
from .indicators import FMD, Tally
from .windows import OWN_RECORD, WHOLE_LOG

if TYPE_CHECKING:
    from .log import Log


def machine_table(log: Log, studies: Mapping[str, FMD]) -> pd.DataFrame:
    """The main indicators of each machine, in the order of `studies`."""
    rows = [
        (
            study.failures,
            study.mtbf,
            study.mttr,
            study.operational_availability,
            study.up.time,
            study.down.time if log.has_durations else np.nan,
        )
        for study in studies.values()
    ]
    columns = [
        N_("Failures"),
        N_("MTBF"),
        N_("MTTR"),
        N_("Availability"),
        N_("Uptime"),
        N_("Downtime"),
    ]
    table = pd.DataFrame(rows, index=pd.Index(list(studies), name=N_("Machine")), columns=columns)
    failures = log.events[log.inside & log.failed]
    costs = failures.groupby("machine", observed=False)["cost"].sum()
    table[N_("Cost")] = costs.reindex(table.index).to_numpy() if log.has_costs else np.nan
    return table


def pooled(studies: Iterable[FMD]) -> FMD:
    """The machines as one: their times and their failures are added up."""
    studies = list(studies)

    def joined(parts: Iterable[Lifetimes | None]) -> Lifetimes | None:
        known = [part for part in parts if part is not None]
        if not known:
            return None
        lower = np.concatenate([part.lower for part in known])
        return Lifetimes(lower, np.concatenate([part.upper for part in known]))

    def added(tallies: list[Tally]) -> Tally:
        return Tally(
            time=sum(tally.time for tally in tallies),
            count=sum(tally.count for tally in tallies),
            complete=all(tally.complete for tally in tallies),
        )

    return FMD(
        tbf=joined(study.tbf for study in studies),
        lives=None,
        ttr=joined(study.ttr for study in studies),
        failures=sum(study.failures for study in studies),
        up=added([study.up for study in studies]),
        down=added([study.down for study in studies]),
        simultaneous=sum(study.simultaneous for study in studies),
        has_durations=all(study.has_durations for study in studies),
    )


def _windows(log: Log, machine: str | None = None) -> tuple[Array, Array]:
    assert log.windows is not None
    watched = log.windows.loc[list(log.histories) if machine is None else [machine]]
    return watched["since"].to_numpy(), watched["until"].to_numpy()


def _union(begins: Array, ends: Array) -> float:
    """The time that some periods cover."""
    order = np.argsort(begins)
    reach = np.r_[-np.inf, np.maximum.accumulate(ends[order])[:-1]]
    return float(np.maximum(ends[order] - np.maximum(begins[order], reach[: len(order)]), 0).sum())


def all_up(log: Log) -> float:
    """The share of the time in which no machine that is watched is down."""
    if not (log.is_dated and log.has_durations):
        return np.nan
    watched = _union(*map(log.operating, _windows(log)))
    down = _union(log.stoppages["begin"].to_numpy(), log.stoppages["end"].to_numpy())
    return 1 - down / watched if watched else np.nan


def _time_until(edges: Array, begins: Array, ends: Array) -> Array:
    """The total length of some periods up to each edge."""

    def past(moments: Array) -> Array:
        moments = np.sort(moments) - edges[0]
        count = np.searchsorted(moments, edges - edges[0])
        return count * (edges - edges[0]) - np.r_[0, np.cumsum(moments)][count]

    return past(begins) - past(ends)


def by_period(log: Log, period: str, machine: str | None = None) -> pd.DataFrame:
    """The indicators of a dated log by calendar "month" or "year", for the fleet or one machine.

    A stoppage counts where it begins, and its downtime is shared among the periods that it spans.
    """
    since, until = _windows(log, machine)
    step = {"month": "M8[M]", "year": "M8[Y]"}[period]
    first = dates_of(log.clock.local(since.min())).astype(step)
    last = dates_of(log.clock.local(until.max()) - 1 / 3600).astype(step)
    bounds = np.arange(first, last + 2).astype("M8[ms]")
    instants = log.clock.instant(hours_of(bounds))
    edges = log.operating(instants)
    own = np.ones(len(log.events), bool)
    if machine is not None:
        own = (log.events["machine"] == machine).to_numpy()
    stops = log.stoppages[own[log.stoppages["event"]]]
    watched = np.diff(_time_until(edges, log.operating(since), log.operating(until)))
    down = np.diff(_time_until(edges, stops["begin"].to_numpy(), stops["end"].to_numpy()))
    starts = log.events["start"].to_numpy()
    places = np.clip(np.searchsorted(instants, starts, side="right") - 1, 0, len(watched) - 1)
    failed = stops[stops["failure"]]
    failures = np.bincount(places[failed["event"]], minlength=len(watched))
    costed = own & log.inside & log.failed
    costs = np.bincount(places[costed], log.events["cost"][costed].fillna(0), len(watched))
    uptime = pd.Series(np.round(watched - down, 6))
    table = pd.DataFrame(
        {
            N_("From"): bounds[:-1],
            N_("To"): bounds[1:],
            N_("Watched"): np.round(watched, 6),
            N_("Failures"): failures,
            N_("Downtime"): np.round(down, 6),
            N_("MTBF"): uptime / pd.Series(failures).where(failures > 0),
            N_("Availability"): uptime / pd.Series(watched).where(watched > 1e-6),
            N_("Cost"): costs if log.has_costs else np.nan,
        }
    )
    if not log.has_durations:
        table[[N_("Downtime"), N_("Availability")]] = np.nan
    return table


def by_component(log: Log, column: str) -> pd.DataFrame:
    """The failures, before any merging, by `part` or by `cause`. The index is NaN for no name."""
    rows = log.inside & log.failed
    failures = pd.DataFrame(
        {
            N_("Name"): log.events[column].array[rows],
            N_("Downtime"): log.downtimes[rows],
            N_("Cost"): log.events["cost"].to_numpy()[rows],
        }
    )
    groups = failures.groupby("Name", observed=True, dropna=False)
    table = groups[["Downtime", "Cost"]].sum()
    table.insert(0, N_("Failures"), groups.size())
    return table


def recurrences(log: Log, unit: str) -> Events:
    """See `Log.recurrences`."""
    if log.windows is None:
        raise ReliabilityError(_("The log has no dates. Use its times between failures."))
    windows = log.windows
    since = windows["since"].to_numpy()
    until = windows["until"].to_numpy().copy()
    origin = np.fmin(windows["in_service"].to_numpy(), since)
    events = log.events.iloc[log.stoppages.loc[log.stoppages["failure"], "event"]]
    machines = events["machine"].cat.codes.to_numpy(int)
    starts = events["start"].to_numpy()
    # A window that only ends because its last failure does says nothing of the time after it.
    closing = np.fmax(events["end"].to_numpy(), starts) >= until[machines]
    closing &= windows["until_basis"].isin([WHOLE_LOG, OWN_RECORD]).to_numpy()[machines]
    counted = starts > since[machines]
    open_ended = np.zeros(len(windows), bool)
    open_ended[machines[closing & counted]] = True
    until[open_ended] = since[open_ended]
    np.maximum.at(until, machines[counted], starts[counted])
    watched = since < until
    counted &= watched[machines]
    per_hour = conversion("h", unit)
    return Events(
        names=list(windows.index[watched]),
        start=per_hour * (since - origin)[watched],
        end=per_hour * (until - origin)[watched],
        open_ended=open_ended[watched],
        unit=(np.cumsum(watched) - 1)[machines[counted]],
        age=per_hour * (starts - origin[machines])[counted],
    )
