"""The editor and its three widgets, with real mouse and key events. Figures are closed forms."""

import math

import pytest
from AnyQt.QtCore import QPoint, QPointF, Qt
from AnyQt.QtTest import QTest

from harness.examples import brake, exponential, lattice, pumps
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.diagrams import as_tree, diagram_of
from orangecontrib.reliability.engine.models.templates import diagram_template, drawn_diagram
from orangecontrib.reliability.tables import life_data
from orangecontrib.reliability.ui.editor.symbols import port
from tests.data import digits, load
from tests.widgets.driver import by, drag, laws

CTRL = Qt.ControlModifier
R = math.exp(-0.5)


class Hand:
    """Works a widget's editor."""

    def __init__(self, driver):
        self.w, self.editor, self.view = driver, driver.widget.editor, driver.widget.editor.view
        driver.show()

    def item(self, name):
        QTest.qWait(20)  # a message may just have changed the layout
        return [i for i in self.view.drawing.elements.values() if i.element["name"] == name][-1]

    def at(self, name):
        return self.view.mapFromScene(self.item(name).pos() + QPointF(0, -3))

    def click(self, name, held=Qt.NoModifier):
        QTest.mouseClick(self.view.viewport(), Qt.LeftButton, held, self.at(name))
        return self

    def key(self, key, held=Qt.NoModifier):
        QTest.keyClick(self.view, key, held)
        self.w.settle()
        return self

    def link(self, source, target):
        item = self.item(source)
        drag(
            self.view.viewport(),
            self.view.mapFromScene(item.mapToScene(port(item.element))),
            self.at(target),
        )
        self.w.settle()
        return self

    def click_link(self, source, target):
        (item,) = (
            i
            for i in self.view.drawing.links.values()
            if (i.source, i.target) == (self.item(source), self.item(target))
        )
        QTest.mouseClick(
            self.view.viewport(),
            Qt.LeftButton,
            pos=self.view.mapFromScene(item._path.pointAtPercent(0.5)),
        )
        return self

    def rename(self, name, new):
        QTest.mouseDClick(self.view.viewport(), Qt.LeftButton, pos=self.at(name))
        QTest.keyClicks(self.view.name_edit, new)
        QTest.keyClick(self.view.name_edit, Qt.Key_Return)
        self.w.settle()
        return self

    def command(self, text):
        self.editor.commands[text].trigger()
        return self.w.settle()

    def field(self, name):
        return self.w.widget.panel.fields[name]

    def marked(self, look):
        return {
            i.element["name"] for i in self.view.drawing.elements.values() if getattr(i.look, look)
        }


def reliability(w):
    return w.output("distribution")[0].law.sf(500)


