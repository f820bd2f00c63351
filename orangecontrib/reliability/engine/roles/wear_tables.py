"""From a table of readings, long or wide, to each unit's readings."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import Array, Values
from ..degradation.readings import Readings, reading_problems
from ..errors import ReliabilityError, name_some, rows_problem
from ..i18n import N_, _, sentences
from ..tables.cells import Date, Number, parse
from ..tables.sheet import Sheet
from ..tables.words import is_total, names_a_condition, names_service_date
from ..text import clauses, fold, number
from ..units import conversion, split_multiple
from .evidence import IDENTIFIER, MACHINE, MACHINE_KIND, PART, Column, columns_of
from .questions import Option, Question, Topic
from .roles import labels_of

LAYOUTS = {
    "long": N_("A row per reading"),
    "columns": N_("A column per unit"),
    "rows": N_("A row per unit"),
}
ORIGINS = {"zero": N_("Zero"), "first": N_("The first reading")}
_SPECIMEN = (
    rf"{IDENTIFIER}|{MACHINE}|{MACHINE_KIND}|{PART}|specimens?|eprouvettes?|samples?|"
    r"echantillons?|tools?|outils?|inserts?|plaquettes?|cells?|cellules?|batter\w+|items?|reperes?"
)
_FITTED = r"pose|posee?s?|install\w*|montage|monte|fitted|fitting|mounted"
_METER = r"meter|compteur|odo\w*|hourmeter|horametre|mileage|kilometrage"
_LIMIT = r"seuil|threshold|limite?|mean|average|moyenne"
_MOST_OPTIONS = 8


@dataclass(frozen=True)
class WearRoles:
    """An empty name means that no column plays the role."""

    layout: str = "long"
    unit: str = ""
    time: str = ""
    value: str = ""


@dataclass(frozen=True)
class WearTable:
    readings: Readings
    #: A row per unit: the columns that do not change along its readings.
    others: pd.DataFrame
    time_unit: str
    #: What the readings measure; "" if no header says.
    quantity: str
    warnings: list[str]
    notes: list[str]


def _header_ages(columns: Iterable[Column]) -> dict[str, Number]:
    """The columns whose headers are ages: "250", "250 h", "t = 250", "New", or dates."""
    cells = {
        column.name: parse(
            re.sub(r"^(?i:t|age|âge|at|à|after|après) ?[=_]? ?(?=\d)", "", column.name)
        )
        for column in columns
        if column.kind == "number"
    }
    dates = {name: cell for name, cell in cells.items() if isinstance(cell, Date)}
    for order in ("dmy", "mdy") if len(dates) > 1 else ():
        moments = [getattr(date, order) for date in dates.values()]
        if all(moments) and moments == sorted(moments):
            days = [(moment - moments[0]).total_seconds() / 86400 for moment in moments]
            return {name: Number(day, day, "days") for name, day in zip(dates, days, strict=True)}
    new = {
        name: Number(0.0, 0.0)
        for name in cells
        if fold(name) in ("new", "neuf", "neuve", "initial")
    }
    return new | {name: cell for name, cell in cells.items() if isinstance(cell, Number)}


def tidied(sheet: Sheet) -> Sheet:
    """Percentages become numbers, and a unit named on its first row alone is on them all."""
    frame = sheet.frame.copy(deep=False)
    for column in columns_of(sheet):
        cells = column.cells
        if column.kind == "text" and all(str(text).endswith("%") for text in cells.cat.categories):
            digits = cells.astype(str).str.replace(r"[\s%]", "", regex=True).str.replace(",", ".")
            frame[column.name] = pd.to_numeric(digits, errors="coerce").astype(float)
        elif column.says(_SPECIMEN) and pd.notna(cells.iloc[0]) and column.filled <= len(cells) / 2:
            frame[column.name] = cells.ffill()
    return replace(sheet, frame=frame)


def _is_time(column: Column) -> bool:
    counted = column.kind == "number" and column.says(r"\w*cycles?|passes|parts made|distance")
    counted |= column.kind == "number" and column.says_only("years?|annees?|an")
    return column.kind == "date" or counted or bool(column.age_strength and not column.holds_gaps)


def _is_fitting_date(column: Column) -> bool:
    return column.kind == "date" and (column.says(_FITTED) or names_service_date(column.name))


def _only(columns: Sequence[Column]) -> str:
    return columns[0].name if len(columns) == 1 else ""


def guess_wear_roles(sheet: Sheet, layout: str, chosen: Mapping[str, str]) -> WearRoles:
    """The roles that the user chose, and the others where the table gives evidence.

    The layout is "" if it cannot be told.
    """
    free = [column for column in columns_of(sheet) if column.name not in chosen.values()]
    times = [c for c in free if _is_time(c) and c.distinct > 1 and not _is_fitting_date(c)]
    headed = _header_ages(free)
    if not layout and len(headed) >= 3 and all(column.name in headed for column in times):
        layout = "rows"
    if layout == "rows":
        names = [c for c in free if c.name not in headed and c.distinct == len(sheet.frame)]
        named = [c for c in names if c.kind == "text" or c.says(_SPECIMEN)]
        return WearRoles("rows", unit=chosen.get("unit", _only(named)))
    time = chosen.get("time", _only([c for c in times if c.kind == "number"] or times))
    free = [column for column in free if column.name != time]
    unit = chosen.get("unit", _unit_column(sheet, free, time) if layout != "columns" else "")
    numbers = [c for c in free if c.kind == "number" and c.name != unit and c not in times]
    if not layout and time and not unit and "value" not in chosen and len(numbers) > 1:
        stems = {re.sub(r"\d+|\b[A-Z]\b", "", column.name).strip() for column in numbers}
        varying = [column for column in numbers if column.distinct > 1]
        if len(varying) > 1 and not sheet.column(time).dropna().duplicated().any():
            return WearRoles("columns" if len(stems) == 1 else "", time=time)
    if layout == "columns":
        return WearRoles("columns", time=time)
    varying = [c for c in numbers if c.distinct > 1 and not (c.is_numbering and c.says(IDENTIFIER))]
    if unit:
        varying = [c for c in varying if not c.is_constant_within(Column(sheet, unit))]
    return WearRoles("long", unit, time, chosen.get("value", _only(varying)))


def _unit_column(sheet: Sheet, columns: list[Column], time: str) -> str:
    """Its name says so, or its text does; and each of its units is read at distinct times."""
    repeating = [c for c in columns if c.distinct < c.filled and c.kind != "date"]
    named = [c for c in repeating if c.says_only(f"{_SPECIMEN}|de|d|l|of|name|nom")]
    if named or not time:
        return _only([c for c in named if c.distinct == max(one.distinct for one in named)][:1])
    texts = [column for column in repeating if column.kind == "text" and column.repeats]
    return _only([c for c in texts if not sheet.frame.duplicated([c.name, time]).any()])


def wear_question(sheet: Sheet, roles: WearRoles, chosen: Mapping[str, str]) -> Question | None:
    """An answer is a role, or "layout", and its value."""
    taken = (roles.unit, roles.time, roles.value)
    free = [column for column in columns_of(sheet) if column.name not in taken]
    numbers = [column for column in free if column.kind == "number"]

    def asked(role: str, text: str, among: list[Column], *more: Option) -> Question:
        options = [Option((role, c.name), c.name, c.examples()) for c in among[:_MOST_OPTIONS]]
        if not (options or more):
            raise ReliabilityError(
                _("The table needs a column of ages and a column of readings. Check the file.")
            )
        return Question(Topic.COLUMN, text, (*more, *options))

    if roles.layout == "rows":
        return None
    if not roles.time:
        among = [column for column in free if column.kind != "text"]
        return asked("time", _("Which column holds the age at each reading?"), among)
    if not roles.layout:
        each = Option(("layout", "columns"), _("All: each column is a unit"))
        return asked("value", _("Which column holds the readings?"), numbers, each)
    if roles.layout == "long" and not roles.value:
        return asked("value", _("Which column holds the readings?"), numbers)
    if roles.layout == "long" and not roles.unit and "unit" not in chosen:
        if sheet.column(roles.time).dropna().duplicated().any():
            single = Option(("unit", ""), _("None: it is a single unit"))
            return asked("unit", _("Which column tells the units apart?"), free, single)
    return None


def origin_question(sheet: Sheet, roles: WearRoles, readings: Readings) -> Question | None:
    """Asked if the first readings come late, as under calendar years or a machine's meter."""
    firsts = readings.time[readings.first]
    watched = np.median(readings.time[readings.last] - firsts)
    if roles.time and sheet.kind(roles.time) == "date":
        return None
    is_metered = bool(roles.time) and Column(sheet, roles.time).says(_METER)
    if np.median(firsts) <= watched and not (is_metered and firsts.max() > watched / 20):
        return None
    text = _("The first readings are at {ages}. Is that the age of the units?")
    ages = clauses(number(age, 6) for age in pd.unique(firsts)[:3])
    options = (
        Option(("origin", "zero"), _("Yes")),
        Option(("origin", "first"), _("No: they were new at their first reading")),
    )
    return Question(Topic.COLUMN, text.format(ages=ages), options)


