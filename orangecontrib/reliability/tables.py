"""Orange Tables to and from the engine's data. Roles and units are marks on the variables."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    Domain,
    StringVariable,
    Table,
    TimeVariable,
    Variable,
)

from .engine import Distribution, Lifetimes, ReliabilityError
from .engine.arrays import Array
from .engine.errors import name_rows
from .engine.i18n import _
from .engine.origin import Doubt, Origin
from .engine.roles.evidence import Column
from .engine.roles.guessing import guess_roles
from .engine.roles.roles import TABLE_ONLY
from .engine.tables.columns import STATUS_LABELS, keep_one_clock
from .engine.tables.dates import hours_as_spans
from .engine.tables.reading import AUTOMATIC, read_frame
from .engine.tables.sheet import MAX_ROWS, ReadOptions, Sheet
from .engine.tables.words import unit_of
from .engine.text import unique_name
from .engine.units import conversion, per

ROLE = "reliability_role"
UNIT = "reliability_unit"
#: On the time variable, the other roles without which the times would be misread.
NEEDS = "reliability_needs"
_SURVIVAL = "_time_to_event_var"  # the Survival Analysis add-on's mark
#: The role of a column in a marked log.
LOG_ROLE = "reliability_log"
#: On a table: where it comes from, as JSON text; and that its rows are events, and not lives.
_ORIGIN = "reliability_origin"
IS_LOG = "reliability_is_log"
_UNREADABLE = " (unreadable)"
_OFFSET = " (hours ahead of UTC)"
MAX_GROUPS = 500
_MAX_LABELS = 2000
_NAMES = {
    "time": "Time",
    "status": "Status",
    "start": "Start",
    "count": "Count",
    "entry": "Entry age",
    "group": "Group",
    "unit": "Unit",
    "row": "Source row",
}


@dataclass(frozen=True, eq=False)
class LifeData:
    """The lifetimes of a table, row for row."""

    data: Lifetimes
    unit: str = ""
    groups: pd.Categorical | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def joined(cls, parts: Mapping[str, Lifetimes], unit: str, with_rows: bool) -> LifeData:
        """The reverse of `by_group`, for lives with no counts or entry ages."""
        lower, upper, rows = (
            np.concatenate([getattr(data, name) for data in parts.values()])
            for name in ("lower", "upper", "rows")
        )
        codes = np.repeat(range(len(parts)), [len(data) for data in parts.values()])
        groups = None if "" in parts else pd.Categorical.from_codes(codes, list(parts))
        return cls(Lifetimes(lower, upper, rows=rows if with_rows else None), unit, groups)

    def seen_by(self, item: Distribution) -> Lifetimes:
        """In the law's unit: its own group's units, or for a cause, with the others suspended."""
        data = (
            self.by_group(bool(item.group))
            .get(item.group, self.data)
            .scaled(conversion(self.unit, item.unit))
        )
        is_source = item.fit and item.estimated_from and data.same_units(item.estimated_from)
        return item.fit.data if item.fit and is_source else data

    def by_group(self, split: bool = True) -> dict[str, Lifetimes]:
        """Each group that has units; without groups, all the data under the name ""."""
        if self.groups is None or not split:
            return {"": self.data}
        codes = np.unique(self.groups.codes[self.data.count > 0])
        if len(codes) > MAX_GROUPS:
            raise ReliabilityError(
                _(
                    "There are {count:,} groups, and the limit is {max_groups}. Choose another "
                    "group column."
                ).format(count=len(codes), max_groups=MAX_GROUPS)
            )
        return {
            str(self.groups.categories[c]): self.data.subset(self.groups.codes == c) for c in codes
        }


def table_of(
    frame: pd.DataFrame,
    name: str,
    units: Mapping[str, str] | None = None,
    marks: Mapping[str, Mapping[str, str]] | None = None,
    targets: tuple[str, ...] = (),
) -> Table:
    """Numbers and dates become features; text becomes categorical or string metas."""
    parts: dict[str, list[tuple[Variable, Array]]] = {"x": [], "y": [], "metas": []}
    for title, column in frame.items():
        variable, values = _variable(str(title), column)
        variable.attributes.update((marks or {}).get(title, {}))
        if unit := (units or {}).get(title):
            variable.attributes[UNIT] = str(unit)
        beside = not variable.is_continuous or variable.attributes.get(ROLE) == "row"
        if title in targets:
            parts["y"].append((variable, values))
        else:
            parts["metas" if beside else "x"].append((variable, values))
    domain = Domain(*([variable for variable, __ in part] for part in parts.values()))
    x, y, metas = (
        np.column_stack([v for __, v in part] or [np.empty((len(frame), 0))])
        for part in parts.values()
    )
    endless = np.isinf(x)  # Orange would turn these into missing values on the way in
    table = Table.from_numpy(domain, np.where(endless, 0, x), y, metas.astype(object))
    if endless.any():
        with table.unlocked(table.X):
            table.X[endless] = x[endless]
    table.name = name
    return table


def _variable(name: str, column: pd.Series) -> tuple[Variable, Array]:
    if column.dtype.kind == "M":
        seconds = (column.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return TimeVariable(name, have_date=1, have_time=int((seconds % 86400 > 0).any())), seconds
    if column.dtype.kind in "fiub":
        variable = ContinuousVariable(name)
        variable.format_str = "%.10g"  # Orange's default would save 123456.789 as 123457
        return variable, column.to_numpy(float)
    if column.dtype == "category" and len(column.cat.categories) <= _MAX_LABELS:
        codes = column.cat.codes.to_numpy()
        return DiscreteVariable(name, tuple(map(str, column.cat.categories))), np.where(
            codes < 0, np.nan, codes
        )
    return StringVariable(name), column.astype(object).fillna("").astype(str).to_numpy(object)


def column_of(table: Table, variable: Variable) -> pd.Series:
    values = table.get_column(variable)
    if variable.is_discrete:
        codes = np.nan_to_num(values, nan=-1).astype(int)
        return pd.Series(pd.Categorical.from_codes(codes, list(variable.values)))
    if variable.is_time and variable.have_date:
        values = values + 3600 * (_hours_ahead(variable) or 0)
        return pd.Series(pd.to_datetime(np.round(values * 1000), unit="ms", errors="coerce"))
    if variable.is_time and variable.have_time:
        return pd.Series(pd.to_timedelta(values, unit="s"))
    return pd.Series(values).replace("", None) if variable.is_string else pd.Series(values)


def _hours_ahead(variable: Variable) -> float | None:
    """How far ahead of UTC a time variable shows its values; None if it has no zone of its own."""
    offset = variable.timezone.utcoffset(None) if variable.is_time else None
    return offset.total_seconds() / 3600 if offset else None


def origin_of(table: Table) -> Origin:
    """Where a table comes from, if it says."""
    try:
        facts, doubts, hours_a_week = json.loads(table.attributes[_ORIGIN])
        return Origin(
            facts=tuple((str(label), str(text)) for label, text in facts),
            doubts=tuple(Doubt(str(text), str(group)) for text, group in doubts),
            hours_a_week=None if hours_a_week is None else float(hours_a_week),
        )
    except (KeyError, TypeError, ValueError, RecursionError):
        return Origin()


def set_origin(table: Table, origin: Origin) -> None:
    """It is kept as text, since Orange would pickle anything else beside a saved table."""
    if origin != Origin():
        table.attributes = {**table.attributes, _ORIGIN: json.dumps(origin.key)}


def variables_of(table: Table) -> list[Variable]:
    return [*table.domain.variables, *table.domain.metas]


def frame_of(table: Table) -> pd.DataFrame:
    if hasattr(table, "download_data"):  # from the SQL Table widget
        if len(table) > MAX_ROWS:
            raise ReliabilityError(
                _("The query returns more than {max_rows:,} rows. Narrow it.").format(
                    max_rows=MAX_ROWS
                )
            )
        table.download_data(MAX_ROWS)
    return pd.DataFrame({v.name: column_of(table, v) for v in variables_of(table)})


def sheet_of(table: Table, options: ReadOptions = AUTOMATIC) -> Sheet:
    """An input table, with the numbers and dates that Orange left as text made out."""
    variables = variables_of(table)
    frame = frame_of(table)
    units = {v.name: str(v.attributes.get(UNIT, "")) for v in variables}
    beside = {
        v.name: frame.pop(v.name)
        for v in variables
        if v.attributes.get(ROLE) in ("row", "unreadable", "offset")
        or v.attributes.get(LOG_ROLE) == "row"
    }
    # A table that Lifetime Data made has no rows to drop, and each keeps its number.
    rows = _source_rows(table) if beside else None
    sheet = read_frame(frame, units, options, rows)
    kept = np.arange(len(table)) if beside else sheet.rows - 1
    zones = {v.name: _hours_ahead(v) for v in variables if v.is_time and v.have_date}
    offsets = {}
    for name in sheet.names:
        if (cells := beside.get(name + _UNREADABLE)) is not None and cells.notna().any():
            sheet.strays[name] = cells.astype(object).set_axis(sheet.frame.index).dropna()
        if sheet.kind(name) == "date" and name + _OFFSET in beside:
            offsets[name] = beside[name + _OFFSET].to_numpy(float)
        elif name in zones and any(zones.values()):
            offsets[name] = np.full(len(kept), zones[name] or 0.0)
    if offsets:
        keep_one_clock(sheet, offsets)
    if table.has_weights():
        sheet.weights = np.asarray(table.W, float)[kept]
        sheet.notes.append(_("Each row counts as many times as its weight."))
    return sheet


def _source_rows(table: Table) -> Array:
    """The number by which messages name each row: its row in the file, where that is known."""
    if variable := marked_variables(table).get("row"):
        rows = pd.Series(table.get_column(variable))
        if rows.notna().all() and rows.is_unique:
            return rows.to_numpy(int)
    return np.arange(1, len(table) + 1)


def positions_in(table: Table, rows: Array) -> Array:
    return np.flatnonzero(np.isin(_source_rows(table), rows))


def sheet_table(sheet: Sheet, name: str, units: Mapping[str, str]) -> Table:
    """A table as it was read. Its source rows and unreadable cells go along, for later messages."""
    extra: dict[str, Array | pd.Series] = {}
    marks = {_NAMES["row"]: {ROLE: "row"}}
    for column, cells in sheet.strays.items():
        extra[column + _UNREADABLE] = cells
        marks[column + _UNREADABLE] = {ROLE: "unreadable"}
    for column in (column for column in sheet.names if sheet.kind(column) == "date"):
        if sheet.utc_offset is not None and (sheet.utc_offset or sheet.clock_shifts):
            shifts = sheet.clock_shifts.get(column, np.zeros(len(sheet.frame)))
            extra[column] = sheet.frame[column] + hours_as_spans(shifts)
            extra[column + _OFFSET] = sheet.utc_offset + shifts
            marks[column + _OFFSET] = {ROLE: "offset"}
    if not np.array_equal(sheet.rows, np.arange(1, len(sheet.frame) + 1)):
        extra[_NAMES["row"]] = sheet.rows
    table = table_of(sheet.frame.assign(**extra), name, units, marks)
    if sheet.weights is not None:
        with table.unlocked():
            table.W = sheet.weights.copy()
    return table


def lifetimes_table(life: LifeData, name: str, others: pd.DataFrame | None = None) -> Table:
    """Time and Status, then Start, Count, Entry age and Group where they apply, then `others`."""
    data = life.data
    size = len(life.data)
    intervals = bool((data.failed & ~data.exact).any())
    columns = {
        "time": data.times,
        "status": pd.Categorical.from_codes(data.failed.astype(int), STATUS_LABELS),
        "start": np.maximum(data.lower, 0) if intervals else None,
        "count": data.count if data.weighted else None,
        "entry": data.entry if data.late_entry else None,
        "group": life.groups,
        # By row, since Concatenate keeps only one table's marks.
        "unit": pd.Categorical.from_codes(np.zeros(size, int), [life.unit]) if life.unit else None,
        "row": None if np.array_equal(data.rows, np.arange(1, size + 1)) else data.rows,
    }
    frame = pd.DataFrame({_NAMES[role]: v for role, v in columns.items() if v is not None})
    marks = {_NAMES[role]: {ROLE: role} for role in columns}
    needs = [role for role in ("start", "count", "entry") if columns[role] is not None]
    if not needs:
        marks["Time"][_SURVIVAL] = "time"
        marks["Status"][_SURVIVAL] = "event"
    marks["Time"][NEEDS] = "+".join(needs + (["status"] if data.suspensions else [])) or "none"
    for title, column in () if others is None else others.items():
        frame[unique_name(title, [*frame.columns, *_NAMES.values()])] = column.array
    units = dict.fromkeys(("Time", "Start", "Entry age"), life.unit)
    return table_of(frame, name, units, marks, targets=("Time", "Status"))


def marked_variables(table: Table) -> dict[str, Variable]:
    """The variables that carry a role: ours, or the Survival Analysis add-on's."""
    theirs = {"time": "time", "event": "status"}
    found: dict[str, Variable] = {}
    for variable in variables_of(table):
        role = variable.attributes.get(ROLE) or theirs.get(variable.attributes.get(_SURVIVAL))
        if role in _NAMES and (variable.is_continuous or role in ("status", "group", "unit")):
            found.setdefault(role, variable)
    return found


