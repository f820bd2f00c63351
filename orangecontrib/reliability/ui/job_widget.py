"""The part of every widget that computes off the GUI thread, with progress and Stop."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from AnyQt.QtCore import QTimer
from Orange.widgets import gui
from Orange.widgets.utils.concurrent import ConcurrentWidgetMixin, TaskState
from Orange.widgets.widget import Msg

from ..engine import Distributions, ReliabilityError, ReliabilityWarning
from ..engine.arrays import Progress
from ..engine.i18n import _
from ..studies.outcome import Memo, Outcome
from ..studies.provenance import hand_down, origin_among
from .messages import inert
from .settings import saved
from .stored_widget import StoredWidget

Job: TypeAlias = Callable[[Progress], Outcome]
#: Milliseconds that a job runs before Stop is offered.
_PATIENCE = 400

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


class JobWidget(StoredWidget, ConcurrentWidgetMixin, openclass=True):  # type: ignore[call-arg]
    """Each change starts `job` anew. Its Outcome is shown, and then sent."""

    auto_apply: bool = saved(True)

    class Error(StoredWidget.Error):
        not_saved = Msg("{}")

    def __init__(self) -> None:
        StoredWidget.__init__(self)
        ConcurrentWidgetMixin.__init__(self)
        self.outcome = Outcome()
        self.memo = Memo()
        self.links: list[Distributions | None] = []
        #: Whether a setting changed while a job was left to finish.
        self._again = False
        #: Whether the running job writes a file, and so leaves the Outcome as it is.
        self._exporting = False
        self._new_input = True
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self.refresh)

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
            self.start(_run, partial(_with_origin, job, self.upstream(), self.memo))
            QTimer.singleShot(_PATIENCE, self._update_button)

    def start_export(self, job: Job) -> None:
        """Run a job that writes a file."""
        self.Error.not_saved.clear()
        self._exporting = True
        self.start(_run, job)
        QTimer.singleShot(_PATIENCE, self._update_button)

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
            text = _(
                "There is not enough memory for this computation. Use less data or a smaller model."
            )
        else:
            logging.getLogger(__name__).error("%s failed", self.name, exc_info=error)
            text = _(
                "The computation failed unexpectedly ({name}: {error}). Please report it, with the "
                "workflow."
            ).format(name=type(error).__name__, error=error)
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
        self.cancel()
        if not exporting:
            self._finish(Outcome(notes=[_("Stopped. Change any setting to compute again.")]))
        self._update_button()

    def onDeleteWidget(self) -> None:
        self._soon.stop()
        self.shutdown()
        super().onDeleteWidget()
