"""Repair, tests and common causes through the widgets, and the editors' tables.

The figures are those of tests/engine/test_repaired_systems.py, or closed forms.
"""

import json
import math
import xml.etree.ElementTree as ET

import pandas as pd
import pytest
from AnyQt.QtCore import QPoint, Qt
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication

from harness.examples import exponential, pumps, station, two_valves, weibull
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.nets import NetDrawer
from orangecontrib.reliability.engine.models.pages import pages_of
from orangecontrib.reliability.engine.models.pnml import draw_pnml
from orangecontrib.reliability.engine.models.templates import drawn_diagram
from orangecontrib.reliability.engine.models.trees import drawn_tree
from orangecontrib.reliability.tables import table_of
from tests.data import digits
from tests.widgets.driver import by, drag
from tests.widgets.test_editor import CTRL, Hand

ALONE = [("in", "Pump"), ("Pump", "out")]
THREE = [link for name in "ABC" for link in (("in", name), (name, "out"))]
AND = "<define-gate name='top'><and><event name='a'/><event name='b'/></and></define-gate>"


def rbd(make, model, mission="8760", **settings):
    return make("System RBD", model=model.to_json(), mission=mission, unit="h", **settings)


def figures(w):
    return by(w.frame("figures"), "Quantity", "Value")


def darkest(hand):
    return max(hand.view.drawing.elements.values(), key=lambda item: item.look.heat).element["name"]


def test_the_station_is_about_availability_unless_asked(make):
    hand = Hand(w := rbd(make, station()))
    importance = w.frame("importance").set_index("Block")
    assert w.headline.startswith("Long-run availability 0.999388")
    assert darkest(hand) == "Filter"
    assert importance["Criticality with repair"]["Filter"] == digits(0.817002)
    assert importance["Probability"]["Filter"] == pytest.approx(-math.expm1(-5e-5 * 8760))
    assert figures(w)["Mean availability"] == digits(0.999389)
    assert w.output("first_failure")[0].law.mean() == digits(16032.1)
    tree = make("Fault Tree", mission="8760").send(tree=w.output("tree"))
    assert tree.frame("gates")["Probability"][0] == digits(6.11619e-4)
    w.choose("with_repair", "With no repair")
    assert "MTTF 3491" in w.headline
    assert darkest(hand).startswith("Pump")


def test_crews_and_warm_spares(make):
    pump = {"life": exponential(1e-3), "repair": exponential(0.1), "spares": 1}
    hand = Hand(w := rbd(make, drawn_diagram(ALONE, Pump=pump), crews=1))
    assert figures(w)["Long-run unavailability"] == digits(9.90001e-5)
    assert "Markov" in w.detail
    w.type(hand.click("Pump").field("dormant"), "2e-4")
    assert figures(w)["Long-run unavailability"] == digits(1.18563e-4)
    w.choose("with_repair", "With no repair")
    assert "Single point" not in w.headline


def test_a_simulation_says_so(make):
    pump = {"life": weibull(2, 100), "repair": exponential(0.1), "spares": 1}
    w = rbd(make, drawn_diagram(ALONE, Pump=pump))
    row = w.frame("figures").set_index("Quantity").loc["Long-run availability"]
    assert "Simulated" in w.detail
    assert row["Lower"] < row["Value"] < row["Upper"]
    tree = make("Fault Tree", mission="8760").send(tree=w.output("tree"))
    assert tree.frame("gates")["Probability"][0] == pytest.approx(figures(w)["F(8760)"])
    assert "with no repair" in w.note


def test_a_repaired_block_that_does_not_matter(make):
    pump = {"life": exponential(1e-3), "repair": exponential(0.1)}
    w = rbd(make, drawn_diagram([*ALONE, ("in", "out")], Pump=pump))
    assert w.headline == "The system's reliability is 1."


def test_the_cost_a_year(make):
    """In the long run, 8766/1010 failures a year, each of 10 hours."""
    pump = {"life": exponential(1e-3), "repair": exponential(0.1)}
    costs = {"failure_cost": "500", "downtime_cost": "20"}
    w = rbd(make, drawn_diagram(ALONE, Pump=pump | costs), mission="1e8")
    assert figures(w)["Cost a year"] == pytest.approx(8766 / 1010 * 700, rel=1e-5)


