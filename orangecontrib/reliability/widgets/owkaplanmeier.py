"""The Kaplan-Meier widget."""

from __future__ import annotations

from Orange.data import Table
from Orange.widgets.utils.annotated_data import ANNOTATED_DATA_SIGNAL_NAME
from Orange.widgets.widget import Output

from ..engine import Distributions
from ..engine.i18n import N_, _
from ..studies import kaplan_meier
from ..ui.fields import plain_label
from ..ui.keywords import search_terms
from ..ui.settings import saved, to_json
from ..ui.signals import input_of, laws_input, link_handlers, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget


class OWKaplanMeier(StudyWidget):
    name = _("Kaplan-Meier")
    description = _("The reliability curve of the data alone, with its band and the log-rank test.")
    icon = "icons/kaplan_meier.svg"
    priority = 170
    keywords = search_terms(
        "kaplan-meier, "
        "survival, nelson-aalen, turnbull, log-rank, survie, non paramétrique, censure"
    )
    prompt = N_("Connect Lifetime Data.")

    class Inputs:
        lifetimes = input_of(N_("Lifetimes"), Table)
        distributions = laws_input()

    class Outputs:
        selected = output_of(N_("Selected Data"), Table, default=True)
        annotated = Output(ANNOTATED_DATA_SIGNAL_NAME, Table)
        estimate = output_of(N_("Estimate"), Table)
        summary = output_of(N_("Summary"), Table)
        distribution = output_of(N_("Distribution"), Distributions)

    estimator: str = saved("kaplan_meier")
    level: float = saved(0.95)
    split: bool = saved(True)
    band: bool = saved(True)
    ticks: bool = saved(True)
    at_risk: bool = saved(True)
    selection: str = saved("")

    table: Table | None = None
    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    def build(self) -> None:
        form = self.form(_("Estimate"))
        form.choice(
            "estimator",
            _("Method"),
            {"kaplan_meier": _("Kaplan-Meier"), "nelson_aalen": _("Nelson-Aalen")},
            _("Intervals that overlap get Turnbull's estimate."),
        )
        form.level()
        form.tick("split", _("One curve per group"))
        form = self.form(_("Show"))
        form.tick("band", _("Confidence band"))
        form.tick("ticks", _("Suspensions"))
        form.tick("at_risk", _("Numbers at risk"))
        form.add("", plain_label(_("Drag across the plot to select rows by age."), faint=True))
        self.results.selected.connect(
            lambda span: self.change("selection", to_json(span) if span else "")
        )

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    def job(self) -> Job | None:
        table = self.table
        laws = self.laws
        memo = self.memo
        selection = self.stored("selection", lambda ends: (float(ends[0]), float(ends[1])))
        request = kaplan_meier.Request(
            estimator=self.estimator,
            level=self.level,
            split=self.split,
            band=self.band,
            ticks=self.ticks,
            at_risk=self.at_risk,
            selection=selection,
        )
        if table is None:
            return None
        return lambda _progress: kaplan_meier.study(table, laws, request, memo)
