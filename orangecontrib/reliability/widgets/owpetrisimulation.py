"""The Petri Simulation widget."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from AnyQt.QtWidgets import QLabel
from Orange.data import Table

from ..engine import Distributions, ReliabilityError
from ..engine.i18n import N_, _, label
from ..engine.models import edits
from ..engine.models.diagrams import NetDrawing
from ..engine.models.model import Model
from ..engine.models.nets import net_of
from ..engine.models.pnml import draw_pnml, write_pnml
from ..engine.models.templates import net_blocks
from ..engine.petri.game import Game
from ..engine.petri.simulation import MAX_HISTORIES
from ..engine.tables.typed import typed_numbers
from ..engine.text import number, quantity
from ..studies import petri
from ..studies.net_parts import CLOCKS
from ..studies.typed_parts import ONE_PART, TYPED_AND_ESTIMATED
from ..ui.editor.symbols import Look
from ..ui.fields import Lines, Text
from ..ui.keywords import search_terms
from ..ui.model_widget import FileFormat, ModelWidget
from ..ui.settings import saved
from ..ui.signals import input_of, inputs_of, laws_input, link_handlers, output_of
from ..ui.tasks import Job

_MARKINGS = {
    0: N_("Off"),
    50_000: N_("To 50,000 markings"),
    500_000: N_("To 500,000"),
    3_000_000: N_("To 3 million"),
}


class OWPetriSimulation(ModelWidget):
    name = _("Petri Simulation")
    description = _(
        "Draw a stochastic Petri net, play it, simulate it, and solve it where possible."
    )
    icon = "icons/petri_simulation.svg"
    priority = 150
    keywords = search_terms(
        "petri simulation, RdP, pétri, "
        "monte carlo, markov, pnml, réseau de petri, stochastique, jetons, fiabilité prévisionnelle"
    )
    kind = "net"
    model_title = N_("Net")
    exchange = FileFormat("PNML", ".pnml")

    class Inputs:
        distributions = laws_input()
        net = inputs_of(N_("Net"), NetDrawing, default=True)
        table = input_of(N_("Table"), Table)

    class Outputs:
        lifetimes = output_of(N_("Lifetimes"), Table, default=True)
        parts = output_of(N_("Part Lifetimes"), Table)
        part_laws = output_of(N_("Part Distributions"), Distributions)
        estimates = output_of(N_("Estimates"), Table)
        curves = output_of(N_("Curves"), Table)
        part_figures = output_of(N_("Parts"), Table)
        properties = output_of(N_("Properties"), Table)
        typed_parts = output_of(N_("Typed and Estimated"), Table)
        part_curves = output_of(N_("Part Reliabilities"), Table)

    horizon: str = saved("")
    histories: int = saved(1000)
    precision: str = saved("")
    seed: int = saved(0)
    level: float = saved(0.95)
    clock: str = saved("system")
    markings: int = saved(50_000)
    compares: bool = saved(False)
    part: str = saved("")
    part_ages: str = saved("")

    game: Game | None = None
    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)
    set_drawings, insert_drawings, remove_drawings = link_handlers(Inputs.net, "drawings")

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.take_table(table)

    def first_model(self) -> Model:
        """A saved workflow that stores no net means the English one, so another is stored."""
        english, shown = (net_blocks(name)["Repairable component"] for name in (str, label))
        if not self.is_fresh or shown.to_json() == english.to_json():
            return english
        self.model = shown.to_json()
        return shown

    def add_commands(self) -> None:
        editor = self.editor
        self.template_commands(self.model_menu, {N_("New"): lambda: Model("net")})
        editor.add_command(N_("Place"), "place", "P")
        editor.add_command(N_("Transition"), "transition", "T")
        menu = editor.drop_down(N_("Insert"))
        for title, piece in net_blocks().items():
            editor.command(title, partial(self._insert, piece), into=menu)
        editor.common_commands()
        editor.toolbar.addSeparator()
        editor.command(
            N_("Play"),
            self._play,
            "G",
            N_("The token game: click a lit transition to fire it"),
            edit=False,
        ).setCheckable(True)
        editor.command(
            N_("Step"), self._step, "Space", N_("Let the clock run to the next firing"), edit=False
        )
        self.clock_label = QLabel()
        editor.toolbar.addWidget(self.clock_label)
        editor.view.clicked.connect(lambda key: editor.attempt(partial(self._fire, key)))

    def _insert(self, piece: Model) -> None:
        elements = self.editor.model.elements.values()
        x = min((e["x"] for e in elements), default=0)
        y = max((e["y"] + 130 for e in elements), default=0)
        self.editor.edit(*edits.pasted(self.editor.model, piece, x, y))

    def build(self) -> None:
        super().build()
        form = self.watch_form = self.form(_("Observe"))
        self.observers = form.add(
            "",
            Lines(_("Available: up >= 1")),
            _("One per line: a name, a colon, and an expression over the places."),
        )
        self.stop_when = form.add(
            _("Stop when"),
            Text(_("up = 0")),
            _("A history ends when this first holds. Its length is then a lifetime."),
        )
        for name, field in (("observers", self.observers), ("stop", self.stop_when)):
            field.changed.connect(partial(self._set_text, name))
        form = self.form(_("Simulation"))
        form.text(
            "horizon",
            _("Horizon"),
            tip=_("The length of a history. With a stop condition, it may be left empty."),
        )
        self.unit_row(form)
        form.whole(
            "histories",
            _("Histories"),
            1,
            MAX_HISTORIES,
            _("With a precision, the most that are run."),
        )
        form = self.form(_("More"), folded=True)
        form.text(
            "precision",
            _("Precision (%)"),
            _("none"),
            _("Stop as soon as every result's 95% bounds are within this share of it."),
        )
        form.whole("seed", _("Seed"), 0, 999_999)
        form.level()
        form.choice("clock", _("Parts' lives in"), CLOCKS)
        form.choice("markings", _("Exact analysis"), _MARKINGS)
        form = self.classroom_form = self.form(_("Classroom"), folded=True)
        tip = _("Each part's typed law, beside the estimate from its simulated lives.")
        form.tick("compares", _("Check the parts' laws"), tip).changed.connect(
            lambda: setattr(self, "tab", TYPED_AND_ESTIMATED)
        )
        form.choice("part", _("Part")).changed.connect(lambda: self.results.open_tab(ONE_PART))
        tip = _("The times of the table of R(t), such as 500; 1000.")
        form.text("part_ages", _("R(t) at"), _("automatic"), tip)

    def _set_text(self, name: str, text: str) -> None:
        model = self.editor.model
        self.editor.edit(replace(model, texts={**model.texts, name: text}), refit=False)

    def read_exchange(self, *contents: bytes) -> Model:
        model, self.read_remarks = draw_pnml(contents[0])
        return model

    def write_exchange(self, path: str) -> None:
        write_pnml(path, self.model_to_save)

    def _play(self) -> None:
        playing = self.game is not None
        self.game = None
        try:
            if not playing:
                unit = self.model_unit or self.marks.unit
                self.game = Game(net_of(self.shown_model, self.model_laws, unit), self.seed)
        finally:
            self.update_controls()

    def _step(self) -> None:
        if self.game is None:
            self._play()
        elif self.game.step() is None:
            raise ReliabilityError(_("Nothing can fire any more: this is a deadlock."))
        self.update_controls()

    def _fire(self, key: int) -> None:
        element = self.shown_model.elements[key]
        if self.game is not None and element["type"] == "transition":
            self.notify("")
            self.game.fire(element["name"])
            self.update_controls()

    def is_locked(self) -> bool:
        return self.following or self.game is not None

    def looks(self) -> dict[int, Look]:
        if self.game is None:
            return super().looks()
        enabled = set(self.game.enabled())
        tokens = dict(zip(self.game.rules.places, self.game.marking.tolist(), strict=True))
        return {
            key: Look(tokens=tokens[e["name"]])
            if e["type"] == "place"
            else Look(lit=e["name"] in enabled)
            for key, e in self.shown_model.elements.items()
        }

    def refresh(self) -> None:
        self.game = None
        super().refresh()

    def job(self) -> Job | None:
        if self.waiting:
            return None
        precision = self.share("precision", _("precision")) if self.precision.strip() else None
        request = petri.Request(
            unit=self.model_unit,
            horizon=self.number("horizon", _("horizon")),
            histories=self.histories,
            precision=precision,
            seed=self.seed,
            level=self.level,
            clock=self.clock,
            markings=self.markings,
            compares=self.compares,
            part=self.part,
            part_ages=tuple(typed_numbers(self.part_ages, _("time"))),
        )
        return self.with_inputs(
            partial(petri.study, self.shown_model, self.model_laws, request, self.memo)
        )

    def update_controls(self) -> None:
        super().update_controls()
        marks = self.marks
        texts = self.shown_model.texts
        self.observers.show_value(texts.get("observers", ""))
        self.stop_when.show_value(texts.get("stop", ""))
        self.watch_form.setEnabled(not self.is_locked())
        transitions = self.shown_model.of_type("transition").values()
        parts = {t["name"]: t["name"] for t in transitions if t.get("failure")}
        self.fields["part"].offer({"": _("The first")} | parts, self.part)
        for name in ("part", "part_ages"):
            self.classroom_form.show_row(self.fields[name], self.compares)
        if marks.mission is None:
            used = ""
        else:
            used = _("none") if marks.mission == math.inf else number(marks.mission)
        self.fields["horizon"].setPlaceholderText(used)
        self.editor.commands["Play"].setChecked(self.game is not None)
        self.clock_label.setText(
            f"  t = {quantity(self.game.time, marks.unit)}" if self.game else ""
        )
