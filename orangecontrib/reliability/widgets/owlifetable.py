"""The Life Table widget."""

from __future__ import annotations

from Orange.data import Table
from Orange.widgets.widget import Input, Output

from ..studies import life_table
from ..ui.choices import RANK_CHOICES
from ..ui.settings import saved
from ..ui.widget import Job, StudyWidget, search_terms


class OWLifeTable(StudyWidget):
    name = "Life Table"
    description = "Failures, units at risk, R and the failure rate, class by class."
    icon = "icons/life_table.svg"
    priority = 70
    keywords = search_terms(
        "actuarial, classes, hazard, table de survie, taux d'avarie, taux de défaillance"
    )
    prompt = "Connect Lifetime Data."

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
        form = self.form("Table")
        form.choice("ranks", "Ranks", RANK_CHOICES, "The estimate of F.")
        form.text(
            "class_width",
            "Class width",
            "as in the data",
            "Leave it empty for the data's own classes, or one row a failure time.",
        )
        form.tick(
            "actuarial", "Actuarial correction", "A unit suspended within a class counts for half."
        )
        form.tick("split", "One table a group")
        form.level()

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    def job(self) -> Job | None:
        table = self.table
        settings = (
            self.ranks,
            self.number("class_width", "class width"),
            self.actuarial,
            self.level,
            self.split,
        )
        return None if table is None else lambda _: life_table.study(table, *settings)
