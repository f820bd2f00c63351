"""The part of every widget that computes off the GUI thread, with progress and Stop."""

from __future__ import annotations

import logging
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

from AnyQt.QtCore import QTimer
from Orange.widgets import gui
from Orange.widgets.widget import Msg

from ..engine import Distributions, ReliabilityError, ReliabilityWarning
from ..engine.arrays import Progress
from ..engine.i18n import _
from ..studies.outcome import Memo, Outcome
from ..studies.provenance import hand_down, origin_among
from .messages import inert
from .settings import saved
from .stored_widget import StoredWidget
from .tasks import Job, Task

#: Milliseconds that a job runs before Stop is offered and the old results are greyed.
_PATIENCE = 400
#: Milliseconds that an interim Outcome waits for its sequel, so that a quick one shows no flicker.
_INTERIM = 120

# Widgets say the same in their own messages.
warnings.filterwarnings("ignore", category=ReliabilityWarning, module=r"orangecontrib\.reliability")


def _with_origin(job: Job, inputs: list, memo: Memo, progress: Progress) -> Outcome:
    outcome = job(progress)
    hand_down(outcome, origin_among(inputs), memo)
    if outcome.sequel is not None:
        outcome.sequel = partial(_with_origin, outcome.sequel, inputs, memo)
    return outcome


def _cut_short(interim: Outcome, reason: str) -> Outcome:
    """An interim Outcome as the last word."""
    return replace(interim, sequel=None, hint=reason, notes=[*interim.notes, reason])


class JobWidget(StoredWidget, openclass=True):  # type: ignore[call-arg]
    """Each change starts `job` anew. Its Outcome is shown, and then sent."""

    auto_apply: bool = saved(True)

    class Error(StoredWidget.Error):
        not_saved = Msg("{}")

    def __init__(self) -> None:
        super().__init__()
        self.task: Task | None = None
        #: This widget's jobs that may still be running, abandoned or not.
        self._started: list[Task] = []
        self._interim: Outcome | None = None
        self.outcome = Outcome()
        self.memo = Memo()
        self.links: list[Distributions | None] = []
        #: Whether a setting changed while a job was left to finish.
        self._again = False
        #: Whether the running job writes a file, and so leaves the Outcome as it is.
        self._exporting = False
        self._new_input = True
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self.refresh)
        self._slow = QTimer(self, singleShot=True, interval=_PATIENCE, timeout=self._update_button)
        self._late = QTimer(self, singleShot=True, interval=_INTERIM, timeout=self._show_interim)

    @property
    def outdated(self) -> bool:
        """Whether a running job is about to replace what is shown."""
        return self.task is not None and not self._exporting and self.outcome is not self._interim

    def job(self) -> Job | None:
        """Return the computation, or None if there is no input. It must not touch the widget."""
        raise NotImplementedError

    def update_controls(self) -> None:
        """Bring the controls in line with the settings, the inputs and `outcome`."""

    def idle_outcome(self) -> Outcome:
        """What shows while there is nothing to compute."""
        return Outcome()

    def upstream(self) -> list:
        """The tables and the laws whose sources and doubts the result inherits."""
        return [getattr(self, "table", None), *self.links]

    def _show(self, outcome: Outcome) -> None:
        raise NotImplementedError

    def _update_button(self) -> None:
        """A job has ended, or has run long enough to offer Stop."""

    def change(self, name: str, value: Any, live: bool = False) -> None:
        """Store and recompute. While `live`, as in a drag, a running job may finish first."""
        self.store(name, value)
        if live and self.task is not None:
            self._again = True
        else:
            self.refresh()

    def handleNewSignals(self) -> None:
        self._new_input = True
        self.refresh()

    def refresh_soon(self) -> None:
        self.setInvalidated(True)
        self._soon.start()

    def refresh(self) -> None:
        self._soon.stop()
        self._again = False
        self._exporting = False
        try:
            job = self.job() if self.newer_settings is None else None
        except ReliabilityError as reason:
            job = None
            outcome = Outcome(error=str(reason))
        else:
            outcome = self.idle_outcome()
        if job is None:
            self.cancel()
            self.memo = Memo()
            self._finish(outcome)
        else:
            self.update_controls()
            self._start(partial(_with_origin, job, self.upstream(), self.memo))

    def start_export(self, job: Job) -> None:
        """Run a job that writes a file."""
        self.Error.not_saved.clear()
        self._exporting = True
        self._start(job)

    def _start(self, job: Job) -> None:
        if self.task is None:
            self.progressBarInit()
        else:
            self.task.abandon()
        if not self._slow.isActive():
            self._slow.start()
        self._interim = None
        self.setInvalidated(True)
        earlier = [task for task in self._started if task.running]
        self.task = Task(job, owner=self, memo=self.memo, earlier=earlier)
        self._started = [*earlier, self.task]

    def cancel(self) -> None:
        """Leave the running job, if there is one, without waiting for it."""
        if self.task is not None:
            self.task.abandon()
            self.progressBarFinished()
        self.task = None
        self._interim = None
        self._slow.stop()
        self.setInvalidated(False)

    def on_interim(self, outcome: Outcome) -> None:
        self._interim = outcome
        self._late.start()

    def _show_interim(self) -> None:
        if self._interim is not None:
            self._show(self._interim)

    def on_ended(self, result: Outcome | BaseException) -> None:
        interim = self._interim
        self.cancel()
        if isinstance(result, Outcome):
            self.on_done(result)
        elif interim is not None:
            self._finish(_cut_short(interim, self._reason(result)))
        else:
            self.on_exception(result)
        if self._again:
            self.refresh()

    def on_done(self, outcome: Outcome) -> None:
        if self._exporting:
            self._exporting = False
            self._update_button()
        else:
            self._finish(outcome)

    def _reason(self, error: BaseException) -> str:
        if isinstance(error, ReliabilityError):
            return str(error)
        if isinstance(error, MemoryError):
            return _(
                "There is not enough memory for this computation. Use less data or a smaller model."
            )
        logging.getLogger(__name__).error("%s failed", self.name, exc_info=error)
        return _(
            "The computation failed unexpectedly ({name}: {error}). Please report it, with the "
            "workflow."
        ).format(name=type(error).__name__, error=error)

    def on_exception(self, error: BaseException) -> None:
        text = self._reason(error)
        if self._exporting:
            self._exporting = False
            self.Error.not_saved(inert(text))
            self._update_button()
        else:
            self._finish(Outcome(error=text))

    def _finish(self, outcome: Outcome) -> None:
        self._show(outcome)
        if not self._again:
            if self._new_input:
                self.commit.now()
            else:
                self.commit.deferred()
            self._new_input = False

    @gui.deferred
    def commit(self) -> None:
        for output in self.get_signals("outputs"):
            getattr(self.Outputs, output.id).send(self.outcome.outputs.get(output.id))

    def stop(self) -> None:
        """Give up the running job. What was shown no longer matches the controls, so it goes."""
        exporting = self._exporting
        self._exporting = False
        self._again = False
        interim = self._interim
        self.cancel()
        if interim is not None:
            self._finish(_cut_short(interim, _("Stopped: the rest was not computed.")))
        elif not exporting:
            self._finish(Outcome(notes=[_("Stopped. Change any setting to compute again.")]))
        self._update_button()

    def onDeleteWidget(self) -> None:
        self._soon.stop()
        self.cancel()
        super().onDeleteWidget()
