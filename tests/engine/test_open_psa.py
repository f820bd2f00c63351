"""Open-PSA files, against closed forms and against SCRAM."""

import math
import shutil
import subprocess
import xml.etree.ElementTree as ET

import pytest

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.open_psa import draw_open_psa
from orangecontrib.reliability.engine.models.trees import tree_of
from tests.data import digits

G = rel.Gate


class TestOpenPSA:
    TIMED = rel.FaultTree(
        {
            "Arrêt général": G("or", ["2 of 3", "odd", "odd"]),
            "2 of 3": G("atleast", ["a b", "a-b", "c", "c"], 3),
            "odd": G("xor", ["d", "e", "on", "no"]),
            "no": G("not", ["c"]),
        },
        {
            "a b": rel.Exponential(1e-3),
            "a-b": rel.Weibull(2, 900, 50),
            "c": rel.Availability(rel.Exponential(0.01), rel.Exponential(0.1)),
            "d": 0.01,
            "e": rel.Lognormal(7, 1),
            "on": True,
        },
    )

    def read(self, tmp_path, body, before=""):
        (tmp_path / "a.xml").write_text(
            f"{before}<opsa-mef><define-fault-tree name='t'>{body}</define-fault-tree></opsa-mef>"
        )
        return rel.read_fault_tree(tmp_path / "a.xml")

    def test_what_is_written_is_read_back(self, tmp_path):
        path = tmp_path / "a.xml"
        assert rel.write_fault_tree(path, self.TIMED, mission=600) == ["e"]
        for tree in (rel.read_fault_tree(path), tree_of(draw_open_psa(path.read_bytes()))):
            assert (tree.top, set(tree.events)) == ("Arrêt général", set(self.TIMED.events))
            assert tree.probability(600) == pytest.approx(self.TIMED.probability(600))

    @pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
    def test_scram_agrees(self, tmp_path):
        rel.write_fault_tree(path := tmp_path / "a.xml", self.TIMED, mission=600)
        command = ["scram", "--bdd", "--probability", "true", "--mission-time", "600", str(path)]
        report = ET.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
        assert self.TIMED.probability(600) == digits(
            float(report.find(".//sum-of-products").get("probability"))
        )

    @pytest.mark.parametrize(
        ("formula", "expected"),
        [
            ("<nand>{}</nand>", 0.98),
            ("<nor>{}</nor>", 0.72),
            ("<iff>{}</iff>", 0.74),
            ("<imply>{}</imply>", 0.92),
            ("<cardinality min='1' max='1'>{}</cardinality>", 0.26),
            ("<not><and>{}<constant value='true'/></and></not>", 0.98),
        ],
    )
    def test_operators_and_parameters(self, tmp_path, formula, expected):
        body = (
            "<define-gate name='g'>"
            + formula.format("<event name='a'/><basic-event name='b'/>")
            + "</define-gate>"
            "<define-basic-event name='a'><parameter name='p'/></define-basic-event>"
            "<define-basic-event name='b'><mul><int value='2'/><parameter "
            "name='p'/></mul></define-basic-event>"
            "<define-parameter name='p'><float value='0.1'/></define-parameter>"
        )
        assert self.read(tmp_path, body).probability() == pytest.approx(expected)

    @pytest.mark.parametrize(
        ("body", "before", "said"),
        [
            (
                "<define-CCF-group name='pumps'/>",
                "",
                "The group “pumps” has no known model",
            ),
            (
                "<define-basic-event name='a'><periodic-test/></define-basic-event>",
                "",
                "<periodic-test>, in “a”",
            ),
            ("<xi:include href='other.xml'/>", "", "never followed"),
            ("&x;", "<!DOCTYPE a [<!ENTITY x SYSTEM 'other.xml'>]>", "entity “x”"),
            ("<a>" * 300, "", "nests more than 200"),
            ("<define-gate", "", "not well-formed"),
            ("<define-gate name='g'/><define-gate name='g'/>", "", "“g” is defined twice"),
        ],
    )
    def test_refusals(self, tmp_path, body, before, said):
        with pytest.raises(rel.ReliabilityError, match=said):
            self.read(tmp_path, body, before)


def tree_from(tmp_path, inside, top=None):
    (tmp_path / "a.xml").write_text(f"<opsa-mef>{inside}</opsa-mef>")
    return rel.read_fault_tree(tmp_path / "a.xml", top)


def parameter(name, unit, content):
    content = content if isinstance(content, str) else f"<float value='{content}'/>"
    return f"<define-parameter name='{name}' unit='{unit}'>{content}</define-parameter>"


RATED = (
    "<define-gate name='top'><basic-event name='a'/></define-gate><define-basic-event name='a'>"
    "<exponential><parameter name='l'/><system-mission-time/></exponential></define-basic-event>"
)
K = "<parameter name='k'/>"


@pytest.mark.parametrize(
    "parameters",
    [
        parameter("l", "years-1", 0.01),
        parameter("l", "fit", 1e7 / 8760),
        parameter("l", "hours-1", 0.01 / 8760),
        parameter("k", "years", 100) + parameter("l", "years-1", f"<div><int value='1'/>{K}</div>"),
        parameter("k", "years-1", 0.005) + parameter("l", "hours-1", f"<add>{K}{K}</add>"),
    ],
)
def test_units_are_converted_once(tmp_path, parameters):
    """Each is a rate of 0.01 a year."""
    tree = tree_from(tmp_path, RATED + parameters)
    assert tree.probability(8760) == pytest.approx(-math.expm1(-0.01))


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        (parameter("l", "days-1", 1), "“days-1” of “l” is unknown"),
        (
            parameter("k", "years-1", 1)
            + parameter("l", "hours-1", f"<div>{K}<int value='8760'/></div>"),
            "mixes units",
        ),
    ],
)
def test_unclear_units_are_refused(tmp_path, parameters, cause):
    with pytest.raises(rel.ReliabilityError, match=cause):
        tree_from(tmp_path, RATED + parameters)


def test_private_names_belong_to_their_tree(tmp_path):
    def train(name, chance):
        return (
            f"<define-fault-tree name='{name}'>"
            "<define-gate name='g' role='private'><event name='pump'/></define-gate>"
            "<define-basic-event name='pump' role='private'><parameter name='q'/>"
            "</define-basic-event>"
            f"<define-parameter name='q' role='private'><float value='{chance}'/>"
            "</define-parameter></define-fault-tree>"
        )

    def top(first):
        both = f"<and><gate name='{first}'/><gate name='B.g'/></and>"
        return f"<define-gate name='top'>{both}</define-gate>{train('A', 0.1)}{train('B', 0.3)}"

    tree = tree_from(tmp_path, top("A.g"))
    assert (tree.probability(), set(tree.events)) == (pytest.approx(0.03), {"A.pump", "B.pump"})
    with pytest.raises(rel.ReliabilityError, match="private to several"):
        tree_from(tmp_path, top("g"))


def test_exported_identifiers_are_unique(tmp_path):
    events = {"e_3": 0.1, "泵": 0.2, "阀": 0.3, "e_4": 0.4}
    rel.write_fault_tree(
        tmp_path / "a.xml", rel.FaultTree({"top": rel.Gate("and", list(events))}, events)
    )
    assert dict(rel.read_fault_tree(tmp_path / "a.xml").events) == events
