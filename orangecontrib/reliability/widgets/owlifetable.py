"""The Life Table widget."""

from __future__ import annotations

from functools import partial

from Orange.data import Table

from ..engine.i18n import N_, _
from ..studies import life_table
from ..ui.choices import RANK_CHOICES
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.signals import input_of, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget


class OWLifeTable(StudyWidget):
    name = _("Life Table")
    description = _("Failures, units at risk, R and the failure rate, class by class.")
    icon = "icons/life_table.svg"
    priority = 180
    keywords = search_terms(
        "life table, rangs, "
        "actuarial, classes, hazard, table de survie, taux d'avarie, taux de défaillance"
    )
    prompt = N_("Connect Lifetime Data.")

    class Inputs:
        lifetimes = input_of(N_("Lifetimes"), Table)

    class Outputs:
        table = output_of(N_("Life Table"), Table, default=True)
        conditional = output_of(N_("Conditional Probability"), Table)

    ranks: str = saved("raw")
    class_width: str = saved("")
    actuarial: bool = saved(False)
    level: float = saved(0.95)
    split: bool = saved(True)
    age_a: str = saved("")
    age_b: str = saved("")

    table: Table | None = None

    def build(self) -> None:
        form = self.form(_("Table"))
        form.choice("ranks", _("Ranks"), RANK_CHOICES, _("The estimate of F."))
        form.text(
            "class_width",
            _("Class width"),
            _("as in the data"),
            _("Leave it empty for the data's own classes, or one row per failure time."),
        )
        form.tick(
            "actuarial",
            _("Actuarial correction"),
            _("A unit suspended within a class counts for half."),
        )
        form.tick("split", _("One table per group"))
        form.level()
        form = self.form(_("From age a to b"), folded=True)
        form.text("age_a", _("Age a"), "0", _("The age that the unit has reached."))
        form.text("age_b", _("Age b"), tip=_("The age that it should reach."))

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    def job(self) -> Job | None:
        width = self.number("class_width", _("class width"))
        if self.table is None:
            return None
        study = partial(
            life_table.study,
            self.table,
            ranks=self.ranks,
            width=width,
            actuarial=self.actuarial,
            level=self.level,
            split=self.split,
            given=self.number("age_a", _("age a")),
            lasts=self.number("age_b", _("age b")),
        )
        return lambda _progress: study()
