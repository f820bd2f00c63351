"""One conformance suite over every law, then each law against SciPy, mpmath or a closed form."""

import math
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from harness.examples import lattice
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.laws import registry
from tests.data import digits, load

TWINS = [
    (rel.Exponential(0.02), stats.expon(scale=50)),
    (rel.Weibull(2.5, 1000), stats.weibull_min(2.5, scale=1000)),
    (rel.Weibull(0.5, 3), stats.weibull_min(0.5, scale=3)),
    (rel.Weibull(1, 3, 2), stats.weibull_min(1, 2, 3)),
    (rel.Weibull(2.65, 1488, -47), stats.weibull_min(2.65, -47, 1488)),
    (rel.Weibull(60, 1e-6), stats.weibull_min(60, scale=1e-6)),
    (rel.Normal(100, 15), stats.norm(100, 15)),
    (rel.Lognormal(2, 0.8), stats.lognorm(0.8, scale=math.exp(2))),
    (rel.Gamma(3.5, 0.1), stats.gamma(3.5, scale=10)),
    (rel.Gamma(0.4, 2), stats.gamma(0.4, scale=0.5)),
    (rel.Gamma(400, 2), stats.gamma(400, scale=0.5)),
    (rel.GEV(100, 20, 0.25), stats.genextreme(-0.25, 100, 20)),
    (rel.GEV(100, 20, -0.25), stats.genextreme(0.25, 100, 20)),
    (rel.GEV(100, 20, 0), stats.gumbel_r(100, 20)),
    (rel.LogLogistic(4, 50), stats.fisk(4, scale=50)),
    (rel.GumbelMin(100, 10), stats.gumbel_l(100, 10)),
    (rel.GumbelMax(100, 10), stats.gumbel_r(100, 10)),
    (rel.Gompertz(0.002, 0.01), stats.gompertz(0.2, scale=100)),
    (rel.Uniform(2, 10), stats.uniform(2, 8)),
    (rel.Weibull(2, 3).scaled(24), stats.weibull_min(2, scale=72)),
    (rel.Gamma(2, 3).scaled(24), stats.gamma(2, scale=8)),
]
NEAR_ZERO = rel.Lifetimes.from_times([0.3, 1, 1.4, 2.5, 3])
KERNELS = ["uniform", "triangular", "epanechnikov", "quartic", "cosine", "gaussian"]
LAWS = [law for law, _ in TWINS] + [rel.kernel_density(NEAR_ZERO, k, 0.9) for k in KERNELS]
LAWS += [law.with_moments(100, 40) for law in registry.LAWS.values() if not law.deterministic]
LAWS += [
    rel.CompetingRisks(rel.Weibull(0.7, 3000), rel.Weibull(5, 900)),
    rel.BlockDiagram(*lattice(2, 3)),
    rel.Mixture([rel.Weibull(1.5, 100), rel.Lognormal(6, 0.4)], [0.3, 0.7]),
]
SHARES = np.array([1e-6, 0.01, 0.2, 0.5, 0.9, 0.999])


def area(function, law, start=0.0):
    """Integrate by QUADPACK, in pieces between quantiles."""
    shares = np.r_[1e-15, 1e-9, 1e-4, np.linspace(0.01, 0.99, 8), 1 - np.logspace(-3, -15, 7)]
    knots = law.quantile(np.r_[start, shares[shares > start]] if start else shares)
    pieces = (
        integrate.quad(function, a, b, epsabs=0, epsrel=1e-8, full_output=1)[0]
        for a, b in pairwise(knots)
    )
    return sum(pieces)


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.describe())
class TestConformance:
    def test_functions_agree(self, law):
        t = law.quantile(SHARES)
        assert law.cdf(t) == pytest.approx(SHARES, rel=1e-8)
        assert law.sf(t) == pytest.approx(1 - SHARES, rel=1e-8)
        assert law.cumulative_hazard(t) == pytest.approx(-np.log1p(-SHARES), rel=1e-8)
        assert law.hazard(t) == pytest.approx(law.pdf(t) / law.sf(t), rel=1e-9)

    def test_density_is_the_slope_of_f(self, law):
        low, t, high = (law.quantile(np.array([0.013, 0.41, 0.93]) + d) for d in (-1e-6, 0, 1e-6))
        assert law.pdf(t) == pytest.approx(2e-6 / (high - low), rel=1e-5)

    def test_residual_life_is_the_area_under_r(self, law):
        expected = area(law.sf, law, 0.6) / 0.4
        assert law.mrl(law.quantile(0.6)) == pytest.approx(expected, rel=1e-6)

    def test_moments(self, law):
        low = law.quantile(1e-15)
        assert law.mean() == pytest.approx(low + area(law.sf, law), rel=1e-6)
        second = area(lambda t: 2 * (t - low) * law.sf(t), law)
        assert law.std() ** 2 == pytest.approx(second - (law.mean() - low) ** 2, rel=1e-4)

    def test_median_residual_life_halves_r(self, law):
        age = law.quantile(0.3)
        assert law.conditional_sf(age, law.median_residual_life(age)) == pytest.approx(0.5)

    def test_nothing_is_nan_anywhere(self, law):
        t = np.array([-1e300, -1, 0, 1e-300, 1, 1e6, 1e300])
        for function in (law.sf, law.cdf, law.pdf, law.hazard, law.cumulative_hazard):
            assert (function(t) >= 0).all(), function
        assert (law.mrl(t[1:-1]) >= 0).all()
        assert (law.sf(-np.inf), law.sf(np.inf), law.pdf(np.inf)) == (1, 0, 0)
        assert (law.quantile(0), law.quantile(1)) == pytest.approx(law.support)

    def test_shapes(self, law):
        for function in (law.sf, law.cdf, law.pdf, law.hazard, law.mrl, law.quantile):
            assert type(function(0.5)) is float
            assert function([[0.1, 0.2]]).shape == (1, 2)
            assert function([]).shape == (0,)

    def test_sample(self, law):
        lives = law.sample(2000, seed=1)
        assert (lives == law.sample(2000, seed=1)).all()
        assert stats.kstest(lives, law.cdf).pvalue > 0.01

    def test_refusals(self, law):
        for call in (lambda: law.quantile(10), lambda: law.sf(np.nan), lambda: law.sf("x")):
            with pytest.raises(rel.ReliabilityError):
                call()


