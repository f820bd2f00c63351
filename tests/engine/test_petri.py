"""Petri nets. Expected values are closed forms, or Markov chains solved by other programs."""

import math
import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from harness.examples import brake, kanban
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.errors import ModelError
from orangecontrib.reliability.engine.models.nets import net_of
from orangecontrib.reliability.engine.petri import stationary, transient
from orangecontrib.reliability.engine.petri.expressions import parse, renamed
from orangecontrib.reliability.engine.petri.game import Game
from tests.data import digits

E, INF = rel.Exponential, math.inf


def T(name, inputs="", outputs="", delay=None, **options):
    return rel.Transition(
        name, dict.fromkeys(inputs.split(), 1), dict.fromkeys(outputs.split(), 1), delay, **options
    )


def holds(estimate, value):
    """For 99.9% bounds, which must also be narrow enough to mean something."""
    return estimate.low <= value <= estimate.high < estimate.low + 0.1 * value


def pool(units, crews, per_token=True):
    transitions = [
        T("fail", "up", "down", E(0.01), per_token=per_token),
        T("start", "down crew", "busy"),
        T("repair", "busy", "up crew", E(0.1), per_token=True),
    ]
    return rel.PetriNet({"up": units, "down": 0, "busy": 0, "crew": crews}, transitions)


@pytest.mark.parametrize(
    ("units", "needed", "crews", "expected"),
    [
        (2, 1, 1, [0.983606557, 0.989642667, 650]),
        (10, 8, 2, [0.901488755, 0.943201424, 100.277778]),
    ],
)
def test_shared_crews(units, needed, crews, expected):
    net, ok, lost = pool(units, crews), f"up >= {needed}", f"up < {needed}"
    assert [net.steady_state(ok), net.transient(ok, 20), net.mean_time_to(lost)] == digits(
        expected, 9
    )
    assert holds(net.simulate(1e5, 100, observe={"ok": ok}).average("ok", 0.999), expected[0])
    _, low, high = net.simulate(20, 50_000, observe={"ok": ok}).curve("ok", 0.999)
    assert low[-1] < expected[1] < high[-1]
    assert holds(net.simulate(INF, 20_000, stop_when=lost).time_to_stop(0.999), expected[2])


def test_a_rate_per_token_or_one_server():
    assert [pool(2, 1, each).steady_state("up = 0") for each in (True, False)] == pytest.approx(
        [1 / 61, 1 / 111]
    )


def test_a_hidden_failure_found_by_periodic_tests():
    net = rel.PetriNet(
        {"ok": 1, "hidden": 0, "idle": 1, "test": 0},
        [
            T("fail", "ok", "hidden", E(1e-4)),
            T("due", "idle", "test", 1000),
            T("mend", "hidden", "ok", tests={"test": 1}, priority=1),
            T("done", "test", "idle"),
        ],
    )
    assert holds(
        net.simulate(1e6, 500, observe={"down": "hidden >= 1"}).average("down", 0.999), 0.0483742
    )


@pytest.mark.parametrize(("memory", "expected"), [("age", 0.209611), ("restart", 0.969233)])
def test_a_part_that_is_used_half_of_the_time(memory, expected):
    net = rel.PetriNet(
        {"on": 1, "off": 0, "dead": 0},
        [
            T("stop", "on", "off", 10),
            T("go", "off", "on", 10),
            T("fail", "on", "dead", rel.Weibull(2, 400), memory=memory),
        ],
    )
    assert net.simulate(
        1000, 50_000, stop_when="dead"
    ).lifetimes().suspensions / 50_000 == pytest.approx(expected, abs=0.006)


def test_age_replacement_resets_the_clock():
    net = rel.PetriNet(
        {"up": 1},
        [
            T("fail", "up", "up", rel.Weibull(2.5, 1000), resets=["plan"], failure=True),
            T("plan", "up", "up", 493.047, resets=["fail"]),
        ],
    )
    run = net.simulate(1e7, 40)
    assert run.firing_counts().value @ [5, 1] / 1e7 == pytest.approx(0.00346204, rel=0.004)
    assert rel.fit(run.part_lifetimes()["fail"], "weibull").params == pytest.approx(
        {"beta": 2.5, "eta": 1000}, rel=0.02
    )


@pytest.mark.parametrize(("memory", "expected"), [("age", 12), ("restart", 12 * (math.e - 1))])
def test_an_interrupted_repair(memory, expected):
    transitions = [
        T("repair", "work", "done", 10, memory=memory),
        T("pause", "work", "away", E(0.1)),
        T("resume", "away", "work", E(0.5)),
        T("unrelated", "work", "work", E(1)),
    ]
    net = rel.PetriNet({"work": 1, "away": 0, "done": 0}, transitions)
    assert holds(net.simulate(INF, 20_000, stop_when="done").time_to_stop(0.999), expected)
    played = []
    for seed in range(300):
        game = Game(net, seed)
        while game.step():
            pass
        played.append(game.time)
    assert np.mean(played) == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize("delay", [None, 5])