def rates_table(ages: Array, rates: Array, unit: str, name: str) -> Table:
    frame = pd.DataFrame({"Time": ages, "Failure rate": rates})
    marks = {"Time": {ROLE: "rate_age"}, "Failure rate": {ROLE: "rate"}}
    return table_of(frame, name, {"Time": unit, "Failure rate": per(unit)}, marks)


def _rate_variables(table: Table) -> list[Variable]:
    roles = {variable.attributes.get(ROLE): variable for variable in variables_of(table)}
    return [roles[role] for role in ("rate_age", "rate") if role in roles]


def holds_rates(table: Table) -> bool:
    return len(_rate_variables(table)) == 2


def rates_of(table: Table) -> tuple[Array, Array, str]:
    """The ages, the rates and the unit of a `rates_table`."""
    age, rate = _rate_variables(table)
    return table.get_column(age), table.get_column(rate), str(age.attributes.get(UNIT, ""))


def life_data(table: Table) -> LifeData:
    """Read a marked table, or an unmarked one whose only column holds numbers."""
    if not len(table):
        raise ReliabilityError(_("The table has no rows. Give at least one lifetime."))
    if holds_rates(table):
        raise ReliabilityError(
            _(
                "This is a table of failure rates, with no count of units. Connect it to Fit "
                "Distribution, and take the law from there."
            )
        )
    marked = marked_variables(table)
    notes = []
    if "time" not in marked:
        sheet = _refuse_a_log(table)
        numeric = [
            v
            for v in variables_of(table)
            if v.is_continuous and not v.is_time and v is not marked.get("row")
        ]
        if (
            len(numeric) != 1
            or marked.keys() & {"start", "count", "entry"}
            or not _holds_ages(sheet, numeric[0].name)
        ):
            raise ReliabilityError(
                _(
                    "The table does not say which column holds the times. Pass it through Lifetime "
                    "Data."
                )
            )
        marked["time"] = numeric[0]
        if "status" not in marked and len(variables_of(table)) > 1 + ("row" in marked):
            notes.append(
                _(
                    "Every row counts as a failure. If some are suspensions, pass the table "
                    "through Lifetime Data."
                )
            )
    time = marked["time"]
    for role in str(time.attributes.get(NEEDS, "")).split("+"):
        if role in _NAMES and role not in marked:
            raise ReliabilityError(
                _(
                    "The column “{names}” was removed on the way. Keep it, or pass the table "
                    "through Lifetime Data."
                ).format(names=_NAMES[role])
            )

    def numbers(role: str, default: Array | float) -> Array:
        values = table.get_column(marked[role]) if role in marked else np.full(len(table), np.nan)
        return np.where(np.isnan(values), default, values)

    rows = numbers("row", np.arange(1, len(table) + 1)).astype(int)
    unit = str(time.attributes.get(UNIT) or unit_of(time.name))
    factor = np.ones(len(table))
    if "unit" in marked:
        units = pd.Categorical(column_of(table, marked["unit"])).remove_unused_categories()
        unit = str(units.categories[0]) if len(units.categories) else unit
        factor = np.array([*(conversion(str(u), unit) for u in units.categories), 1])[units.codes]
        if len(units.categories) > 1:
            notes.append(
                _("Ages in {names} were converted to {unit}.").format(
                    names=", ".join(units.categories[1:]), unit=unit
                )
            )
    times = factor * numbers("time", np.nan)
    failed = (
        _failed(table, marked["status"], rows) if "status" in marked else np.ones(len(table), bool)
    )
    start = factor * numbers("start", numbers("time", np.nan))
    lower = np.where(failed, np.where((start == 0) & (times > 0), -np.inf, start), times)
    data = Lifetimes(
        lower,
        np.where(failed, times, np.inf),
        numbers("count", 1) * (table.W if table.has_weights() else 1),
        factor * numbers("entry", 0),
        rows=rows,
    )
    groups = pd.Categorical(column_of(table, marked["group"])) if "group" in marked else None
    if groups is not None and groups.isna().any():
        label = unique_name("(no group)", list(groups.categories))
        groups = groups.add_categories([label]).fillna(label)
    return LifeData(data, unit, groups, tuple(notes))