def wear_table(sheet: Sheet, roles: WearRoles, origin: str) -> WearTable:
    """A reading that cannot be used is left out, and named. `origin` is a key of ORIGINS, or ""."""
    if roles.layout == "long":
        cells, time_unit = _long(sheet, roles)
    else:
        cells, time_unit = _wide(sheet, roles)
    notes = []
    warnings = []
    if roles.layout == "columns" and (beside := _beside_the_units(sheet, roles)):
        notes.append(_("Not taken as units: {columns}.").format(columns=name_some(beside)))
    if roles.layout == "long" and (second := _second_key(sheet, roles)):
        cells["unit"] = cells["unit"] + " " + pd.Series(_names(sheet, second))
        text = _("A unit is told by “{first}” and “{second}” together.")
        notes.append(text.format(first=roles.unit, second=second))
    is_dated = bool(roles.time) and sheet.kind(roles.time) == "date"
    fitted = _only([c for c in columns_of(sheet) if _is_fitting_date(c) and c.name != roles.time])
    if is_dated and fitted and roles.layout == "long" and origin != "first":
        starts = sheet.frame[fitted].groupby(cells["unit"].to_numpy()).ffill()
        cells["time"] = ((sheet.frame[roles.time] - starts) / np.timedelta64(1, "D")).to_numpy()
        notes.append(_("Ages count from “{column}”.").format(column=fitted))
    elif is_dated or origin == "first":
        cells["time"] -= cells.groupby("unit")["time"].transform("min")
        from_first = _("Ages count from each unit's first reading.")
        if origin == "first":
            notes.append(from_first)
        else:
            remedy = _("If the units were not new then, add a column “Fitted on”.")
            warnings.append(sentences(from_first, remedy))
    usable = np.ones(len(cells), dtype=bool)
    time, value, rows = (cells[name].to_numpy() for name in ("time", "value", "row"))
    for bad, cause, remedy in reading_problems(cells["unit"].isna().to_numpy(), time, value):
        problem = rows_problem(cause, np.unique(rows[bad]), remedy)
        warnings.append(sentences(problem, _("Until then, such readings are left out.")))
        usable &= ~bad
    if not usable.any():
        raise ReliabilityError(sentences(_("No row can be used."), *warnings[:2]))
    readings = Readings.of(cells["unit"][usable], time[usable], value[usable], rows[usable])
    if len(renewed := readings.jumps_back()):
        cause = _("The reading jumps back, as after a renewal,")
        raise ReliabilityError(
            rows_problem(
                cause, renewed, _("Give each new part a name of its own, or correct the value.")
            )
        )
    if len(renewed := readings.returns_to_new()):
        cause = _("The reading goes back to that of a new part")
        remedy = _("If it was renewed, give the new part a name of its own.")
        warnings.append(rows_problem(cause, renewed, remedy))
    others = _others(sheet, roles, readings)
    return WearTable(readings, others, time_unit, roles.value, warnings, notes)


