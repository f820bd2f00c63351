"""The MRL widget."""

from __future__ import annotations

from Orange.data import Table

from ..engine.i18n import N_, _
from ..engine.text import number
from ..studies import residual_life
from ..tables import variables_of
from ..ui.fields import plain_label
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.signals import input_of, laws_input, link_handlers, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget


class OWMRL(StudyWidget):
    name = _("MRL")
    description = _("Mean residual life: how long a unit of a given age has left.")
    icon = "icons/mrl.svg"
    priority = 50
    keywords = search_terms(
        "mrl, mean residual life, remaining useful life, rul, durée de vie résiduelle, restante"
    )
    prompt = N_("Connect a Distribution, from Fit Distribution for example.")

    class Inputs:
        distributions = laws_input(N_("Distribution"))
        lifetimes = input_of(N_("Lifetimes"), Table, default=True)
        in_service = input_of(N_("Units in Service"), Table)

    class Outputs:
        curve = output_of(N_("Curve"), Table, default=True)
        units = output_of(N_("Units"), Table)

    law: str = saved("")
    age: str = saved("")
    mission: str = saved("")
    level: float = saved(0.95)
    sides: str = saved("both")
    age_column: str = saved("")

    table: Table | None = None
    in_service: Table | None = None
    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    def build(self) -> None:
        form = self.main_form = self.form(_("Residual life"))
        form.choice("law", _("Law"))
        form.text("age", _("Age"), tip=_("The age that the unit has reached."))
        form.text("mission", _("Mission"), tip=_("The further time that it should last."))
        form.level()
        form.sides()
        form.choice(
            "age_column",
            _("Ages in"),
            tip=_("The column that holds the age of each unit in service."),
        )
        form.add("", plain_label(_("Drag the line on the plot to change the age."), faint=True))

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    @Inputs.in_service
    def set_in_service(self, table: Table | None) -> None:
        self.in_service = table

    def job(self) -> Job | None:
        if not self.laws and self.table is None:
            return None
        request = residual_life.Request(
            law=self.law,
            age=self.number("age", _("age")),
            mission=self.number("mission", _("mission")),
            level=self.level,
            sides=self.sides,
            age_column=self.age_column,
        )
        inputs = self.laws, self.table, self.in_service, request, self.memo
        return lambda _progress: residual_life.study(*inputs)

    def update_controls(self) -> None:
        self.offer_laws(self.main_form, "law")
        columns = [] if self.in_service is None else [v.name for v in variables_of(self.in_service)]
        self.fields["age_column"].offer(
            {"": N_("Automatic")} | {name: name for name in columns}, self.age_column
        )
        self.main_form.show_row(self.fields["age_column"], bool(columns))
        if state := self.outcome.state_as(residual_life.State):
            self.fields["age"].setPlaceholderText(number(state.age))
            self.fields["mission"].setPlaceholderText(number(state.mission))