def test_a_common_cause_for_a_selection(make):
    hand = Hand(w := rbd(make, two_valves()))
    assert figures(w)["PFDavg"] == digits(1.57271e-4)
    w.type(hand.click("Valve A").click("Valve B", CTRL).field("group"), "Valves")
    assert "common share β is empty" in w.error
    w.type(hand.field("common_share"), "10%")
    assert figures(w)["PFDavg over one interval, once settled"] == digits(1.22159e-3)
    assert "SIL 2" in w.headline
    w.click_row("Cut sets", "Valves (common)", column=2)
    assert hand.marked("lit") == {"Valve A", "Valve B"}
    assert json.loads(w.saved()["model"])["version"] == 2


class TestVotes:
    def test_the_selected_branches_are_wrapped(self, make):
        hand = Hand(w := rbd(make, drawn_diagram(THREE), mission="500"))
        hand.click("A").click("B", CTRL).click("C", CTRL).command("k out of n")
        assert figures(w)["R(500)"] == digits(0.657378)

    def test_a_vote_outlives_the_block_that_held_it(self, make):
        hand = Hand(w := rbd(make, drawn_diagram(THREE, out={"needs": 2}), mission="500"))
        hand.click("out").command("In series")
        hand.key(Qt.Key_Delete)
        assert figures(w)["R(500)"] == digits(0.657378)

    def test_a_bypassed_vote_is_flagged(self, make):
        model = station()
        (valve,) = model.named("Valve")
        bypassed = model.linked(
            *((key, valve) for key in model.named("Pump 1", "Pump 2", "Pump 3"))
        )
        w = rbd(make, bypassed, mission="2000")
        assert "“Vote” has no effect" in w.warning
        assert Hand(w).marked("fault") == {"Vote"}
        w = rbd(make, model, mission="2000")
        assert (w.warning, figures(w)["R(2000)"]) == ("", digits(0.661287))


class TestTable:
    def test_a_cell_is_edited(self, make):
        w = rbd(make, drawn_diagram(ALONE), mission="500")
        w.edit_cell("Table", "Pump", "Life", "Weibull: eta = 1000; 2")
        assert figures(w)["R(500)"] == pytest.approx(math.exp(-0.25))
        w.edit_cell("Table", "Pump", "Life", "wobble")
        assert "Pump: “wobble” is not a law" in w.warning

    def test_cells_are_pasted_as_one_edit(self, make):
        hand = Hand(w := rbd(make, drawn_diagram(THREE)))
        before = hand.editor.model
        view = w.show("Table")
        view.setCurrentIndex(view.model().index(0, view.model().names.index("MTTF")))
        QApplication.clipboard().setText("90\t10\n190\t10\n47,5\t2,5\n")
        QTest.keyClick(view, Qt.Key_V, CTRL)
        assert figures(w.settle())["Long-run unavailability"] == pytest.approx(0.1 * 0.05 * 0.05)
        hand.command("Undo")
        assert hand.editor.model == before

    def test_an_input_sets_laws_by_name(self, make):
        rows = {"Repère": ["pump", "Fan"], "MTBF (h)": [216.0, 5], "MTTR (jours)": [1.0, 1]}
        w = rbd(make, drawn_diagram(ALONE)).send(table=table_of(pd.DataFrame(rows), "laws"))
        assert figures(w)["Long-run availability"] == pytest.approx(0.9)
        assert "“Fan”" in w.warning
        w.send(table=table_of(pd.DataFrame({"x": [1.0]}), "other"))
        assert "needs a column Name" in w.warning
        rows = {"Name": ["Pump"], "Repair (min)": ["exponential: mean = 30"]}
        w.send(table=table_of(pd.DataFrame(rows), "minutes"))
        assert "are in “min”" in w.warning

    def test_a_report_lists_every_input(self, make):
        w = rbd(make, two_valves(coverage="0.93"))
        w.widget.create_report_html()
        for text in ("2.5e-06", "0.93", "Valve A; Valve B"):
            assert text in w.widget.report_html


