"""The Goodness of Fit widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.data import Table

from ..engine import Distributions
from ..engine.estimation.goodness.verdicts import TESTS
from ..engine.i18n import N_, _
from ..engine.tables.typed import typed_numbers
from ..engine.text import percent
from ..studies import goodness
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.signals import input_of, laws_input, link_handlers, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget


class OWGoodnessOfFit(StudyWidget):
    name = _("Goodness of Fit")
    description = _("Test whether laws fit the data, with p-values that allow for the fitting.")
    icon = "icons/goodness_of_fit.svg"
    priority = 40
    keywords = search_terms(
        "goodness of fit, "
        "kolmogorov, anderson, chi-square, p-value, test d'adéquation, khi-deux, ajustement"
    )
    prompt = N_("Connect the Candidates or the Distribution of Fit Distribution.")

    class Inputs:
        distributions = laws_input()
        lifetimes = input_of(N_("Lifetimes"), Table)

    class Outputs:
        distribution = output_of(N_("Distribution"), Distributions, default=True)
        tests = output_of(N_("Tests"), Table)

    test: str = saved("ad")
    alpha: float = saved(0.05)
    replicates: int = saved(999)
    seed: int = saved(0)
    textbook: bool = saved(False)
    picked: str = saved("")
    class_limits: str = saved("")

    table: Table | None = None
    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    def build(self) -> None:
        form = self.form(_("Test"))
        form.choice(
            "test", _("Decide by"), TESTS, _("Anderson-Darling gives the most weight to the tails.")
        )
        form.choice(
            "alpha",
            _("Level"),
            {level: percent(level) for level in (0.01, 0.05, 0.1, 0.2)},
            _("The risk of rejecting a law that is right."),
        )
        form.choice(
            "picked", _("Send"), tip=_("You can also click a law in the table or the chart.")
        )
        form.tick(
            "textbook",
            _("Show textbook critical values"),
            _("They are valid only for a law that was not fitted to these data."),
        )
        form = self.form(_("Classroom"), folded=True)
        form.text(
            "class_limits",
            _("χ² classes"),
            _("automatic"),
            _("The limits between your own classes, such as 500; 1000; 2000."),
        )
        form = self.form(_("Bootstrap"), folded=True)
        form.whole(
            "replicates",
            _("Replicates"),
            19,
            99_999,
            _("Large samples and two-mode laws get fewer. The Tests tab says how many."),
        )
        form.whole("seed", _("Seed"), 0, 999_999)

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    def pick(self, title: str, key: Any) -> None:
        if key is not None:
            self.change("picked", key)

    def job(self) -> Job | None:
        request = goodness.Request(
            test=self.test,
            alpha=self.alpha,
            replicates=self.replicates,
            seed=self.seed,
            textbook=self.textbook,
            picked=self.picked,
            limits=tuple(typed_numbers(self.class_limits, _("limit of a class"))),
        )
        if not self.laws:
            return None
        return partial(goodness.study, self.laws, self.table, request, self.memo)

    def update_controls(self) -> None:
        self.fields["picked"].offer(
            {"": N_("The best")} | {x.name: x.name for x in self.laws}, self.picked
        )