class TestDiagram:
    def hand(self, make, template="Parallel", **settings):
        return Hand(
            make(
                "System RBD", model=diagram_template(template).to_json(), mission="500", **settings
            )
        )

    def test_series_parallel_delete_undo_redo(self, make):
        hand = self.hand(make).click("A").key(Qt.Key_S)
        assert reliability(hand.w) == pytest.approx(1 - (1 - R * R) * (1 - R))
        hand.key(Qt.Key_P)
        assert reliability(hand.w) == pytest.approx(1 - (1 - R * (2 * R - R * R)) * (1 - R))
        hand.key(Qt.Key_Z, CTRL).click("A").key(Qt.Key_Delete)
        assert reliability(hand.w) == pytest.approx(2 * R - R * R)
        hand.key(Qt.Key_Z, CTRL).key(Qt.Key_Z, CTRL).key(Qt.Key_Y, CTRL)
        assert reliability(hand.w) == pytest.approx(1 - (1 - R * R) * (1 - R))

    def test_a_half_drawn_model_is_marked_kept_and_finished(self, make):
        hand = self.hand(make).key(Qt.Key_B)
        assert hand.marked("fault") == {"Block 1"}
        assert "No link arrives at “Block 1”" in hand.w.error
        assert hand.w.output("distribution") is None
        hand = (
            Hand(make("System RBD", **hand.w.saved())).link("in", "Block 1").link("Block 1", "out")
        )
        assert reliability(hand.w) == pytest.approx(1 - (1 - R) ** 3)
        hand.w.type(hand.click("out").field("needs"), 2)
        assert reliability(hand.w) == digits(0.657378)
        hand.link("A", "B").link("B", "A")
        assert hand.marked("fault") == {"A", "B"}
        hand.click_link("in", "Block 1").key(Qt.Key_Delete)
        assert "Block 1" in hand.marked("fault")

    def test_moving_selecting_copying_and_arranging(self, make):
        hand = self.hand(make)
        start, result = hand.item("A").pos(), hand.w.widget.outcome
        drag(hand.view.viewport(), hand.at("A"), hand.at("A") + QPoint(40, -20))
        assert hand.w.settle().widget.outcome is result
        assert (
            Hand(make("System RBD", **hand.w.saved())).item("A").pos()
            == hand.item("A").pos()
            != start
        )
        assert hand.key(Qt.Key_A).item("A").pos() == start
        drag(hand.view.viewport(), hand.at("A") - QPoint(30, 45), hand.at("B"))
        hand.key(Qt.Key_C, CTRL).key(Qt.Key_V, CTRL)
        assert hand.marked("fault") == {"A 2", "B 2"}
        zoom = hand.view.transform().m11()
        assert hand.key(Qt.Key_Minus).view.transform().m11() == pytest.approx(0.8 * zoom)

    def test_in_parallel_with_several_blocks(self, make):
        hand = self.hand(make, "Series").click("A").click("B", CTRL).key(Qt.Key_P)
        assert reliability(hand.w) == pytest.approx(R * (1 - (1 - R * R) * (1 - R)))

    def test_one_name_is_one_component(self, make):
        hand = self.hand(make).rename("B", "A")
        assert "now one component" in hand.w.warning
        assert reliability(hand.w) == pytest.approx(R)
        hand.w.type(hand.click("A").field("life").values[0].text, "0,002")
        assert reliability(hand.w) == pytest.approx(R * R)

    def test_standby_fixed_blocks_and_repair(self, make):
        hand = self.hand(make, "Cold standby").click("A")
        assert reliability(hand.w.type(hand.field("switch"), 0.9)) == digits(0.879469)
        hand.w.type(hand.field("spares"), 0).choose(hand.field("repair").law, "Exponential")
        figures = by(hand.w.frame("figures"), "Quantity", "Value")
        assert [figures[k] for k in ("Long-run availability", "MUT", "MDT")] == pytest.approx(
            [100 / 101, 1000, 10]
        )
        assert (
            "reliability is 0.9."
            in hand.w.choose(hand.field("life").law, "Fixed reliability").headline
        )

    def test_cuts_light_up_and_single_points_are_named(self, make):
        hand = self.hand(make, "Series and parallel")
        assert "Single point of failure: “A”" in hand.w.headline
        assert hand.item("A").look.heat == 1 > hand.item("B").look.heat > 0
        hand.w.click_row("Cut sets", "B, C", 2)
        assert hand.marked("lit") == {"B", "C"}
        hand.w.click_row("Paths", "A, C", 2)
        assert hand.marked("lit") == {"A", "C"}

    def test_a_fitted_block_brings_its_unit_and_its_band(self, make):
        fit = rel.fit(load("furnace_tbf"), "weibull")
        hand = self.hand(make)
        hand.w.send(distributions=rel.Distributions([rel.Distribution("Oven", fit.law, "h", fit)]))
        row = hand.command("The input laws in series").frame("figures").iloc[0]
        assert (row.Lower, row.Upper) == pytest.approx(
            fit.sf_bounds(500, method="corrected"), rel=1e-5
        )
        assert 24 * hand.w.type("unit", "days").output("distribution")[0].law.mean() == digits(
            1274.75
        )
        assert "“Oven”: No input law is named “Oven”" in hand.w.send(distributions=None).error
        assert hand.marked("fault") == {"Oven"}

    def test_a_model_goes_to_a_file_and_back(self, make, answer, tmp_path):
        answer(tmp_path / "bridge.json")
        self.hand(make, "Bridge").command("Save as…")
        assert reliability(self.hand(make).command("Open…")) == digits(0.669513)
        assert "is a diagram, not a tree" in Hand(make("Fault Tree")).command("Open…").warning

    def test_its_net_shares_crews(self, make):
        pump = {"life": exponential(0.01), "repair": exponential(0.1)}
        w = make(
            "System RBD",
            model=drawn_diagram(
                [("in", "A"), ("in", "B"), ("A", "out"), ("B", "out")], A=pump, B=pump
            ).to_json(),
        )
        for crews, expected in ((0, 120 / 121), (1, 60 / 61)):
            net = make("Petri Simulation").send(net=w.type("crews", crews).output("net"))
            assert net.frame("estimates")["Long run"][0] == pytest.approx(expected)

    def test_fixed_blocks_and_spares_reach_the_tree_and_the_net(self, make):
        model = drawn_diagram(
            [("in", "A"), ("A", "B"), ("B", "out")],
            A={"spares": 1},
            B={"life": {"law": "probability", "value": "0.9"}},
        )
        w = make("System RBD", model=model.to_json())
        assert reliability(make("Fault Tree").send(tree=w.output("tree"))) == digits(0.9 * 0.909796)
        lives = life_data(
            make("Petri Simulation", histories=20_000).send(net=w.output("net")).output("lifetimes")
        ).data
        assert lives.times.mean() == pytest.approx(1800, rel=0.03)


