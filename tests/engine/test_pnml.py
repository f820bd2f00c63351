"""PNML files, in the spellings of the tools that write them."""

import pytest

from harness.examples import brake
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.pnml import draw_pnml, write_pnml
from orangecontrib.reliability.engine.petri.game import Game


class TestPNML:
    def read(self, tmp_path, transition="", arc="<arc id='a' source='p' target='t'/>", place=""):
        (tmp_path / "a.pnml").write_bytes(
            (
                "<?xml version='1.0' encoding='ISO-8859-1'?><pnml><net><page><page><place "
                f"id='p'><name><value>Prêt</value></name>{place}</place></page><transition "
                f"id='t'>{transition}</transition>{arc}</page></net></pnml>"
            ).encode("latin-1")
        )
        return rel.read_pnml(tmp_path / "a.pnml")

    @pytest.mark.parametrize(
        "spelling",
        [
            "><type value='inhibitor'/>",
            "><arctype><text>inhibitor</text></arctype>",
            "type='inhibitor'>",
        ],
    )
    def test_inhibitors_and_no_timing(self, tmp_path, spelling):
        with pytest.warns(rel.ReliabilityWarning, match="no timing.*“t”"):
            net = self.read(tmp_path, arc=f"<arc id='a' source='p' target='t' {spelling}</arc>")
        assert Game(net).enabled() == ["t"]

    def test_an_unknown_arc_is_refused_by_id(self, tmp_path):
        with pytest.raises(rel.ReliabilityError, match="Arc “a7” is of the type “reset”"):
            self.read(tmp_path, arc="<arc id='a7' source='p' target='t' type='reset'/>")

    def test_pipe(self, tmp_path):
        timing = "<timed><value>true</value></timed><rate><value>0.5</value></rate>"
        place = "<initialMarking><value>Default,1</value></initialMarking>"
        place += "<capacity><value>3</value></capacity>"
        net = self.read(tmp_path, timing, "<arc id='a' source='t' target='p'/>", place)
        assert (net.places, net.mean_time_to("Prêt = 3"), len(net.reachability())) == (
            {"Prêt": 1},
            pytest.approx(4),
            3,
        )

    @pytest.mark.parametrize(
        ("kind", "values", "law"),
        [
            ("UNIFORM", "2;3", rel.Uniform(2, 5)),
            ("LOGNORMAL", "0.5;0;1", rel.Lognormal(0, 0.5)),
            ("GAMMA", "2;0;4", rel.Gamma(2, 0.25)),
        ],
    )
    def test_pm4py(self, tmp_path, kind, values, law):
        block = (
            "<toolspecific tool='StochasticPetriNet'><property "
            f"key='distributionType'>{kind}</property><property "
            f"key='distributionParameters'>{values}</property></toolspecific>"
        )
        assert self.read(tmp_path, block).transitions[0].delay == law

    def test_what_is_written_is_read_back_whole(self, tmp_path):
        model = brake().linked((1, 6, "inhibitor"), (4, 3, "test"), weight=2)
        write_pnml(tmp_path / "a.pnml", model)
        assert draw_pnml((tmp_path / "a.pnml").read_bytes()) == (model, [])
