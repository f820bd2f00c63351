"""A view repaints only the items that change, so whatever spills from an item leaves a trail."""

import pytest
from AnyQt.QtCore import QRectF, Qt
from AnyQt.QtGui import QImage, QPainter
from AnyQt.QtWidgets import QStyleOptionGraphicsItem

from harness.canvas import application
from harness.examples import brake
from orangecontrib.reliability.engine import Gate
from orangecontrib.reliability.engine.models.templates import NEW, REPAIR, diagram_template
from orangecontrib.reliability.engine.models.trees import drawn_tree
from orangecontrib.reliability.ui.editor.scene import Scene
from orangecontrib.reliability.ui.editor.symbols import Look

EVENT = {"type": "event", "repair": REPAIR} | NEW["event"][1]
MODELS = {
    "diagram": diagram_template("2 out of 3"),
    "standby": diagram_template("Cold standby"),
    "tree": drawn_tree({"Top": Gate("xor", ("A", "B"))}, {"A": EVENT, "B": EVENT}),
    "net": brake(),
}


def painted(item, clipped):
    box = item.boundingRect()
    room = box.adjusted(-40, -40, 40, 40).toAlignedRect()
    image = QImage(room.size(), QImage.Format_ARGB32_Premultiplied)
    image.fill(Qt.transparent)
    painter = QPainter(image)
    painter.translate(-room.topLeft())
    if clipped:
        painter.setClipRect(QRectF(box.toAlignedRect()))
    item.paint(painter, QStyleOptionGraphicsItem())
    painter.end()
    return image


@pytest.mark.parametrize("name", MODELS)
def test_every_item_stays_within_its_bounds(name):
    application()
    model, scene = MODELS[name], Scene()
    scene.show_model(model.updated({key: {"name": "W" * 40} for key in model.elements}))
    scene.show_looks(dict.fromkeys(model.elements, Look("Wrong", badge="1.23456e-07")))
    assert len(scene.items()) == len(model.elements) + len(model.links)
    for item in scene.items():
        item.setSelected(True)
        assert painted(item, True) == painted(item, False), vars(item)
