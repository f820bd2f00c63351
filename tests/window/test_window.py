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
    press(desk, desk.button)
    desk.do("type", "Pipe")
    desk.key("Return")
    assert editor.model.named("Pipe")
    press(desk, desk.button)
    desk.key("Delete")
    assert len(editor.model.elements) == len(before) + 2
    desk.key("ctrl+z", "ctrl+z", "ctrl+z", "ctrl+z")
    editor.view.select([added])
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
    assert "\n34\t2\t1\t0\t" in QApplication.clipboard().text()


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


def test_the_station_takes_few_clicks(make):
    """From the example, A and then B beside C. Typing aside, each step here is one click."""
    desk = Desk(make("System RBD", mission="8760"))
    desk.editor = editor = desk.w.widget.editor
    view = editor.view

    def click(name, held=""):
        desk.element = editor.model.named(name)[0]
        desk.move(view.viewport(), centre(desk))
        desk.do(*(["keydown", held, "click", 1, "keyup", held] if held else ["click", 1]))

    def add(button, name):
        press(desk, button)
        desk.do("type", name)
        desk.key("Return")

    click("C")
    add("In parallel", "D")
    click("B", held="ctrl")
    click("C", held="ctrl")
    press(desk, "k out of n")
    add("In series", "Valve")
    tabs = desk.w.widget.results.tabs
    desk.click(tabs.tabBar(), tabs.tabBar().tabRect(tabs.count() - 1).center())
    table = tabs.currentWidget()
    desk.click(table.viewport(), table.visualRect(table.model().index(0, 1)).center())
    rows = ["Name rate MTTR", "A 5e-5 10", *(f"{p} 2e-4 10" for p in "BCD"), "Valve 1e-5 10"]
    QApplication.clipboard().setText("\n".join(rows).replace(" ", "\t"))
    desk.key("ctrl+v")
    assert "Long-run availability 0.999388" in desk.w.headline