class TestTree:
    def test_building_folding_and_transfers(self, make):
        hand = Hand(make("Fault Tree")).click("Top event").key(Qt.Key_D)
        assert hand.marked("fault") == {"Gate 2"}
        hand.key(Qt.Key_E).key(Qt.Key_E).rename("Event 5", "Event 2")
        assert hand.w.frame("gates").Probability[0] == pytest.approx(
            1 - 0.99 * (1 - 0.01 * (1 - 0.99**2))
        )
        hand.click("Gate 1").key(Qt.Key_Space)
        assert "Event 3" not in hand.marked("badge")
        assert hand.w.frame("cut_sets")["Cut set"].tolist()[0] == "Event 1"
        hand.click("Gate 2").key(Qt.Key_T)
        hand.w.choose(hand.field("name"), "Gate 1")
        assert len(hand.w.frame("cut_sets")) == 2
        hand.rename("Top event", "Fire").click("Fire")
        assert "NOT or XOR" in hand.w.choose(hand.field("gate"), "XOR").note

    def test_a_gate_is_pasted_with_its_inputs(self, make):
        hand = Hand(make("Fault Tree")).click("Gate 1").key(Qt.Key_C, CTRL)
        hand.click("Top event").key(Qt.Key_V, CTRL)
        assert hand.w.frame("gates").Probability[0] == pytest.approx(1 - 0.99 * 0.9999**2)

    def test_an_input_is_locked_until_it_is_copied(self, make):
        model = diagram_template("Series")
        w = make("Fault Tree", mission="500").send(tree=as_tree(model, diagram_of(model), [], "h"))
        hand = Hand(w).click("A").key(Qt.Key_Delete)
        assert reliability(w) == pytest.approx(R**3)
        assert w.send(tree=None).output("distribution") is None
        w.send(tree=as_tree(model, diagram_of(model), [], "h")).press("Edit a copy")
        hand.click("A").key(Qt.Key_Delete)
        assert reliability(make("Fault Tree", **w.saved())) == pytest.approx(R**2)

    def test_open_psa_in_and_out(self, make, answer, tmp_path):
        rel.write_fault_tree(tmp_path / "in.xml", rel.BlockDiagram(*lattice(5, 10)).tree)
        answer(tmp_path / "in.xml")
        hand = Hand(make("Fault Tree", mission="300"))
        assert hand.command("Open…").frame("gates").Probability[0] == pytest.approx(
            1 - 0.998449741692
        )
        assert len(hand.view.drawing.elements) < len(hand.editor.model.elements)
        answer(tmp_path / "out.xml")
        hand.command("Export as Open-PSA…")
        assert rel.read_fault_tree(tmp_path / "out.xml").probability(300) == pytest.approx(
            1 - 0.998449741692
        )


