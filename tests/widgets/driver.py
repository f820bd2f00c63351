"""Drive widgets as a user does: through signals, controls, the mouse and the keyboard."""

import ast

import numpy as np
from AnyQt.QtCore import QEvent, QPointF, Qt
from AnyQt.QtGui import QMouseEvent
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication, QComboBox, QPushButton
from orangewidget.tests.base import DummySignalManager
from orangewidget.widget import MultiInput

from harness.canvas import application, wait_until
from harness.workflows import widget_class
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.datasets import SAMPLES
from orangecontrib.reliability.engine.tables.reading import read_file
from orangecontrib.reliability.studies import lifetime_data
from orangecontrib.reliability.tables import LifeData, frame_of, lifetimes_table


def sample(name):
    """What Lifetime Data sends for a sample: its lifetimes, or the table of a log."""
    sheet = read_file(SAMPLES[name].path)
    roles = lifetime_data.roles_for(sheet, None, sample=SAMPLES[name])
    outputs = lifetime_data.study(sheet, roles, name).outputs
    return outputs.get("lifetimes", outputs["table"])


def lives(times, failed=None, unit="", groups=None, others=None):
    return lifetimes_table(
        LifeData(rel.Lifetimes.from_times(times, failed), unit, groups), "lives", others
    )


def laws(unit="", **named):
    return rel.Distributions(rel.Distribution(name, law, unit) for name, law in named.items())


def drag(viewport, start, end, modifiers=Qt.NoModifier, button=Qt.LeftButton):
    def send(kind, at, pressed, held):
        at = QPointF(at)
        event = QMouseEvent(
            kind, at, QPointF(viewport.mapToGlobal(at.toPoint())), pressed, held, modifiers
        )
        QApplication.sendEvent(viewport, event)

    send(QEvent.MouseMove, start, Qt.NoButton, Qt.NoButton)
    send(QEvent.MouseButtonPress, start, button, button)
    for share in (0.3, 0.6, 1):
        QTest.qWait(25)  # pyqtgraph drops moves that come faster
        send(QEvent.MouseMove, QPointF(start) + share * QPointF(end - start), Qt.NoButton, button)
    send(QEvent.MouseButtonRelease, end, button, Qt.NoButton)


class Driver:
    def __init__(self, name, env=None, **settings):
        application()
        cls, self.signals = widget_class(name), DummySignalManager()
        self.widget = cls.__new__(
            cls, signal_manager=self.signals, stored_settings=settings, env=env or {}
        )
        self.widget.__init__()
        self._linked = set()
        self.settle()

    def close(self):
        self.widget.onDeleteWidget()
        self.widget.hide()
        self.widget.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.DeferredDelete)

    def settle(self):
        wait_until(lambda: not self.widget.isInvalidated() and self.widget.task is None)
        return self

    def send(self, wait=True, **inputs):
        for name, value in inputs.items():
            signal = getattr(self.widget.Inputs, name)
            if isinstance(signal, MultiInput):
                handler = signal.handler if name in self._linked else signal.insert_handler
                getattr(self.widget, handler)(0, value)
                self._linked.add(name)
            else:
                getattr(self.widget, signal.handler)(value)
        self.widget.handleNewSignals()
        return self.settle() if wait else self

    def unlink(self, names):
        for name in self._linked & names:
            getattr(self.widget, getattr(self.widget.Inputs, name).remove_handler)(0)
        self._linked -= names
        return self.send()

    def output(self, name):
        signal = getattr(self.widget.Outputs, name)
        return self.signals.outputs.get((self.widget, signal.name))

    def frame(self, name):
        return frame_of(self.output(name))

    def field(self, field):
        return self.widget.fields[field] if isinstance(field, str) else field

    def choose(self, field, label):
        combo = self.field(field)
        index = [combo.itemText(i) for i in range(combo.count())].index(label)
        combo.setCurrentIndex(index)
        combo.activated.emit(index)
        return self.settle()

    def type(self, field, text):
        edit = self.field(field)
        edit = edit.lineEdit() if isinstance(edit, QComboBox) else edit
        edit.selectAll()
        QTest.keyClick(edit, Qt.Key_Delete)
        QTest.keyClicks(edit, str(text))
        QTest.keyClick(edit, Qt.Key_Return)
        return self.settle()

    def click(self, field):
        self.field(field).click()
        return self.settle()

    def press(self, text):
        (button,) = (
            b
            for b in self.widget.findChildren(QPushButton)
            if b.text() == text and not b.signalsBlocked()
        )
        return self.click(button)

    def tick(self, ticks, label, on=True):
        (item,) = (
            ticks.item(i)
            for i in range(ticks.count())
            if ticks.item(i).text().split("  (")[0] == label
        )
        item.setCheckState(Qt.Checked if on else Qt.Unchecked)
        return self.settle()

    def show(self, tab=""):
        self.widget.resize(self.widget.sizeHint())
        self.widget.show()
        self.widget.results.open_tab(tab)
        QTest.qWait(30)
        return self.widget.results.views.get(tab)

    def click_row(self, title, text, column=0):
        view = self.show(title)
        model = view.model()
        row = [model.index(r, column).data() for r in range(model.rowCount())].index(text)
        view.scrollTo(model.index(row, column))
        QTest.mouseClick(
            view.viewport(), Qt.LeftButton, pos=view.visualRect(model.index(row, column)).center()
        )
        return self.settle()

    def edit_cell(self, title, key, column, text):
        view = self.show(title)
        model = view.model()
        row = [model.index(r, 0).data() for r in range(model.rowCount())].index(key)
        index = model.index(row, model.names.index(column))
        view.setCurrentIndex(index)
        QTest.keyClick(view, Qt.Key_F2)
        editor = view.indexWidget(view.currentIndex())
        self.settle()  # picking the row may start a job, whose result must not close the editor
        editor.selectAll()
        QTest.keyClick(editor, Qt.Key_Delete)
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, Qt.Key_Return)
        QTest.qWait(10)
        return self.settle()

    @staticmethod
    def pixel(plot, x, y):
        return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(x, y)))

    def saved(self):
        """The settings, as a workflow file would give them back."""
        return ast.literal_eval(repr(self.widget.settingsHandler.pack_data(self.widget)))

    def _messages(self, group):
        return "\n".join(message.formatted for message in group.active)

    @property
    def error(self):
        return self._messages(self.widget.Error)

    @property
    def warning(self):
        return self._messages(self.widget.Warning)

    @property
    def note(self):
        return self._messages(self.widget.Information)

    @property
    def headline(self):
        return self.widget.results.headline.text()

    @property
    def asked(self):
        return self.widget.results.question.label.text()

    @property
    def doubts(self):
        return self.widget.results.doubts.label.text()

    @property
    def detail(self):
        return self.widget.results.detail.text()


def by(frame, key, column):
    return dict(zip(frame[key], np.asarray(frame[column]), strict=True))
