"""The controls that give columns their roles."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from AnyQt.QtCore import pyqtSignal as Signal

from ..engine.i18n import N_, _, label
from ..engine.roles.roles import RETURNS, RETURNS_ARE, SHAPES, Roles
from ..engine.text import fold, whole
from ..engine.units import UNITS
from ..studies.lifetime_data import State
from .fields import Choice, Number, Suggested, Tick, Ticks, Whole
from .form import Form

_COLUMNS = {
    "start": (N_("Start"), N_("Where the interval starts, or when the unit entered service.")),
    "end": (N_("End"), N_("Leave a cell empty for a unit that is still running.")),
    "status": (
        N_("Status"),
        N_("Tells failures from suspensions. Without it, every row is a failure."),
    ),
    "inspected": (N_("Inspected"), N_("The number of units inspected at that age.")),
    "count": (N_("Count"), N_("The number of units that the row stands for.")),
    "suspended": (
        N_("Suspensions"),
        N_("The number of units withdrawn, or still running, at the row's end."),
    ),
    "entry": (
        N_("Entry age"),
        N_("The age at which observation began, if the unit was not watched from new."),
    ),
    "rate": (N_("Failure rate"), N_("The failures per unit at risk, and per unit of age.")),
    "group": (N_("Group"), N_("Each group gets its own fit and its own curve.")),
}


class RolesForm(Form):
    #: The Roles that the user asks for, and the one that was edited.
    changed = Signal(object, str)
    #: The shape for which the roles should be guessed afresh; "" for any.
    guess_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__(_("Columns"))
        self._roles = Roles()
        self.more = Form(_("More columns"), folded=True)
        self.fields: dict[str, Any] = {}
        self.shape = self.add(_("Rows are"), Choice(SHAPES))
        self.shape.changed.connect(self.guess_wanted)
        self.times = self.add(_("Time"), Ticks(4), _("Tick several columns to pool them."))
        self.times.toggled.connect(lambda: self._set("times", tuple(self.times.ticked())))
        for role, (caption, tip) in _COLUMNS.items():
            form = self.more if role == "entry" else self
            self._field(form, role, label(caption), Choice(), label(tip))
            if role == "status":
                self.statuses = self.add(
                    _("Failure is"),
                    Ticks(4),
                    _("Tick each value that means failure. The others are suspensions."),
                )
                self.statuses.toggled.connect(
                    lambda status, failed: self._set(
                        "statuses", {**self._roles.statuses, fold(status): failed}
                    )
                )
        self._field(self, "unit", _("Unit"), Suggested(UNITS), _("The unit that the ages are in."))
        self._field(
            self,
            "on_test",
            _("Put on test"),
            Whole(0, 10**9, _("as listed")),
            _("Units that are not in the table survived the test."),
        )
        self._field(
            self,
            "until",
            _("Watched until"),
            Number(),
            _("The end of observation, at which the units still running are suspended."),
        )
        self._field(
            self, "returns_are", _("Returns are"), Choice({"": _("Automatic")} | RETURNS_ARE), ""
        )
        tip = _(
            "As some tools do. It dates each failure as late as can be, and inflates a forecast."
        )
        self._field(self, "at_period_end", "", Tick(_("Returns at period end")), tip)
        self.more.buttons({N_("Guess the columns again"): lambda: self.guess_wanted.emit("")})

    def _field(self, form: Form, role: str, caption: str, field: Any, tip: str) -> None:
        self.fields[role] = form.add(caption, field, tip)
        field.changed.connect(partial(self._set, role))

    def _set(self, role: str, value: Any) -> None:
        roles = replace(self._roles, **{role: value})
        self._roles = replace(roles, statuses={}) if role == "status" else roles
        self.changed.emit(self._roles, role)

    def show_state(self, state: State | None, roles: Roles) -> None:
        """Without a sheet, as when the file is missing, the stored roles stay in sight."""
        self._roles = roles
        for form in (self, self.more):
            form.setEnabled(state is not None)
        names = state.sheet.names if state else roles.columns()
        numeric = [n for n in names if state is None or state.sheet.kind(n) == "number"]
        dated = [n for n in names if state is None or state.sheet.kind(n) != "text"]
        used = roles.used()
        self.shape.show_value(roles.shape)
        self.times.offer(
            {
                n: n if n in names else _("{name} (missing)").format(name=n)
                for n in [*numeric, *roles.times]
            },
            roles.times.__contains__,
        )
        is_chart = roles.shape == RETURNS
        self.show_row(self.times, "times" in used, _("Returns") if is_chart else _("Time"))
        for role in ("at_period_end", "returns_are"):
            self.show_row(self.fields[role], is_chart)
        for role, field in self.fields.items():
            if role in _COLUMNS:
                if role in ("status", "group"):
                    offered = names
                elif roles.shape == "dates" and role != "count":
                    offered = dated
                else:
                    offered = numeric
                field.offer({"": _("(none)")} | {n: n for n in offered}, getattr(roles, role))
                form = self.more if role == "entry" else self
                form.show_row(field, role in used)
            else:
                field.show_value(getattr(roles, role))
        counted = _("Failed") if roles.suspended or roles.shape == "inspections" else _("Count")
        self.show_row(self.fields["count"], "count" in used, _("Shipped") if is_chart else counted)
        is_listed = roles.shape in ("times", "intervals")
        has_total = is_listed or roles.shape in ("survivors", "cumulated")
        self.show_row(self.fields["on_test"], has_total and (not roles.status or roles.on_test > 0))
        self.show_row(
            self.fields["until"],
            roles.shape in ("dates", "readings") or (is_listed and roles.on_test > 0),
        )
        example = _("the last time") if is_listed else ""
        self.fields["until"].setPlaceholderText("2024-12-31" if roles.shape == "dates" else example)
        statuses = state.statuses if state else []
        self.statuses.offer(
            {status: f"{label(status)}  ({whole(count)})" for status, count, _failed in statuses},
            {status: failed for status, _count, failed in statuses}.get,
        )
        self.show_row(self.statuses, bool(statuses))