@pytest.mark.parametrize("order", [1, -1])
def test_conflicts_go_by_priority_then_weight(delay, order):
    rivals = [
        T("a", "p", "x", delay, weight=1),
        T("b", "p", "y", delay, weight=3),
        T("c", "p", "y", delay, weight=99, priority=-1),
    ]
    net = rel.PetriNet({"p": 1, "x": 0, "y": 0}, rivals[::order])
    assert net.simulate(10, 40_000).firing_counts().value[::order] == pytest.approx(
        [0.25, 0.75, 0], abs=0.007
    )
    if delay is None:
        assert net.steady_state("x") == pytest.approx(0.25)


@pytest.mark.parametrize(
    "law",
    [
        rel.Gamma(3, 0.1),
        rel.Lognormal(2, 0.7),
        rel.Uniform(2, 9),
        rel.Weibull(1.3, 10, 4),
        rel.Normal(1, 2),
        rel.Standby(E(1), E(2)),
    ],
)
def test_delays_follow_their_law(law):
    net = rel.PetriNet({"p": 1}, [T("t", "p", "", law)])
    lives, lost = (
        np.sort(net.simulate(INF, 100_000, stop_when="p = 0").lifetimes().times),
        law.cdf(0),
    )
    assert np.abs((law.cdf(lives) - lost) / (1 - lost) - np.arange(100_000) / 100_000).max() < 0.006
    assert bool(net.notices) == bool(lost)


@pytest.mark.parametrize(
    ("cards", "markings", "arcs", "free"),
    [
        (1, 160, 616, 0.148600),
        (2, 4600, 28_120, 0.278759),
        (3, 58_400, 446_400, 0.378023),
        (4, 454_475, 3_979_850, None),
    ],
)
def test_kanban(cards, markings, arcs, free):
    graph = kanban(cards).reachability()
    assert (
        len(graph),
        graph.arcs,
        graph.bound,
        graph.live,
        graph.reversible,
        len(graph.deadlocks),
    ) == (markings, arcs, cards, True, True, 0)
    if free:
        assert kanban(cards).steady_state("free1 >= 1") == digits(free)


def test_the_solvers_for_large_chains_agree_with_those_for_small(monkeypatch):
    monkeypatch.setattr(stationary, "_DENSE", 2)
    monkeypatch.setattr(stationary, "_CHEAP", 0)
    monkeypatch.setattr(transient, "_SQUARED", 0)
    net = pool(10, 2)
    assert [
        net.steady_state("up >= 8"),
        *net.transient("up >= 8", [20, 1e7]),
        net.mean_time_to("up < 8"),
    ] == digits([0.901488755, 0.943201424, 0.901488755, 100.277778], 9)


def test_a_stiff_chain():
    net = rel.PetriNet(
        {"up": 3, "down": 0}, [T("fail", "up", "down", E(1e-7)), T("repair", "down", "up", E(10))]
    )
    assert net.steady_state("up = 0") == pytest.approx(1e-24 / (1 + 1e-8), rel=1e-12, abs=0)
    queue = rel.PetriNet(
        {"free": 900, "in": 0}, [T("come", "free", "in", E(1)), T("go", "in", "free", E(1))]
    )
    assert queue.steady_state("free") == pytest.approx(450)


def test_the_brake():
    """By two independent simulations of 3 million histories in all."""
    stop = brake().texts["stop"]
    run = net_of(brake()).simulate(INF, 100_000, stop_when=stop)
    lives = run.lifetimes()
    assert (lives.times.mean(), lives.times.std()) == pytest.approx((598.3, 465), abs=5)
    assert rel.kaplan_meier(lives).sf([100, 500, 1000, 2000]) == pytest.approx(
        [0.904, 0.495, 0.175, 0.0126], abs=0.005
    )
    assert run.stop_causes().value[:11] == pytest.approx(
        [0.021] * 5 + [0.041, 0.034, 0.242, 0.539, 0.02, 0.02], abs=0.005
    )
    parts = run.part_lifetimes("operating")
    for name, beta, eta in [
        ("valve", 1.5, 100),
        ("actuator", 1, 1 / 7.5e-3),
        ("pads", 1.5, 1900),
        ("sensor", 1, 1 / 3e-4),
    ]:
        bounds = rel.fit(parts[f"{name} fails"], "weibull").bounds(0.999)
        assert bounds["beta"][0] < beta < bounds["beta"][1]
        assert bounds["eta"][0] < eta < bounds["eta"][1]
    assert run.part_lifetimes("system")["valve fails"].times.tolist() == lives.times.tolist()
    assert holds(
        net_of(brake("restart")).simulate(INF, 20_000, stop_when=stop).time_to_stop(0.999), 971
    )


