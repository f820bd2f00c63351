"""Maintenance policies, imperfect repair and test plans. The values are from SciPy and R."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from harness.sample_files import frame
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.estimation.demonstration import binomial_table, poisson_table
from orangecontrib.reliability.engine.maintenance.renewal import renewal_function
from tests.data import digits, loglik

LAW = rel.Weibull(2.5, 1000)
CONSTANT_RATE = rel.Weibull(1, 1000)


class TestPolicies:
    def test_the_renewal_function(self):
        found = [renewal_function(LAW, age)[1][-1] for age in (500, 1000, 3000)]
        assert found == digits([0.164771, 0.702507, 2.97279])

    def test_block_replacement(self):
        policy = rel.block_replacement(LAW, 1, 5)
        assert [policy.age, policy.cost_rate] == digits([478.413, 0.00364352])

    def test_wear_is_not_enough_for_block_replacement_to_pay(self):
        policy = rel.block_replacement(LAW, 1, 2)
        assert rel.age_replacement(LAW, 1, 2).pays
        assert (policy.age, policy.cost_rate) == (math.inf, pytest.approx(2 / LAW.mean()))

    def test_periodic_replacement(self):
        policy = rel.periodic_replacement(LAW, 5, 1)
        assert [policy.age, policy.cost_rate] == digits([1618.64, 0.00514834])
        for end in policy.flat_range(0.05):
            assert (5 + (end / 1000) ** 2.5) / end == pytest.approx(
                1.05 * policy.cost_rate, rel=1e-4
            )

    @pytest.mark.parametrize("law", [CONSTANT_RATE, rel.Weibull(0.7, 10), rel.Lognormal(5, 0.5)])
    def test_it_has_no_optimum_unless_the_rate_keeps_rising(self, law):
        assert not rel.periodic_replacement(law, 5, 1).pays

    @pytest.mark.parametrize(
        ("law", "least_cost", "most_available"),
        [
            (LAW, [148.655, 0.0196554], [59.5755, 0.92632]),
            (CONSTANT_RATE, [152.618, 0.0184465], [62.5859, 0.930591]),
        ],
    )
    def test_inspection(self, law, least_cost, most_available):
        policy = rel.inspection_interval(law, 1, 0.1, 5)
        assert [policy.age, policy.cost_rate] == digits(least_cost)
        policy = rel.inspection_for_availability(law, 2, 10)
        assert [policy.age, 1 / (1 + policy.cost_rate)] == digits(most_available)

    def test_very_frequent_inspections_follow_the_geometric_series(self):
        count = -1 / math.expm1(-0.5 / 1000)
        right = (1e-5 * count + 0.1 * (0.5 * count - 1000) + 5) / (0.5 * count)
        rates = rel.inspection_interval(CONSTANT_RATE, 1e-5, 0.1, 5).rates(np.array([0.5]))
        assert rates == pytest.approx([right], rel=1e-6)

    def test_no_inspection_pays_if_failure_costs_little(self):
        policy = rel.inspection_interval(LAW, 1, 0.001, 5)
        assert (policy.age, policy.cost_rate) == (math.inf, 0.001)

    @given(st.floats(1.2, 8), st.floats(1.5, 100))
    def test_age_replacement_is_never_worse_than_block(self, beta, ratio):
        law = rel.Weibull(beta, 50)
        by_age = rel.age_replacement(law, 1, ratio).cost_rate
        assert by_age <= rel.block_replacement(law, 1, ratio).cost_rate * (1 + 1e-4)

    def test_a_cost_of_zero_is_refused(self):
        with pytest.raises(rel.ReliabilityError, match="above 0"):
            rel.block_replacement(LAW, 0, 5)


def kijima_sample(q, kind, units, failures, seed):
    rng = np.random.default_rng(seed)
    virtual, runs = np.zeros(units), []
    for _failure in range(failures):
        runs.append((virtual**3 + rng.standard_exponential(units)) ** (1 / 3) - virtual)
        virtual = virtual + q * runs[-1] if kind == 1 else q * (virtual + runs[-1])
    return np.tile(np.arange(units), failures), np.cumsum(runs, axis=0).ravel()


class TestImperfectRepair:
    @pytest.mark.parametrize(
        ("kind", "estimate", "top"),
        [(1, [0.105812, 1.2383, 1030.03], -210.3065), (2, [0.551651, 1.35798, 1165.98], -209.9571)],
    )
    def test_the_six_systems_do_not_settle_q(self, kind, estimate, top):
        repair = rel.imperfect_repair(*frame("six_systems").to_numpy().T, kind=kind)
        assert [repair.q, repair.beta, repair.eta] == digits(estimate)
        logliks = [repair.loglik, repair.loglik_as_new, repair.loglik_as_old]
        assert logliks == loglik([top, -210.4366, -210.5779])
        assert repair.bounds() == (0, 1)

    @pytest.mark.parametrize("kind", [1, 2])
    def test_bounds_are_where_a_plain_likelihood_has_dropped(self, kind):
        units, ages = kijima_sample(0.4, kind, units=6, failures=11, seed=1)
        repair = rel.imperfect_repair(units, ages, kind=kind)

        def drop(x, q):
            law, virtual, total = stats.weibull_min(x[0], scale=x[1]), np.zeros(6), 0
            for run in np.diff(ages.reshape(11, 6), axis=0, prepend=0):
                total += (law.logpdf(virtual + run) - law.logsf(virtual)).sum()
                virtual = virtual + q * run if kind == 1 else q * (virtual + run)
            return repair.loglik - total

        low, high = repair.bounds(0.9)
        assert 0 < low < repair.q < high < 1
        for q in (low, high):
            least = optimize.minimize(drop, [3, 1], args=(q,), method="Nelder-Mead", tol=1e-6).fun
            assert 2 * least == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-5)

    @pytest.mark.parametrize("kind", [1, 2])
    def test_its_forecast_at_the_two_ends_is_that_of_a_power_law_and_of_renewals(self, kind):
        repair = rel.imperfect_repair(
            None, [100, 190, 255, 310, 345, 378, 399, 420, 450], [1] * 8 + [0], kind
        )
        as_old, as_new = (replace(repair, q=q, beta=2, eta=100) for q in (1, 0))
        assert as_old.expected_failures(50) == pytest.approx(5**2 - 4.5**2, rel=0.01)
        renewed = rel.forecast(rel.Weibull(2, 100), 300, ages=[30], replaced=True)
        assert as_new.expected_failures(300) == pytest.approx(renewed.expected, rel=0.01)

    def test_tied_failures_count_once(self):
        ages = [100, 190, 255, 310, 345, 378, 399, 420]
        assert (
            rel.imperfect_repair(None, [*ages, 255]).loglik
            == rel.imperfect_repair(None, ages).loglik
        )

    @pytest.mark.parametrize(
        ("ages", "said"), [([1, 2, 4], "at least 4"), ([1, 2, 3, 4, 5], "too regular")]
    )
    def test_refusals(self, ages, said):
        with pytest.raises(rel.NoMaximumError, match=said):
            rel.imperfect_repair(None, ages)


class TestPlans:
    def test_binomial(self):
        assert [rel.demonstration_size(0.9, 0.9, r) for r in range(4)] == [22, 38, 52, 65]
        assert [rel.demonstration_size(0.95, 0.95, r) for r in range(4)] == [59, 93, 124, 153]
        shown = [rel.Demonstration(units=20, failures=r).solved("target").target for r in range(3)]
        assert shown == digits([0.891251, 0.819039, 0.755235])
        plans = (rel.Demonstration(failures=r).solved("units") for r in range(3))
        assert [plan.chance_of_passing(0.97) for plan in plans] == digits(
            [0.511656, 0.683654, 0.795393]
        )

    def test_weibull(self):
        plans = [rel.Demonstration(beta=1.5, units=10, duration=2, failures=r) for r in range(3)]
        assert [plan.solved("units").units for plan in plans] == [8, 14, 19]
        assert [plan.solved("duration").duration for plan in plans] == digits(
            [1.68406, 2.47704, 3.17874]
        )
        assert plans[1].chance_for(rel.Weibull(2, 4)) == pytest.approx(
            stats.binom.cdf(1, 10, 1 - math.exp(-0.25))
        )

    def test_exponential(self):
        plans = [rel.Demonstration(constant_rate=True, target=1000, failures=r) for r in range(4)]
        assert [plan.solved("duration").duration for plan in plans] == digits(
            [2302.59, 3889.72, 5322.32, 6680.78]
        )
        done = {"constant_rate": True, "units": 4, "duration": 2500, "failures": 3}
        assert rel.Demonstration(**done).solved("target").target == digits(1496.83)
        assert rel.Demonstration(**done, ends_at_failure=True).solved("target").target == digits(
            1878.88
        )

    def test_the_failures_allowed_and_the_confidence(self):
        assert [rel.Demonstration(units=n).solved("failures").failures for n in (37, 38, 65)] == [
            0,
            1,
            3,
        ]
        assert rel.Demonstration(units=20).solved("confidence").confidence == pytest.approx(
            1 - 0.9**20
        )
        with pytest.raises(rel.ReliabilityError, match=r"only 87\.8% confidence"):
            rel.Demonstration(units=20).solved("failures")

    @given(st.floats(0.5, 0.9999), st.floats(0.5, 0.999), st.integers(0, 30))
    def test_the_size_is_the_least_that_scipy_allows(self, reliability, confidence, failures):
        size = rel.demonstration_size(reliability, confidence, failures)
        enough, short = stats.binom.cdf(failures, [size, size - 1], 1 - reliability)
        assert enough - 1e-9 <= 1 - confidence < short + 1e-9

    def test_the_tables_of_a_course(self):
        assert binomial_table(4, 0.1).iloc[1].tolist() == pytest.approx([1, 0.2916, 0.9477, 0.3439])
        assert len(binomial_table(4, 0.1)) == 5
        e = math.exp(-2)
        assert poisson_table(2).iloc[2].tolist() == pytest.approx([2, 2 * e, 5 * e, 1 - 3 * e])


def test_minimal_repair_passes_over_a_first_dip_in_cost():
    """Against a grid over SciPy's two Weibull laws."""
    law = rel.Mixture([rel.Weibull(3, 100), rel.Weibull(3, 1000)], [0.3, 0.7])
    ages = np.arange(1, 1500, 0.1)
    survival = stats.weibull_min.sf(ages[:, None], 3, scale=[100, 1000]) @ [0.3, 0.7]
    costs = (0.1 - np.log(survival)) / ages
    policy = rel.periodic_replacement(law, planned_cost=0.1, repair_cost=1)
    assert policy.age == pytest.approx(ages[costs.argmin()], abs=0.1)
