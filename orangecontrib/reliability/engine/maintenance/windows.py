"""When each machine of a log was watched."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Array
from ..i18n import N_

#: What one end of a window rests on.
GIVEN = N_("Given")
#: An end given as a date alone: the midnight after that day.
END_OF_DAY = N_("Given day")
DATED = N_("Machine's date")
WHOLE_LOG = N_("Whole log")
OWN_RECORD = N_("Own record")
BASES = (GIVEN, END_OF_DAY, DATED, WHOLE_LOG, OWN_RECORD)

#: The chance of finding a silence too long anywhere in a fleet that has none.
_FALSE_ALARM = 0.01
#: A silence matters if it is this share of the window, or this many times the longest gap.
_LARGE_SHARE = 0.1
_MANY_GAPS = 5
#: As a share of the log.
_SHORT_SILENCE = 0.15
#: One bad week looks like a short service, so silence on both sides needs more events.
_FEWEST_EVENTS = 3
_FEWEST_BETWEEN_SILENCES = 6


@dataclass(frozen=True)
class Span:
    """The window of a whole log. An end that is not given is that of its events."""

    since: float
    until: float
    since_basis: str = WHOLE_LOG
    until_basis: str = WHOLE_LOG


def too_silent(silence: float, times: Array, chance: float = _FALSE_ALARM) -> bool:
    """Whether a silence before or after some events is far longer than their gaps allow.

    At a constant rate, n events all miss a share s of the time with probability (1 - s)ⁿ⁻¹.

    >>> monthly = 720.0 * np.arange(12)
    >>> too_silent(1500, monthly), too_silent(20_000, monthly)
    (False, True)
    """
    if len(times) < _FEWEST_EVENTS or not silence > 0:
        return False
    share = silence / (silence + times.max() - times.min())
    if share == 1 or len(times) * math.log1p(-share) > math.log(chance):
        return False
    times = np.unique(times)
    longest = np.diff(times).max()
    unlikely = len(times) >= _FEWEST_EVENTS and (len(times) - 1) * math.log1p(-share) < math.log(
        chance
    )
    matters = share > _LARGE_SHARE or silence > _MANY_GAPS * longest
    return bool(unlikely and matters and silence > longest)


def first_plausible_date(in_service: Array, first: float, last: float, rate: float) -> float:
    """How far back a log reaches: to the machines' arrival, unless events would be missing.

    The events run from `first` to `last`, at `rate` on one machine. New machines are often quiet,
    so a silence that is short beside the log, or beside one machine's gaps, is believed.
    """
    silences = first - in_service[in_service < first]
    if not len(silences):
        return first
    longest = float(silences.max())
    short = longest < _SHORT_SILENCE * (last - first) or rate * longest < 1
    likely = rate * silences.sum() < -math.log(_FALSE_ALARM)
    return float(np.nanmin(in_service)) if short or likely else first


def machine_windows(events: pd.DataFrame, dates: pd.DataFrame, span: Span) -> pd.DataFrame:
    """One row per machine, with `since`, `until`, what each rests on, and `in_service`.

    `dates` has each machine's `in_service` and `retired`, and the `since` and `until` typed for
    it, with NaN for those that are not known. `whole_day` marks an `until` typed as a date.
    """
    windows = pd.DataFrame(
        {
            "since": span.since,
            "until": span.until,
            "since_basis": span.since_basis,
            "until_basis": span.until_basis,
            "in_service": dates["in_service"],
        },
        index=dates.index,
    )
    own = _own_records(events, dates, span)
    for side, found, basis in (
        ("since", own["since"], OWN_RECORD),
        ("until", own["until"], OWN_RECORD),
        ("since", dates["in_service"].where(dates["in_service"] >= span.since), DATED),
        ("until", dates["retired"].where(dates["retired"] <= span.until), DATED),
        ("since", dates["since"], GIVEN),
        ("until", dates["until"], GIVEN),
        ("until", dates["until"].where(dates["whole_day"]), END_OF_DAY),
    ):
        known = found.notna()
        windows.loc[known, side] = found[known]
        windows.loc[known, f"{side}_basis"] = basis
    return windows


def _own_records(events: pd.DataFrame, dates: pd.DataFrame, span: Span) -> pd.DataFrame:
    """The first or last event of each machine that has no date, and too long a silence there."""
    found = np.full((len(dates), 2), np.nan)
    starts = events["start"].to_numpy()
    ends = np.fmax(events["end"].to_numpy(), starts)
    inside = np.flatnonzero((ends >= span.since) & (starts <= span.until))
    if len(inside) and len(dates) > 1:
        # A window typed wider than the whole log is no silence of one machine.
        first = max(starts[inside].min(), span.since)
        last = min(ends[inside].max(), span.until)
        chance = _FALSE_ALARM / (2 * len(dates))
        undated = dates[["in_service", "retired"]].isna().to_numpy()
        machines = events["machine"].cat.codes.to_numpy()[inside]
        for machine, rows in pd.Series(inside).groupby(machines).indices.items():
            times = starts[inside[rows]]
            record = times.min(), ends[inside[rows]].max()
            silent = undated[machine] & [
                too_silent(record[0] - first, times, chance),
                too_silent(last - record[1], times, chance),
            ]
            hemmed_in = min(record[0] - first, last - record[1]) > record[1] - record[0]
            if not hemmed_in or len(np.unique(times)) >= _FEWEST_BETWEEN_SILENCES:
                found[machine] = np.where(silent, record, np.nan)
    return pd.DataFrame(found, index=dates.index, columns=["since", "until"])