def _second_key(sheet: Sheet, roles: WearRoles) -> str:
    """The column, such as a truck's wheel, that tells apart a unit's readings at one age."""
    keys = [roles.unit, roles.time]
    if not roles.unit or not sheet.frame.duplicated(keys).any():
        return ""
    others = [c for c in columns_of(sheet) if c.name not in (*keys, roles.value) and c.repeats]
    repeated = r"rep\w*|trial|essai|mesure|measure\w*|operat\w+"
    keyed = (c for c in others if (c.kind == "text" or c.is_whole) and not c.says(repeated))
    return next((c.name for c in keyed if not sheet.frame.duplicated([*keys, c.name]).any()), "")


def _numbers(sheet: Sheet, name: str) -> Array:
    if sheet.kind(name) == "date":
        return ((sheet.frame[name] - sheet.frame[name].min()) / np.timedelta64(1, "D")).to_numpy()
    if sheet.kind(name) != "number":
        raise ReliabilityError(
            _("“{name}” holds no numbers. Choose another column.").format(name=name)
        )
    return sheet.frame[name].to_numpy()


def _ages(sheet: Sheet, name: str) -> tuple[Array, str]:
    many, unit = split_multiple(sheet.units.get(name, ""))
    return many * _numbers(sheet, name), "days" if sheet.kind(name) == "date" else unit