@pytest.mark.parametrize(("law", "twin"), TWINS, ids=[law.describe() for law, _ in TWINS])
def test_against_scipy(law, twin):
    t = twin.ppf(SHARES)
    assert law.cdf(t) == pytest.approx(twin.cdf(t), rel=1e-9)
    assert law.pdf(t) == pytest.approx(twin.pdf(t), rel=1e-9)
    assert (law.mean(), law.std()) == pytest.approx((twin.mean(), twin.std()), rel=1e-9)


def gev_sf(t, k):
    return -mp.expm1(-((1 + k * (t - 100) / 20) ** (-1 / mp.mpf(k))))


TAILS = [  # a law, its R(t) in mpmath, and ages far into each tail
    (rel.Weibull(2, 1000), lambda t: mp.exp(-((t / 1000) ** 2)), 1e-20, 1e5),
    (rel.Normal(100, 2), lambda t: mp.ncdf((100 - t) / 2), 75, 1000),
    (rel.Lognormal(2, 0.1), lambda t: mp.ncdf((2 - mp.log(t)) / mp.mpf(0.1)), 2, 5000),
    (rel.Gamma(3.5, 2), lambda t: mp.gammainc(3.5, 2 * t, regularized=True), 1e-12, 5000),
    (rel.Gamma(900, 1), lambda t: mp.gammainc(900, t, regularized=True), 600, 3000),
    (rel.GEV(100, 20, 0.05), lambda t: gev_sf(t, 0.05), 20, 1e12),
    (rel.GEV(100, 20, 0.8), lambda t: gev_sf(t, 0.8), 75.7, 1e9),
    (rel.LogLogistic(3, 5), lambda t: 1 / (1 + (t / 5) ** 3), 1e-12, 1e30),
    (rel.LogLogistic(1.1, 5), lambda t: 1 / (1 + (t / 5) ** mp.mpf(1.1)), 1e-12, 1e6),
    (rel.Gompertz(1e-9, 0.5), lambda t: mp.exp(-mp.mpf(2e-9) * mp.expm1(t / 2)), 1e-6, 55),
    (rel.GumbelMin(100, 1), lambda t: mp.exp(-mp.exp(t - 100)), 10, 109),
    (rel.GumbelMax(100, 1), lambda t: -mp.expm1(-mp.exp(100 - t)), 96, 2000),
]


@pytest.mark.parametrize(
    ("law", "sf", "early", "late"), TAILS, ids=[t[0].describe() for t in TAILS]
)
def test_far_tails_against_mpmath(law, sf, early, late):
    with mp.workdps(80):
        t, share = mp.mpf(late), float(1 - sf(mp.mpf(early)))
        hazard = -mp.diff(lambda u: mp.log(sf(u)), t, h=t * mp.mpf(10) ** -25)
        assert law.cdf(early) == pytest.approx(share, rel=1e-9, abs=0)
        assert law.quantile(share) == pytest.approx(early, rel=1e-9, abs=0)
        assert law.cumulative_hazard(late) == pytest.approx(float(-mp.log(sf(t))), rel=1e-11)
        assert law.hazard(late) == pytest.approx(float(hazard), rel=1e-9, abs=0)
    with mp.workdps(30):  # u = (e^v - 1)/λ turns a power tail into an exponential one
        heavy = isinstance(law, rel.GEV | rel.LogLogistic)
        knots = [0, 1, 5, 30, 100, 400] if heavy else [0, 1, 2, 5]
        life = mp.quad(lambda v: mp.exp(v) * sf(t + mp.expm1(v) / hazard) / sf(t), knots) / hazard
    assert law.mrl(late) == pytest.approx(float(life), rel=1e-8, abs=0)


