"""Exact analysis at its edges: stiff rates, many parts, long chains and answers that fail."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from harness.examples import PLANT, plant, queue
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.arrays import no_progress
from orangecontrib.reliability.engine.petri import stationary, transient
from orangecontrib.reliability.engine.petri.markov import Process


def six_digits(expected):
    return pytest.approx(expected, rel=1e-6, abs=0)


def cycle(*rates):
    """A token that goes round the places p0, p1 and so on."""
    count = len(rates)
    steps = [
        rel.Transition(f"t{i}", {f"p{i}": 1}, {f"p{(i + 1) % count}": 1}, rel.Exponential(rate))
        for i, rate in enumerate(rates)
    ]
    return rel.PetriNet({f"p{i}": int(not i) for i in range(count)}, steps)


def by_mpmath(rates, t):
    """From state 0, each state's probability at t and its average up to t, with 80 digits."""
    size = len(rates)
    with mpmath.workdps(80):
        matrix = mpmath.zeros(2 * size)
        for i in range(size):
            for j in range(size):
                matrix[i, j] += mpmath.mpf(rates[i][j]) * t
                matrix[i, i] -= mpmath.mpf(rates[i][j]) * t
            matrix[i, size + i] = 1
        row = [float(x) for x in mpmath.expm(matrix)[0, :]]
    return row[:size], row[size:]


@pytest.mark.parametrize("fast", [1e6, 1e9, 1e12])
def test_rates_far_apart_keep_a_small_unavailability(fast):
    chain = cycle(1e-6, fast, 0.1).chain()
    means, averages = chain.transient(1.0 * chain.markings, np.array([1e5]))
    expected = by_mpmath([[0, 1e-6, 0], [0, 0, fast], [0.1, 0, 0]], 1e5)
    assert (means[0], averages[0]) == (six_digits(expected[0]), six_digits(expected[1]))
    assert round(averages[0, 0], 5) == 0.99999


def test_two_units_at_their_mean_time_to_both_down():
    """The time is all but exponential, so the closed form is 1 − 1/e."""
    net = rel.PetriNet(
        {"up": 2, "down": 0},
        [
            rel.Transition("fail", {"up": 1}, {"down": 1}, rel.Exponential(1e-6), per_token=True),
            rel.Transition("mend", {"down": 1}, {"up": 1}, rel.Exponential(3600)),
        ],
    )
    mean = net.mean_time_to("up = 0")
    assert mean == six_digits((3e-6 + 3600) / 2e-12)
    assert net.transient("up = 0", mean, stop_when="up = 0") == six_digits(-math.expm1(-1))


@given(st.lists(st.floats(-8, 7), min_size=6, max_size=6), st.floats(-3, 8))
def test_any_small_chain_agrees_with_mpmath(powers, time):
    rates = np.zeros((4, 4))
    rates[[0, 1, 2, 3, 1, 2], [1, 2, 3, 0, 0, 1]] = 10.0 ** np.array(powers)
    process = Process(sparse.csr_array(rates), np.eye(4)[0], no_progress)
    means, averages = process.transient(np.eye(4), np.array([10.0**time]))
    expected = by_mpmath(rates.tolist(), 10.0**time)
    assert (means[0], averages[0]) == (six_digits(expected[0]), six_digits(expected[1]))


@pytest.mark.parametrize("joined", [False, True])
def test_fifteen_parts_have_the_product_form(joined):
    net = plant(joined=joined)
    for part in (0, 12, 13, 14):
        failure, repair = PLANT[part]
        assert net.steady_state(f"down{part}") == six_digits(failure / (failure + repair))
    assert net.steady_state("down0 and down12 and down13") == six_digits(1 / (101 * 101 * 11))


def test_independent_parts_over_time():
    """Closed form: a part is down with probability λ/(λ + μ) (1 − exp(−(λ + μ) t))."""
    net = plant()
    chain = net.chain()
    times = np.array([0, 1, 700, 7e5])
    values = [net.expression(text)(chain.markings) for text in ("down12", "down12 and down14")]
    means, averages = chain.transient(np.column_stack(values), times)
    slow = -np.expm1(-1.01e-3 * times) / 101
    assert means[:, 0] == six_digits(slow)
    assert means[:, 1] == six_digits(slow * -np.expm1(-3 * times) / 3)
    assert averages[1:, 0] == six_digits(1 / 101 - slow[1:] / (1.01e-3 * times[1:]))


def test_a_guard_or_a_stop_joins_parts():
    """Nine parts in series fail at the sum of their rates."""
    net = plant([(0.01, 1)] * 9)
    any_down = " or ".join(f"down{i}" for i in range(9))
    assert net.transient(any_down, 10, stop_when=any_down) == six_digits(-math.expm1(-0.9))
    first, *others = net.transitions
    guarded = rel.Transition(first.name, first.inputs, first.outputs, first.delay, guard="down1")
    # Part 0 can now fail only 1/101 of the time, in bursts: far less often than it would alone.
    assert rel.PetriNet(net.places, [guarded, *others]).steady_state("down0") < 2e-4


@pytest.mark.parametrize("seed", range(4))
def test_many_stiff_parts_in_one_piece(seed):
    rates = 10.0 ** np.random.default_rng(seed).uniform(-8, 7, 12)
    net = plant([(rate / 1000, rate) for rate in rates], joined=True)
    assert [net.steady_state(f"down{i}") for i in range(12)] == six_digits([1 / 1001] * 12)


@pytest.mark.parametrize(("arrival", "mean"), [(1, 10_000), (0.5, 1), (10, 20_000 - 1 / 9)])
def test_a_long_queue(arrival, mean):
    """Closed form: the number waiting is uniform, or geometric from one end."""
    assert queue(20_000, arrival).steady_state("waiting") == six_digits(mean)


def test_a_wrong_steady_state_is_refused(monkeypatch):
    monkeypatch.setattr(stationary._Balance, "by_dense_elimination", lambda _: np.full(2, 0.5))
    with pytest.raises(rel.ReliabilityError, match="cannot be found reliably"):
        cycle(1, 9).steady_state("p0")


def test_a_curve_that_would_take_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(transient, "_SQUARED", 0)
    monkeypatch.setattr(transient, "_WORK", 1e7)
    with pytest.raises(rel.ReliabilityError, match="too fast for this horizon"):
        cycle(1e-6, 1e9, 0.1).transient("p0", 1e5)
