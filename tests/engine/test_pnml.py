"""PNML files, in the spellings of the tools that write them."""

import xml.etree.ElementTree as ET

import pytest

from harness.examples import brake
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.nets import net_of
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


def inside(item):
    return {child.tag.partition("}")[2] for child in item}


def test_what_is_written_follows_the_grammar(tmp_path):
    """The children that pnmlcoremodel.rng, ptnet.pntd and specialarcs.rng (2009) allow."""
    common = {"name", "toolspecific", "graphics"}
    allowed = {
        "pnml": {"net"},
        "net": {"page", "name", "toolspecific"},
        "page": common | {"place", "transition", "arc"},
        "place": common | {"initialMarking"},
        "transition": common,
        "arc": common | {"inscription", "arctype"},
        "arctype": set(),
    }
    write_pnml(tmp_path / "a.pnml", brake().linked((1, 6, "inhibitor"), (4, 3, "test")))
    root = ET.parse(tmp_path / "a.pnml").getroot()
    for item in root.iter():
        tag = item.tag.partition("}")[2]
        assert inside(item) <= allowed.get(tag, inside(item))
        if tag not in ("text", "arctype", "property", "properties"):
            assert not (item.text or "").strip()
    assert root[0].get("type").endswith("extensions/inhibitorptnet")
    assert [kind.text for kind in root.iterfind(".//{*}arctype")] == ["inhibitor"]
    ends = {(arc.get("source"), arc.get("target")) for arc in root.iterfind(".//{*}arc")}
    assert {("n4", "n3"), ("n3", "n4")} <= ends


def net_of_text(inside, block=""):
    return draw_pnml(f"<pnml><net><page>{inside}</page>{block}</net></pnml>".encode())


def test_a_file_of_the_first_release_opens():
    def ours(text):
        return f"<toolspecific tool='orange3-reliability' version='1'>{text}</toolspecific>"

    delay = ours('{"delay": {"law": "weibull", "beta": "2", "eta": "9"}}')
    model, remarks = net_of_text(
        f"<place id='p'/><transition id='t'>{delay}</transition><arc id='a' source='p' target='t'>"
        "<type value='test'/><arctype><text>test</text></arctype></arc>",
        block=ours('{"stop": "p = 0"}'),
    )
    assert model.elements[2]["delay"] == {"law": "weibull", "beta": "2", "eta": "9"}
    assert (dict(model.links), model.texts["stop"], remarks) == ({(1, 2, "test"): 1}, "p = 0", [])


def test_a_reference_to_a_reference():
    model, _remarks = net_of_text(
        "<referencePlace id='c' ref='b'/><referencePlace id='b' ref='a'/><place id='a'/>"
        "<transition id='t'/><arc id='x' source='c' target='t'/>"
    )
    assert dict(model.links) == {(1, 2, ""): 1}


def stochastic(**properties):
    lines = (f"<property key='{key}'>{text}</property>" for key, text in properties.items())
    return f"<toolspecific tool='StochasticPetriNet'>{''.join(lines)}</toolspecific>"


@pytest.mark.parametrize(
    ("kind", "values", "law"),
    [
        ("EXPONENTIAL", "500", rel.Exponential(1 / 500)),
        ("UNIFORM", "2;3", rel.Uniform(2, 3)),
        ("LOGNORMAL", "1;0.5", rel.Lognormal(1, 0.5)),
        ("GAMMA", "2;4", rel.Gamma(2, 0.25)),
    ],
)
def test_prom(kind, values, law):
    timing = stochastic(distributionType=kind, distributionParameters=values)
    model, (remark,) = net_of_text(
        f"<place id='p'/><transition id='t'>{timing}</transition>",
        block=stochastic(timeUnit="minutes", executionPolicy="race (age memory)"),
    )
    (transition,) = net_of(model).transitions
    assert (transition.delay, transition.memory) == (law, "age")
    assert "minutes" in remark


def test_another_policy_of_prom_is_told():
    _model, remarks = net_of_text(
        "<place id='p'/>", stochastic(executionPolicy="global preselection")
    )
    assert "global preselection" in remarks[0]
