"""The FMD widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.data import Table

from ..engine import Distributions
from ..engine.i18n import N_, _, label
from ..engine.laws.registry import FAMILIES
from ..engine.roles.log_columns import DOWNTIME_PARTS, ROLES
from ..engine.roles.log_tables import LogOptions
from ..engine.roles.questions import Question, Topic
from ..engine.text import number
from ..engine.units import UNITS, measures_time
from ..studies import fleet_views, fmd
from ..ui import log_controls
from ..ui.blank_paper import add_paper_controls
from ..ui.choices import FIT_METHODS, RANK_CHOICES
from ..ui.columns_form import ColumnChoices
from ..ui.fields import Suggested
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.signals import input_of, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget

_LAWS = {"": N_("The best")} | {
    key: family.title for key, family in FAMILIES.items() if not family.has_modes
}
#: The roles that this widget stores under other names.
_STORED_AS = {"duration": "ttr", "code": "kind"}


class OWFMD(StudyWidget):
    name = _("FMD")
    description = _("Reliability, maintainability and availability from a maintenance log.")
    icon = "icons/fmd.svg"
    priority = 80
    keywords = search_terms(
        "fmd, TBF, TTR, REX, rangs, "
        "ram, mtbf, mttr, availability, pareto, fiabilité, maintenabilité, disponibilité, arrêts"
    )
    prompt = N_("Connect Maintenance Log, or any table of stoppages.")
    reports_all = True

    class Inputs:
        table = input_of(N_("Data"), Table)

    class Outputs:
        indicators = output_of(N_("Indicators"), Table, default=True)
        equipment = output_of(N_("Equipment"), Table)
        life = output_of(N_("Life Distributions"), Distributions, default=True)
        repair = output_of(N_("Repair Distributions"), Distributions)
        tbf = output_of(N_("TBF Lifetimes"), Table)
        ttr = output_of(N_("TTR Lifetimes"), Table)
        selected = output_of(N_("Selected Data"), Table)
        law_figures = output_of(N_("Laws"), Table)
        availability = output_of(N_("Availability"), Table)
        pareto = output_of(N_("Pareto"), Table)
        breakdown = output_of(N_("Breakdown"), Table)
        fleet = output_of(N_("Fleet"), Table)
        periods = output_of(N_("Periods"), Table)
        tbf_points = output_of(N_("TBF Table"), Table)
        ttr_points = output_of(N_("TTR Table"), Table)

    columns: str = saved("")
    codes: str = saved("")
    unit: str = saved("")
    tbf_position: str = saved("")
    since: str = saved("")
    until: str = saved("")
    hours_a_day: str = saved("")
    day_starts: str = saved("")
    days_a_week: int = saved(7)
    renews: bool = saved(False)
    starts_new: bool = saved(False)
    life_law: str = saved("")
    repair_law: str = saved("")
    method: str = saved("mle")
    ranks: str = saved("median")
    ruled: bool = saved(False)
    level: float = saved(0.95)
    mission: str = saved("")
    focus: str = saved("")
    picked: str = saved("")
    pareto_by: str = saved("Downtime")
    life_view: str = saved("Paper")
    repair_view: str = saved("F(t)")
    frequency_of: str = saved("machines")
    period: str = saved("")
    measure: str = saved("")

    table: Table | None = None

    def build(self) -> None:
        roles = self.roles = ColumnChoices(self)
        form = self.log_form = self.form(_("Log"))
        roles.add(
            form,
            "tbf",
            _("TBF"),
            _("Operating time between failures. Choose (none) to use timestamps instead."),
        )
        roles.add(form, "ttr", _("TTR"), _("The duration of each stoppage."))
        roles.add(form, "start", _("Start"))
        roles.add(form, "end", _("End"))
        roles.add(
            form, "equipment", _("Equipment"), _("Each machine gets its own indicators and laws.")
        )
        roles.add(
            form, "component", _("Component"), _("The component or cause, for the Pareto chart.")
        )
        log_controls.add_window(form)
        form = self.more_form = self.form(_("More about the log"), folded=True)
        form.bound(
            "unit", _("Unit"), Suggested(UNITS), _("Columns that state another unit are converted.")
        )
        roles.add(form, "kind", _("Kind"), _("Tells preventive stops from corrective ones."))
        form.tick(
            "renews",
            _("Preventive work renews"),
            _("It then ends a time between failures, as a suspension."),
        )
        form.tick(
            "starts_new",
            _("New when watching began"),
            _("Otherwise the first uptime is only the end of a life, and is left out of the law."),
        )
        for role in ("cost", "in_service", "retired", "count"):
            roles.add(form, role, _(ROLES[role]))
        for role, title in DOWNTIME_PARTS.items():
            roles.add(
                form,
                role,
                label(title),
                _("A part of the downtime. MTTR counts only diagnosis and repair."),
            )
        form.choice(
            "tbf_position",
            _("A TBF comes"),
            {"": _("Automatic"), "after": _("After its row"), "before": _("Before its row")},
        )
        log_controls.add_calendar(form)
        form = self.form(_("Laws"))
        form.choice(
            "life_law",
            _("TBF"),
            _LAWS,
            (
                _(
                    "The best is chosen by AICc among the exponential, Weibull and lognormal; "
                    "under 5 values, it is the exponential."
                )
            ),
        )
        form.choice("repair_law", _("TTR"), _LAWS)
        form.choice("method", _("Fit by"), FIT_METHODS)
        form.level()
        form = self.views_form = self.form(_("Views"))
        points = {"machines": _("Of machines"), "parts": _("Of parts")}
        periods = {"": _("Automatic")} | fleet_views.PERIODS
        measures = {"": _("Automatic")} | {key: key for key in fleet_views.MEASURES}
        for name, caption, choices, tab in [
            ("life_view", _("Reliability"), fmd.LIFE_VIEWS, N_("Reliability")),
            ("repair_view", _("Maintainability"), fmd.REPAIR_VIEWS, N_("Maintainability")),
            ("pareto_by", _("Pareto"), fleet_views.RANKINGS, fleet_views.PARETO),
            ("frequency_of", _("Frequency"), points, fleet_views.FREQUENCY),
            ("measure", _("Over time"), measures, fleet_views.OVER_TIME),
            ("period", _("Period"), periods, fleet_views.OVER_TIME),
        ]:
            form.choice(name, caption, choices).changed.connect(partial(self._open_view, tab))
        form.text(
            "mission",
            _("Mission"),
            tip=_("The time over which availability is plotted and averaged."),
        )
        form = self.form(_("Classroom"), folded=True)
        form.choice("ranks", _("Ranks"), RANK_CHOICES, _("Where the points go on the paper."))
        add_paper_controls(self, form)

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.table = table

    def _open_view(self, tab: str, _choice: object) -> None:
        ranks_machines = self.results.current_tab() == fleet_views.WORST_MACHINES
        if not (tab == fleet_views.PARETO and ranks_machines):
            self.results.open_tab(tab)

    def pick(self, title: str, key: Any) -> None:
        if title == fleet_views.PARETO:
            self.change("picked", "" if key in (None, self.picked) else key)
        elif title in (fmd.EQUIPMENT, fleet_views.WORST_MACHINES) and key is not None:
            self.change("focus", key)

    def answer(self, question: Question, value: Any) -> None:
        if question.topic is Topic.CODES:
            log_controls.mark_codes(self, value)
        elif question.topic is Topic.COLUMN:
            self.roles.choose(_STORED_AS.get(question.role, question.role), value)
        else:
            self.change("since" if question.topic is Topic.SINCE else "until", value)

    def _chosen_roles(self) -> dict[str, str]:
        roles = {stored: role for role, stored in _STORED_AS.items()}
        chosen = {roles.get(key, key): name for key, name in self.roles.chosen().items()}
        if "component" in chosen:  # the one control stands for the part and for the cause
            chosen["cause"] = ""
        return chosen

    def job(self) -> Job | None:
        if self.table is None:
            return None
        request = fmd.Request(
            roles=self._chosen_roles(),
            options=LogOptions(
                codes=log_controls.stored_codes(self),
                since=self.since,
                until=self.until,
                unit=self.unit,
                duration_unit=self.unit if measures_time(self.unit) else "",
                tbf_position=self.tbf_position,
            ),
            calendar=log_controls.typed_calendar(self),
            renews=self.renews,
            starts_new=self.starts_new,
            life_law=self.life_law,
            repair_law=self.repair_law,
            method=self.method,
            ranks=self.ranks,
            ruled=self.ruled,
            level=self.level,
            mission=self.number("mission", _("mission")),
            equipment=self.focus,
            component=self.picked,
            pareto_by=self.pareto_by,
            life_view=self.life_view,
            repair_view=self.repair_view,
            frequency_of=self.frequency_of,
            period=self.period,
            measure=self.measure,
        )
        return partial(fmd.study, self.table, request, self.memo)

    def update_controls(self) -> None:
        state = self.outcome.state_as(fmd.State) or fmd.State()
        guessed = {_STORED_AS.get(role, role): name for role, name in state.roles.items()}
        guessed.setdefault("component", guessed.get("cause", ""))
        self.roles.show(self.table, guessed)
        for role, field in self.roles.fields.items():
            form = self.log_form if self.log_form.isAncestorOf(field) else self.more_form
            needs_dates = role in ("end", "in_service", "retired")
            form.show_row(field, not state.is_marked and (state.is_dated or not needs_dates))
        for name in ("since", "until"):
            self.log_form.show_row(self.fields[name], state.is_dated)
        self.log_form.setVisible(state.is_dated or not state.is_marked)
        for name in (*log_controls.CALENDAR, "starts_new"):
            self.more_form.show_row(self.fields[name], state.is_dated)
        self.more_form.show_row(self.fields["tbf_position"], not state.is_dated)
        log_controls.show_calendar(self, state.calendar)
        log_controls.show_window(self, state.window)
        for name in ("life_view", "repair_view", "mission"):
            self.views_form.show_row(self.fields[name], not state.shows_fleet)
        self.views_form.show_row(self.fields["frequency_of"], state.shows_fleet)
        for name in ("measure", "period"):
            self.views_form.show_row(self.fields[name], state.is_dated and self.table is not None)
        self.fields["mission"].setPlaceholderText(number(state.mission) if state.mission else "")
