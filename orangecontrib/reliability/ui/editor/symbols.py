"""The standard symbols, each drawn about its own origin."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from AnyQt.QtCore import QPointF, QRectF, Qt
from AnyQt.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPalette,
    QPen,
    QPolygonF,
)

from ...engine.i18n import _, ngettext
from ...engine.models.elements import Element
from ...engine.specs import PROBABILITY, is_deterministic, law_label
from ...engine.tables.typed import shown_number
from ..colours import ALERT, blend, colour

TREE_TYPES = ("gate", "event", "house", "transfer")
_SMALLEST = 7  # pixels of text
_BOX = QRectF(-54, -48, 108, 42)  # a tree element's description, over its symbol


@dataclass(frozen=True)
class Look:
    """What the results and the model around it add to an element."""

    #: What is wrong with it.
    fault: str = ""
    lit: bool = False
    #: From 0 to 1, to colour it by.
    heat: float = 0.0
    badge: str = ""
    tokens: int | None = None
    inputs: int = 0
    repeated: bool = False


def body(element: Element) -> QRectF:
    kind = element["type"]
    if kind in TREE_TYPES:
        return QRectF(-54, -48, 108, 90)
    if kind == "transition":
        return QRectF(-8, -20, 16, 40)
    width, height = {"block": (120, 48), "state": (130, 40), "in": (18, 18), "out": (18, 18)}.get(
        kind, (40, 40)
    )
    return QRectF(-width / 2, -height / 2, width, height)


def extent(element: Element) -> QRectF:
    """The body, with room for the text around it."""
    box = body(element).adjusted(-12, -22, 12, 36 if element["type"] == "event" else 22)
    return (
        box.united(QRectF(-70, box.top(), 140, box.height()))
        if element["type"] in ("place", "transition", "junction")
        else box
    )


def port(element: Element) -> QPointF | None:
    """Where a new link is dragged from."""
    if element["type"] in ("event", "house", "transfer", "out", "state"):
        return None
    return QPointF(0, 44) if element["type"] == "gate" else QPointF(body(element).right() + 3, 0)


class Pencil:
    """Paints one element. Text is left out when it would be too small to read."""

    def __init__(
        self,
        painter: QPainter,
        palette: QPalette,
        font: QFont,
        look: Look,
        selected: bool,
        detailed: bool,
    ) -> None:
        self.painter = painter
        self.look = look
        self.detailed = detailed
        self.font = font
        self.ink = palette.color(QPalette.Text)
        self.paper = palette.color(QPalette.Base)
        self.accent = colour(1, palette)
        self.faint = blend(self.paper, self.ink, 0.65)
        tint = colour(4, palette) if look.lit else colour(1, palette)
        self.fill = blend(self.paper, tint, 0.6 if look.lit else 0.6 * look.heat)
        edge = ALERT if look.fault else self.ink
        if selected:
            edge = palette.color(QPalette.Highlight)
        self.pen = QPen(edge, 2.6 if selected or look.fault else 1.2)

    def draw(self, element: Element) -> None:
        self._outline()
        getattr(self, "_tree" if element["type"] in TREE_TYPES else f"_{element['type']}")(element)
        if self.look.fault:
            corner = body(element).topLeft()
            self.painter.setPen(Qt.NoPen)
            self.painter.setBrush(ALERT)
            self.painter.drawEllipse(corner, 8, 8)
            self._text(
                QRectF(corner.x() - 8, corner.y() - 8, 16, 16), "!", QColor("white"), bold=True
            )

    def _outline(self, fill: QColor | None = None) -> None:
        self.painter.setPen(self.pen)
        self.painter.setBrush(fill or self.fill)

    def _font(self, size: int = 12, bold: bool = False) -> QFont:
        font = QFont(self.font)
        font.setPixelSize(size)
        font.setBold(bold)
        return font

    def _text(
        self,
        box: QRectF,
        text: str,
        ink: QColor | None = None,
        size: int = 12,
        bold: bool = False,
        wrap: bool = False,
    ) -> None:
        """Text that is too long for its box is made smaller, and cut only as a last resort."""
        if self.detailed and text:
            flags = Qt.AlignCenter | Qt.TextWordWrap if wrap else Qt.AlignCenter
            while not (fits := self._fits(box, flags, text, size, bold)) and size > _SMALLEST:
                size -= 1
            self.painter.setFont(font := self._font(size, bold))
            self.painter.setPen(ink or self.ink)
            room = box.width() * (0.85 * box.height() // (1.2 * size) if wrap else 1)
            shown = text if fits else QFontMetricsF(font).elidedText(text, Qt.ElideRight, room)
            self.painter.drawText(box, flags, shown)

    def _fits(self, box: QRectF, flags: Any, text: str, size: int, bold: bool) -> bool:
        needed = QFontMetricsF(self._font(size, bold)).boundingRect(box, flags, text)
        return needed.width() <= box.width() and needed.height() <= max(box.height(), 1.5 * size)

    def _name(self, box: QRectF, text: str, ink: QColor | None = None) -> None:
        """A name beside a symbol, on a patch of paper since arcs may pass behind it."""
        if self.detailed:
            spare = (
                max(box.width() - QFontMetricsF(self._font()).horizontalAdvance(text) - 2, 0) / 2
            )
            self.painter.fillRect(box.adjusted(spare, 1, -spare, -1), self.paper)
        self._text(box, text, ink)

    def _needs(self, element: Element) -> str:
        return f"{element.get('needs', 1)}/{self.look.inputs}"

    def _block(self, element: Element) -> None:
        box = body(element)
        life = element.get("life", {})
        is_fixed = life.get("law") == PROBABILITY
        spares = 0 if is_fixed else element.get("spares", 0)
        for depth in range(min(spares, 2), -1, -1):
            self.painter.drawRoundedRect(box.translated(4 * depth, 4 * depth), 4, 4)
        if self.look.repeated:
            self.painter.drawLine(box.topLeft() + QPointF(6, 0), box.bottomLeft() + QPointF(6, 0))
        self._text(QRectF(-54, -22, 108, 24), element["name"], bold=True, wrap=True)
        self._text(
            QRectF(-54, 0, 108, 20),
            f"R = {law_label(life)}" if is_fixed else law_label(life),
            self.faint,
            11,
        )
        notes = []
        if element.get("needs", 1) > 1:
            notes.append(_("needs {share}").format(share=self._needs(element)))
        self._text(
            QRectF(-70, -40, 140, 15), ", ".join([*notes, *_upkeep(element)]), self.faint, 10
        )
        self._group(QRectF(-66, 27 + 4 * min(spares, 1), 132, 14), element)

    def _group(self, box: QRectF, element: Element) -> None:
        if group := element.get("group"):
            self._text(box, _("common cause: {group}").format(group=group), self.accent, 10)

    def _in(self, element: Element) -> None:
        self._outline(self.faint)
        self.painter.drawEllipse(body(element))
        title = _("In") if element["type"] == "in" else _("Out")
        self._text(QRectF(-21, 11, 42, 16), title, self.faint, 11)
        if element.get("needs", 1) > 1:
            self._text(QRectF(-21, -27, 42, 16), self._needs(element), size=11)

    _out = _in

    def _junction(self, element: Element) -> None:
        self.painter.drawEllipse(body(element))
        self._text(body(element), self._needs(element), bold=True)
        self._text(QRectF(-60, 22, 120, 16), element["name"], self.faint, 11)

    def _state(self, element: Element) -> None:
        self.painter.setPen(
            QPen(
                self.ink,
                2.4 if element.get("first") else 1.2,
                Qt.DashLine if element.get("vanishing") else Qt.SolidLine,
            )
        )
        self.painter.drawRoundedRect(body(element), 16, 16)
        self._text(body(element).adjusted(6, 0, -6, 0), element["name"], size=11, wrap=True)

    def _place(self, element: Element) -> None:
        self.painter.drawEllipse(body(element))
        tokens = element.get("tokens", 0) if self.look.tokens is None else self.look.tokens
        if tokens > 4:
            self._text(body(element), str(tokens), bold=True)
        else:
            self.painter.setPen(Qt.NoPen)
            self.painter.setBrush(self.ink)
            for angle in (2 * math.pi * i / tokens for i in range(tokens)):
                self.painter.drawEllipse(
                    QPointF(math.cos(angle), math.sin(angle)) * (8 if tokens > 1 else 0), 4, 4
                )
        self._name(QRectF(-68, 22, 136, 16), element["name"])

    def _transition(self, element: Element) -> None:
        delay = element.get("delay")
        if self.look.lit:
            self._outline()
        elif delay is None:
            self._outline(self.ink)
        else:
            self._outline(self.faint if is_deterministic(delay) else None)
        box = body(element)
        self.painter.drawRect(box.adjusted(4, 0, -4, 0) if delay is None else box)
        name = element["name"]
        if element.get("guard"):
            name = _("{name} [if]").format(name=name)
        ink = self.accent if element.get("failure") and delay else None
        self._name(QRectF(-68, -38, 136, 16), name, ink)
        self._text(QRectF(-60, 22, 120, 15), _timing(element), self.faint, 10)

    def _tree(self, element: Element) -> None:
        kind = element["type"]
        painter = self.painter
        described = element.get("label")
        box = _BOX.adjusted(0, -14, 0, 0) if described else _BOX
        painter.drawRect(box)
        painter.drawLine(QPointF(0, -6), QPointF(0, 4))
        if kind == "gate":
            self._gate(element)
        elif kind == "event":
            painter.drawEllipse(QPointF(0, 22), 18, 18)
            if self.look.repeated:
                painter.drawEllipse(QPointF(0, 22), 14, 14)
        else:
            corners = (
                [(0, 4), (17, 18), (17, 40), (-17, 40), (-17, 18)]
                if kind == "house"
                else [(0, 4), (20, 40), (-20, 40)]
            )
            painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
            if kind == "house":
                switch = _("on") if element.get("occurs") else _("off")
                self._text(QRectF(-17, 18, 34, 20), switch, size=11)
        inside = box.adjusted(2, 1, -2, -1)
        if described:
            self._text(inside.adjusted(0, 0, 0, -41), element["name"], size=10, bold=True)
            inside.setTop(inside.top() + 13)
        self._text(inside, described or element["name"], size=11, wrap=True)
        if kind == "event":
            self._text(QRectF(-59, 41, 118, 13), law_label(element.get("life")), self.faint, 10)
            notes = ", ".join(_upkeep(element))
            self._text(QRectF(-59, 53, 118, 12), notes, self.faint, 10)
            self._group(QRectF(-59, 65 if notes else 53, 118, 12), element)
        elif page := element.get("page"):
            self._text(QRectF(-58, 42, 116, 15), _("page {number}").format(number=page), size=10)
        self._text(QRectF(16, -4, 50, 14), self.look.badge, self.faint, 10)

    def _gate(self, element: Element) -> None:
        kind = element.get("gate", "or")
        path = QPainterPath()
        painter = self.painter
        if kind == "and":
            path.moveTo(-17, 40)
            path.arcTo(QRectF(-17, 4, 34, 34), 180, -180)
            path.lineTo(17, 40)
        elif kind == "not":
            path.addPolygon(
                QPolygonF([QPointF(0, 12), QPointF(17, 40), QPointF(-17, 40), QPointF(0, 12)])
            )
            path.addEllipse(QPointF(0, 8), 4, 4)
        else:
            painter.drawLine(QPointF(0, 30), QPointF(0, 42))
            path.moveTo(-18, 40)
            path.cubicTo(-18, 22, -12, 10, 0, 4)
            path.cubicTo(12, 10, 18, 22, 18, 40)
            path.quadTo(0, 27, -18, 40)
        path.closeSubpath()
        painter.drawPath(path)
        if kind == "xor":
            painter.drawPolyline(QPolygonF([QPointF(-18, 40), QPointF(0, 4), QPointF(18, 40)]))
        if element.get("folded"):
            painter.drawPolygon(QPolygonF([QPointF(0, 42), QPointF(12, 60), QPointF(-12, 60)]))
            self._text(QRectF(-12, 46, 24, 14), "+", bold=True)
        if kind == "atleast":
            self._text(
                QRectF(-18, 14, 36, 20), f"{element.get('k', 2)}/{self.look.inputs}", size=10
            )


def _upkeep(element: Element) -> list[str]:
    """A few words on how a block or an event is looked after."""
    notes: list[str] = []
    if element.get("life", {}).get("law") == PROBABILITY:
        return notes
    if (spares := element.get("spares", 0)) > 0:
        text = ngettext("+{count} cold", "+{count} cold", spares)
        if "dormant" in element:
            text = ngettext("+{count} warm", "+{count} warm", spares)
        notes.append(text.format(count=spares))
    if "interval" in element:
        notes.append(
            _("tested every {interval}").format(interval=shown_number(element["interval"]))
        )
    elif "repair" in element:
        notes.append(_("repaired"))
    if "replace_age" in element:
        notes.append(_("replaced at {age}").format(age=shown_number(element["replace_age"])))
    return notes


def _timing(transition: Element) -> str:
    """The line under a transition: its delay, or else its weight."""
    delay = transition.get("delay")
    if delay and transition.get("per_token"):
        return _("{law} each").format(law=law_label(delay))
    if delay:
        return law_label(delay)
    if str(transition.get("weight", "1")) in ("", "1", "1.0"):
        return ""
    return _("weight {weight}").format(weight=shown_number(transition["weight"]))
