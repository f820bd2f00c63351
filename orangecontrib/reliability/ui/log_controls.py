"""The settings and controls that the widgets which read a log have in common."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..engine import Calendar
from ..engine.i18n import _
from ..engine.maintenance.kinds import KINDS
from ..engine.text import fold, number
from .form import Form
from .settings import to_json
from .widget import StudyWidget

#: The settings of the operating hours.
CALENDAR = ("hours_a_day", "day_starts", "days_a_week")


def _checked_codes(content: Any) -> dict[str, str]:
    if not all(kind in KINDS for kind in content.values()):
        raise ValueError
    return dict(content)


def stored_codes(widget: StudyWidget) -> dict[str, str]:
    """The kinds that the user gave, from the setting `codes`."""
    return widget.stored("codes", _checked_codes) or {}


def mark_codes(widget: StudyWidget, kinds: Mapping[str, str]) -> None:
    """Add to the setting `codes`. Those that this month's log lacks stay for the next."""
    marked = set(map(fold, kinds))
    kept = {code: kind for code, kind in stored_codes(widget).items() if fold(code) not in marked}
    widget.change("codes", to_json(kept | dict(kinds)))


def add_window(form: Form) -> None:
    form.text("since", _("Watched from"), _("yyyy-mm-dd"))
    form.text(
        "until", _("until"), _("yyyy-mm-dd"), _("A date with no time of day includes that day.")
    )


def show_window(widget: StudyWidget, window: tuple[str, str]) -> None:
    """Show in grey the window that is in use, or else how to write one."""
    for name, text in zip(("since", "until"), window, strict=True):
        widget.fields[name].setPlaceholderText(text or _("yyyy-mm-dd"))


def add_calendar(form: Form) -> None:
    form.text(
        "hours_a_day",
        _("Hours a day"),
        "24",
        _("Time outside the operating hours is neither uptime nor downtime."),
    )
    form.text("day_starts", _("starting at"), "", _("The hour at which the operating day starts."))
    form.whole("days_a_week", _("Days a week"), 1, 7, _("Counted from Monday."))


def typed_calendar(widget: StudyWidget) -> Calendar | None:
    """The operating hours that the user gave; None if they gave none."""
    hours = widget.number("hours_a_day", _("hours a day"), "h", most=24)
    starts = widget.number("day_starts", _("hour at which the day starts"), "h", most=24)
    if hours is None and starts is None and widget.days_a_week == 7:
        return None
    if hours is None:
        hours = 24.0
    if starts is None:
        starts = _usual_start(hours)
    return Calendar(hours, starts, widget.days_a_week)


def _usual_start(hours_a_day: float) -> float:
    if hours_a_day > 18:
        return 0
    return 6 if hours_a_day > 12 else 8


def show_calendar(widget: StudyWidget, calendar: Calendar) -> None:
    """Show in grey the hours that are in use."""
    widget.fields["hours_a_day"].setPlaceholderText(number(calendar.hours_a_day))
    widget.fields["day_starts"].setPlaceholderText(number(calendar.day_starts))
