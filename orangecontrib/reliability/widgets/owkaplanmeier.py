"""The Kaplan-Meier widget."""

from __future__ import annotations

from Orange.data import Table
from Orange.widgets.utils.annotated_data import ANNOTATED_DATA_SIGNAL_NAME
from Orange.widgets.widget import Input, Output

from ..engine import Distributions
from ..studies import kaplan_meier
from ..ui.fields import plain_label
from ..ui.settings import saved, to_json
from ..ui.signals import laws_input, link_handlers
from ..ui.widget import Job, StudyWidget, search_terms


class OWKaplanMeier(StudyWidget):
    name = "Kaplan-Meier"
    description = "The reliability curve of the data alone, with its band and the log-rank test."
    icon = "icons/kaplan_meier.svg"
    priority = 50
    keywords = search_terms(
        "survival, nelson-aalen, turnbull, log-rank, survie, non paramétrique, censure"
    )
    prompt = "Connect Lifetime Data."

    class Inputs:
        lifetimes = Input("Lifetimes", Table)
        distributions = laws_input()

    class Outputs:
        selected = Output("Selected Data", Table, default=True)
        annotated = Output(ANNOTATED_DATA_SIGNAL_NAME, Table)
        estimate = Output("Estimate", Table)
        summary = Output("Summary", Table)
        distribution = Output("Distribution", Distributions)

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
        form = self.form("Estimate")
        form.choice(
            "estimator",
            "Method",
            {"kaplan_meier": "Kaplan-Meier", "nelson_aalen": "Nelson-Aalen"},
            "Intervals that overlap get Turnbull's estimate.",
        )
        form.level()
        form.tick("split", "One curve a group")
        form = self.form("Show")
        form.tick("band", "Confidence band")
        form.tick("ticks", "Suspensions")
        form.tick("at_risk", "Numbers at risk")
        form.add("", plain_label("Drag across the plot to select rows by age.", faint=True))
        self.results.selected.connect(
            lambda span: self.change("selection", to_json(span) if span else "")
        )

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    def job(self) -> Job | None:
        table, laws, memo = self.table, self.laws, self.memo
        selection = self.stored("selection", lambda ends: (float(ends[0]), float(ends[1])))
        request = kaplan_meier.Request(
            self.estimator, self.level, self.split, self.band, self.ticks, self.at_risk, selection
        )
        return None if table is None else lambda _: kaplan_meier.study(table, laws, request, memo)
