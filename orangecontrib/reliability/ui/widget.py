"""The base of every widget: one background job makes an Outcome, which is shown and sent."""

from __future__ import annotations

import json
import logging
import os
import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from AnyQt.QtCore import QSize, Qt, QTimer
from AnyQt.QtWidgets import QFileDialog, QPushButton
from Orange.widgets import gui
from Orange.widgets.utils.concurrent import ConcurrentWidgetMixin, TaskState
from Orange.widgets.widget import Msg, OWWidget

from ..engine import Distributions, ReliabilityError, ReliabilityWarning
from ..engine.arrays import Progress
from ..engine.i18n import _
from ..engine.roles.questions import Question, Topic
from ..engine.tables.typed import typed_number
from ..engine.tables.writing import write_workbook
from ..engine.text import fold
from ..studies.outcome import Memo, Outcome
from ..studies.provenance import hand_down, origin_among
from . import signals  # noqa: F401  (registers the summary of a link of laws)
from .fields import Lines, Suggested, Text
from .form import Form
from .plot import Plot
from .report import report_outcome
from .results import Results
from .settings import KeepingHandler, saved
from .table import ListingView

Job: TypeAlias = Callable[[Progress], Outcome]
T = TypeVar("T")
_LINES_SHOWN = 12

# Widgets say the same in their own messages.
warnings.filterwarnings("ignore", category=ReliabilityWarning, module=r"orangecontrib\.reliability")


class _Cancelled(Exception):
    pass


def _run(job: Job, state: TaskState) -> Outcome:
    def progress(share: float) -> None:
        if state.is_interruption_requested():
            raise _Cancelled
        state.set_progress_value(100 * share)

    return job(progress)


def _with_origin(job: Job, inputs: list, memo: Memo, progress: Progress) -> Outcome:
    outcome = job(progress)
    hand_down(outcome, origin_among(inputs), memo)
    return outcome


def search_terms(terms: str) -> list[str]:
    """Orange matches only a keyword's start, so each word is added alone, and without accents."""
    phrases = [phrase.strip() for phrase in terms.split(",")]
    words = [word for phrase in phrases for word in re.findall(r"\w{4,}", phrase)]
    return list(dict.fromkeys([*phrases, *words, *map(fold, phrases + words)]))


def inert(text: str) -> str:
    """Orange shows a message as plain text in one place and as HTML in another."""
    return "".join(
        "‹" if letter == "<" and text[i + 1 : i + 2] not in ("", " ") else letter
        for i, letter in enumerate(text)
    )


