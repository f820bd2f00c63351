"""Rank regression. Numbers with no other source named agree between R and Python."""

import numpy as np
import pytest
from scipy import stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.estimation.regression.ranks import plotting_positions
from tests.data import digits, load
from tests.engine import expected


def both_ways(data, **options):
    fits = (rel.fit(data, "weibull", way, **options) for way in ("y_on_x", "x_on_y"))
    return [value for fit in fits for value in fit.params.values()]


@pytest.mark.parametrize("name", expected.REGRESSION)
def test_weibull(name):
    *lines, r2 = expected.REGRESSION[name]
    for ranks, line in zip(("raw", "mean", "median", "exact"), lines, strict=True):
        assert both_ways(load(name), ranks=ranks) == digits(line), ranks
    assert rel.fit(load(name), "weibull", "y_on_x").r2 == digits(r2)


def test_the_course_example_by_mean_ranks():
    fit = rel.fit(load("course_weibull_example"), "weibull", "y_on_x", ranks="mean")
    assert (fit.line.slope, fit.r2) == (digits(1.752157, 7), digits(0.988190))


def test_johnson_ranks():
    fans = load("generator_fans")
    ranks = [1, 2.01449, 3.02899, 4.05885, 5.25423, 6.4496, 7.64498, 8.96488, 10.3135, 12.0474]
    assert plotting_positions(fans).rank == digits([*ranks, 14.2308, 19.9077])
    assert both_ways(fans) == digits([1.19188, 18623.8, 1.25115, 16868])
    assert rel.fit(fans, "weibull", "x_on_y").r2 == digits(0.952625)


def test_the_direction_changes_the_diagnosis_so_every_fit_names_it():
    data = rel.Lifetimes.from_times([8, 30, 52, 60, 71, 90, 110], [1, 0, 1, 1, 1, 0, 1])
    assert plotting_positions(data).rank == digits([1, 2.1667, 3.3333, 4.5, 6.25], 5)
    assert both_ways(data) == digits([0.983099, 100.0148, 1.127738, 90.4045])
    assert list(rel.fit(data, "weibull").params.values()) == digits([1.76134, 80.534], 5)
    assert rel.fit(data, "weibull", "x_on_y").describe_method() == (
        "rank regression, x on y, median ranks (i - 0.3)/(n + 0.4), Johnson's adjustment"
    )


@pytest.mark.parametrize(
    ("ranks", "free", "intercept", "through_origin"),
    [("mean", 0.00395351, -0.00599442, 0.00397044), ("median", 0.00448663, 0.070248, 0.00428826)],
)
def test_exponential(ranks, free, intercept, through_origin):
    data = load("packaging_machine")
    assert rel.fit(data, "exponential", "y_on_x", ranks=ranks).law.rate == digits(through_origin)
    fit = rel.fit(data, "exponential", "y_on_x", ranks=ranks, through_origin=False)
    assert [fit.law.rate, -fit.line.intercept] == digits([free, intercept])  # our y is -ln R


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("furnace_tbf", [3.31092, 2094.17, -599.064, 0.939104]),
        ("furnace_ttr", [1.53625, 12.2134, 1.70535, 0.959184]),
    ],
)
def test_gamma_by_the_straightest_line(name, values):
    fit = rel.fit(load(name), "weibull3", "y_on_x")
    assert [*fit.params.values(), fit.r2] == digits(values)


@pytest.mark.parametrize(
    ("law", "standard", "by_log"),
    [
        ("normal", stats.norm, False),
        ("lognormal", stats.norm, True),
        ("loglogistic", stats.logistic, True),
        ("gumbel_min", stats.gumbel_l, False),
        ("gumbel_max", stats.gumbel_r, False),
    ],
)
def test_other_papers_against_linregress(law, standard, by_log):
    data = load("furnace_ttr")
    x, y = np.sort(data.times), standard.ppf((np.arange(1, 15) - 0.3) / 14.4)
    line = stats.linregress(y, np.log(x) if by_log else x)
    ages = line.intercept + line.slope * standard.ppf([0.1, 0.8])
    fit = rel.fit(data, law, "x_on_y")
    assert fit.law.quantile([0.1, 0.8]) == pytest.approx(np.exp(ages) if by_log else ages)
    assert fit.r2 == pytest.approx(line.rvalue**2)


@pytest.mark.parametrize(("n", "ranks"), [(19, "median"), (20, "mean"), (50, "mean"), (51, "raw")])
def test_ranks_by_sample_size(n, ranks):
    assert plotting_positions(rel.Lifetimes.from_times(range(1, n + 1)), "by_size").ranks == ranks


def test_classes_are_plotted_at_their_ends():
    points = plotting_positions(load("sensors"), "raw")
    assert points.times.tolist() == [100, 200, 300, 400, 500]
    assert points.share_failed == pytest.approx(np.array([12, 22, 27, 31, 34]) / 150)


def test_a_known_slope_leaves_the_line_through_the_centre():
    data = load("course_weibull_example")
    y = np.log(-np.log(1 - (np.arange(1, 10) - 0.3) / 9.4))
    fit = rel.fit(data, "weibull", "y_on_x", fixed={"beta": 3})
    assert fit.law.eta == pytest.approx(np.exp(np.log(data.times).mean() - y.mean() / 3))


def test_bounds_come_from_a_bootstrap():
    """The normal line's μ is the sample mean, whose standard error is σ/√n."""
    fit = rel.fit(load("cutting_tools"), "normal", "x_on_y")
    assert fit.describe_bounds() == "bootstrap"
    assert fit.standard_errors["mu"] == pytest.approx(fit.law.sigma / 29**0.5, rel=0.1)
    with pytest.raises(rel.ReliabilityError, match="need a maximum-likelihood fit"):
        fit.bounds(method="likelihood")


@pytest.mark.parametrize(
    ("data", "law", "why"),
    [
        (load("cutting_tools"), "gamma", "no probability paper"),
        (
            rel.Lifetimes.from_times([1, 80, 95, 98, 99, 100]),
            "weibull3",
            "No γ makes the line straightest",
        ),
        (rel.Lifetimes.from_times([5, 9], [1, 0]), "weibull", "2 different times"),
    ],
)
def test_refusals(data, law, why):
    with pytest.raises(rel.ReliabilityError, match=why):
        rel.fit(data, law, "y_on_x")
