"""The window of every widget: controls on the left, and an Outcome shown on the right."""

from __future__ import annotations

import re
import time
from typing import Any

from AnyQt.QtCore import QSize, Qt, QTimer
from AnyQt.QtWidgets import QPushButton
from Orange.widgets import gui
from Orange.widgets.widget import Msg, OWWidget

from ..engine import Distributions
from ..engine.i18n import _, label
from ..engine.roles.questions import Question
from ..studies.outcome import Outcome
from . import signals  # noqa: F401  (registers the summary of a link of laws)
from .files import ask_path, workbook_job
from .form import Form
from .job_widget import JobWidget
from .language import add_language_menu
from .messages import show_lines
from .plot import Plot
from .report import report_outcome
from .results import Results
from .settings import saved


class StudyWidget(JobWidget, openclass=True):  # type: ignore[call-arg]
    """A subclass declares signals and settings, and writes `build` and `job`."""

    graph_name = "picture"
    #: A key, shown while there is nothing to compute.
    prompt = ""
    #: A tab that the subclass puts in the report itself.
    reported_apart = ""

    tab: str = saved("")

    class Error(JobWidget.Error):
        refused = Msg("{}")

    class Warning(JobWidget.Warning):
        question = Msg("{}")
        doubts = Msg("{}")

    class Information(OWWidget.Information):
        notes = Msg("{}")

    def __init__(self) -> None:
        super().__init__()
        add_language_menu(self)  # before any action of our own exists
        self._offers_stop = False
        self._blank: Plot | None = None
        self.results = Results()
        self.mainArea.layout().addWidget(self.results)
        self.results.tab_chosen.connect(lambda title: setattr(self, "tab", title))
        self.results.picked.connect(self.pick)
        self.results.dragged.connect(self.drag)
        self.results.answered.connect(self.answer)
        self.results.edited.connect(self.edit)
        self.build()
        gui.rubber(self.controlArea)
        self._build_buttons()
        self.controlArea.setFixedWidth(self.buttonsArea.sizeHint().width() - 8)
        # Left to itself, Qt would open the window at two thirds of the screen at most.
        self.resize(self.sizeHint().boundedTo(self.screen().availableSize() - QSize(16, 48)))
        self._show(Outcome())
        self._show_damage()
        self._lock_if_newer()
        # A widget with no input starts by itself, once the workflow has given it its folder.
        self.refresh_soon()

    def _build_buttons(self) -> None:
        row = gui.hBox(self.buttonsArea)
        gui.auto_commit(
            row, self, "auto_apply", _("Apply"), _("Apply Automatically"), commit=self.commit
        )
        self.export_button = QPushButton(
            _("Export to Excel…"), autoDefault=False, clicked=self._export_or_stop
        )
        self.export_button.setMinimumWidth(self.export_button.sizeHint().width())  # also as Stop
        row.layout().addWidget(self.export_button)

    def sizeHint(self) -> QSize:
        return QSize(1290, 700)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        QTimer.singleShot(150, self._show_title_bar)

    def _show_title_bar(self) -> None:
        """Qt centres a tall window without its frame, which may then lie above a small screen."""
        frame = self.frameGeometry()
        top = self.screen().availableGeometry().top()
        if self.isVisible() and top - 80 < frame.top() < top:
            self.move(frame.left(), top)

    # What a subclass provides

    def build(self) -> None:
        """Create the controls."""
        raise NotImplementedError

    def pick(self, title: str, key: Any) -> None:
        """The user clicked a row or a bar."""

    def answer(self, question: Question, value: Any) -> None:
        """The user answered what was asked in the main area."""

    def edit(self, title: str, key: str, column: str, text: str) -> None:
        """The user typed in a cell of a table."""

    def drag(self, name: str, value: float) -> None:
        """The user dragged a line that stands for a setting."""
        text = f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}"
        self.change(name, text, live=True)

    # Laws that come in

    @property
    def laws(self) -> Distributions:
        return Distributions.gathered(self.links)

    def offer_laws(self, form: Form, name: str) -> None:
        """Let the setting `name` choose among the input laws, if there is anything to choose."""
        names = [item.name for item in self.laws]
        self.fields[name].offer({"": _("The first")} | {n: n for n in names}, getattr(self, name))
        form.show_row(self.fields[name], len(names) > 1 or bool(getattr(self, name)))

    # Showing, exporting and reporting

    def _show(self, outcome: Outcome) -> None:
        self.outcome = outcome
        asked = [outcome.question.text] if outcome.question and outcome.asks else []
        show_lines(self.Warning.question, asked)
        show_lines(self.Error.refused, [outcome.error])
        show_lines(self.Warning.doubts, outcome.warnings)
        show_lines(self.Information.notes, outcome.notes)
        self.results.show_outcome(outcome, outcome.error or label(self.prompt), self.tab)
        self.update_controls()
        forms = self.controlArea.findChildren(Form, options=Qt.FindDirectChildrenOnly)
        outcome.inputs = [
            entry for form in forms if not form.isHidden() for entry in form.entries()
        ]
        self._update_button()

    def _update_button(self) -> None:
        self._offers_stop = self.task is not None
        self.results.veil.setVisible(self.outdated and not self._again)
        self.export_button.setText(_("Stop") if self._offers_stop else _("Export to Excel…"))
        self.export_button.setEnabled(self._offers_stop or bool(self.outcome.listings()))

    def _export_or_stop(self) -> None:
        if self._offers_stop:
            self.stop()
            return
        if self.task is not None:
            return
        filters = _("Excel workbook (*.xlsx)")
        if path := ask_path(self, _("Export to Excel"), filters, suggestion=f"{self.name}.xlsx"):
            self.start_export(workbook_job(self.outcome, path))

    @property
    def picture(self) -> Any:
        """What Save Image saves: the current tab, or else the first that is a picture."""
        if pictures := self.results.pictures():
            return next(iter(pictures.values()))
        self._blank = self._blank or Plot()
        return self._blank

    def send_report(self) -> None:
        report_outcome(self, self.outcome, self.results.pictures(), self.reported_apart)
        self.report_html: str = self.report_html.replace("<img ", '<img style="max-width:100%" ')
        # Orange names the day and the month in English.
        now = time.strftime("%Y-%m-%d %H:%M")
        self.report_html = re.sub(r"(?<=<span class='timestamp'>)[^<]*", now, self.report_html)
