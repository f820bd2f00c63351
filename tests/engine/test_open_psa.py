"""Open-PSA files, against closed forms and against SCRAM."""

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
                "<define-CCF-group>, in “pumps”, is not supported",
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
