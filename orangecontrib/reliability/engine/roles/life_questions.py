"""What must be asked before a table can be read as lifetimes."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from itertools import permutations

from ..errors import name_some
from ..i18n import _, ngettext
from ..lifetimes import Lifetimes
from ..tables.sheet import Sheet
from ..text import fold
from .evidence import Column, columns_of
from .guessing import guess_roles, with_stated_unit
from .mapping import level_headers, statuses_of
from .questions import Option, Question, Topic
from .returns import cumulation_question
from .roles import EMPTY, RATES, RETURNS, TABLE_ONLY, Roles

_MOST_OPTIONS = 8
#: A status that is not understood is a slip if it is rarer than this, and its row is left out.
_SLIP = 0.15


def life_question(sheet: Sheet, roles: Roles) -> Question | None:
    """The first thing that the roles leave open; None if the table can be read."""
    if roles.shape == TABLE_ONLY:
        return None
    if roles.shape == RETURNS:
        return cumulation_question(sheet, roles)
    if (roles.shape == "times" and not roles.times) or (
        roles.shape == "dates" and not (roles.start or roles.end)
    ):
        return _about_ages(sheet, roles)
    return _about_statuses(sheet, roles) or _about_the_end(sheet, roles)


def may_hide_survivors(roles: Roles) -> bool:
    """Whether the table counts failures by class or by age, and has no place for survivors."""
    counted = roles.shape in ("times", "intervals", "cumulated") and bool(roles.count)
    return counted and not (roles.status or roles.suspended)


def survivors_question(roles: Roles, data: Lifetimes) -> Question | None:
    """Asked beside the result. Survivors that are left out can turn early failures into wear."""
    if not may_hide_survivors(roles) or roles.on_test or data.suspensions or roles.group:
        return None
    count = data.failures
    options = (
        Option(0, _("{count:,}: they all failed").format(count=count)),
        Option(None, _("More, namely:"), counts=(min(count, 10**9), 10**9), prefix="", count=count),
    )
    text = _("The table counts {count:,} failures and no survivor. How many units were on test?")
    return Question(Topic.ON_TEST, text.format(count=count), options)


def _about_ages(sheet: Sheet, roles: Roles) -> Question:
    columns = columns_of(sheet)
    numbers = [c for c in columns if c.kind == "number" and c.name != roles.status]
    numbers.sort(key=lambda column: (bool(column.no_age), not column.unit, -column.age_strength))
    options = [_as_ages(column, roles) for column in numbers[:_MOST_OPTIONS]]
    if levels := level_headers([c.name for c in columns if c.kind == "number"]):
        pooled = Roles(times=levels)
        options.insert(0, Option(pooled, _("All: each column is a group"), name_some(levels)))
    dates = [column for column in columns if column.kind == "date"][:4]
    for start, end in permutations(dates, 2):
        if (end.cells > start.cells).sum() > (end.cells < start.cells).sum():
            dated = Roles("dates", start=start.name, end=end.name, status=roles.status, unit="days")
            label = _("From “{start}” to “{end}”").format(start=start.name, end=end.name)
            options.append(Option(dated, label, f"{start.examples(1)} → {end.examples(1)}"))
    if len(numbers) == 2 and (rates := guess_roles(sheet, RATES)).times and rates.rate:
        if not Column(sheet, rates.rate).is_whole:
            hint = _("“{rate}” gives the rate at each age.").format(rate=rates.rate)
            options.append(Option(rates, _("None: these are failure rates"), hint))
    options.append(
        Option(
            Roles(TABLE_ONLY),
            _("None: this is a log"),
            _("Each row is a stoppage, a work order or a reading."),
        )
    )
    text = _("Which column holds the ages at failure? Nothing in this table says so for sure.")
    return Question(Topic.LIFE_ROLES, text, tuple(options))


def _as_ages(column: Column, roles: Roles) -> Option:
    hint = column.examples()
    if column.no_age:
        hint = _("{values} (these look like {kind})").format(values=hint, kind=column.no_age)
    freed = {
        role: "" for role in ("count", "suspended", "entry") if getattr(roles, role) == column.name
    }
    chosen = replace(roles, shape="times", times=(column.name,), **freed)  # type: ignore[arg-type]
    return Option(with_stated_unit(column.sheet, chosen), column.name, hint)


def _about_statuses(sheet: Sheet, roles: Roles) -> Question | None:
    if not (roles.status and "status" in roles.used()):
        return None
    labels, meanings = statuses_of(sheet, roles)
    counts = labels.value_counts()
    unknown = sorted(label for label, meaning in meanings.items() if meaning is None)
    unknown = [
        label
        for label in unknown
        if counts[label] > 1 or (label != EMPTY and counts[label] > _SLIP * len(labels))
    ]
    if not unknown:
        return None
    label = unknown[0]
    text = ngettext(
        "What does “{status}” mean in “{column}”? It stands in {count} row.",
        "What does “{status}” mean in “{column}”? It stands in {count} rows.",
        counts[label],
    )
    options = (
        Option((fold(label), True), _("A failure")),
        Option((fold(label), False), _("A suspension"), _("The unit had not failed.")),
        Option(None, _("This column is no status"), _("Every row then counts as a failure.")),
    )
    text = text.format(status=label, column=roles.status, count=counts[label])
    return Question(Topic.STATUS, text, options)


def _about_the_end(sheet: Sheet, roles: Roles) -> Question | None:
    if roles.shape != "dates" or roles.until.strip() or not (roles.start and roles.end):
        return None
    if sheet.kind(roles.start) != "date" or sheet.kind(roles.end) != "date":
        return None
    start, end = sheet.frame[roles.start], sheet.frame[roles.end]
    running = int((start.notna() & end.isna() & ~sheet.is_stray(roles.end)).sum())
    if not running:
        return None
    text = ngettext(
        "{count} unit is still running. Until when was it watched? For another date, fill in "
        "“Watched until”.",
        "{count} units are still running. Until when were they watched? For another date, fill in "
        "“Watched until”.",
        running,
    )
    last = f"{sheet.frame[[roles.start, roles.end]].max().max():%Y-%m-%d}"
    today = dt.date.today().isoformat()
    options = (
        Option(last, last, _("The last date in the table.")),
        Option(today, today, _("Today.")),
    )
    return Question(Topic.UNTIL, text.format(count=running), options)
