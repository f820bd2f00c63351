"""One plan for many laws: each one's costs and best age, and the units that fall due."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import Distribution, Distributions, ReliabilityError
from ..engine.arrays import Array
from ..engine.errors import name_rows, name_some
from ..engine.i18n import N_, _, label
from ..engine.maintenance.planning import Plan
from ..engine.roles.costs import Costs
from ..engine.roles.evidence import columns_of
from ..engine.roles.guessing import guess_roles
from ..engine.roles.log_columns import guess_log_columns
from ..engine.roles.mapping import statuses_of
from ..engine.roles.names import name_key
from ..engine.roles.roles import Roles, spellings_of
from ..engine.tables.sheet import Sheet
from ..engine.text import fold, unit_key
from ..engine.units import conversion, measures_time
from ..tables import life_data, marked_variables, sheet_of

#: The columns of the table of plans that the user can type in.
PLANNED = N_("Planned")
FAILURE = N_("Failure")
UNITS = N_("Units")

#: Where a figure comes from.
TYPED = N_("Typed")
FROM_TABLE = N_("Table")
IN_SERVICE = N_("In service")
EXAMPLE = N_("Example")

EXAMPLE_RATIO = 5.0
EXAMPLE_FLEET = 10
_DAYS_A_YEAR = 365.25
_COUNT = (
    r"counts?|nb|nbre|nombre|number of|quantit\w+|qty|qte|effectifs?|population|parc|units|unites|"
    r"(in|en) service"
)
_GONE = (
    r"scrapped|sold|retired|removed|disposed|decommissioned|inactive|reformee?|vendue?|deposee?|"
    r"rebut\w*|cedee?|inactif"
)


@dataclass(frozen=True)
class Terms:
    """What a plan for one law rests on."""

    planned: float
    failure: float
    costs_from: str
    units: int
    units_from: str


def terms_for(
    item: Distribution,
    typed: Costs,
    general: Costs,
    listed: Mapping[str, Costs],
    in_service: int,
) -> Terms:
    """Each figure is that typed for the law, else that of the table, else that typed for all."""
    empty = Costs(math.nan, math.nan, math.nan)
    row = listed.get(name_key(item.name)) or listed.get(name_key(item.group), empty)
    layers = ((typed, TYPED), (row, FROM_TABLE), (general, TYPED))

    def first(name: str) -> tuple[float, str]:
        given = ((getattr(costs, name), source) for costs, source in layers)
        return next((pair for pair in given if not math.isnan(pair[0])), (math.nan, EXAMPLE))

    planned, planned_from = first("planned")
    failure, failure_from = first("failure")
    if math.isnan(planned):
        planned = 1.0 if math.isnan(failure) else failure / EXAMPLE_RATIO
    if math.isnan(failure):
        failure = planned * EXAMPLE_RATIO
    units, units_from = first("units")
    if in_service and math.isnan(typed.units) and math.isnan(general.units):
        units = in_service
        units_from = IN_SERVICE
    elif math.isnan(units):
        units = EXAMPLE_FLEET
    if not (units >= 1 and units == int(units)):
        raise ReliabilityError(_("The number of units must be a whole number above 0."))
    costs_from = EXAMPLE if EXAMPLE in (planned_from, failure_from) else failure_from
    return Terms(planned, failure, costs_from, int(units), units_from)


@dataclass(frozen=True)
class Fleet:
    """The units in service."""

    #: `law` (its name), `age` and `use` per day in `unit`, `as_of`, `group` and `label`.
    units: pd.DataFrame
    unit: str
    warnings: tuple[str, ...] = ()

    def of(self, item: Distribution) -> pd.DataFrame:
        """Those under one law, with ages in its unit."""
        own = self.units[self.units["law"] == item.name]
        factor = conversion(self.unit, item.unit) if len(own) else 1
        return own.assign(age=factor * own["age"], use=factor * own["use"])


def fleet_of(table: Table, laws: Distributions) -> Fleet:
    """Match each unit with the law that is named after its part or its group."""
    sheet = sheet_of(table)
    named = guess_log_columns(sheet).roles
    groups = None
    warnings = []
    if "time" in marked_variables(table):
        life = life_data(table)
        ages = np.where(life.data.failed & bool(life.data.suspensions), np.nan, life.data.times)
        if not life.data.suspensions:
            if any(item.data and item.data.same_units(life.data) for item in laws):
                raise ReliabilityError(
                    _(
                        "The units in service are the failures that the law was fitted to. Connect "
                        "the ages of running units."
                    )
                )
            warnings.append(
                _("Units in service: every row is marked as failed, and is taken to be running.")
            )
        copies = life.data.count.astype(int)
        unit = life.unit
        groups = life.groups
    else:
        roles = guess_roles(sheet, "times")
        if len(roles.times) != 1:
            raise ReliabilityError(
                _("No column of the units in service clearly holds their ages. Name it “Age”.")
            )
        ages = sheet.frame[roles.times[0]].to_numpy()
        ages = ages * conversion(sheet.units.get(roles.times[0], ""), roles.unit)
        copies = _copies(sheet, roles, warnings)
        ages = np.where(copies < 0, np.nan, ages)
        unit = roles.unit
        if column := named.get("component") or roles.group or named.get("equipment"):
            groups = spellings_of(sheet, column)
    if laws[0].unit and not unit:
        text = _(
            "Units in service: the ages have no unit, and are taken to be in {unit}. If they are "
            "not, write theirs in the header, as “Age (months)”."
        )
        warnings.append(text.format(unit=label(unit_key(laws[0].unit))))
    units = pd.DataFrame({"age": ages, "law": _laws_of(groups, laws, len(ages))})
    units["group"] = "" if groups is None else np.asarray(groups, dtype=str)
    others = sheet.frame.reset_index(drop=True).reindex(columns=[N_("Use per day"), N_("As of")])
    units["use"] = pd.to_numeric(others["Use per day"], errors="coerce")
    units["as_of"] = others["As of"] if others["As of"].dtype.kind == "M" else pd.NaT
    units["label"] = [_("row {row}").format(row=row) for row in sheet.rows[: len(ages)]]
    if "equipment" in named:
        units["label"] = np.asarray(spellings_of(sheet, named["equipment"]), dtype=str)
    if "Position" in sheet.names:
        units["label"] += " " + np.asarray(
            spellings_of(sheet, N_("Position")), dtype=object
        ).astype(str)
    usable = units["age"].between(0, np.inf, inclusive="left")
    if "time" not in marked_variables(table) and not usable.all():
        text = _("Units in service: {count:,} have no usable age, and are left out.")
        warnings.append(text.format(count=int((~usable).sum())))
    if (lost := usable & units["law"].isna()).any():
        names = [""] if groups is None else [str(name) for name in groups[lost.to_numpy()].unique()]
        text = _("Units in service: no law is named after {groups}, so those are left out.")
        if groups is None:
            text = _("Units in service: no column says which law each follows. Name one “Part”.")
        warnings.append(text.format(groups=name_some(names)))
    kept = (usable & ~lost).to_numpy()
    if copies[kept].sum() > 5_000_000:
        raise ReliabilityError(_("There are more than 5 million units in service. Keep fewer."))
    units = units.iloc[np.repeat(np.flatnonzero(kept), copies[kept])]
    return Fleet(units.reset_index(drop=True), unit, tuple(warnings))


def _copies(sheet: Sheet, roles: Roles, warnings: list[str]) -> Array:
    """How many running units each row stands for; -1 where that cannot be read."""
    others = [column for column in columns_of(sheet) if column.name not in roles.times]
    numbers = [
        c for c in others if c.is_whole and c.name != roles.status and not (c.unit or c.is_money)
    ]
    counts = [
        c.name for c in numbers if c.says(_COUNT) and not c.says("serial|serie|failures?|pannes?")
    ]
    counted = roles.suspended or next(iter(counts), "")
    unsure = [c for c in numbers if not c.no_age and c.name not in ("Position", "Use per day")]
    if unsure and not counted:
        text = _(
            "Units in service: each row counts as one. If “{column}” counts units, name it “Count”."
        )
        warnings.append(text.format(column=unsure[0].name))
    copies = sheet.frame[counted].to_numpy() if counted else np.ones(len(sheet.frame))
    copies = np.where((copies >= 0) & (copies < 1e9) & (copies % 1 == 0), copies, -1).astype(int)
    gone = np.zeros(len(copies), dtype=bool)
    if roles.status:
        labels, meanings = statuses_of(sheet, roles)
        gone |= np.array([meaning is True for meaning in meanings.values()])[labels.codes]
    for column in (c for c in others if c.kind == "text"):
        is_gone = [bool(re.fullmatch(_GONE, fold(str(text)))) for text in column.labels.categories]
        gone |= np.array([*is_gone, False])[column.labels.codes]
    if gone.any():
        text = _("Units in service: those of {rows} have failed or are gone, and are left out.")
        warnings.append(text.format(rows=name_rows(sheet.rows[gone])))
    return np.where(gone, 0, copies)


def _laws_of(groups: pd.Categorical | None, laws: Distributions, size: int) -> Array:
    named = groups is not None and name_key(laws[0].name) in map(
        name_key, map(str, groups.categories)
    )
    if len(laws) == 1 and (groups is None or not (laws[0].group or named)):
        return np.full(size, laws[0].name, dtype=object)
    if groups is None:
        return np.full(size, None, dtype=object)
    names = {name_key(key): x.name for x in reversed(laws) for key in (x.group, x.name) if key}
    found = [names.get(name_key(str(group))) for group in groups.categories]
    return np.array([*found, None], dtype=object)[groups.codes]


def use_a_year(item: Distribution, typed: float | None, own: pd.DataFrame | None) -> float:
    """How much one unit ages in a year, in the law's unit. NaN if nothing tells."""
    if typed is not None:
        return typed
    if own is not None and own["use"].notna().any():
        return float(own["use"].mean() * _DAYS_A_YEAR)
    if not measures_time(item.unit):
        return math.nan
    return (item.origin.hours_a_week or 168) / 7 * _DAYS_A_YEAR * conversion("h", item.unit)


def due_units(item: Distribution, plan: Plan, own: pd.DataFrame, a_year: float) -> pd.DataFrame:
    """When each unit reaches the best age. One that is past it is due at once."""
    left = plan.age - own["age"]
    use = own["use"].fillna(a_year / _DAYS_A_YEAR)
    days = (left.clip(lower=0) / use.where(use > 0)).where(left > 0, 0)
    due = own["as_of"] + pd.to_timedelta(days.where(days < 36_500), "D")
    return pd.DataFrame(
        {
            N_("Machine"): own["label"].astype(str),
            N_("Law"): item.name,
            N_("Age"): own["age"],
            N_("Replace at"): plan.age,
            N_("Left"): left,
            N_("Unit"): item.unit,
            N_("Days left"): np.floor(days),
            N_("Due on"): due.dt.floor("D"),
            N_("Overdue"): np.where(left <= 0, N_("yes"), N_("no")),
        }
    )