class TestNoEditIsLost:
    def shared_supply(self, make):
        """Power or both of a and b, each at 0.1: 0.109."""
        gates = {
            "Top": rel.Gate("and", ["G1", "G2"]),
            "G1": rel.Gate("or", ["Power", "a"]),
            "G2": rel.Gate("or", ["Power", "b"]),
        }
        event = {"type": "event", "life": {"law": "probability", "value": "0.1"}}
        model = drawn_tree(gates, dict.fromkeys(["Power", "a", "b"], event))
        return Hand(make("Fault Tree", model=model.to_json()))

    def test_a_repeated_event_is_moved_and_renamed_whole(self, make):
        hand = self.shared_supply(make)
        hand.click("G2").command("Cut")
        assert "0.109" in hand.click("Top").command("Paste").headline
        assert "0.109" in hand.w.edit_cell("Table", "Power", "Name", "Mains").headline
        assert len(hand.editor.model.named("Mains")) == 2
        assert "is taken" in hand.w.edit_cell("Table", "a", "Name", "b").warning

    def test_a_twin_takes_the_present_law(self, make):
        hand = Hand(w := rbd(make, drawn_diagram(THREE)))
        hand.click("A").command("Copy")
        w.edit_cell("Table", "A", "Failure rate", "0.005")
        hand.command("Paste as the same")
        model = hand.editor.model
        assert [model.elements[key]["life"]["rate"] for key in model.named("A")] == ["0.005"] * 2

    def test_one_parameter_of_a_selection(self, make):
        laws = {"A": {"life": weibull(2, 1000)}, "B": {"life": weibull(2, 50_000)}}
        hand = Hand(w := rbd(make, drawn_diagram(THREE, laws)))
        hand.click("A").click("B", CTRL).field("life").changed.emit(weibull(3, 1000), False)
        assert w.settle().widget.own.elements[hand.item("B").key]["life"] == weibull(3, 50_000)

    def test_cells_that_contradict_each_other(self, make):
        rows = pd.DataFrame({"Name": ["Pump"], "Failure rate": [0.002], "MTTF": [100.0]})
        w = rbd(make, drawn_diagram(ALONE)).send(table=table_of(rows, "laws"))
        assert "contradicts" in w.warning
        w.send(table=table_of(rows.assign(MTTF=500.0), "laws"))
        assert figures(w)["MTTF"] == pytest.approx(500)

    def test_a_junction_inside_a_vote_is_not_just_deleted(self, make):
        links = [
            *THREE[2:],
            ("in", "A"),
            ("in", "D"),
            ("A", "Vote"),
            ("D", "Vote"),
            ("Vote", "out"),
        ]
        hand = Hand(w := rbd(make, drawn_diagram(links, Vote={"needs": 1}, out={"needs": 2})))
        hand.click("Vote").key(Qt.Key_Delete)
        assert "one branch of a vote" in w.warning
        assert "2 out of 4" in hand.click("B").command("In parallel").warning

    def test_undoing_a_copy_brings_the_unit_back(self, make):
        days = make("System RBD", unit="days").output("tree")
        w = make("Fault Tree", unit="h").send(tree=days).press("Edit a copy")
        assert w.widget.unit == "days"
        assert Hand(w).command("Undo").widget.unit == "h"