class StudyWidget(OWWidget, ConcurrentWidgetMixin, openclass=True):  # type: ignore[call-arg]
    """A subclass declares signals and settings, and writes `build` and `job`."""

    settingsHandler = KeepingHandler()
    settings_version = 1
    graph_name = "picture"
    #: Shown while there is nothing to compute.
    prompt = ""

    auto_apply: bool = saved(True)
    tab: str = saved("")

    newer_settings: dict[str, Any] | None
    damaged_settings: dict[str, Any]

    class Error(OWWidget.Error):
        refused = Msg("{}")
        not_saved = Msg("{}")
        newer = Msg(
            "This widget was saved by a newer version of the add-on. Its settings are kept as "
            "they are: upgrade the add-on to use them."
        )

    class Warning(OWWidget.Warning):
        question = Msg("{}")
        doubts = Msg("{}")
        damaged = Msg(
            "The saved value of {} is damaged, or from a newer version. A default is in use, and "
            "the saved value is kept until you change it."
        )

    class Information(OWWidget.Information):
        notes = Msg("{}")

    def __init__(self) -> None:
        OWWidget.__init__(self)
        ConcurrentWidgetMixin.__init__(self)
        self.outcome, self.memo = Outcome(), Memo()
        self.links: list[Distributions | None] = []
        self.fields: dict[str, Any] = {}
        self._again = self._exporting = False
        self._blank: Plot | None = None
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self.refresh)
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
        self.settingsAboutToBePacked.connect(self._finish_typing)
        self._show(Outcome())
        self._show_damage()
        self.Error.newer(shown=self.newer_settings is not None)
        for area in (self.controlArea, self.mainArea):
            area.setEnabled(self.newer_settings is None)
        # A widget with no input starts by itself, once the workflow has given it its folder.
        self.refresh_soon()

    def _build_buttons(self) -> None:
        row = gui.hBox(self.buttonsArea)
        gui.auto_apply(row, self, "auto_apply", commit=self.commit)
        self.export_button = QPushButton(
            "Export to Excel…", autoDefault=False, clicked=self._export_or_stop
        )
        row.layout().addWidget(self.export_button)

    def sizeHint(self) -> QSize:
        return QSize(1240, 700)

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

    def job(self) -> Job | None:
        """Return the computation, or None if there is no input. It must not touch the widget."""
        raise NotImplementedError

    def update_controls(self) -> None:
        """Bring the controls in line with the settings, the inputs and `outcome`."""

    def pick(self, title: str, key: Any) -> None:
        """The user clicked a row or a bar."""

    def answer(self, question: Question, value: Any) -> None:
        """The user answered what was asked in the main area."""

    def edit(self, title: str, key: str, column: str, text: str) -> None:
        """The user typed in a cell of a table."""

    def idle_outcome(self) -> Outcome:
        """What shows while there is nothing to compute."""
        return Outcome()

    def upstream(self) -> list:
        """The tables and the laws whose sources and doubts the result inherits."""
        return [getattr(self, "table", None), *self.links]

    def drag(self, name: str, value: float) -> None:
        self.change(name, f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}", live=True)

    # Settings

    @property
    def laws(self) -> Distributions:
        return Distributions.gathered(self.links)

    def form(self, title: str, folded: bool = False) -> Form:
        form = Form(title, self, folded)
        self.controlArea.layout().addWidget(form)
        return form

    def bind(self, name: str, field: Any, valid: Callable[[Any], bool] | None = None) -> None:
        if valid is not None and not valid(getattr(self, name)):
            self.set_aside(name)
        self.fields[name] = field
        field.show_value(getattr(self, name))
        field.changed.connect(lambda value: self.change(name, value))

    def set_aside(self, name: str) -> None:
        """Fall back on a setting's default, and keep the unusable value for the saved workflow."""
        self.damaged_settings[name] = getattr(self, name)
        setattr(self, name, self.settingsHandler.known_settings[name].default)

    def stored(self, name: str, read: Callable[[Any], T]) -> T | None:
        """Read a JSON setting. `read` may raise if the content is not as expected."""
        for _attempt in range(2):
            try:
                return read(json.loads(text)) if (text := getattr(self, name)) else None
            except (ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError):
                self.set_aside(name)
                self._show_damage()
        return None

    def store(self, name: str, value: Any) -> None:
        """Set a setting at the user's wish, and show it."""
        setattr(self, name, value)
        if name in self.damaged_settings:
            del self.damaged_settings[name]
            self._show_damage()
        if name in self.fields:
            self.fields[name].show_value(value)

    def change(self, name: str, value: Any, live: bool = False) -> None:
        """Store and recompute. While `live`, as in a drag, a running job may finish first."""
        self.store(name, value)
        if live and self.task is not None:
            self._again = True
        else:
            self.refresh()

    def number(self, name: str, what: str, unit: str = "") -> float | None:
        """The number typed for a setting; None if it was left empty."""
        text = getattr(self, name).strip()
        return typed_number(text, what, unit) if text else None

    def share(self, name: str, what: str, usually_high: bool = False) -> float:
        """A setting typed in percent, as a proportion strictly between 0 and 1."""
        value = typed_number(getattr(self, name).strip().removesuffix("%"), what)
        if usually_high and 0 < value < 1 and "%" not in getattr(self, name):
            raise ReliabilityError(
                f"The {what} is in percent. Write {100 * value:g}, or {value:g}% if you do mean "
                "that."
            )
        if not 0 < value < 100:
            raise ReliabilityError(f"The {what} must lie between 0 and 100%, not {value:g}.")
        return value / 100

    def offer_laws(self, form: Form, name: str) -> None:
        """Let the setting `name` choose among the input laws, if there is anything to choose."""
        names = [item.name for item in self.laws]
        self.fields[name].offer({"": "The first"} | {n: n for n in names}, getattr(self, name))
        form.show_row(self.fields[name], len(names) > 1 or bool(getattr(self, name)))

    def _finish_typing(self) -> None:
        for field in self.findChildren((Text, Suggested, Lines, ListingView)):
            field.finish()

    def _show_damage(self) -> None:
        names = ", ".join(f"“{name.replace('_', ' ')}”" for name in self.damaged_settings)
        self.Warning.damaged(names, shown=bool(names))

    # Computing

    def handleNewSignals(self) -> None:
        self._new_input = True
        self.refresh()

    _new_input = True

    def refresh_soon(self) -> None:
        self.setInvalidated(True)
        self._soon.start()

    def refresh(self) -> None:
        self._soon.stop()
        self._again = self._exporting = False
        try:
            job = self.job() if self.newer_settings is None else None
        except ReliabilityError as reason:
            job, outcome = None, Outcome(error=str(reason))
        else:
            outcome = self.idle_outcome()
        if job is None:
            self.cancel()
            self.memo = Memo()
            self._finish(outcome)
        else:
            self.update_controls()
            self.start(_run, partial(_with_origin, job, self.upstream(), self.memo))
            QTimer.singleShot(400, self._update_button)

    def on_done(self, outcome: Outcome) -> None:
        if self._exporting:
            self._exporting = False
            self._update_button()
        else:
            self._finish(outcome)

    def on_exception(self, error: Exception) -> None:
        if isinstance(error, ReliabilityError):
            text = str(error)
        elif isinstance(error, MemoryError):
            text = (
                "There is not enough memory for this computation. Use less data or a smaller model."
            )
        else:
            logging.getLogger(__name__).error("%s failed", self.name, exc_info=error)
            text = (
                f"The computation failed unexpectedly ({type(error).__name__}: {error}). Please "
                "report it, with the workflow."
            )
        if self._exporting:
            self._exporting = False
            self.Error.not_saved(inert(text))
            self._update_button()
        else:
            self._finish(Outcome(error=text))

    def _on_task_done(self, future: Any) -> None:
        super()._on_task_done(future)
        if self._again:
            self.refresh()

    def _finish(self, outcome: Outcome) -> None:
        self._show(outcome)
        if not self._again:
            (self.commit.now if self._new_input else self.commit.deferred)()
            self._new_input = False

    def _show(self, outcome: Outcome) -> None:
        self.outcome = outcome
        asks = outcome.question is not None and outcome.question.topic is not Topic.FILE
        for message, lines in (
            (self.Warning.question, [outcome.question.text if outcome.question and asks else ""]),
            (self.Error.refused, [outcome.error]),
            (self.Warning.doubts, outcome.warnings),
            (self.Information.notes, outcome.notes),
        ):
            lines = [line for line in dict.fromkeys(lines) if line]
            more = [f"And {len(lines) - _LINES_SHOWN} more, listed in the report."] * (
                len(lines) > _LINES_SHOWN
            )
            message.clear()
            if lines:
                message(inert("\n".join(lines[:_LINES_SHOWN] + more)))
        self.results.show_outcome(outcome, outcome.error or _(self.prompt), self.tab)
        self.update_controls()
        forms = self.controlArea.findChildren(Form, options=Qt.FindDirectChildrenOnly)
        outcome.inputs = [
            entry for form in forms if not form.isHidden() for entry in form.entries()
        ]
        self._update_button()

    @gui.deferred
    def commit(self) -> None:
        for output in self.get_signals("outputs"):
            getattr(self.Outputs, output.id).send(self.outcome.outputs.get(output.id))

    def stop(self) -> None:
        """Give up the running job. What was shown no longer matches the controls, so it goes."""
        exporting, self._exporting, self._again = self._exporting, False, False
        self.cancel()
        if not exporting:
            self._finish(Outcome(notes=["Stopped. Change any setting to compute again."]))
        self._update_button()

    def onDeleteWidget(self) -> None:
        self._soon.stop()
        self.shutdown()
        super().onDeleteWidget()

    # Files, images and reports

    def _update_button(self) -> None:
        busy = self.task is not None
        self.export_button.setText("Stop" if busy else "Export to Excel…")
        self.export_button.setEnabled(busy or bool(self.outcome.listings()))

    def _export_or_stop(self) -> None:
        if self.export_button.text() == "Stop":
            self.stop()
        elif self.task is None and (
            path := self.ask_path("Export to Excel", "Excel workbook (*.xlsx)", f"{self.name}.xlsx")
        ):
            tables = {title: listing.titled() for title, listing in self.outcome.listings().items()}
            facts = self.outcome.facts()

            def export(progress: Progress) -> Outcome:
                write_workbook(path, tables, facts, progress)
                return Outcome()

            self.Error.not_saved.clear()
            self._exporting = True
            self.start(_run, export)
            QTimer.singleShot(400, self._update_button)

    def ask_path(self, title: str, filters: str, suggestion: str = "", beside: str = "") -> str:
        """Ask for a file to open or, given a suggested name, to write. "" if the user declines."""
        folder = os.path.dirname(beside)
        if not os.path.isdir(folder):
            folder = self.workflowEnv().get("basedir") or os.path.expanduser("~")
        if not suggestion:
            return QFileDialog.getOpenFileName(self, title, folder, filters)[0]
        path = QFileDialog.getSaveFileName(self, title, os.path.join(folder, suggestion), filters)[
            0
        ]
        completed = path + Path(suggestion).suffix
        return (
            completed if path and not Path(path).suffix and not os.path.exists(completed) else path
        )

    @property
    def picture(self) -> Any:
        """What Save Image saves: the current tab, or else the first that is a picture."""
        if pictures := self.results.pictures():
            return next(iter(pictures.values()))
        self._blank = self._blank or Plot()
        return self._blank

    def send_report(self) -> None:
        report_outcome(self, self.outcome, self.results.pictures())
        self.report_html: str = self.report_html.replace("<img ", '<img style="max-width:100%" ')
