"""The System RBD widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.data import Table

from ..engine import Distributions, ReliabilityError
from ..engine.i18n import N_, _
from ..engine.models import edits
from ..engine.models.diagrams import NetDrawing, TreeDrawing
from ..engine.models.model import Model
from ..engine.models.templates import DIAGRAMS, diagram_of_laws, diagram_template
from ..engine.roles.questions import Question
from ..engine.systems.formula import MAX_BLOCKS
from ..studies import rbd
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.signals import input_of, laws_input, link_handlers, output_of
from ..ui.tasks import Job
from ..ui.tree_widget import TreeWidget


class OWSystemRBD(TreeWidget):
    name = _("System RBD")
    description = _("Draw a reliability block diagram, and get its reliability and availability.")
    icon = "icons/system_rbd.svg"
    priority = 130
    keywords = search_terms(
        "system rbd, pont, bridge, "
        "block diagram, series, parallel, redundancy, diagramme de fiabilité, série, parallèle, "
        "redondance"
    )
    kind = "diagram"
    model_title = N_("Diagram")

    class Inputs:
        distributions = laws_input()
        table = input_of(N_("Table"), Table)

    class Outputs:
        distribution = output_of(N_("Distribution"), Distributions, default=True)
        figures = output_of(N_("Figures"), Table, default=True)
        curves = output_of(N_("Curves"), Table)
        availability = output_of(N_("Availability"), Table)
        importance = output_of(N_("Importance"), Table)
        cut_sets = output_of(N_("Cut Sets"), Table)
        paths = output_of(N_("Paths"), Table)
        tree = output_of(N_("Fault Tree"), TreeDrawing)
        net = output_of(N_("Net"), NetDrawing)
        first_failure = output_of(N_("First Failure"), Distributions)
        downtime = output_of(N_("Downtime"), Table)

    level: float = saved(0.95)
    crews: int = saved(0)
    with_repair: bool = saved(True)
    pivot: str = saved("")

    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.take_table(table)

    def first_model(self) -> Model:
        return diagram_template("Series and parallel")

    def add_commands(self) -> None:
        editor = self.editor
        self.template_commands(
            self.model_menu.addMenu(_("New")),
            {name: partial(diagram_template, name) for name in DIAGRAMS}
            | {
                N_("The input laws in series"): lambda: diagram_of_laws(self.laws),
                N_("The input laws in parallel"): lambda: diagram_of_laws(self.laws, needed=1),
            },
        )
        in_series = editor.command(
            N_("In series"),
            partial(self._add_beside, in_series=True),
            keys="S",
            tip=_("Add a block in series with the selected one"),
        )
        in_parallel = editor.command(
            N_("In parallel"),
            partial(self._add_beside, in_series=False),
            keys="P",
            tip=_("Add a block in parallel with the selected one"),
        )
        editor.menu.addActions([in_series, in_parallel])
        editor.add_command(N_("Block"), "block", "B")
        tip = _("Vote between the selected branches")
        editor.menu.addAction(editor.command(N_("k out of n"), self._vote, keys="K", tip=tip))
        editor.common_commands()

    def _add_beside(self, in_series: bool) -> None:
        model = self.editor.model
        if not (keys := self.editor.selected() or list(model.of_type("out") if in_series else ())):
            raise ReliabilityError(_("Select a block first."))
        blocks = [key for key in keys if key in model.of_type("block", "junction")]
        if not in_series and len(blocks) == 1 and model.elements[blocks[0]]["type"] == "junction":
            raise ReliabilityError(_("Select a block first."))
        if len(blocks) > 1 and not in_series:
            grown, key = edits.bypassing(model, blocks)
        else:
            grown, key = edits.beside(
                model, max(keys, key=lambda k: model.elements[k]["x"]), in_series
            )
        self.editor.show_new(grown, key)
        for vote in (t for t in grown.targets[key] if not in_series):
            if (needed := grown.elements[vote].get("needs", 1)) > 1:
                text = _("The vote is now {needed} out of {count}.")
                self.notify(text.format(needed=needed, count=len(grown.sources[vote])))

    def _vote(self) -> None:
        """With nothing selected, it adds a bare junction."""
        if keys := self.editor.selected():
            grown, key = edits.voted(self.editor.model, keys)
            self.editor.edit(grown, [key])
        else:
            self.editor.add("junction")

    def answer(self, question: Question, value: Any) -> None:
        """`value` is the number of blocks that must work, None for all, or "example"."""
        if value == "example":
            self.change("model", self.own.to_json())
            return
        needed = value[1] if isinstance(value, tuple) else value
        self.replace_model(diagram_of_laws(self.laws, needed))

    def build(self) -> None:
        super().build()
        self.results_form, more = self.build_forms()
        views = {True: _("With repair"), False: _("With no repair")}
        self.results_form.choice("with_repair", _("Show"), views)
        tip = _("How many repairs can go on at once.")
        self.results_form.whole("crews", _("Crews"), 0, 999, tip, _("no limit"))
        more.level()
        tip = _("The tab Formula takes this block as working, and then as failed.")
        more.choice("pivot", _("Factor on"), tip=tip)

    def update_controls(self) -> None:
        super().update_controls()
        blocks = self.own.of_type("block").values()
        names = {block["name"]: block["name"] for block in list(blocks)[:MAX_BLOCKS]}
        self.fields["pivot"].offer({"": _("Automatic")} | names, self.pivot)
        maintained = "availability" in self.outcome.outputs or any("repair" in b for b in blocks)
        for name in ("with_repair", "crews"):
            self.results_form.show_row(self.fields[name], maintained)

    def job(self) -> Job | None:
        request = rbd.Request(
            unit=self.unit,
            name=self.output_name,
            mission=self.number("mission", _("mission time")),
            level=self.level,
            crews=self.crews,
            pivot=self.pivot,
            with_repair=self.with_repair,
            views=self.views(),
            shows_example=not self.model and "model" not in self.damaged_settings,
        )
        return self.with_inputs(
            partial(rbd.study, self.shown_model, self.model_laws, request, self.memo)
        )
