"""Life regression, against R's survreg and SciPy's optimiser on a likelihood written here."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from harness.sample_files import frame
from orangecontrib.reliability import engine as rel
from tests.data import digits, load, loglik

GLASS = frame("glass_capacitors")
LIVES = load("glass_capacitors")
PHYSICAL = {"celsius": "arrhenius", "volts": "power"}
USE = {"celsius": 150, "volts": 150}


@pytest.mark.parametrize(
    ("terms", "numbers", "top"),
    [
        (
            {"celsius": "linear", "volts": "linear"},
            "13.407 -0.0289047 -0.00591082 2.29584 0.012897 0.00103979 0.363809 0.152341 "
            "1581.28 763.58 3274.64",
            -244.2423,
        ),
        (
            PHYSICAL,
            "1.92229 0.535706 -1.62334 5.74011 0.218149 0.279302 0.355397 0.15242 "
            "2164.25 992.824 4717.84",
            -243.6285,
        ),
    ],
)
def test_the_glass_capacitors_are_survregs(terms, numbers, top):
    model = rel.life_regression(LIVES, GLASS, terms)
    use = model.at(USE)
    found = [*model.coefficients, *model.standard_errors, model.sigma]
    found += [model.covariance[-1, -1] ** 0.5, use.law.quantile(0.1), *use.quantile_bounds(0.1)]
    assert found == digits(numbers.split())
    assert model.loglik == loglik(top)
    assert model.life_bounds(model.design_at(USE), 0.1).ravel() == digits(numbers.split()[-2:])
    shape = rel.common_shape(model)
    assert (shape.statistic, shape.df) == (digits(12.9566), 7)
    assert shape.p_value == pytest.approx(0.0732, abs=5e-5)


def twin(law, location, sigma):
    if law == "lognormal":
        return stats.lognorm(sigma, scale=np.exp(location))
    return stats.weibull_min(1 / sigma if law == "weibull" else 1, scale=np.exp(location))


def mixed_censoring(seed=0, size=60):
    """Exact, suspended, interval and left-censored rows, with counts and late entry."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {"kelvin": rng.choice([350.0, 380, 410], size), "make": ["b", "a", "c"] * 20}
    )
    ages = np.exp(3000 / table.kelvin.to_numpy() - 3) * rng.weibull(2, size)
    kind = np.arange(size) % 5
    lower = np.choose(kind, [ages, ages, 0.7 * ages, -np.inf, ages])
    upper = np.choose(kind, [ages, np.inf, 1.2 * ages, 1.5 * ages, ages])
    return rel.Lifetimes(lower, upper, rng.integers(1, 4, size), 0.4 * ages * (kind == 4)), table


@pytest.mark.parametrize("law", ["weibull", "lognormal", "exponential"])
def test_every_kind_of_censoring_with_eyring_and_a_category(law):
    data, table = mixed_censoring()
    terms = {"kelvin": "eyring", "make": "categorical"}
    model = rel.life_regression(data, table, terms, law, temperatures="K")
    assert model.names == ["intercept", "kelvin", "make = b", "make = c"]
    kelvin = table.kelvin.to_numpy()
    x = np.c_[kelvin * 0 + 1, 1 / (8.617333262e-5 * kelvin), table.make == "b", table.make == "c"]

    def drop(moves):
        point = model.peak.point + model.peak.factor @ moves
        each = twin(law, x @ point[:-1] - np.log(kelvin), math.exp(point[-1]))
        between = np.log(each.sf(data.lower) - each.sf(data.upper) + data.exact)
        terms = np.where(data.exact, each.logpdf(data.times), between) - each.logsf(data.entry)
        return -terms @ data.count

    size = model.peak.factor.shape[1]
    best = optimize.minimize(drop, np.full(size, 0.5))
    assert -best.fun == pytest.approx(model.loglik, abs=1e-7)
    assert best.x == pytest.approx(np.zeros(size), abs=1e-3)
    # In units of standard errors, the Hessian is the identity.
    steps = 1e-3 * np.eye(size)
    hessian = [
        [drop(a + b) - drop(a - b) - drop(b - a) + drop(-a - b) for a in steps] for b in steps
    ]
    assert np.array(hessian) / 4e-6 == pytest.approx(np.eye(size), abs=1e-4)


def test_on_complete_lognormal_data_it_is_least_squares_with_nearly_students_bounds():
    rng = np.random.default_rng(1)
    load = np.repeat([1.0, 2, 3], 5)
    logs = 5 - load + rng.normal(0, 0.3, 15)
    model = rel.life_regression(
        rel.Lifetimes.from_times(np.exp(logs)), {"load": load}, law="lognormal"
    )
    line = stats.linregress(load, logs)
    assert model.coefficients == pytest.approx([line.intercept, line.slope])
    right = stats.t.interval(0.95, 13, line.slope, line.stderr)
    # The scores' own skewness shifts r* a little. Fisher's bounds would be 16% too narrow.
    assert np.ptp(model.bounds(method="corrected")[1]) == pytest.approx(np.ptp(right), rel=0.02)
    ratio = -15 * math.log(1 - line.rvalue**2)
    assert model.p_values() == pytest.approx([stats.chi2.sf(ratio, 1)])
    use = model.at({"load": 0})
    right = stats.t.interval(0.95, 13, line.intercept, line.intercept_stderr)
    ends = np.log(use.quantile_bounds(0.5, method="corrected"))
    assert ends == pytest.approx(model.bounds(method="corrected")[0], rel=1e-5)
    laws = use.plausible
    assert laws.percentiles(laws.params["mu"], [0.025, 0.975]) == pytest.approx(right, abs=0.03)
    assert model.residuals() == pytest.approx(stats.zscore(logs - line.slope * load))


