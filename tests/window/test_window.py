"""What tests with no screen miss: repainting, the window's shortcuts, and the focus."""

import pytest
from AnyQt.QtCore import QPoint
from AnyQt.QtWidgets import QApplication

from harness.examples import pumps
from orangecontrib.reliability.engine.models.diagrams import as_tree, diagram_of
from orangecontrib.reliability.engine.models.templates import diagram_template
from tests.widgets.cases import CASES
from tests.widgets.driver import lives
from tests.window.desk import Desk

BRIDGE = diagram_template("Bridge")
#: By widget: a model, the type of the element that is edited, and a button that adds one.
EDITORS = {
    "System RBD": (BRIDGE, "block", "Block"),
    "Fault Tree": (as_tree(BRIDGE, diagram_of(BRIDGE), (), "h").model, "event", "Event"),
    "Petri Simulation": (pumps(), "place", "Place"),
}


@pytest.fixture(params=EDITORS)
def desk(request, make):
    model, kind, button = EDITORS[request.param]
    desk = Desk(make(request.param, model=model.to_json()))
    desk.editor = desk.w.widget.editor
    desk.element = min(model.of_type(kind))
    desk.button = button
    return desk


def centre(desk):
    view = desk.editor.view
    return view.mapFromScene(view.drawing.elements[desk.element].pos())


def press(desk, title):
    desk.click(desk.editor.toolbar.widgetForAction(desk.editor.commands[title]))


def test_edits_leave_no_debris(desk):
    viewport = desk.editor.view.viewport()

    def rename(name):
        desk.key("F2")
        desk.do("type", name)
        desk.key("Return")

    def link():
        view = desk.editor.view
        item = view.drawing.elements[desk.element]
        desk.key("l")
        model = desk.editor.model
        linked = set(model.sources[item.key] if model.kind == "tree" else model.targets[item.key])
        other = view.drawing.elements[max(set(model.of_type("out", "transition", "gate")) - linked)]
        desk.drag(viewport, centre(desk), by=view.mapFromScene(other.pos()) - centre(desk))
        desk.key("l")

    edits = [
        lambda: desk.drag(viewport, centre(desk), by=QPoint(60, 30)),
        lambda: rename("A_name_that_is_far_wider_than_its_symbol"),
        lambda: desk.key("Left", "Up"),
        lambda: rename("Z"),
        lambda: desk.key("Delete"),
        lambda: desk.key("ctrl+z"),
        link,
        lambda: desk.key("ctrl+z"),
        lambda: desk.key("a"),
        lambda: press(desk, desk.button),
        lambda: press(desk, desk.button),
        lambda: desk.key("ctrl+z"),
    ]
    for edit in edits:
        before = desk.editor.model
        edit()
        assert desk.editor.model != before
        assert desk.debris(viewport) == 0


def test_keys_reach_the_drawing_after_a_press_on_the_toolbar(desk):
    editor = desk.editor
    before = set(editor.model.elements)
    desk.click(desk.w.widget.fields["horizon" if desk.button == "Place" else "mission"])
    press(desk, desk.button)
    (added,) = set(editor.model.elements) - before
    desk.key("F2")
    desk.do("type", "Valve")
    desk.key("Return")
    assert editor.model.elements[added]["name"] == "Valve"
    press(desk, "Fit")
    desk.key("Delete")
    assert added not in editor.model.elements
    press(desk, "+")
    desk.key("ctrl+z")
    assert editor.model.elements[added]["name"] == "Valve"


def test_a_table_is_copied_as_text(make):
    desk = Desk(make("Kaplan-Meier").send(lifetimes=lives([12, 34, 56])), "Estimate")
    desk.click(desk.page.viewport(), desk.page.visualRect(desk.page.model().index(1, 0)).center())
    desk.key("ctrl+a", "ctrl+c")
    assert "\n34.0\t" in QApplication.clipboard().text()


def test_the_grid_is_copied_as_text(make):
    desk = Desk(make("Lifetime Data", source="typed", typed='[["Hours"], ["120"], ["340"]]'))
    grid = desk.w.widget.grid
    desk.click(grid.viewport(), grid.visualRect(grid.model().index(2, 0)).center())
    desk.key("ctrl+c")
    assert QApplication.clipboard().text().strip() == "340"


def test_a_click_on_a_bar_picks_it(make):
    inputs, settings = CASES["FMD"]()
    w = make("FMD", **settings).send(**inputs)
    tabs = w.widget.outcome.tabs
    title = next(title for title, content in tabs.items() if getattr(content, "keys", None))
    desk = Desk(w, title)
    clicked = []
    desk.page.clicked.connect(clicked.append)
    end = desk.page.getViewBox().viewRange()[0][1]
    desk.click(desk.page.viewport(), w.pixel(desk.page, end / 20, -1))
    assert clicked == [tabs[title].keys[1]]
