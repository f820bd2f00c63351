"""The view of a model: zooming, panning, moving, linking and renaming with the mouse."""

from __future__ import annotations

from typing import Any

from AnyQt.QtCore import QEvent, QLineF, QPoint, QPointF, QSize, Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtGui import (
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPalette,
    QPen,
    QTransform,
    QWheelEvent,
)
from AnyQt.QtWidgets import QApplication, QGraphicsLineItem, QGraphicsView, QLabel, QLineEdit

from ...engine.models.elements import Link
from ...engine.models.model import Model
from .scene import ElementItem, LinkItem, Scene

GRID = 10


def _within(value: float, low: float, high: float) -> float:
    """The nearest value between the two; their middle if they cross."""
    return min(max(value, low), high) if low < high else (low + high) / 2


class _NameEdit(QLineEdit):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key_Escape:
            self.setText("")
            self.editingFinished.emit()
        elif not self.isModified() and (
            event.key() == Qt.Key_Delete or event.matches(QKeySequence.Undo)
        ):
            # Until a letter is typed, these keys are about the element.
            QApplication.sendEvent(self.parentWidget().parentWidget(), event)
        else:
            super().keyPressEvent(event)
        event.accept()


class View(QGraphicsView):
    #: New positions, by element.
    moved = Signal(object)
    linked = Signal(int, int)
    renamed = Signal(int, str)
    clicked = Signal(int)
    #: An arc of a net, and how far it is now bent.
    bent = Signal(object, float)

    def __init__(self) -> None:
        super().__init__(
            dragMode=QGraphicsView.RubberBandDrag,
            transformationAnchor=QGraphicsView.AnchorUnderMouse,
        )
        self.drawing = Scene(self)
        self.setScene(self.drawing)
        # Labels and arcs reach past their items, and a partial repaint would leave bits behind.
        self.setViewportUpdateMode(QGraphicsView.FullViewportUpdate)
        for bar in (self.setHorizontalScrollBarPolicy, self.setVerticalScrollBarPolicy):
            bar(Qt.ScrollBarAlwaysOff)
        self.setMinimumSize(200, 110)
        #: Whether a drag from anywhere on an element draws a link, and not only one from its port.
        self.linking = False
        #: Until the user zooms or pans, the view keeps the whole model in sight.
        self._fitted = True
        self._from: ElementItem | None = None
        self._grabbed: QPoint | None = None
        self._bending: tuple[LinkItem, float] | None = None
        self._pressed = QPoint()
        self._line = QGraphicsLineItem()
        self._renaming: int | None = None
        self.name_edit = _NameEdit(self.viewport(), alignment=Qt.AlignCenter, visible=False)
        self._notice = QLabel(self, wordWrap=True, textFormat=Qt.PlainText, margin=5, visible=False)
        self._notice.setStyleSheet("background: #fbeeb8; color: black")
        self._notice.setAttribute(Qt.WA_TransparentForMouseEvents)
        self.name_edit.editingFinished.connect(self.end_rename)

    def show_notice(self, text: str) -> None:
        self._notice.setText(text)
        self._notice.setGeometry(0, 0, self.width(), self._notice.heightForWidth(self.width()))
        self._notice.setVisible(bool(text))
        self.setViewportMargins(0, self._notice.height() if text else 0, 0, 0)

    def sizeHint(self) -> QSize:
        return QSize(700, 300)

    @property
    def picture(self) -> Scene:
        self._picture = self.drawing.picture()
        return self._picture

    def show_model(self, model: Model, refit: bool = True) -> None:
        self.drawing.show_model(model)
        self.setSceneRect(
            self.sceneRect().united(
                self.drawing.itemsBoundingRect().adjusted(-3000, -3000, 3000, 3000)
            )
        )
        if self._fitted and refit:
            self.fit(least=0.35)

    def fit(self, least: float = 0.01) -> None:
        box = self.drawing.itemsBoundingRect().adjusted(-10, -4, 10, 4)
        room = self.viewport().rect()
        zoom = min(room.width() / box.width(), room.height() / box.height(), 1.1)
        if self.drawing.model.kind == "net":  # it has no start to show
            least = min(least, 0.05)
        self.setSceneRect(self.sceneRect().united(box.adjusted(-3000, -3000, 3000, 3000)))
        self.setTransform(QTransform.fromScale(max(zoom, least), max(zoom, least)))
        centre = box.center()
        if zoom < least and self.drawing.elements:  # too large to read whole: show its start
            first = next(iter(self.drawing.elements.values())).pos()
            centre = first + (
                QPointF(0, 0.4 * room.height() / least)
                if self.drawing.model.kind == "tree"
                else QPointF(0.45 * room.width() / least, 0)
            )
        reach = QPointF(room.width(), room.height()) / (2 * max(zoom, least))
        self.centerOn(
            _within(centre.x(), box.left() + reach.x(), box.right() - reach.x()),
            _within(centre.y(), box.top() + reach.y(), box.bottom() - reach.y()),
        )
        self._fitted = True

    def zoom(self, factor: float) -> None:
        factor = min(max(factor, 0.01 / self.transform().m11()), 4 / self.transform().m11())
        self.scale(factor, factor)
        self._fitted = False

    def selection(self) -> tuple[list[int], list[Link]]:
        items = self.drawing.selectedItems()
        return sorted(i.key for i in items if isinstance(i, ElementItem)), [
            i.link for i in items if isinstance(i, LinkItem)
        ]

    def select(self, keys: list[int]) -> None:
        self.drawing.blockSignals(True)
        self.drawing.clearSelection()
        for key in keys:
            if key in self.drawing.elements:
                self.drawing.elements[key].setSelected(True)
        self.drawing.blockSignals(False)
        self.drawing.selectionChanged.emit()

    def element_at(self, point: QPoint) -> ElementItem | None:
        return next((item for item in self.items(point) if isinstance(item, ElementItem)), None)

    def rename(self, key: int) -> None:
        item = self.drawing.elements[key]
        if not self.drawing.locked and item.element["type"] not in ("in", "out"):
            self._renaming, centre = key, self.mapFromScene(item.pos())
            self.name_edit.setGeometry(centre.x() - 80, centre.y() - 13, 160, 26)
            self.name_edit.setText(item.element["name"])
            self.name_edit.selectAll()
            self.name_edit.show()
            self.name_edit.setFocus()

    def end_rename(self) -> None:
        key = self._renaming
        self._renaming = None
        if key is not None:
            self.name_edit.hide()
            self.setFocus()
            name = self.name_edit.text().strip()
            item = self.drawing.elements.get(key)
            if name and item is not None and name != item.element["name"]:
                self.renamed.emit(key, name)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        item = self.element_at(event.pos())
        at = self.mapToScene(event.pos())
        if event.button() == Qt.MiddleButton or (
            event.button() == Qt.LeftButton
            and item is None
            and (event.modifiers() & Qt.AltModifier or self.drawing.locked)
        ):
            self._grabbed = event.pos()
        elif (
            event.button() == Qt.LeftButton
            and item
            and not self.drawing.locked
            and (self.linking or item.has_port_at(at))
        ):
            self._from = item
            self._line.setPen(QPen(self.palette().color(QPalette.Highlight), 2, Qt.DashLine))
            self._line.setLine(QLineF(at, at))
            self.drawing.addItem(self._line)
        elif event.button() == Qt.LeftButton:
            super().mousePressEvent(event)
            if item:
                self.clicked.emit(item.key)
            elif self.drawing.model.kind == "net" and not self.drawing.locked:
                arc = self.itemAt(event.pos())
                self._bending = (arc, arc.bend) if isinstance(arc, LinkItem) else None
                self._pressed = event.pos()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grabbed is not None:
            self._pan(self._grabbed - event.pos())
            self._grabbed = event.pos()
        elif self._bending is not None:
            if (event.pos() - self._pressed).manhattanLength() > QApplication.startDragDistance():
                self._bending[0].bend_through(self.mapToScene(event.pos()))
        elif self._from is not None:
            self._line.setLine(QLineF(self._line.line().p1(), self.mapToScene(event.pos())))
        else:
            super().mouseMoveEvent(event)
            if self.drawing.mouseGrabberItem():
                self.drawing.reroute(self.selection()[0])

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        source = self._from
        self._from = None
        self._grabbed = None
        if source is not None:
            self.drawing.removeItem(self._line)
            if (target := self.element_at(event.pos())) and target is not source:
                self.linked.emit(source.key, target.key)
            return
        super().mouseReleaseEvent(event)
        if self._bending is not None:
            arc, before = self._bending
            self._bending = None
            if arc.bend != before:
                self.bent.emit(arc.link, arc.bend)
        items = (self.drawing.elements[key] for key in self.selection()[0])
        shifted = [i for i in items if i.pos() != QPointF(i.element["x"], i.element["y"])]
        if shifted:
            self.moved.emit(
                {
                    i.key: {"x": GRID * round(i.x() / GRID), "y": GRID * round(i.y() / GRID)}
                    for i in shifted
                }
            )

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        item = self.element_at(event.pos())
        if item and self.drawing.locked:
            self.clicked.emit(item.key)
        elif item:
            self.rename(item.key)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.pixelDelta().isNull() or event.modifiers() & Qt.ControlModifier:
            self.zoom(1.0015 ** event.angleDelta().y())
        else:  # two fingers on a touchpad
            self._pan(-event.pixelDelta())

    def _pan(self, by: QPoint) -> None:
        self._fitted = False
        for bar, step in ((self.horizontalScrollBar(), by.x()), (self.verticalScrollBar(), by.y())):
            bar.setValue(bar.value() + step)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self._fitted and self._from is None and not self.drawing.mouseGrabberItem():
            self.fit(least=0.35)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.PaletteChange and self.scene():
            self.scene().setPalette(self.palette())
        super().changeEvent(event)