@st.composite
def nets(draw):
    places = {name: draw(st.integers(0, 2)) for name in "abcd"}
    place, transitions = st.sampled_from("abcd"), []
    for index in range(draw(st.integers(3, 7))):
        weight, immediate = draw(st.sampled_from([1, 1, 2])), draw(st.integers(0, 4)) == 0
        transitions.append(
            rel.Transition(
                f"t{index}",
                {draw(place): weight},
                {draw(place): weight},
                None if immediate else E(draw(st.sampled_from([0.3, 1, 2]))),
                per_token=not immediate and draw(st.booleans()),
                inhibitors=draw(st.dictionaries(place, st.integers(1, 3), max_size=1)),
                guard=draw(st.sampled_from(["", "", "a + b > 1", "not c or d >= 2"])),
                memory=draw(st.sampled_from(["age", "restart"])),
                weight=draw(st.integers(1, 3)),
                priority=draw(st.integers(0, 1)),
                tests=draw(st.dictionaries(place, st.just(1), max_size=1)),
            )
        )
    return rel.PetriNet(places, transitions)


@settings(max_examples=120)
@given(nets())
def test_simulation_agrees_with_the_exact_solution(net):
    try:
        chain = net.chain()
    except ModelError:  # a loop of immediate transitions
        assume(False)
    run = net.simulate(4, 2000, observe={"x": "a + 2*b - d"})
    means, averages = chain.transient(
        np.c_[net.expression("a + 2*b - d")(chain.markings), chain.markings], run.times
    )
    for exact, (_, low, high) in [
        (means[:, 0], run.curve("x", 1 - 1e-6)),
        (averages[-1, 0], run.average("x", 1 - 1e-6)),
        (averages[-1, 1:], run.markings(1 - 1e-6)),
    ]:
        assert np.all((low - 1e-9 <= exact) & (exact <= high + 1e-9))
    assert net.steady_state("a") == pytest.approx(net.transient("a", 1e5), abs=1e-7)


class TestRuns:
    def test_any_workers_give_the_same_result(self):
        def result(executor):
            run = pool(2, 1).simulate(
                500, 3000, 7, {"ok": "up >= 1"}, precision=0.1, executor=executor
            )
            return run.average("ok"), run.firings, run.histories

        with (
            ThreadPoolExecutor(1) as one,
            ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes,
        ):
            assert result(one) == result(None) == result(processes)

    def test_it_stops_at_the_precision_asked_for(self):
        run = pool(2, 1).simulate(INF, 10**6, stop_when="up = 0", precision=0.02)
        value, low, high = run.time_to_stop()
        assert 0.017 < (high - low) / 2 / value <= 0.02

    def test_bounds_at_zero_events(self):
        net = rel.PetriNet({"up": 1}, [T("fail", "up", "", E(1e-12))])
        run = net.simulate(1, 1000, observe={"ok": "up >= 1"}, stop_when="up = 0")
        three = 1 - 0.025 ** (1 / 1000)  # Clopper and Pearson
        assert run.average("ok") == pytest.approx((1, 1 - three, 1))
        assert (
            run.stop_causes().high[0],
            run.firing_counts().high[0],
            run.curve("ok").low[-1],
        ) == pytest.approx((three, three, 1 - three))

    def test_a_cancel_reaches_inside_one_long_history(self):
        def give_up(share):
            if 0 < share < 1:
                raise InterruptedError

        with ThreadPoolExecutor(1) as worker, pytest.raises(InterruptedError):
            pool(2, 1).simulate(1e13, 1, executor=worker, progress=give_up)

    def test_numba_is_not_imported_at_start(self):
        code = (
            "import sys; from harness.canvas import registry; registry(); sys.exit('numba' in "
            "sys.modules)"
        )
        assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


LOOP = rel.PetriNet(
    {"s": 1, "a": 0, "b": 0}, [T("enter", "s", "a"), T("there", "a", "b"), T("back", "b", "a")]
)
SOURCE = rel.PetriNet({"heap": 0}, [T("source", "", "heap", E(1))])


