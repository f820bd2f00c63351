"""Open-PSA's tests, groups, deviates and files: closed forms, and SCRAM where it is installed."""

import math
import shutil
import subprocess
import xml.etree.ElementTree as ET

import pytest

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.model import Model, parsed_json
from orangecontrib.reliability.engine.models.open_psa import draw_open_psa
from orangecontrib.reliability.engine.models.trees import tree_of
from tests.data import digits

TIME = "<system-mission-time/>"
BOTH = (
    "<define-gate name='top'><and><basic-event name='a'/><basic-event "
    "name='b'/></and></define-gate>"
)
needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


def floats(*values):
    return "".join(f"<float value='{value}'/>" for value in values)


def tag(name, *values, end=""):
    return f"<{name}>{floats(*values)}{end}</{name}>"


def events(a, b=None):
    contents = {"a": a, "b": b or floats(0.1)}
    return "".join(
        f"<define-basic-event name='{n}'>{x}</define-basic-event>" for n, x in contents.items()
    )


def group(model, members, factors, first=1, expression=None):
    listed = "".join(f"<basic-event name='{name}'/>" for name in members)
    levels = "".join(
        f"<factor level='{k}'>{floats(x)}</factor>" for k, x in enumerate(factors, first)
    )
    return (
        f"<define-CCF-group name='g' model='{model}'><members>{listed}</members>"
        f"<distribution>{expression or floats(0.1)}</distribution><factors>{levels}</factors>"
        "</define-CCF-group>"
    )


def written(path, inside):
    path.write_text(
        f"<opsa-mef><define-fault-tree name='t'>{inside}</define-fault-tree></opsa-mef>"
    )
    return path


def by_scram(path, mission):
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "--mission-time"]
    done = subprocess.run([*command, str(mission), str(path)], capture_output=True, check=True)
    return float(ET.fromstring(done.stdout).find(".//sum-of-products").get("probability"))


YEARLY = tag("periodic-test", 2.5e-6, 8760, 0, end=TIME)
IN_FULL = (
    f"<periodic-test>{floats(1e-4, 2e-4, 0.05, 700, 300, 0.01, 4)}<bool value='false'/>"
    f"{floats(0.9, 0.02)}{TIME}</periodic-test>"
)
MODELS = {
    "test": events(YEARLY, YEARLY),
    "test and repair": events(tag("periodic-test", 1e-4, 0.05, 700, 80, end=TIME)),
    "test in full": events(IN_FULL),
    "longer": events(tag("exponential", 1e-6, end=tag("mul", 20, end=TIME))),
    "glm": events(tag("GLM", 0.3, 1e-4, 2e-4, end=TIME)),
    "glm with no repair": events(tag("GLM", 0.3, 1e-4, 0, end=TIME)),
    "beta": group("beta-factor", "ab", [0.2], first=2),
    "beta over time": group("beta-factor", "ab", [0.2], first=2, expression=YEARLY),
    "mgl": group("MGL", "abcd", [0.2, 0.3, 0.4], first=2),
    "alpha": group("alpha-factor", "abc", [0.7, 0.2, 0.1]),
    "phi": group("phi-factor", "abc", [0.7, 0.2, 0.1]),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_model_survives_the_drawing_and_the_export(tmp_path, name):
    path = written(tmp_path / "a.xml", BOTH + MODELS[name])
    expected = rel.read_fault_tree(path).probability(5000)
    saved = draw_open_psa(path.read_bytes()).to_json()
    drawn = tree_of(Model.from_content(parsed_json(saved), "tree"))
    assert rel.write_fault_tree(tmp_path / "b.xml", drawn) == []
    again = rel.read_fault_tree(tmp_path / "b.xml")
    assert [drawn.probability(5000), again.probability(5000)] == pytest.approx([expected] * 2)


@needs_scram
@pytest.mark.parametrize("name", MODELS)
def test_scram_agrees_on_the_file_and_on_its_export(tmp_path, name):
    path = written(tmp_path / "a.xml", BOTH + MODELS[name])
    rel.write_fault_tree(tmp_path / "b.xml", tree_of(draw_open_psa(path.read_bytes())))
    theirs = [by_scram(one, 5000) for one in (path, tmp_path / "b.xml")]
    assert theirs == pytest.approx([rel.read_fault_tree(path).probability(5000)] * 2, rel=1e-5)


@needs_scram
def test_scram_agrees_on_what_only_the_editor_has(tmp_path):
    valve = rel.Component(rel.Exponential(1e-5), test=rel.ProofTest(700, first=100, coverage=0.9))
    tree = rel.FaultTree(
        {"top": rel.Gate("atleast", list("ABC"), 2)},
        dict.fromkeys("ABC", valve),
        common_causes=[rel.CommonCause("Valves", list("ABC"), [0.1])],
        on_demand={"A": 0.01},
    )
    assert rel.write_fault_tree(tmp_path / "a.xml", tree) == []
    assert tree.probability(5100) == digits(by_scram(tmp_path / "a.xml", 5100))


def test_the_reference_figures(tmp_path):
    def read(name):
        return rel.read_fault_tree(written(tmp_path / "a.xml", BOTH + MODELS[name]))

    assert read("beta").probability() == digits(0.026272)
    assert read("test").mean_probability(8760) == digits(1.57271e-4)
    assert read("glm with no repair").probability(5000) == pytest.approx(
        0.1 * (1 - 0.7 * math.exp(-0.5))
    )


@pytest.mark.parametrize(
    "deviate",
    [
        tag("lognormal-deviate", 0.1, 3, 0.95),
        tag("lognormal-deviate", math.log(0.1) - 0.125, 0.5),
        tag("uniform-deviate", 0.05, 0.15),
        tag("normal-deviate", 0.1, 0.01),
        tag("gamma-deviate", 5, 0.02),
        tag("beta-deviate", 1, 9),
        tag("histogram", 0, end=tag("bin", 0.1, 3) + tag("bin", 0.4, 1)),
    ],
)
def test_a_deviate_counts_by_its_mean(tmp_path, deviate):
    inside = f"{BOTH}<define-component name='c'>{events(deviate)}</define-component>"
    assert rel.read_fault_tree(written(tmp_path / "a.xml", inside)).probability() == digits(0.01)


def test_several_files_and_the_top_as_released(tmp_path):
    tree = written(tmp_path / "tree.xml", BOTH)
    (data := tmp_path / "data.xml").write_text(
        f"<opsa-mef><model-data>{events(floats(0.1))}</model-data></opsa-mef>"
    )
    whole = written(tmp_path / "whole.xml", BOTH + events(floats(0.1)))
    found = [
        rel.read_fault_tree(tree, data),
        rel.read_fault_tree(str(data), str(tree), top="top"),
        rel.read_fault_tree(whole, "top"),
        rel.read_fault_tree(path=whole, top="top"),
    ]
    assert [one.probability() for one in found] == pytest.approx([0.01] * 4)


@pytest.mark.parametrize("name", ["define-event-tree", "define-substitution", "define-alignment"])
def test_what_stays_refused(tmp_path, name):
    with pytest.raises(rel.ReliabilityError, match=f"<{name}>, in “x”"):
        rel.read_fault_tree(written(tmp_path / "a.xml", f"{BOTH}<{name} name='x'/>"))
