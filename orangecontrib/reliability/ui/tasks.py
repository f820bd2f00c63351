"""Jobs in threads. A job that is stopped is abandoned, so the window never waits for it."""

from __future__ import annotations

import atexit
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from operator import methodcaller
from typing import Protocol, TypeAlias

from AnyQt.QtCore import QObject, Qt
from AnyQt.QtCore import pyqtSignal as Signal

from ..engine.arrays import Progress
from ..studies.outcome import Memo, Outcome

Job: TypeAlias = Callable[[Progress], Outcome]
#: Seconds for which a new job waits for the one before it to notice that it was stopped.
_GRACE = 0.5

_running: set[Task] = set()


class Owner(Protocol):
    def progressBarSet(self, value: float) -> None: ...

    def on_interim(self, outcome: Outcome) -> None: ...

    def on_ended(self, result: Outcome | BaseException) -> None: ...


class _Cancelled(Exception):
    pass


class _Courier(QObject):
    """Calls a function in the GUI thread."""

    sent = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.sent.connect(lambda function: function(), Qt.QueuedConnection)


_courier = cache(_Courier)


class Task:
    """One job and its sequels. The owner hears of it in the GUI thread, until it is abandoned.

    A sequel's Outcome replaces the interim one that carried it.
    """

    def __init__(self, job: Job, owner: Owner, memo: Memo, earlier: list[Task]) -> None:
        self._owner: Owner | None = owner
        self._percent = -1.0
        self._courier = _courier()
        self._thread = threading.Thread(target=self._run, args=(job, memo, earlier), daemon=True)
        _running.add(self)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def abandon(self) -> None:
        """The job ends when it next reports its progress, and is not heard of again."""
        self._owner = None

    def _run(self, job: Job, memo: Memo, earlier: list[Task]) -> None:
        try:
            if self._must_overtake(earlier):
                memo.forget()  # what it holds may still be in use
            outcome = job(self._progress)
            while outcome.sequel is not None:
                self._tell(methodcaller("on_interim", outcome))
                outcome = outcome.sequel(self._progress)
        except _Cancelled:
            pass
        except BaseException as error:  # a panic in a compiled library is not an Exception
            self._tell(methodcaller("on_ended", error), last=True)
        else:
            self._tell(methodcaller("on_ended", outcome), last=True)
        finally:
            _running.discard(self)

    def _must_overtake(self, earlier: list[Task]) -> bool:
        """Wait for earlier jobs. One that is deep in a library may go on beside this one."""
        deadline = time.monotonic() + _GRACE
        while left := [task for task in earlier if task.running]:
            self._progress(0)
            if len(left) == 1 and time.monotonic() > deadline:
                return True
            left[-1]._thread.join(0.02)
        return False

    def _progress(self, share: float) -> None:
        if self._owner is None:
            raise _Cancelled
        if (percent := round(100 * share, 0)) != self._percent:
            self._percent = percent
            self._tell(methodcaller("progressBarSet", percent))

    def _tell(self, news: Callable[[Owner], None], last: bool = False) -> None:
        with suppress(RuntimeError):  # Qt is gone, as Orange quits
            self._courier.sent.emit(partial(self._deliver, news, last))

    def _deliver(self, news: Callable[[Owner], None], last: bool) -> None:
        owner = self._owner
        if last:
            self.abandon()
        if owner is not None:
            news(owner)


@atexit.register
def _wind_down() -> None:
    """Give the jobs a moment to remove their scratch files."""
    tasks = list(_running)
    for task in tasks:
        task.abandon()
    deadline = time.monotonic() + _GRACE
    for task in tasks:
        task._thread.join(max(deadline - time.monotonic(), 0))