def _refuse_a_log(table: Table) -> Sheet:
    """Return an unmarked table as a sheet, unless its rows are events."""
    if not table.attributes.get(IS_LOG) and not any(
        LOG_ROLE in variable.attributes for variable in variables_of(table)
    ):
        sheet = sheet_of(table)
        if guess_roles(sheet).shape != TABLE_ONLY:
            return sheet
    raise ReliabilityError(
        _(
            "This is a maintenance log: its rows are events, and not lives. Open it in Maintenance "
            "Log and connect Part Lifetimes, or connect the TBF Lifetimes of FMD."
        )
    )


def _holds_ages(sheet: Sheet, name: str) -> bool:
    if name not in sheet.names or sheet.kind(name) != "number":
        return False
    column = Column(sheet, name)
    if len(sheet.names) == 1 and column.says("m?ttr|repair\\w*|repar\\w*|downtime"):
        return True  # picked out on purpose, for a law of repair
    alone = len(sheet.names) == 1 and not column.says_only("id|no") and column.is_numbering
    return alone or guess_roles(sheet, "times").times == (name,)


def _failed(table: Table, status: Variable, rows: Array) -> Array:
    values = np.full(len(table), np.nan) if status.is_string else table.get_column(status)
    if status.is_discrete and set(status.values) <= set(STATUS_LABELS):  # perhaps sorted or pruned
        meanings = np.array([*(float(label == "Failure") for label in status.values), np.nan])
        values = meanings[np.nan_to_num(values, nan=-1).astype(int)]
    elif status.is_discrete and _SURVIVAL not in status.attributes:
        raise ReliabilityError(
            _("The values of “{name}” were renamed. Pass the table through Lifetime Data.").format(
                name=status.name
            )
        )
    if (unclear := (values != 0) & (values != 1)).any():
        raise ReliabilityError(
            _(
                "The status is missing or unclear in {rows}. Fill it in, or pass the table through "
                "Lifetime Data."
            ).format(rows=name_rows(rows[unclear]))
        )
    return values == 1
