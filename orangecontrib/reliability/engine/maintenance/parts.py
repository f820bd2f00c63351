"""The lives of parts across a fleet: from one replacement on a machine to the next."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, check_choice
from ..i18n import N_, _
from ..lifetimes import Lifetimes
from ..text import natural_order
from .clock import dates_of
from .kinds import FAILURE, REPLACEMENT
from .windows import DATED, OWN_RECORD

if TYPE_CHECKING:
    from .log import Log

#: The place in the log of a part that came with its machine, and of a life that no event ends.
NO_EVENT = -1
_PLACE = ["machine", "part", "slot"]
#: Parts that came with their machines are added only up to this many.
_MOST_ORIGINALS = 2_000_000


@dataclass(frozen=True)
class PartLives:
    #: `part`, `machine`, `fitted`, `age`, `entry`, `failed`, and the `row` that ends or begins it.
    lives: pd.DataFrame
    #: "Machine", "Part", "Age", "Fitted", "As of", and the "Use per day" that ages it.
    in_service: pd.DataFrame
    #: The failures of parts that were fitted before the log knew of them.
    of_unknown_age: int
    #: The suspensions of parts that are only assumed to be on their machine.
    assumed: int
    #: The rows that end a life which the meter cannot measure.
    unmeasured: Array
    #: The use since the meters were last read, as a share of all that the lives cover.
    unread: float


def renewals(log: Log) -> Array:
    """The events that leave a new part in place."""
    return (log.events["kind"].isin([FAILURE, REPLACEMENT]) & log.events["part"].notna()).to_numpy()


def lives_of(log: Log, by: str = "calendar") -> PartLives:
    """Follow each part on each machine. The time before its first known renewal is left out."""
    check_choice(_("measure of age"), by, ("calendar", "meter"))
    if not log.has_parts or log.windows is None:
        raise ReliabilityError(
            _(
                "The log has no dated rows that name a part, so it gives no part lives. Choose "
                "the column that names the part, as roles={example}."
            ).format(example='{"component": …}')
        )
    chain = _chain(log)
    window = log.windows.iloc[chain["machine"]].reset_index(drop=True)
    follows = _same_place(chain)
    following = chain.shift(-1)
    ends_inside = np.r_[follows[1:], False] & following["seen"].eq(True).to_numpy()
    ruler = _by_meter(log, chain, window) if by == "meter" else _by_calendar(log, chain, window)
    last_seen = np.where(ends_inside, np.roll(ruler.removed, -1), ruler.closes)
    age = last_seen - ruler.fitted
    entry = np.maximum(ruler.opens - ruler.fitted, 0)
    ends_early = np.r_[follows[1:], False] & (following["start"] < window["since"]).to_numpy()
    watched = ~ends_early & (chain["end"] <= window["until"]).to_numpy()
    watched &= (window["since"] < window["until"]).to_numpy()
    failed = ends_inside & following["failed"].eq(True).to_numpy()
    rows = np.where(ends_inside, np.roll(chain["row"], -1), chain["row"])
    lives = pd.DataFrame(
        {
            "part": pd.Categorical.from_codes(chain["part"], log.events["part"].cat.categories),
            "machine": pd.Categorical.from_codes(chain["machine"], log.names),
            "fitted": dates_of(log.clock.local(chain["end"].to_numpy())),
            "age": np.round(age, 8),
            "entry": np.round(entry, 8),
            "failed": failed,
            "row": rows,
        }
    )
    gone = window["until_basis"].isin([DATED, OWN_RECORD]).to_numpy()
    running = watched & ~ends_inside & ~gone & (age >= 0)
    in_service = pd.DataFrame(
        {
            N_("Machine"): lives["machine"],
            N_("Part"): lives["part"],
            N_("Age"): lives["age"] + ruler.unread,
            N_("Fitted"): lives["fitted"],
            N_("As of"): dates_of(log.clock.local(ruler.as_of)),
            N_("Use per day"): ruler.use_per_day,
        }
    )
    if len(slots := log.events["slot"].cat.categories):
        in_service.insert(2, N_("Position"), pd.Categorical.from_codes(chain["slot"], slots))
    kept = watched & (lives["age"] > lives["entry"]).to_numpy()
    alone = (chain["event"] == NO_EVENT).to_numpy() & ~np.r_[follows[1:], False]
    return PartLives(
        lives=lives[kept].reset_index(drop=True),
        in_service=in_service[running].reset_index(drop=True),
        of_unknown_age=int((chain["failed"] & chain["seen"] & ~follows).sum()),
        assumed=int((kept & alone).sum()),
        unmeasured=np.unique(rows[watched & (ends_inside & ~(age > 0) | ~(age >= 0))])
        if by == "meter"
        else np.zeros(0, int),
        unread=float(ruler.unread[running].sum() / ((age - entry)[kept].sum() or 1)),
    )


def by_part(lives: pd.DataFrame) -> dict[str, Lifetimes]:
    """The lives of each part that has any, in order of name."""
    groups = dict(list(lives.groupby("part", observed=True)))
    return {name: as_lifetimes(groups[name]) for name in sorted(groups, key=natural_order)}


def as_lifetimes(lives: pd.DataFrame) -> Lifetimes:
    ages = lives["age"].to_numpy()
    upper = np.where(lives["failed"], ages, np.inf)
    return Lifetimes(ages, upper, entry=lives["entry"], rows=lives["row"])


def _same_place(chain: pd.DataFrame) -> Array:
    """Whether each renewal is of the same part, position and machine as the one before it."""
    places = chain[_PLACE].to_numpy()
    return np.r_[False, (places[1:] == places[:-1]).all(axis=1)][: len(chain)]


def _chain(log: Log) -> pd.DataFrame:
    """The renewals by machine, part and time. Those that coincide or overlap are one."""
    at = np.flatnonzero(renewals(log))
    events = log.events.iloc[at]
    chain = pd.DataFrame(
        {
            "machine": events["machine"].cat.codes.to_numpy(int),
            "part": events["part"].cat.codes.to_numpy(int),
            "slot": events["slot"].cat.codes.to_numpy(int),
            "start": events["start"].to_numpy(),
            "end": events["end"].fillna(np.inf).to_numpy(),
            "failed": log.failed[at],
            "seen": log.inside[at],
            "event": at,
            "row": events["row"].to_numpy(),
        }
    )
    chain = pd.concat(
        [chain, *_original_parts(log, chain[["part", "slot"]].drop_duplicates())], ignore_index=True
    )
    places = chain.groupby(_PLACE).ngroup().to_numpy()
    order = np.lexsort((~chain["failed"], chain["start"], places))
    chain = chain.iloc[order].reset_index(drop=True)
    reach = chain["end"].groupby(places[order]).cummax().to_numpy()
    leads = ~_same_place(chain) | (chain["start"].to_numpy() > np.roll(reach, 1))
    firsts = np.flatnonzero(leads)
    merged = chain.iloc[firsts].reset_index(drop=True)
    if len(firsts):
        merged["end"] = np.maximum.reduceat(chain["end"].to_numpy(), firsts)
        merged["failed"] = np.logical_or.reduceat(chain["failed"].to_numpy(), firsts)
    return merged


def _original_parts(log: Log, parts: pd.DataFrame) -> list[pd.DataFrame]:
    """A machine that is watched from its first day came with one new part of each kind."""
    assert log.windows is not None
    new = np.flatnonzero(log.windows["in_service"] == log.windows["since"])
    if not 0 < len(new) * len(parts) <= _MOST_ORIGINALS:
        return []
    arrival = np.repeat(log.windows["since"].to_numpy()[new], len(parts))
    originals = {
        "machine": np.repeat(new, len(parts)),
        "part": np.tile(parts["part"], len(new)),
        "slot": np.tile(parts["slot"], len(new)),
        "start": arrival,
        "end": arrival,
        "failed": False,
        "seen": True,
        "event": NO_EVENT,
        "row": 0,
    }
    return [pd.DataFrame(originals)]


@dataclass(frozen=True)
class _Ruler:
    """For each renewal, as ages: the old part's end, the new one's start, and the window."""

    removed: Array
    fitted: Array
    opens: Array
    closes: Array
    as_of: Array
    use_per_day: Array
    #: The use that is presumed between the last reading and `as_of`.
    unread: Array


def _by_calendar(log: Log, chain: pd.DataFrame, window: pd.DataFrame) -> _Ruler:
    until = window["until"].to_numpy()
    day = log.operating(np.array([0.0, 24 * 7.0]))
    return _Ruler(
        removed=log.operating(chain["start"].to_numpy()),
        fitted=log.operating(np.minimum(chain["end"].to_numpy(), until)),
        opens=log.operating(window["since"].to_numpy()),
        closes=log.operating(until),
        as_of=until,
        use_per_day=np.full(len(chain), (day[1] - day[0]) / 7),
        unread=np.zeros(len(chain)),
    )


def _by_meter(log: Log, chain: pd.DataFrame, window: pd.DataFrame) -> _Ruler:
    """A machine is seen from its first reading in the window to its last.

    From there to the end of the window it runs at its mean pace, or else at that of the others.
    """
    read = log.events.loc[log.inside & log.events["meter"].notna(), ["machine", "start", "meter"]]
    if read.empty:
        raise ReliabilityError(
            _("The log has no meter readings. Choose their column, or count ages by the calendar.")
        )
    groups = read.sort_values(["start", "meter"]).groupby("machine", observed=False)
    first = groups.first().iloc[chain["machine"]]
    last = groups.last().iloc[chain["machine"]]
    readings = np.append(log.events["meter"].to_numpy(), np.nan)[chain["event"]]
    early = (chain["start"].to_numpy() < first["start"].to_numpy()) & ~chain["seen"].to_numpy()
    days = (last["start"] - first["start"]) / 24
    pace = (last["meter"] - first["meter"]) / days.where(days > 0)
    until = window["until"].to_numpy()
    days_unread = np.maximum(until - last["start"].to_numpy(), 0) / 24
    unread = pace.fillna(pace.median()).clip(lower=0).to_numpy() * days_unread
    return _Ruler(
        removed=readings,
        fitted=readings,
        opens=np.where(early, first["meter"], readings),
        closes=last["meter"].to_numpy(),
        as_of=np.where(np.isfinite(unread), until, last["start"]),
        use_per_day=pace.to_numpy(),
        unread=np.where(np.isfinite(unread), np.round(unread, 2), 0),
    )
