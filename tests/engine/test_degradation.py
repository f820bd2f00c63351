"""Paths against SciPy's least squares, and processes against SciPy's laws and mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.datasets import SAMPLES
from orangecontrib.reliability.engine.laws.passage import GammaPassage, WienerPassage
from scripts import flank_wear

TIMES = np.array([0.0, 1, 2.5, 4, 6, 7, 9])


def readings(curve, units=4, noise=0.03, seed=0):
    rng = np.random.default_rng(seed)
    values = [curve(TIMES, 1 + 0.1 * unit) + rng.normal(0, noise, 7) for unit in range(units)]
    return np.repeat(np.arange(units), 7), np.tile(TIMES, units), np.concatenate(values)


@pytest.mark.parametrize(
    ("path", "form"),
    [
        ("linear", lambda t, a, b: a + b * t),
        ("proportional", lambda t, a, b: b * t),
        ("power", lambda t, a, b: a * t**b),
        ("exponential", lambda t, a, b: a * np.exp(b * t)),
    ],
)
def test_paths_are_scipys_least_squares(path, form):
    units, times, values = readings(lambda t, k: form(t, 1.5, 0.2 * k) + 0.1)
    paths = rel.degradation_paths(units, times, values, 12, path)
    for unit in range(4):
        own = (units == unit) & ((times > 0) | (path != "power"))
        best = optimize.least_squares(
            lambda x, own=own: form(times[own], *x) - values[own],
            [1, 0.3],
            xtol=1e-15,
            ftol=1e-15,
            gtol=1e-15,
        ).x
        assert paths.b[unit] == pytest.approx(best[1], rel=1e-6)
        assert form(paths.lives[unit], *best) == pytest.approx(12, rel=1e-6)


@pytest.mark.parametrize("path", ["power", "exponential"])
def test_on_logarithms_they_are_numpys_lines(path):
    units, times, values = readings(lambda t, k: 9 * np.exp(-0.1 * k * t), units=1)
    x = np.log(times[1:]) if path == "power" else times
    slope, intercept = np.polyfit(x, np.log(values[-len(x) :]), 1)
    paths = rel.degradation_paths(units, times, values, 2, path, on="log")
    assert [paths.a[0], paths.b[0]] == pytest.approx([math.exp(intercept), slope])
    assert paths.value(0, paths.lives[0]) == pytest.approx(2)


@given(st.integers(0, 999), st.sampled_from(["linear", "power", "exponential"]))
def test_order_and_a_mirror_change_nothing(seed, path):
    units, times, values = readings(lambda t, k: 1 + k * t)
    order = np.random.default_rng(seed).permutation(len(units))
    mirrored = rel.degradation_paths(units[order], times[order], -values[order], -12, path)
    plain = rel.degradation_paths(units, times, values, 12, path)
    assert np.array(mirrored.lives) == pytest.approx(plain.lives.times)


def test_units_that_give_no_life_do_not_stop_the_others():
    units = ["P10"] * 2 + ["P2"] * 2 + ["P3", "P4"]
    paths = rel.degradation_paths(units, [0, 4, 0, 4, 3, 5], [1, 3, 2, 1, 2, 9], threshold=5)
    assert paths.names == ["P2", "P3", "P4", "P10"]
    assert paths.lives.lower.tolist() == [4, 3, -math.inf, 8]
    assert paths.lives.upper.tolist() == [math.inf, math.inf, 5, 8]
    assert "No path could be fitted for “P3”, “P4”" in paths.cautions[0]


@pytest.mark.parametrize(
    ("curve", "threshold", "units", "said"),
    [
        (lambda t, k: k * t, 12, 8, ""),
        (lambda t, k: k * t, 12, 1, ""),
        (lambda t, k: k * t, 90, 8, "up to 10 times beyond"),
        (lambda t, k: k * t**2 / 9, 12, 8, "bend away"),
        (lambda t, k: k * t**2 / 9, 12, 1, "bend away"),
        (lambda t, k: k * t**3 / 81, 8.5, 1, "pass the threshold before it does"),
        (lambda t, k: 0.005 * t, 0.07, 8, "explains little"),
    ],
)
def test_cautions_on_paths(curve, threshold, units, said):
    found = " ".join(rel.degradation_paths(*readings(curve, units), threshold).cautions)
    assert said in found if said else not found


def gamma_wear(units=12, spread=0.0, seed=1):
    rng = np.random.default_rng(seed)
    speeds = np.exp(rng.normal(0, spread, (units, 1)))
    steps = rng.gamma(3 * np.diff(TIMES), 0.25, (units, 6)) * speeds
    values = 1 + np.c_[np.zeros(units), steps.cumsum(axis=1)]
    return (np.repeat(np.arange(units), 7), np.tile(TIMES, units), values.ravel()), steps


@pytest.mark.parametrize(
    ("process", "step"),
    [
        ("wiener", lambda t, m, s: stats.norm(m * t, s * np.sqrt(t))),
        ("gamma", lambda t, a, rate: stats.gamma(a * t, scale=1 / rate)),
    ],
)
def test_a_process_is_the_maximum_of_scipys_likelihood(process, step):
    table, steps = gamma_wear()
    wear = rel.degradation_process(*table, 15, process)
    best = optimize.minimize(
        lambda x: -step(np.diff(TIMES), *np.exp(x)).logpdf(steps).sum(),
        [0, 0],
        method="Nelder-Mead",
        tol=1e-10,
    )
    assert list(wear.params.values()) == pytest.approx(np.exp(best.x), rel=1e-6)
    assert wear.loglik == pytest.approx(-best.fun)
    assert not wear.cautions
    assert (wear.law.distance, wear.remaining(3).distance) == pytest.approx(
        (14, 14 - steps[3].sum())
    )
    band = [wear.spread_at(np.array([5.0]), share)[0] for share in (0.1, 0.9)]
    assert band == pytest.approx(1 + step(5, *np.exp(best.x)).ppf([0.1, 0.9]), rel=1e-5)
    falling = rel.degradation_process(table[0], table[1] + 2, 20 - table[2], 5, process)
    assert falling.law.quantile(0.1) == pytest.approx(2 + wear.law.quantile(0.1))


@pytest.mark.parametrize("process", ["wiener", "gamma"])
def test_the_table_of_remaining_lives_is_that_of_each_law(process):
    wear = rel.degradation_process(*gamma_wear()[0], 8, process)
    table = wear.remaining_lives([0.1, 0.9])
    assert 0 < (table[:, 0] == 0).sum() < 12
    for unit, row in enumerate(table):
        law = wear.remaining(unit)
        assert row == pytest.approx([law.mean(), *law.quantile([0.1, 0.9])], rel=1e-6)
    far = rel.degradation_process(*gamma_wear()[0], 30, process)
    assert far.remaining_lives([])[0, 0] == pytest.approx(far.remaining(0).mean(), rel=1e-6)


def test_units_that_differ_and_wear_that_speeds_up_are_told():
    table, steps = gamma_wear(spread=0.5)
    assert "units differ" in rel.degradation_process(*table, 15).cautions[0]
    even = rel.degradation_process(table[0], np.tile(np.arange(7), 12), table[2], 15)
    assert even.spread_between_units() == pytest.approx(stats.f_oneway(*steps).pvalue)
    right = stats.pearsonr(np.tile(np.arange(6), 12), steps.ravel()).pvalue
    assert even.change_of_rate() == pytest.approx(right)
    speeding = rel.degradation_process(*readings(lambda t, k: t**2), 120, "wiener")
    assert "changes with age" in speeding.cautions[0]


def test_the_wiener_law_is_the_inverse_gaussian_even_where_its_formula_overflows():
    twin = stats.invgauss(0.3**2 / (0.5 * 10), scale=(10 / 0.3) ** 2)
    law = WienerPassage(10, 0.5, 0.3)
    ages = np.array([8.0, 20, 26, 70])
    assert law.cdf(ages) == pytest.approx(twin.cdf(ages), rel=1e-9)
    assert law.sf(ages) == pytest.approx(twin.sf(ages), rel=1e-7)
    assert law.pdf(ages) == pytest.approx(twin.pdf(ages))
    assert (law.mean(), law.std()) == pytest.approx((twin.mean(), twin.std()))
    mp.mp.dps = 40
    right = mp.mpf(0.5) + mp.exp(2e7) * mp.ncdf(-20 / (1e-3 * mp.sqrt(10)))
    assert WienerPassage(10, 1, 1e-3).cdf(10) == pytest.approx(float(right), rel=1e-9)


def test_the_gamma_law_is_mpmaths():
    law = GammaPassage(10, 0.03, 14)
    mp.mp.dps = 40

    def failed(t):
        return mp.gammainc(0.03 * mp.mpf(t), 140, mp.inf, regularized=True)

    for age in (2000, 4700, 7000):
        assert law.cdf(age) == pytest.approx(float(failed(age)), rel=1e-9)
        assert law.pdf(age) == pytest.approx(float(mp.diff(failed, age)), rel=1e-6)
    far = -mp.log(mp.gammainc(1200, 0, 140, regularized=True))
    assert law.cumulative_hazard(40_000) == pytest.approx(float(far), rel=1e-9)
    assert law.mean() == pytest.approx(integrate.quad(law.sf, 0, 1e4, points=[4700])[0])


@pytest.mark.parametrize(
    ("call", "values", "said"),
    [
        (rel.degradation_process, [0, 2, 1, 4], "goes back in row 3"),
        (rel.degradation_process, [3, 2, 1.5, 0], "do not move towards"),
        (rel.degradation_process, [0, 1, 2, 3], "no scatter"),
        (rel.degradation_paths, [0, 1, np.nan, 3], "no number in row 3"),
        (
            lambda *a: rel.degradation_paths(*a, "exponential", "log"),
            [0, 1, 2, 3],
            "no logarithm in row 1",
        ),
        (
            lambda *a: rel.degradation_paths(*a, direction="below").lives,
            [0, 1, 2, 3],
            "already passed",
        ),
    ],
)
def test_refusals(call, values, said):
    with pytest.raises(rel.ReliabilityError, match=said):
        call(None, [0, 1, 2, 3], values, 9)


def test_the_sample_is_what_its_script_writes():
    assert SAMPLES["flank_wear"].path.read_text("utf-8") == flank_wear.as_text()


@pytest.mark.parametrize("path", ["linear", "power", "exponential"])
@pytest.mark.parametrize("hours", [1, 1 / 24, 7, 1e6])
def test_a_flat_unit_is_a_suspension_in_any_unit_of_time(path, hours):
    times = hours * np.array([0, 100, 250, 400] * 2)
    values = [0.1, 0.1, 0.1, 0.1, 0.1, 1, 2.6, 4]
    lives = rel.degradation_paths(list("aaaabbbb"), times, values, 5, path).lives
    assert lives.failed.tolist() == [False, True]


@pytest.mark.parametrize("on", ["value", "log"])
def test_a_curved_path_far_from_age_zero(on):
    """It doubles each year, so 32 comes two years after 8."""
    paths = rel.degradation_paths(
        None, [2020, 2021, 2022, 2023], [1, 2, 4, 8], 32, "exponential", on
    )
    assert paths.lives.times == pytest.approx([2025])


def test_a_path_that_rises_through_falling_readings_is_doubted():
    paths = rel.degradation_paths(None, [0, 1, 2, 3], [10, 9, 8, 7], 5, "proportional")
    assert "explains little" in " ".join(paths.cautions)


def test_two_readings_close_in_time():
    times = np.array([0, 100, 100.001, 200, 300, 400])
    values = np.array([0, 1, 1.1, 2, 3.1, 4])
    found = rel.degradation_process(None, times, values, 10).params["shape"]

    def deficit(shape):
        return -stats.gamma.logpdf(
            np.diff(values), shape * np.diff(times), scale=0.01 / shape
        ).sum()

    assert found == pytest.approx(optimize.minimize_scalar(deficit, bounds=(0.01, 9)).x, rel=1e-3)


def test_a_unit_once_read_past_the_threshold_has_no_life_left():
    values = [0, 3, 5.5, 4.5, 0, 1, 2.5, 3]
    wear = rel.degradation_process(list("aaaabbbb"), [0, 1, 2, 3] * 2, values, 5, "wiener")
    assert wear.remaining("a").mean() == 0


def test_units_first_read_late_bring_a_caution_on_the_law():
    wear = np.random.default_rng(0).gamma(1, size=(30, 106)).cumsum(axis=1)

    def cautions(ages):
        units = np.repeat(np.arange(30), len(ages))
        process = rel.degradation_process(units, np.tile(ages, 30), wear[:, ages].ravel(), 150)
        return " ".join(process.cautions)

    assert "differ at their first readings" in cautions(np.arange(100, 106))
    assert "differ at their first readings" not in cautions(np.arange(0, 106, 15))
