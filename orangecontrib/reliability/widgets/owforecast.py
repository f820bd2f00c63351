"""The Forecast widget."""

from __future__ import annotations

from functools import partial

from Orange.data import Table

from ..engine.errors import ReliabilityError
from ..engine.i18n import N_, _, label
from ..engine.maintenance.forecasting import MAX_PERIODS
from ..engine.tables.typed import typed_numbers
from ..engine.text import number
from ..studies import forecast
from ..studies.forecast import PERIODS
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.signals import input_of, laws_input, link_handlers, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget


class OWForecast(StudyWidget):
    name = _("Forecast")
    description = _(
        "How many units in service will fail, which ones, and how many spares it takes."
    )
    icon = "icons/forecast.svg"
    priority = 70
    keywords = search_terms(
        "forecast, warranty, returns, fleet, prediction, spares, nevada, "
        "prévision, garantie, retours, parc, rechanges"
    )
    prompt = N_("Connect a Distribution, from Fit Distribution for example.")

    class Inputs:
        distributions = laws_input(N_("Distribution"))
        in_service = input_of(N_("Units in Service"), Table)

    class Outputs:
        forecast = output_of(N_("Forecast"), Table, default=True)
        summary = output_of(N_("Summary"), Table)
        groups = output_of(N_("By Group"), Table)
        at_risk = output_of(N_("Units at Risk"), Table)

    law: str = saved("")
    period: str = saved("month")
    periods: int = saved(12)
    use: str = saved("")
    level: float = saved(0.9)
    age_limit: str = saved("")
    deliveries: str = saved("")
    replaced: bool = saved(False)
    cost: str = saved("")
    service: str = saved("95")

    in_service: Table | None = None
    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    def build(self) -> None:
        form = self.ahead_form = self.form(_("Ahead"))
        form.choice("law", _("Law"))
        form.choice("period", _("Period"), {key: period.name for key, period in PERIODS.items()})
        form.whole("periods", _("How many"), 1, MAX_PERIODS)
        form.text(
            "use", _("Use a month"), tip=_("How much a unit ages in a period, in the law's unit.")
        )
        form.level(_("Of the prediction intervals. Choose a level, or type any other."))
        form = self.form(_("Fleet"))
        tip = _("No failure is counted past this age, such as the end of a warranty.")
        form.text("age_limit", _("Age limit"), _("none"), tip)
        tip = _(
            "New units of each law, at the start of a period: one number for every period, or one "
            "per period with semicolons between them."
        )
        form.text("deliveries", _("Deliveries"), _("none"), tip)
        form.tick("replaced", _("Failed units are replaced"), _("The new unit may then fail too."))
        form = self.form(_("Budget"))
        form.text("cost", _("Failure cost"))
        form.text("service", _("Service level (%)"), tip=_("The chance that the stock is enough."))

    @Inputs.in_service
    def set_in_service(self, table: Table | None) -> None:
        self.in_service = table

    def upstream(self) -> list:
        return [*self.links, self.in_service]

    def job(self) -> Job | None:
        request = forecast.Request(
            law=self.law,
            period=self.period,
            periods=self.periods,
            use=self.number("use", _("use per period")),
            age_limit=self.number("age_limit", _("age limit")),
            deliveries=tuple(typed_numbers(self.deliveries, _("delivery"))),
            replaced=self.replaced,
            level=self.level,
            cost=self.number("cost", _("amount for a failure")),
            service=self.share("service", _("service level"), usually_high=True),
        )
        if request.use is not None and request.use <= 0:
            raise ReliabilityError(_("The use per period must be above 0. Correct it."))
        if request.cost is not None and request.cost < 0:
            raise ReliabilityError(_("The cost cannot be negative. Correct it."))
        if not self.laws:
            return None
        return partial(forecast.study, self.laws, self.in_service, request, self.memo)

    def update_controls(self) -> None:
        self.offer_laws(self.ahead_form, "law")
        if all(item.group for item in self.laws):
            names = {item.name: item.name for item in self.laws}
            self.fields["law"].offer({"": _("All")} | names, self.law)
        self.ahead_form.show_row(self.fields["use"], True, label(PERIODS[self.period].use))
        text = ""
        if state := self.outcome.state_as(forecast.State):
            text = number(state.use)
            text = _("e.g. {value}").format(value=text) if state.is_example else text
        self.fields["use"].setPlaceholderText(text)
