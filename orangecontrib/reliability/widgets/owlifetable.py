"""The Life Table widget."""

from __future__ import annotations

from functools import partial

from Orange.data import Table
from Orange.widgets.widget import Input, Output

from ..engine.i18n import N_, _
from ..studies import life_table
from ..ui.choices import RANK_CHOICES
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.tasks import Job
from ..ui.widget import StudyWidget


class OWLifeTable(StudyWidget):
    name = _("Life Table")
    description = _("Failures, units at risk, R and the failure rate, class by class.")
    icon = "icons/life_table.svg"
    priority = 70
    keywords = search_terms(
        "actuarial, classes, hazard, table de survie, taux d'avarie, taux de défaillance"
    )
    prompt = N_("Connect Lifetime Data.")

    class Inputs:
        lifetimes = Input("Lifetimes", Table)

    class Outputs:
        table = Output("Life Table", Table)

    ranks: str = saved("raw")
    class_width: str = saved("")
    actuarial: bool = saved(False)
    level: float = saved(0.95)
    split: bool = saved(True)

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
        )
        return lambda _progress: study()
