"""A diagram, its tree and its net agree on random small repaired systems."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.examples import exponential
from orangecontrib.reliability.engine.models.diagrams import as_net, as_tree, diagram_of
from orangecontrib.reliability.engine.models.nets import net_of, observers_of
from orangecontrib.reliability.engine.models.templates import drawn_diagram
from orangecontrib.reliability.engine.models.trees import tree_of

rates = st.floats(-4, -1).map(lambda power: exponential(10**power))
plain = st.fixed_dictionaries({"life": rates, "repair": rates})
with_spares = st.fixed_dictionaries(
    {"life": rates, "repair": rates, "spares": st.just(1)},
    optional={"spare": rates, "switch": st.just("0.9"), "dormant": st.just("1e-4")},
)


@st.composite
def diagrams(draw):
    blocks = {"A": draw(with_spares | plain)} | {name: draw(plain) for name in "BCD"}
    if draw(st.booleans()):
        for name in "BC":
            blocks[name] |= {"group": "G", "common_share": "0.1"}
    if draw(st.booleans()):
        blocks["D"]["demand"] = "0.01"
    order = ["in", *draw(st.permutations("ABCD")), "out"]
    links = set()
    for at, name in enumerate(order[1:-1], 1):
        links.add((draw(st.sampled_from(order[:at])), name))
        links.add((name, draw(st.sampled_from(order[at + 1 :]))))
    arriving = sum(target == "out" for _source, target in links)
    return drawn_diagram(sorted(links), blocks | {"out": {"needs": draw(st.integers(1, arriving))}})


@given(diagrams(), st.integers(0, 2))
def test_they_agree(model, crews):
    system = diagram_of(model, crews=crews)
    drawing = as_net(model, system, (), "", crews)
    net = net_of(drawing.model, drawing.laws)
    down = f"not ({observers_of(drawing.model)['System works']})"
    unavailable = 1 - system.availability(300)
    assert system.long_run().unavailability == pytest.approx(net.steady_state(down))
    assert unavailable == pytest.approx(net.transient(down, 300))
    assert system.first_failure().cdf(300) == pytest.approx(
        net.transient(down, 300, down), rel=1e-4
    )
    if not crews:
        tree = tree_of(as_tree(model, system, (), "").model)
        assert tree.probability(300) == pytest.approx(unavailable)