def test_gev_sign():
    """R (evd) and SciPy with c = -k."""
    heavy, bounded = rel.GEV(100, 20, 0.25), rel.GEV(100, 20, -0.25)
    assert heavy.sf(200) == digits(0.038267, 5)
    assert [heavy.quantile(0.99), bounded.quantile(0.99)] == digits([272.6649, 154.6700], 7)
    assert bounded.sf(200) == 0
    assert rel.GEV(10.2328, 0.73243, 0.035611).support[0] == pytest.approx(-10.3347, abs=2e-4)


def test_gev_moments_exist_below_k_of_one_over_their_order():
    assert math.isfinite(rel.GEV(0, 1, 0.6).mean())
    assert (
        rel.GEV(0, 1, 0.6).std() == rel.GEV(0, 1, 1).mean() == rel.GEV(0, 1, 1).mrl(3) == math.inf
    )
    assert rel.GEV(0, 1, 1e-12).std() == pytest.approx(math.pi / math.sqrt(6), rel=1e-10)


def test_weibull_residual_life_where_r_underflows():
    """mpmath, and the closed form by erfc."""
    law = rel.Weibull(2, 1000)
    assert law.mrl([0, 1000, 30000]) == digits([886.2269, 378.9361, 16.65742], 7)
    assert law.mrl(1e9) == pytest.approx(1e6 / 2e9)
    assert law.median_residual_life(1e9) == pytest.approx(math.log(2) * 1e6 / 2e9)


@pytest.mark.parametrize(
    ("data", "law", "ages", "expected"),
    [  # R and SciPy
        (
            "cutting_tools",
            "gev",
            [0, 9, 10, 11, 12, 13],
            [10.6823, 1.68842, 1.02773, 0.860872, 0.845587, 0.868001],
        ),
        (
            "cutting_tools",
            "weibull",
            [0, 9, 10, 11, 12, 13],
            [10.6239, 1.91586, 1.24163, 0.747334, 0.424343, 0.233131],
        ),
        ("furnace_tbf", "weibull", [0, 500, 1000, 2000], [1274.75, 840.287, 560.281, 283.643]),
    ],
)
def test_residual_life_of_fits(data, law, ages, expected):
    assert rel.fit(load(data), law).law.mrl(ages) == digits(expected)


def test_formulas_that_textbooks_misprint():
    """Closed forms."""
    crossing = rel.Weibull(3.43954, 1)
    assert crossing.mean() == pytest.approx(crossing.quantile(0.5), abs=2e-7)
    assert rel.Weibull(3.25, 1).mean() == digits(0.896333)
    assert rel.Exponential(4).std() ** 2 == 1 / 16
    assert rel.Lognormal(1, 0.5).std() ** 2 == pytest.approx(math.exp(2.25) * math.expm1(0.25))
    assert rel.Weibull(0.5, 10, 5).hazard([4, 15]).tolist() == [0, pytest.approx(0.05)]


def test_constant():
    law = rel.Constant(10)
    assert law.sf([9.9, 10]).tolist() == [1, 0]
    assert (law.mean(), law.std(), law.mrl(4), law.mrl(11), law.quantile(0.3)) == (10, 0, 6, 0, 10)
    assert law.sample(2, 0).tolist() == [10, 10]


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: rel.Weibull(-1, 10), "shape β must be above 0"),
        (lambda: rel.Normal(math.nan, 1), "mean μ must be a finite number"),
        (lambda: rel.Gamma(1, "fast"), "rate λ"),
        (lambda: rel.Uniform(3, 3), "constant law"),
    ],
)
def test_bad_parameters_are_named(make, named):
    with pytest.raises(rel.ReliabilityError, match=named):
        make()


@given(st.floats(0.2, 30), st.floats(-9, 9), st.floats(0, 4))
def test_weibull_residual_life_is_the_incomplete_gamma_function(beta, log_eta, hazard):
    eta = 10**log_eta
    expected = eta / beta * float(mp.gammainc(1 / beta, hazard)) * math.exp(hazard)
    assert rel.Weibull(beta, eta).mrl(eta * hazard ** (1 / beta)) == pytest.approx(
        expected, 1e-8, 0
    )