@pytest.mark.parametrize(
    ("attempt", "said"),
    [
        (lambda: LOOP.simulate(1, 1), "never advances: “there”, “back” fire"),
        (lambda: LOOP.steady_state("a"), "never advances: “there”, “back” fire"),
        (lambda: SOURCE.reachability(), "unbounded.*“heap”"),
        (lambda: SOURCE.simulate(1e9, 1), "“heap” is unbounded"),
        (lambda: kanban(2).reachability(limit=1000), "more than 1,000 markings"),
        (lambda: pool(2, 1).simulate(INF, 1, stop_when="up > 5"), "never ends.*firings"),
        (
            lambda: rel.PetriNet({"p": 1}, [T("t", "p", "", 1)]).simulate(
                INF, 1, stop_when="p > 5"
            ),
            "nothing can fire",
        ),
        (lambda: net_of(brake()).steady_state("pedal"), "unlike “pedal fails”"),
        (lambda: rel.PetriNet({"p": 1}, [T("t", "q")]), "“t”: An arc names “q”"),
        (
            lambda: rel.PetriNet({"p": 1}, [T("t", "p", "", 5, per_token=True)]),
            "needs an exponential law",
        ),
        (
            lambda: rel.PetriNet({"p": 1}, [T("t", "p", guard="__import__('os')")]),
            "No place is named “__import__”",
        ),
    ],
)
def test_faults_are_named(attempt, said):
    with pytest.raises(rel.ReliabilityError, match=said):
        attempt()


class TestExpressions:
    PLACES = {"up": 0, "test": 1, 'pompe "é"': 2}

    @pytest.mark.parametrize(
        ("text", "value"),
        [
            ("up >= 2 and not test", 1),
            ("not up = 2 or test", 0),
            ("1 + 2 * up - -1", 6),
            ('"pompe ""é""" ≠ 5 OU NON up', 0),
            ("(up > 0) + (test < 1) == 2", 1),
        ],
    )
    def test_values(self, text, value):
        assert parse(text, self.PLACES)(np.array([2, 0, 5])) == value
        net = rel.PetriNet(dict(zip(self.PLACES, [2, 0, 5], strict=True)), [T("t", "test")])
        assert net.simulate(1, 1, observe={"x": text}).average("x").value == value

    @pytest.mark.parametrize(
        "text", ["up >=", "(up", "up test", "0 < up < 3", "up.real", "(" * 99 + "up" + ")" * 99, ""]
    )
    def test_refusals(self, text):
        with pytest.raises(rel.ReliabilityError):
            parse(text, self.PLACES)

    def test_renaming(self):
        assert (
            renamed("up + upper > 1 and not up", {"up": "in use"})
            == '"in use" + upper > 1 and not "in use"'
        )


class TestLivesInSystemTime:
    @staticmethod
    def mean_life(net, horizon):
        lives = net.simulate(horizon, 400).part_lifetimes("system")["fail"]
        return lives.times.sum() / lives.failures

    def test_tokens_that_share_a_rate(self):
        net = rel.PetriNet(
            {"up": 10}, [T("fail", "up", "up", E(0.001), per_token=True, failure=True)]
        )
        assert self.mean_life(net, 2000) == pytest.approx(1000, rel=0.04)

    @pytest.mark.parametrize("law", [E(1 / 400), rel.Weibull(1, 400)])
    def test_idle_time_counts_whatever_the_memory(self, law):
        transitions = [
            T("stop", "on", "off", 10),
            T("go", "off", "on", 90),
            T("fail", "on", "on", law, failure=True),
        ]
        assert self.mean_life(rel.PetriNet({"on": 1, "off": 0}, transitions), 1e5) == pytest.approx(
            4000, rel=0.04
        )

    def test_a_life_with_no_use_is_a_suspension(self):
        net = rel.PetriNet(
            {"on": 0, "c": 1},
            [T("fail", "on", "", E(1), failure=True), T("renew", "c", "c", 100, resets=["fail"])],
        )
        assert net.simulate(450, 1).part_lifetimes("system")["fail"].times.tolist() == [100] * 4 + [
            50
        ]


def test_rounding_does_not_lose_a_paused_clock():
    transitions = [
        T("job", "", "done", 36, tests={"on": 1}, memory="age"),
        T("stop", "on", "off", 7.2),
        T("go", "off", "on", 16.8),
    ]
    run = rel.PetriNet({"on": 1, "off": 0, "done": 0}, transitions).simulate(
        INF, 50, stop_when="done"
    )
    assert run.lifetimes().times.max() < 120.001


def test_bounds_at_zero_events_follow_the_scale():
    net = rel.PetriNet({"up": 1, "down": 0}, [T("fail", "up", "down", E(1e-12))])
    assert net.simulate(1, 1000, observe={"loss": "5000 * down"}).average(
        "loss"
    ).high == pytest.approx(5000 * (1 - 0.025**0.001))


def test_a_chain_with_fast_and_very_slow_parts():
    rates = [(60, 360)] * 9 + [(1e-10, 1e-8)]
    places = {f"{side}{i}": int(side == "a") for i in range(10) for side in "ab"}
    transitions = [
        T(f"{x}{i}", f"{x}{i}", f"{y}{i}", E(r))
        for i, pair in enumerate(rates)
        for (x, y), r in zip(("ab", "ba"), pair, strict=True)
    ]
    assert rel.PetriNet(places, transitions).steady_state("b9") == pytest.approx(1 / 101)