def _names(sheet: Sheet, name: str) -> Array:
    return np.asarray(labels_of(sheet, name), dtype=object)


def _long(sheet: Sheet, roles: WearRoles) -> tuple[pd.DataFrame, str]:
    time, unit = _ages(sheet, roles.time)
    cells = {
        "unit": _names(sheet, roles.unit) if roles.unit else "",
        "time": time,
        "value": _numbers(sheet, roles.value),
        "row": sheet.rows,
    }
    return pd.DataFrame(cells), unit


def _beside_the_units(sheet: Sheet, roles: WearRoles) -> list[str]:
    """In a column per unit: the few that hold a mean, the threshold or the conditions."""
    numbers = [c for c in columns_of(sheet) if c.kind == "number" and c.name != roles.time]
    found = [
        c.name for c in numbers if is_total(c.name) or c.says(_LIMIT) or names_a_condition(c.name)
    ]
    return found if len(found) < len(numbers) / 2 else []


def _wide(sheet: Sheet, roles: WearRoles) -> tuple[pd.DataFrame, str]:
    """An empty cell is a reading that was not taken."""
    columns = [c for c in columns_of(sheet) if c.name not in (roles.unit, roles.time)]
    ages: dict[str, Values]
    if roles.layout == "columns":
        time, unit = _ages(sheet, roles.time)
        beside = _beside_the_units(sheet, roles)
        ages = {c.name: time for c in columns if c.kind == "number" and c.name not in beside}
        names: dict[str, Values] = {name: name for name in ages}
    else:
        headed = _header_ages(columns)
        unit = next((age.unit for age in headed.values() if age.unit), "")
        by_comma = sheet.decided.decimal == ","
        ages = {
            name: (age.comma if by_comma or math.isnan(age.point) else age.point)
            * conversion(age.unit, unit)
            for name, age in headed.items()
        }
        names = dict.fromkeys(ages, _names(sheet, roles.unit) if roles.unit else sheet.rows)
    if not ages:
        raise ReliabilityError(_("No column holds readings in this layout. Choose another layout."))
    parts = [
        pd.DataFrame(
            {"unit": names[name], "time": age, "value": _numbers(sheet, name), "row": sheet.rows}
        )[sheet.frame[name].notna().to_numpy() | sheet.is_stray(name)]
        for name, age in ages.items()
    ]
    return pd.concat(parts, ignore_index=True), unit


def _others(sheet: Sheet, roles: WearRoles, readings: Readings) -> pd.DataFrame:
    """A value that is written only on a unit's first row holds for all of them."""
    spent = {roles.unit, roles.time, roles.value}
    if roles.layout == "rows":
        spent |= _header_ages(columns_of(sheet)).keys()
    names = [] if roles.layout == "columns" else [n for n in sheet.names if n not in spent]
    by_unit = sheet.frame.loc[readings.rows, names].groupby(readings.unit)
    constant = [name for name in names if by_unit[name].nunique().max() == 1]
    return by_unit.first()[constant].reset_index(drop=True) if constant else pd.DataFrame()
