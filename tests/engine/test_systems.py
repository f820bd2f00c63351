"""Block diagrams and fault trees, against closed forms and against listing every state."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from harness.examples import lattice
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.systems import bdd
from orangecontrib.reliability.engine.systems.formula import formula_of
from tests.data import digits

G, UNIT = rel.Gate, rel.Exponential(1)
BRIDGE = [
    tuple(link.split("-"))
    for link in ["in-1", "in-2", "1-3", "2-3", "1-4", "2-5", "3-4", "3-5", "4-out", "5-out"]
]
REPEATED = rel.FaultTree(
    {"top": G("or", ["AB", "AC"]), "AB": G("and", "AB"), "AC": G("and", "AC")},
    {"A": 0.1, "B": 0.2, "C": 0.3},
)


def voting(k, blocks, **options):
    named = {f"b{i}": block for i, block in enumerate(blocks)}
    return rel.BlockDiagram(
        named,
        [link for b in named for link in (("in", b), (b, "out"))],
        needs={"out": k},
        **options,
    )


class TestClosedForms:
    def test_bridge(self):
        def bridge(blocks):
            return rel.BlockDiagram(dict(zip("12345", blocks, strict=True)), BRIDGE)

        assert bridge([0.9] * 5).sf(0) == pytest.approx(0.97848)
        assert bridge([0.9, 0.8, 0.7, 0.6, 0.5]).sf(0) == pytest.approx(0.766)
        system = bridge([UNIT] * 5)
        assert (system.sf(0.5), system.mean()) == (
            digits(0.669513),
            pytest.approx(49 / 60, rel=1e-9),
        )
        assert sorted(map("".join, system.minimal_paths())) == ["135", "14", "234", "25"]
        assert sorted(map("".join, system.minimal_cuts())) == ["12", "135", "234", "45"]

    def test_k_out_of_n(self):
        assert [
            voting(k, b).sf(0) for k, b in [(2, [0.9] * 3), (2, [0.9, 0.8, 0.7]), (3, [0.9] * 4)]
        ] == pytest.approx([0.972, 0.902, 0.9477])
        assert voting(3, [0.9] * 4).tree.gates.popitem()[1].k == 2
        assert voting(2, [UNIT] * 3).sf(0.5) == digits(0.657378)
        assert voting(4, [UNIT] * 9).mean() == pytest.approx(sum(1 / j for j in range(4, 10)))

    def test_standby(self):
        laws = [
            rel.Standby(UNIT, UNIT),
            rel.Standby(UNIT, UNIT, UNIT),
            rel.Standby(UNIT, rel.Exponential(2)),
            rel.Standby(UNIT, UNIT, switch=0.9),
        ]
        assert [law.sf(0.5) for law in laws] == digits([0.909796, 0.985612, 0.845182, 0.879469])
        t = np.array([1e-7, 1e-3, 1, 30])
        assert laws[1].cdf(t) == pytest.approx(stats.gamma.cdf(t, 3), rel=1e-5, abs=0)
        assert laws[1].hazard(t) == pytest.approx(
            stats.gamma.pdf(t, 3) / stats.gamma.sf(t, 3), rel=1e-3, abs=0
        )

    @pytest.mark.parametrize(
        ("parts", "total"),
        [
            ([rel.Gamma(0.4, 2), rel.Gamma(3, 2)], stats.gamma(3.4, scale=0.5)),
            ([rel.Normal(100, 10), rel.Normal(50, 2)], stats.norm(150, math.sqrt(104))),
            ([rel.Uniform(0, 1), rel.Uniform(0, 1)], stats.triang(0.5, scale=2)),
            ([rel.Constant(5), rel.Weibull(2, 3)], stats.weibull_min(2, 5, 3)),
            ([rel.Weibull(2, 3), rel.Constant(5)], stats.weibull_min(2, 5, 3)),
        ],
    )
    def test_standby_of_any_laws(self, parts, total):
        shares = np.array([1e-4, 0.1, 0.45, 0.9, 0.999])
        assert rel.Standby(*parts).cdf(total.ppf(shares)) == pytest.approx(shares, rel=1e-4)
        assert rel.Standby(*parts).quantile(shares) == pytest.approx(total.ppf(shares), rel=1e-4)

    def test_fixed_lives_add_up(self):
        assert rel.Standby(rel.Constant(5), rel.Constant(2)).sf([6.9, 7.1]).tolist() == [1, 0]
        assert rel.Standby(rel.Constant(5), rel.Constant(2), switch=0.8).sf(
            [4.9, 6, 7.1]
        ) == pytest.approx([1, 0.8, 0])

    def test_tiny_unreliabilities_keep_their_digits(self):
        system = rel.BlockDiagram(dict.fromkeys("12345", UNIT), BRIDGE)
        q = -math.expm1(-2e-8)
        assert system.cdf(2e-8) == pytest.approx(2 * q**2 + 2 * q**3, rel=1e-12, abs=0)
        assert system.sf(40) == pytest.approx(2 * math.exp(-80), rel=1e-12, abs=0)

    def test_a_system_is_a_block_of_a_larger_one(self):
        pair = voting(1, [UNIT] * 2)
        assert voting(2, [pair, pair]).mean() == pytest.approx(4 / 2 - 4 / 3 + 1 / 4)

    def test_a_system_that_may_never_fail(self):
        system = voting(1, [UNIT, 0.5])
        assert (system.mean(), system.quantile(0.6), system.quantile(0.25)) == (
            math.inf,
            math.inf,
            pytest.approx(math.log(2)),
        )

    def test_repair(self):
        system = voting(
            1,
            [rel.Exponential(0.01)] * 2,
            repairs=dict.fromkeys(["b0", "b1"], rel.Exponential(0.1)),
        )
        steady = system.long_run()
        assert (steady.unavailability, steady.mdt, steady.mut, steady.frequency) == pytest.approx(
            (1 / 121, 5, 600, 1 / 605)
        )
        assert system.availability(20) == pytest.approx(1 - (-math.expm1(-2.2) / 11) ** 2)

    def test_a_repeated_component(self):
        links = [
            ("in", "A"),
            ("in", "B"),
            ("A", "j"),
            ("B", "j"),
            ("j", "A2"),
            ("j", "C"),
            ("A2", "out"),
            ("C", "out"),
        ]
        system = rel.BlockDiagram(
            {"A": 0.9, "B": 0.8, "C": 0.7}, links, needs={"j": 1}, copies={"A2": "A"}
        )
        assert (system.sf(0), REPEATED.probability()) == pytest.approx((0.956, 0.044))

    def test_importance(self):
        table = REPEATED.importance()
        assert table.loc["B"].values[1:] == digits([0.07, 0.318182, 0.454545, 2.272727, 1.466667])
        assert table.loc["A", "Reduction worth"] == math.inf


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ((3, 4), 0.983753644052),
        ((4, 6), 0.995345950071),
        ((5, 10), 0.998449741692),
        ((6, 30), 0.999030145586),
        ((8, 50), 0.999935301148),
    ],
)
def test_lattices(size, expected):
    """By RePyability, and by a column-to-column recursion."""
    assert rel.BlockDiagram(*lattice(*size)).sf(300) == pytest.approx(expected, abs=1e-12)


@st.composite
def trees(draw, kinds=("and", "or", "atleast")):
    events = {name: draw(st.floats(0.01, 0.9)) for name in "abcdefg"} | {"h": draw(st.booleans())}
    gates = {}
    for index in range(draw(st.integers(1, 7))):
        kind = draw(st.sampled_from(kinds))
        inputs = draw(
            st.lists(
                st.sampled_from([*events, *gates, *gates]),
                min_size=1,
                max_size=1 if kind == "not" else 4,
            )
        )
        gates[f"g{index}"] = G(kind, inputs, draw(st.integers(1, len(inputs))))
    return rel.FaultTree(gates, events, f"g{index}")


def occurs(tree, name, failed):
    if name not in tree.gates:
        return tree.events[name] is True or name in failed
    gate = tree.gates[name]
    count = sum(occurs(tree, i, failed) for i in gate.inputs)
    return {
        "and": count == len(gate.inputs),
        "or": count > 0,
        "atleast": count >= gate.k,
        "xor": count % 2,
        "not": not count,
    }[gate.kind]


def states(chances):
    for size in range(len(chances) + 1):
        for failed in map(frozenset, itertools.combinations(chances, size)):
            yield failed, math.prod(q if name in failed else 1 - q for name, q in chances.items())


@settings(max_examples=150)
@given(trees() | trees(("and", "or", "atleast", "xor", "not")))
def test_trees_against_every_state(tree):
    chances = {name: q for name, q in tree.events.items() if name != "h"}
    bad = {failed: p for failed, p in states(chances) if occurs(tree, tree.top, failed)}
    assert tree.probability() == pytest.approx(sum(bad.values()))
    cuts = [c for c in bad if not any(other < c for other in bad)]
    assert tree.cut_set_count() == len(cuts)
    assert [len(c) for c in tree.cut_sets()] == sorted(map(len, cuts))
    likeliest = tree.cut_sets(by="probability")
    assert set(map(frozenset, likeliest)) == set(cuts)
    assert (np.diff([math.prod(chances[e] for e in c) for c in likeliest]) < 1e-9).all()
    for name, row in tree.importance().iterrows() if bad else ():
        given_it, without = (
            sum(p for c, p in bad.items() if (name in c) == side) for side in (True, False)
        )
        assert row.Birnbaum == pytest.approx(
            given_it / chances[name] - without / (1 - chances[name]), abs=1e-12
        )
        if tree.coherent:
            through = sum(
                p for failed, p in bad.items() if any(name in c and c <= failed for c in cuts)
            )
            assert row["Fussell-Vesely"] == pytest.approx(through / sum(bad.values()), abs=1e-12)


@settings(max_examples=150)
@given(st.data())
def test_networks_against_every_state(data):
    order, feeds = ["in", *"abcdef", "out"], {}
    for index, name in enumerate(order[1:], 1):
        feeds[name] = data.draw(st.sets(st.sampled_from(order[:index]), min_size=1, max_size=3))
    feeds["out"] |= set("abcdef") - set().union(*feeds.values())
    needs = {
        name: data.draw(st.sampled_from([1, 1, 1, *range(1, len(sources) + 1)]))
        for name, sources in feeds.items()
    }
    chances = dict(zip("abcdef", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6], strict=True))

    def works(name, failed):
        return name == "in" or (
            name not in failed and sum(works(s, failed) for s in feeds[name]) >= needs[name]
        )

    system = rel.BlockDiagram(
        {n: 1 - chances[n] for n in data.draw(st.permutations("abcdef"))},
        [(s, n) for n in feeds for s in sorted(feeds[n])],
        needs=needs,
    )
    assert system.sf(0) == pytest.approx(
        sum(p for failed, p in states(chances) if works("out", failed))
    )


def test_cut_sets_are_counted_and_ranked_without_listing():
    gates = {"top": G("and", [f"g{i}" for i in range(40)])} | {
        f"g{i}": G("or", [f"{e}{i}" for e in "abc"]) for i in range(40)
    }
    tree = rel.FaultTree(
        gates,
        {f"{e}{i}": q for e, q in zip("abc", (0.1, 0.3, 0.2), strict=True) for i in range(40)},
    )
    assert tree.cut_set_count() == 3**40
    assert {name[0] for name in tree.cut_sets(2, "probability")[0]} == {"b"}


def test_a_deep_tree():
    gates = {f"g{i}": G(("or", "and")[i % 2], [f"g{i + 1}", f"e{i}"]) for i in range(3000)} | {
        "g3000": G("or", ["e0"])
    }
    assert rel.FaultTree(gates, {f"e{i}": 0.5 for i in range(3000)}).probability() == pytest.approx(
        2 / 3
    )


@pytest.mark.parametrize(
    ("build", "said"),
    [
        (
            lambda: rel.BlockDiagram(
                {"A": 0.9, "B": 0.9}, [("in", "A"), ("A", "B"), ("B", "A"), ("B", "out")]
            ),
            "cycle: A → B → A",
        ),
        (
            lambda: rel.BlockDiagram({"A": 0.9, "B": 0.9}, [("in", "A"), ("A", "B"), ("A", "out")]),
            "No link leaves “B”",
        ),
        (lambda: voting(4, [0.9] * 3), "from 1 to 3"),
        (lambda: voting(0, [0.9] * 3), "from 1 to 3"),
        (lambda: voting(1, [1.5]), "“b0” needs a law, or a reliability"),
        (
            lambda: rel.FaultTree({"g": G("or", "AB")}, {"A": 0.1}),
            "“B”, an input of “g”, is not defined",
        ),
        (
            lambda: rel.FaultTree({"g": G("atleast", "A", 2)}, {"A": 0.1}),
            "“g” asks for 2 of its inputs, and has 1",
        ),
        (lambda: rel.FaultTree({"g": G("or", "h"), "h": G("or", "g")}, {}), "cycle: g → h → g"),
        (
            lambda: rel.FaultTree({"g": G("or", "A")}, {"A": UNIT}).probability(),
            "Give the mission time",
        ),
    ],
)
def test_faults_are_named(build, said):
    with pytest.raises(rel.ReliabilityError, match=said):
        build()


def test_the_node_limit(monkeypatch):
    monkeypatch.setattr(bdd, "MAX_NODES", 500)
    with pytest.raises(rel.ReliabilityError, match="limit of 500 nodes"):
        rel.BlockDiagram(*lattice(7, 21)).sf(300)


def test_standby_and_point_masses():
    group = rel.Standby(*[rel.Constant(100)] * 3, switch=0.9)
    assert (group.sf(250), voting(1, [group]).mean()) == pytest.approx((0.81, 271))
    with pytest.raises(rel.ReliabilityError, match="failed from the start"):
        rel.Standby(voting(2, [UNIT, 0.9]), UNIT)


@given(st.lists(st.sets(st.sampled_from("ABCDEF"), min_size=1), min_size=1, max_size=6))
def test_a_formula_has_the_value_that_enumeration_gives(paths):
    reliabilities = dict(zip("ABCDEF", (0.9, 0.8, 0.7, 0.6, 0.5, 0.4), strict=True))
    total = 0
    for states in itertools.product((True, False), repeat=6):
        working = set(itertools.compress("ABCDEF", states))
        if any(path <= working for path in paths):
            total += math.prod(r if name in working else 1 - r for name, r in reliabilities.items())
    assert formula_of(paths).value(reliabilities) == pytest.approx(total)
