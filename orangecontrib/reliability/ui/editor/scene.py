"""The items that show a model, kept in step with it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from AnyQt.QtCore import QLineF, QPointF, QRectF, Qt
from AnyQt.QtGui import (
    QFont,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPalette,
    QPen,
    QPolygonF,
)
from AnyQt.QtWidgets import QGraphicsItem, QGraphicsScene, QStyle

from ...engine.arrays import Array
from ...engine.models.elements import Element, Link
from ...engine.models.layout import hidden
from ...engine.models.model import REPEATABLE, Model
from ..colours import blend
from ..table import tooltip
from . import symbols
from .symbols import Look, Pencil

_PLAIN = Look()


#: The bends that an arc tries, from the slightest, and how far it keeps from an element's centre.
_BENDS = [0.0, *(side * 20.0 * step for step in range(2, 16) for side in (1, -1))]
_CLEARANCE = 32


class ElementItem(QGraphicsItem):
    def __init__(self, key: int, element: Element) -> None:
        super().__init__()
        self.key = key
        self.element = element
        self.look = _PLAIN
        self._extent = symbols.extent(element)
        self.setFlags(QGraphicsItem.ItemIsSelectable | QGraphicsItem.ItemIsMovable)
        self.setAcceptHoverEvents(True)
        self.setZValue(1)

    def boundingRect(self) -> QRectF:
        return self._extent

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.setFillRule(Qt.WindingFill)
        path.addRect(symbols.body(self.element).adjusted(-3, -3, 3, 3))
        if (port := symbols.port(self.element)) is not None:
            path.addEllipse(port, 9, 9)
        return path

    def has_port_at(self, position: QPointF) -> bool:
        port = symbols.port(self.element)
        return port is not None and QLineF(self.mapToScene(port), position).length() <= 8

    def paint(self, painter: QPainter, option: Any, _widget: Any = None) -> None:
        scene = self.scene()
        detailed = option.levelOfDetailFromTransform(painter.worldTransform()) > 0.3
        painter.setRenderHint(QPainter.Antialiasing, detailed)
        Pencil(
            painter,
            scene.palette(),
            scene.font(),
            self.look,
            selected=self.isSelected(),
            detailed=detailed,
        ).draw(self.element)
        port = symbols.port(self.element)
        if (
            port is not None
            and not scene.locked
            and (self.isSelected() or option.state & QStyle.State_MouseOver)
        ):
            painter.setPen(QPen(scene.palette().color(QPalette.Base), 1.5))
            painter.setBrush(scene.palette().color(QPalette.Highlight))
            painter.drawEllipse(port, 5.5, 5.5)


class LinkItem(QGraphicsItem):
    def __init__(self, link: Link, source: ElementItem, target: ElementItem) -> None:
        super().__init__()
        self.link = link
        self.source = source
        self.target = target
        self.weight = 1
        self.bend = 0.0
        self._heading = 0.0
        self._path = QPainterPath()
        self._bounds = QRectF()
        self.setFlag(QGraphicsItem.ItemIsSelectable)

    def route(self) -> None:
        a = self.source.pos()
        b = self.target.pos()
        path = QPainterPath()
        kind = self.source.element["type"]
        if kind in symbols.TREE_TYPES:
            path.moveTo(a + QPointF(0, 40))
            for corner in (
                QPointF(a.x(), a.y() + 64),
                QPointF(b.x(), a.y() + 64),
                b + QPointF(0, -48),
            ):
                path.lineTo(corner)
        elif kind in ("place", "transition", "state"):
            along = b - a
            across = QPointF(along.y(), -along.x()) / (math.hypot(along.x(), along.y()) or 1)
            middle = (a + b) / 2 + across * self.bend
            path.moveTo(_rim(self.source, middle))
            path.quadTo(middle, _rim(self.target, middle))
        else:
            start = a + QPointF(symbols.body(self.source.element).right(), 0)
            end = b + QPointF(symbols.body(self.target.element).left(), 0)
            reach = QPointF(35 if end.x() > start.x() else 90, 0)
            path.moveTo(start)
            path.lineTo(turn := QPointF(max(start.x(), end.x() - 60), start.y()))
            path.cubicTo(turn + reach, end - reach, end - QPointF(6, 0))
            path.lineTo(end)
        self.prepareGeometryChange()
        self._heading = path.angleAtPercent(1)
        self._path = path
        self._bounds = path.boundingRect().adjusted(
            -55 if kind == "state" else -16, -18, 55 if kind == "state" else 16, 16
        )

    def bend_through(self, point: QPointF) -> None:
        along = self.target.pos() - self.source.pos()
        aside = point - self.source.pos()
        length = math.hypot(along.x(), along.y()) or 1
        self.bend = 2 * (aside.x() * along.y() - aside.y() * along.x()) / length
        self.route()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        stroker = QPainterPathStroker()
        stroker.setWidth(10)
        return stroker.createStroke(self._path)

    def paint(self, painter: QPainter, option: Any, _widget: Any = None) -> None:
        palette = self.scene().palette()
        kind = self.link[2]
        ink = (
            palette.color(QPalette.Highlight)
            if self.isSelected()
            else blend(palette.color(QPalette.Base), palette.color(QPalette.Text), 0.7)
        )
        detailed = option.levelOfDetailFromTransform(painter.worldTransform()) > 0.3
        painter.setRenderHint(QPainter.Antialiasing, detailed)
        painter.setPen(
            QPen(
                ink,
                2.4 if self.isSelected() else 1.2,
                Qt.DashLine if kind == "test" else Qt.SolidLine,
            )
        )
        painter.setBrush(Qt.NoBrush)
        painter.drawPath(self._path)
        if self.source.element["type"] in symbols.TREE_TYPES or not detailed:
            return
        if self.source.element["type"] == "state":
            self._label(painter, kind)
        elif self.weight > 1:
            self._label(painter, str(self.weight))
        painter.translate(self._path.currentPosition())
        painter.rotate(-self._heading)
        painter.setPen(QPen(ink, 1.2))
        painter.setBrush(palette.color(QPalette.Base) if kind in ("inhibitor", "test") else ink)
        if kind == "inhibitor":
            painter.drawEllipse(QPointF(-4.5, 0), 4.5, 4.5)
        else:
            painter.drawPolygon(QPolygonF([QPointF(0, 0), QPointF(-8, 3.2), QPointF(-8, -3.2)]))

    def _label(self, painter: QPainter, text: str) -> None:
        font = QFont(self.scene().font())
        font.setPixelSize(11)
        painter.setFont(font)
        middle = self._path.pointAtPercent(0.5)
        painter.drawText(
            QRectF(middle.x() - 55, middle.y() - 16, 110, 15),
            Qt.AlignCenter,
            painter.fontMetrics().elidedText(text, Qt.ElideRight, 110),
        )


def _rim(item: ElementItem, towards: QPointF) -> QPointF:
    way = towards - item.pos()
    box = symbols.body(item.element)
    x, y = abs(way.x()) / box.right(), abs(way.y()) / box.bottom()
    return item.pos() + way / (
        (math.hypot(x, y) if item.element["type"] == "place" else max(x, y)) or 1
    )


class Scene(QGraphicsScene):
    def __init__(self, parent: Any = None) -> None:
        super().__init__(parent)
        self.model = Model("")
        self.locked = False
        self.updating = False
        self.elements: dict[int, ElementItem] = {}
        self.links: dict[Link, LinkItem] = {}
        self.looks: Mapping[int, Look] = {}
        self._touching: dict[int, list[LinkItem]] = {}
        # Qt's index of items is rebuilt at each move, and is known to crash when items are removed.
        self.setItemIndexMethod(QGraphicsScene.NoIndex)

    def show_model(self, model: Model) -> None:
        """Create, move and remove only the items that differ. Folded subtrees have none."""
        self.model = model
        unseen = hidden(model)
        self.updating = True
        shown = {key: e for key, e in model.elements.items() if key not in unseen}
        links = {
            k: w
            for k, w in model.links.items()
            if k[0] in shown and k[1] in shown and not shown[k[0]].get("folded")
        }
        stale = {
            key
            for key, item in self.elements.items()
            if key not in shown or shown[key]["type"] != item.element["type"]
        }
        for link in [k for k in self.links if k not in links or stale.intersection(k[:2])]:
            self.removeItem(self.links.pop(link))
        for key in stale:
            self.removeItem(self.elements.pop(key))
        moved = set()
        for key, element in shown.items():
            if (item := self.elements.get(key)) is None:
                self.addItem(item := self.elements.setdefault(key, ElementItem(key, element)))
                moved.add(key)
            if (
                position := QPointF(element["x"], element["y"])
            ) != item.pos() or item.element is not element:
                item.element = element
                item.setPos(position)
                item.update()
                moved.add(key)
            item.setFlag(QGraphicsItem.ItemIsMovable, not self.locked)
        self._show_links(links, moved)
        self.updating = False
        self.show_looks(self.looks)

    def _show_links(self, links: dict[Link, int], moved: set[int]) -> None:
        pairs = Counter(frozenset(link[:2]) for link in links)
        earlier = Counter[tuple[int, int]]()
        self._touching = {key: [] for key in self.elements}
        crowded = self.model.kind not in ("net", "graph") or len(self.elements) > 400
        places = np.array(
            [] if crowded else [complex(i.x(), i.y()) for i in self.elements.values()]
        )
        for link, weight in links.items():
            a, b, _ = link
            earlier[a, b] += 1
            bend = 26.0 * earlier[a, b] if pairs[frozenset((a, b))] > 1 else 0.0
            detour = self._detour(a, b, places)
            if chosen := self.model.elements[a].get("bends", {}).get(str(b)):
                detour = chosen
                bend = 26.0 * (earlier[a, b] - 1)
            bend += detour
            if fresh := link not in self.links:
                self.addItem(
                    self.links.setdefault(link, LinkItem(link, self.elements[a], self.elements[b]))
                )
            item = self.links[link]
            if fresh or a in moved or b in moved or (item.weight, item.bend) != (weight, bend):
                item.weight = weight
                item.bend = bend
                item.route()
            self._touching[a].append(item)
            self._touching[b].append(item)

    def _detour(self, a: int, b: int, places: Array) -> float:
        """How far an arc must bend to clear the elements that stand in its way."""
        start, end = (complex(self.elements[key].x(), self.elements[key].y()) for key in (a, b))
        if not len(places) or (length := abs(end - start)) < 80:
            return 0.0
        seen = (places - start) / (end - start) * length
        between = seen[abs(seen.real - length / 2) < length / 2 - 20]
        along = between.real / length
        for bend in _BENDS:
            # A bend is that of the curve's control point, to the left of the way that it goes.
            if (abs(between.imag + 2 * bend * along * (1 - along)) >= _CLEARANCE).all():
                return bend
        return 0.0

    def show_looks(self, looks: Mapping[int, Look]) -> None:
        self.looks = looks
        model = self.model
        drawn = Counter(e["name"] for e in model.of_type(*REPEATABLE).values())
        inputs = model.targets if model.kind == "tree" else model.sources
        for key, item in self.elements.items():
            element = item.element
            look = replace(
                looks.get(key, _PLAIN), inputs=len(inputs[key]), repeated=drawn[element["name"]] > 1
            )
            item.setToolTip(
                "".join(
                    tooltip(text)
                    for text in (
                        element["name"],
                        element.get("label"),
                        element.get("guard"),
                        look.fault,
                    )
                    if text
                )
            )
            if look != item.look:
                item.look = look
                item.update()

    def reroute(self, keys: list[int]) -> None:
        for link in {link for key in keys for link in self._touching.get(key, ())}:
            link.route()

    def picture(self) -> Scene:
        """A copy with no view and no selection, which Orange exports whole and at full size."""
        copy = Scene()
        copy.setPalette(self.palette())
        copy.looks = self.looks
        copy.show_model(self.model)
        if (size := max(copy.width(), copy.height())) > 8000:  # more would not fit in an image
            group = copy.createItemGroup(copy.items())
            group.setScale(8000 / size)
        copy.setSceneRect(copy.itemsBoundingRect().adjusted(-10, -10, 10, 10))
        return copy
