"""The Goodness of Fit widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.data import Table
from Orange.widgets.widget import Input, Output

from ..engine import Distributions
from ..engine.estimation.goodness import TESTS
from ..studies import goodness
from ..ui.settings import saved
from ..ui.signals import laws_input, link_handlers
from ..ui.widget import Job, StudyWidget, search_terms


class OWGoodnessOfFit(StudyWidget):
    name = "Goodness of Fit"
    description = "Test whether laws fit the data, with p-values that allow for the fitting."
    icon = "icons/goodness_of_fit.svg"
    priority = 40
    keywords = search_terms(
        "kolmogorov, anderson, chi-square, p-value, test d'adéquation, khi-deux, ajustement"
    )
    prompt = "Connect the Candidates or the Distribution of Fit Distribution."

    class Inputs:
        distributions = laws_input()
        lifetimes = Input("Lifetimes", Table)

    class Outputs:
        distribution = Output("Distribution", Distributions, default=True)
        tests = Output("Tests", Table)

    test: str = saved("ad")
    alpha: float = saved(0.05)
    replicates: int = saved(999)
    seed: int = saved(0)
    textbook: bool = saved(False)
    picked: str = saved("")

    table: Table | None = None
    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    def build(self) -> None:
        form = self.form("Test")
        form.choice(
            "test", "Decide by", TESTS, "Anderson-Darling gives the most weight to the tails."
        )
        form.choice(
            "alpha",
            "Level",
            {0.01: "1%", 0.05: "5%", 0.1: "10%", 0.2: "20%"},
            "The risk of rejecting a law that is right.",
        )
        form.choice("picked", "Send", tip="You can also click a law in the table or the chart.")
        form.tick(
            "textbook",
            "Show textbook critical values",
            "They are valid only for a law that was not fitted to these data.",
        )
        form = self.form("Bootstrap", folded=True)
        form.whole(
            "replicates",
            "Replicates",
            19,
            99_999,
            "Large samples and two-mode laws get fewer. The Tests tab says how many.",
        )
        form.whole("seed", "Seed", 0, 999_999)

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    def pick(self, title: str, key: Any) -> None:
        if key is not None:
            self.change("picked", key)

    def job(self) -> Job | None:
        request = goodness.Request(
            self.test, self.alpha, self.replicates, self.seed, self.textbook, self.picked
        )
        return (
            partial(goodness.study, self.laws, self.table, request, self.memo)
            if self.laws
            else None
        )

    def update_controls(self) -> None:
        self.fields["picked"].offer(
            {"": "The best"} | {x.name: x.name for x in self.laws}, self.picked
        )