def opened(hand, answer, folder, *contents):
    paths = [folder / f"{index}.xml" for index in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_text(f"<opsa-mef>{content}</opsa-mef>")
    answer(*paths)
    return hand.command("Open…")


def test_cut_sets_with_no_probabilities_and_then_two_files(make, answer, tmp_path):
    hand = Hand(make("Fault Tree"))
    w = opened(hand, answer, tmp_path, AND)
    assert list(w.frame("cut_sets")["Cut set"]) == ["a, b"]
    assert "only cut sets" in w.warning
    data = "".join(
        f"<define-basic-event name='{n}'><float value='0.1'/></define-basic-event>" for n in "ab"
    )
    assert "0.01" in opened(hand, answer, tmp_path, AND, data).headline


def test_the_unit_and_the_label_stay_with_the_model(make, answer, tmp_path):
    event = {"type": "event", "life": exponential(0.01), "label": "Loss of supply"}
    model = drawn_tree({"top": rel.Gate("or", ["PS_1"])}, {"PS_1": event})
    hand = Hand(w := make("Fault Tree", model=model.to_json(), unit="days"))
    assert by(w.frame("importance"), "Event", "Label") == {"PS_1": "Loss of supply"}
    assert opened(hand, answer, tmp_path, AND).widget.unit == "h"
    hand.command("Undo")
    answer(tmp_path / "out.xml")
    hand.command("Export as Open-PSA…")
    assert float(ET.parse(tmp_path / "out.xml").find(".//float").get("value")) == pytest.approx(
        0.01 / 24
    )
    answer(tmp_path / "tree.json")
    hand.command("Save as…")
    assert Hand(make("Fault Tree", unit="h")).command("Open…").widget.unit == "days"


def test_the_mission_stays_and_a_new_name_is_ready(make):
    hand = Hand(w := make("System RBD"))
    mission = w.headline.split(" = ")[0]
    for name in ("Fan", "Belt", "Pulley"):
        hand.command("In series")
        QTest.keyClicks(hand.view.name_edit, name)
        QTest.keyClick(hand.view.name_edit, Qt.Key_Return)
    assert len(hand.editor.model.named("Fan", "Belt", "Pulley")) == 3
    assert w.settle().headline.startswith(f"{mission} = ")


def test_an_arc_is_bent_and_stays_so(make):
    hand = Hand(w := make("Petri Simulation", model=pumps().to_json()))
    link, arc = next(iter(hand.view.drawing.links.items()))
    middle = hand.view.mapFromScene(arc._path.pointAtPercent(0.5))
    drag(hand.view.viewport(), middle, middle + QPoint(30, 30))
    again = Hand(make("Petri Simulation", **w.settle().saved()))
    assert abs(again.view.drawing.links[link].bend) > 20
    assert again.view.drawing.links[link].bend == arc.bend


def test_an_arc_clears_what_lies_on_and_beside_its_way(make):
    net = NetDrawer()
    start = net.place("start", 0, 0)
    net.place("on", 360, -10)
    net.transition("beside", 220, -70, [], [])
    net.transition("end", 560, 0, [start], [])
    drawing = Hand(make("Petri Simulation", model=net.model().to_json())).view.drawing
    (arc,) = drawing.links.values()
    way = [arc._path.pointAtPercent(share / 100) for share in range(101)]
    for item in (drawing.elements[2], drawing.elements[3]):
        assert not any(item.contains(item.mapFromScene(point)) for point in way)


@pytest.mark.parametrize("gap", [0, 30, 5000])
def test_an_imported_net_is_in_view_with_no_overlap(make, gap):
    def node(kind, index):
        at = f"<graphics><position x='{20_000 + gap * index}' y='9000'/></graphics>"
        return f"<{kind} id='n{index}'>{at}</{kind}>"

    nodes = "".join(node(("place", "transition")[index % 2], index) for index in range(4))
    hand = Hand(make("Petri Simulation"))
    hand.w.widget.replace_model(draw_pnml(f"<pnml><net>{nodes}</net></pnml>".encode())[0])
    items = list(hand.view.drawing.elements.values())
    assert all(hand.view.rect().contains(hand.view.mapFromScene(item.pos())) for item in items)
    assert all(
        (a.pos() - b.pos()).manhattanLength() >= 79 for a in items for b in items if a is not b
    )


def test_a_large_tree_prints_on_pages(make):
    gates = {f"g{i}": rel.Gate("or", [f"e{i}.{j}" for j in range(4)]) for i in range(10)}
    gates = {"top": rel.Gate("and", list(gates)), **gates}
    names = [name for gate in list(gates.values())[1:] for name in gate.inputs]
    model = drawn_tree(gates, {name: {"type": "event", "life": exponential(1)} for name in names})
    pages, more = pages_of(model)
    assert sorted(e["name"] for page in pages for e in page.of_type("event").values()) == sorted(
        names
    )
    for transfer in (e for page in pages for e in page.of_type("transfer").values()):
        assert next(iter(pages[transfer["page"] - 1].elements.values()))["name"] == transfer["name"]
    assert (more, max(e["x"] for page in pages for e in page.elements.values())) == (0, 720)
    w = make("Fault Tree", model=model.to_json())
    w.widget.create_report_html()
    assert f"Page {len(pages)}" in w.widget.report_html