def test_two_constant_rates_have_nearly_the_bounds_of_the_f_law():
    rng = np.random.default_rng(0)
    times = rng.standard_exponential((2, 12)) * [[10], [30]]
    makes = {"make": np.repeat(["a", "b"], 12)}
    model = rel.life_regression(rel.Lifetimes.from_times(times.ravel()), makes, law="exponential")
    right = times[1].mean() / times[0].mean() * np.array(stats.f.interval(0.95, 24, 24))
    assert np.exp(model.bounds(method="corrected")[1]) == pytest.approx(right, rel=0.02)
    right = 2 * times[0].sum() / np.array(stats.chi2.interval(0.95, 24))[::-1]
    assert model.at({"make": "a"}).mean_bounds(method="corrected") == pytest.approx(right, rel=0.02)


def test_the_three_temperature_scales_agree():
    energies = [
        rel.life_regression(
            LIVES, GLASS.assign(celsius=values), PHYSICAL, temperatures=scale
        ).coefficients[1]
        for scale, values in (("F", GLASS.celsius * 1.8 + 32), ("K", GLASS.celsius + 273.15))
    ]
    assert energies == digits([0.535706] * 2)


def test_an_acceleration_factor():
    model = rel.life_regression(LIVES, GLASS, PHYSICAL)
    found = model.acceleration(
        model.design_at({"celsius": 150, "volts": 300}), model.design_at(USE)
    )
    right = 2 ** (1.62334 + np.array([0, -1, 1]) * 1.959964 * 0.279302)
    assert found.ravel() == pytest.approx(right, rel=1e-5)


@given(st.integers(0, 999), st.sampled_from([1e-3, 3600.0]), st.sampled_from([1e-4, 1e5]))
def test_units_and_the_order_of_rows_change_nothing(seed, of_time, of_stress):
    order = np.random.default_rng(seed).permutation(len(LIVES))
    table = GLASS.iloc[order].assign(volts=lambda t: t.volts * of_stress)
    model = rel.life_regression(LIVES.subset(order).scaled(of_time), table, PHYSICAL)
    life = model.at({"celsius": 150, "volts": 150 * of_stress}).law.quantile(0.1)
    assert life / of_time == digits(2164.25)


def test_a_level_with_no_failure_stays_in():
    data = rel.Lifetimes.from_times([50, 50, 20, 31, 44, 9, 12, 17], [0, 0, 1, 1, 1, 1, 1, 1])
    table = pd.DataFrame({"load": [1, 1, 2, 2, 2, 3, 3, 3]})
    without = rel.life_regression(data.subset(np.arange(2, 8)), table[2:])
    assert rel.life_regression(data, table).loglik < without.loglik - 0.01


@pytest.mark.parametrize(
    ("columns", "failed", "said"),
    [
        ({"x": [1, 1, 2, 2, 3, 3], "flat": [7.1] * 6}, "111111", "“flat” is the same for every"),
        ({"x": [1, 1, 2, 2, 3, 3], "one": ["a"] * 6}, "111111", "“one” is the same for every"),
        ({"x": [1, 1, 2, 2, 3, 3], "y": [3, 3, 5, 5, 7, 7]}, "111111", "“x”, “y” vary together"),
        ({"make": list("aabbcc")}, "111100", "“make = c” has no finite estimate"),
        ({"x": [1, 1, 1, 2, 2, 2]}, "000111", "“x” has no finite estimate"),
        ({"x": [1, 1, 2, 2, 3, 3]}, "010001", "the spread has no estimate"),
        ({"x": [1, 1, 2, np.nan, 3, 3]}, "111111", "“x” is missing or cannot be used in row 4"),
        ({"x": [1, 2, 3]}, "111111", "6 times but 3"),
        ({"x": [1, 1, 2, 2, 3, 3]}, "000000", "No unit has failed"),
    ],
)
def test_refusals_name_their_cause(columns, failed, said):
    data = rel.Lifetimes.from_times([50, 60, 20, 31, 9, 17], [int(flag) for flag in failed])
    with pytest.raises(rel.ReliabilityError, match=said):
        rel.life_regression(data, pd.DataFrame(columns))


def test_failures_at_a_middle_level_alone_do_settle_the_slope():
    data = rel.Lifetimes.from_times([30, 20, 31, 44, 30], [0, 1, 1, 1, 0])
    model = rel.life_regression(data, {"x": [1, 2, 2, 2, 3]})
    assert model.coefficients[1] == pytest.approx(0, abs=1e-6)  # by symmetry


@pytest.mark.parametrize(
    ("conditions", "said"),
    [
        ({"celsius": 150}, "No value is given for “volts”"),
        ({"celsius": -300, "volts": 1}, "above absolute zero"),
        ({"celsius": 20, "volts": 0}, "above 0"),
        ({"celsius": -272, "volts": 1}, "so far from those tested"),
    ],
)
def test_use_conditions_are_checked(conditions, said):
    with pytest.raises(rel.ReliabilityError, match=said):
        rel.life_regression(LIVES, GLASS, PHYSICAL).at(conditions)


def test_corrected_bounds_that_fall_back_say_so():
    model = rel.life_regression(rel.Lifetimes.from_times([5, 6, 7, 9, 12, 30]), {"x": np.arange(6)})
    with pytest.warns(rel.ReliabilityWarning, match="no solution"):
        model.bounds(method="corrected")