class TestNet:
    def test_drawing_a_net(self, make):
        hand = Hand(make("Petri Simulation", horizon="100"))
        hand.command("New")
        hand.key(Qt.Key_P)
        hand.w.type(hand.field("tokens"), 4)
        hand.key(Qt.Key_T).key(Qt.Key_F).link("P1", "T1")
        hand.w.type(hand.w.widget.stop_when, "P1 = 0").type("horizon", "")
        assert "Exactly, the mean is 400." in hand.w.headline
        hand.w.type(hand.click_link("P1", "T1").field("weight"), 2)
        hand.w.click(hand.click("T1").field("per_token"))
        assert "Exactly, the mean is 150." in hand.rename("P1", "in stock").w.headline
        assert hand.w.widget.stop_when.text() == '"in stock" = 0'
        hand.w.type(hand.click("T1").field("guard"), "stock >")
        assert hand.marked("fault") == {"T1"}
        hand.key(Qt.Key_P).key(Qt.Key_F).link("in stock", "P1")
        assert "joins a place and a transition" in hand.w.warning

    def test_a_return_arc_goes_round_what_is_in_its_way(self, make):
        hand = Hand(make("Petri Simulation")).key(Qt.Key_A)
        assert sum(bool(link.bend) for link in hand.view.drawing.links.values()) == 1

    def test_the_token_game(self, make):
        hand = Hand(make("Petri Simulation", model=pumps().to_json())).key(Qt.Key_G)
        assert hand.marked("lit") == {"A pump fails"}
        hand.click("A pump fails").click("A pump fails")
        assert (hand.item("down").look.tokens, hand.marked("lit")) == (2, {"The crew repairs one"})
        assert hand.w.widget.clock_label.text().strip() == "t = 0"
        assert hand.key(Qt.Key_Space).item("up").look.tokens == 1
        assert hand.w.widget.game.time > 0
        assert not hand.key(Qt.Key_G).marked("lit")

    def test_exact_beside_simulated(self, make):
        w = make("Petri Simulation", model=pumps().to_json(), horizon="2000")
        curve = w.frame("curves").iloc[1]
        assert (curve.Time, curve.Exact) == (20, digits(0.989642667, 9))
        assert by(w.frame("properties"), "Property", "Finding")["Live"].startswith("Yes")
        assert len(w.show("Markings").drawing.elements) == 3

    def test_a_net_with_no_delays_still_shows_its_properties(self, make):
        w = make(
            "Petri Simulation",
            model=pumps().updated({3: {"delay": None}, 4: {"delay": None}}).to_json(),
        )
        assert "Time never advances" in w.error
        assert by(w.frame("properties"), "Property", "Finding")["Reversible"].startswith("Yes")

    def test_ready_blocks_fit_together(self, make):
        hand = Hand(make("Petri Simulation"))
        for title in (
            "Repairable component",
            "Component with failure modes",
            "Parallel branches",
            "Switch",
            "Junction",
        ):
            assert not hand.command(title).error
        assert {"fails", "fails_2", "gets_worn"} < set(hand.w.frame("part_figures").Part)

    def test_the_brake_and_its_pnml(self, make, answer, tmp_path):
        answer(tmp_path / "brake.pnml")
        Hand(make("Petri Simulation", model=brake().to_json())).command("Export as PNML…")
        w = Hand(make("Petri Simulation", histories=20_000)).command("Open…")
        assert "weakest part is “valve fails”" in w.headline
        valve = (
            w.choose("clock", "Own operating time")
            .frame("part_figures")
            .set_index("Part")
            .loc["valve fails"]
        )
        assert (valve["β"], valve["η"]) == pytest.approx((1.5, 100), rel=0.03)
        assert len(life_data(w.output("parts")).by_group()) == 11

    def test_an_input_law_and_the_stop_button(self, make):
        hand = Hand(
            make("Petri Simulation", model=pumps().to_json(), unit="h").send(
                distributions=laws("days", Pump=rel.Exponential(0.24))
            )
        )
        w = hand.w.choose(hand.click("A pump fails").field("delay").law, "Input: Pump")
        assert w.frame("estimates")["Long run"][0] == pytest.approx(60 / 61)
        w.widget.change("horizon", "1e12")
        while w.widget.export_button.text() != "Stop":
            QTest.qWait(20)
        assert "Stopped" in w.press("Stop").note
