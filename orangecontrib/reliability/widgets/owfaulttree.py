"""The Fault Tree widget."""

from __future__ import annotations

from functools import partial

from Orange.data import Table

from ..engine import Distributions, Gate, ReliabilityError, write_fault_tree
from ..engine.errors import name_some
from ..engine.i18n import N_, _
from ..engine.models import edits
from ..engine.models.diagrams import TreeDrawing
from ..engine.models.model import Model
from ..engine.models.open_psa import draw_open_psa
from ..engine.models.templates import NEW
from ..engine.models.trees import GATES, drawn_tree, tree_of
from ..engine.units import conversion, measures_time
from ..studies import fault_tree
from ..ui.keywords import search_terms
from ..ui.model_widget import FileFormat
from ..ui.settings import saved
from ..ui.signals import input_of, inputs_of, laws_input, link_handlers, output_of
from ..ui.tasks import Job
from ..ui.tree_widget import TreeWidget


class OWFaultTree(TreeWidget):
    name = _("Fault Tree")
    description = _("Draw a fault tree, and get its exact probability, cut sets and importance.")
    icon = "icons/fault_tree.svg"
    priority = 140
    keywords = search_terms(
        "fault tree, AdD, "
        "fta, cut sets, open-psa, arbre de défaillances, coupes minimales, événement redouté"
    )
    kind = "tree"
    model_title = N_("Tree")
    exchange = FileFormat("Open-PSA", ".xml")

    class Inputs:
        distributions = laws_input()
        tree = inputs_of(N_("Fault Tree"), TreeDrawing, default=True)
        table = input_of(N_("Table"), Table)

    class Outputs:
        distribution = output_of(N_("Distribution"), Distributions, default=True)
        cut_sets = output_of(N_("Cut Sets"), Table, default=True)
        importance = output_of(N_("Importance"), Table)
        gates = output_of(N_("Gates"), Table)
        curve = output_of(N_("Curve"), Table)
        figures = output_of(N_("Figures"), Table)

    top: str = saved("")

    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)
    set_drawings, insert_drawings, remove_drawings = link_handlers(Inputs.tree, "drawings")

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.take_table(table)

    def first_model(self) -> Model:
        gates = {
            "Top event": Gate("or", ("Event 1", "Gate 1")),
            "Gate 1": Gate("and", ("Event 2", "Event 3")),
        }
        return drawn_tree(
            gates, {f"Event {i}": {"type": "event", **NEW["event"][1]} for i in (1, 2, 3)}
        )

    def add_commands(self) -> None:
        editor = self.editor
        self.template_commands(
            self.model_menu, {N_("New"): lambda: drawn_tree({"Top event": Gate("or", ())}, {})}
        )
        editor.add_command(N_("Event"), "event", "E")
        menu = editor.drop_down(N_("Gate"))
        for (kind, title), key in zip(GATES.items(), "ODKXN", strict=True):
            editor.add_command(title, "gate", key, menu, gate=kind)
        editor.add_command(N_("House"), "house", "H")
        editor.add_command(N_("Transfer"), "transfer", "T")
        editor.menu.addAction(
            editor.command(
                N_("Fold"), self._fold, "Space", N_("Fold or unfold the selected gate"), edit=False
            )
        )
        editor.common_commands()

    def _fold(self) -> None:
        model = edits.folded(self.editor.model, self.editor.selected())
        if self.drawing is not None and self.following:
            self.drawings[0] = TreeDrawing(model, self.drawing.laws, self.drawing.unit)
            self.update_controls()
        else:
            self.editor.edit(model)

    def build(self) -> None:
        super().build()
        self.results_form = self.build_forms()[0]
        self.results_form.choice("top", _("Top gate"))

    def read_exchange(self, *contents: bytes) -> Model:
        model = draw_open_psa(*contents)
        self.store("top", "")
        return model

    def write_exchange(self, path: str) -> None:
        model = self.shown_model
        marks = self.marks
        unit = self.model_unit or marks.unit
        tree = tree_of(model, self.model_laws, unit, self.top or None)
        labels = {e["name"]: e["label"] for e in model.elements.values() if e.get("label")}
        hours = conversion(unit, "h") if measures_time(unit) else 1.0
        if frozen := write_fault_tree(path, tree, marks.mission, labels, hours):
            raise ReliabilityError(
                _(
                    "The file was written. Open-PSA has no law like that of {names}, so it holds "
                    "the probability at the mission time."
                ).format(names=name_some(frozen))
            )

    def job(self) -> Job | None:
        if self.waiting:
            return None
        request = fault_tree.Request(
            unit=self.model_unit,
            name=self.output_name,
            top=self.top,
            mission=self.number("mission", _("mission time")),
            views=self.views(),
        )
        return self.with_inputs(
            partial(fault_tree.study, self.shown_model, self.model_laws, request, self.memo)
        )

    def update_controls(self) -> None:
        super().update_controls()
        model = self.shown_model
        used = {e["name"] for key, e in model.elements.items() if model.sources[key]}
        tops = [e["name"] for e in model.of_type("gate").values() if e["name"] not in used]
        self.fields["top"].offer({"": N_("The only one")} | {name: name for name in tops}, self.top)
        self.results_form.show_row(self.fields["top"], len(tops) > 1 or bool(self.top))
