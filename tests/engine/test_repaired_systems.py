"""Systems as they are run. Unless said otherwise, figures are from Markov chains and integrals in
SciPy, as given with the models of the project's reference set.
"""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.systems import first_failure, operation
from tests.data import digits

E = rel.Exponential
REPAIR = E(0.1)


def voted(blocks, needed, **options):
    links = [link for name in blocks for link in (("in", name), (name, "out"))]
    return rel.BlockDiagram(blocks, links, needs={"out": needed}, **options)


def station(**options):
    pumps = ["P1", "P2", "P3"]
    blocks = {"Filter": E(5e-5), "Valve": E(1e-5)} | dict.fromkeys(pumps, E(2e-4))
    links = [("in", "Filter"), ("Vote", "Valve"), ("Valve", "out")]
    links += [link for pump in pumps for link in (("Filter", pump), (pump, "Vote"))]
    repairs = dict.fromkeys(blocks, REPAIR)
    return rel.BlockDiagram(blocks, links, needs={"Vote": 2}, repairs=repairs, **options)


def covers(estimate, value):
    """Within twice the 95% bounds."""
    return abs(estimate.value - value) <= estimate.high - estimate.low


def test_the_pumping_station():
    system = station()
    first = system.first_failure()
    shares = system.downtime_shares()
    assert system.long_run().unavailability == digits(6.11619e-4)
    assert system.mean_availability(8760) == digits(0.999389)
    assert [shares[n] for n in ("Filter", "Valve")] == digits([0.817002, 0.163400])
    assert shares["P2"] == digits(0.012994, 5)
    assert [first.sf(8760), first.mean()] == digits([0.579035, 16032.1])
    assert first.cdf(first.quantile(0.1)) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("dormant", "crews", "down", "first"),
    [
        (0, 1, 9.90001e-5, 102_000),
        (0, 2, 4.95025e-5, 102_000),
        (2e-4, 1, 1.18563e-4, 85_166.7),
        (2e-4, 0, 5.92850e-5, 85_166.7),
    ],
)
def test_duty_and_standby(dormant, crews, down, first):
    pair = rel.Standby(E(1e-3), E(1e-3), dormant_rate=dormant)
    system = voted({"Pump": pair}, 1, repairs={"Pump": REPAIR}, crews=crews)
    assert [system.long_run().unavailability, system.first_failure().mean()] == digits(
        [down, first]
    )
    assert 1 - system.availability(5000) == digits(down)


def test_warm_standby_with_no_repair():
    assert rel.Standby(E(1e-3), E(1e-3), dormant_rate=2e-4).sf(1000) == digits(0.701306)
    life = stats.weibull_min(2, scale=1000)
    rest = integrate.quad(lambda u: life.pdf(u) * np.exp(-2e-4 * u) * life.sf(1500 - u), 0, 1500)[0]
    pair = rel.Standby(*[rel.Weibull(2, 1000)] * 2, switch=0.9, dormant_rate=2e-4)
    assert pair.sf(1500) == pytest.approx(life.sf(1500) + 0.9 * rest, rel=1e-5)


def test_one_block_over_a_mission():
    """Closed forms, for λ = 0.01 and μ = 0.1."""
    mission = voted({"A": E(0.01)}, 1, repairs={"A": REPAIR}).mission(50)
    down = (1 + math.expm1(-5.5) / 5.5) / 11
    assert mission.unavailability.value == pytest.approx(down)
    assert mission.outages.value == pytest.approx(0.01 * 50 * (1 - down))


@pytest.fixture
def simulated(monkeypatch):
    monkeypatch.setattr(operation, "_MARKINGS", 1)
    monkeypatch.setattr(first_failure, "_MARKINGS", 1)


def test_a_simulation_covers_the_chain(request):
    exact = station(crews=1)
    figures = exact.steady(), exact.mission(8760), exact.first_failure().mean()
    request.getfixturevalue("simulated")
    system = station(crews=1)
    steady = system.steady()
    mission = system.mission(8760)
    low, high = system.first_failure().mean_bounds(0.999)
    assert (exact.solver().method, system.solver().method) == ("markov", "simulation")
    assert covers(steady.unavailability, figures[0].unavailability.value)
    assert covers(steady.frequency, figures[0].frequency.value)
    assert covers(mission.outages, figures[1].outages.value)
    assert steady.shares.to_dict() == pytest.approx(figures[0].shares.to_dict(), abs=0.02)
    assert mission.blocks.to_numpy() == pytest.approx(figures[1].blocks.to_numpy(), rel=0.25)
    assert low < figures[2] < high < 1.1 * low


def test_one_crew_for_two_blocks():
    """The birth-and-death chain: 1, 2ρ and 2ρ² for 0, 1 and 2 down."""
    blocks = {"A": E(0.01), "B": E(0.01)}
    system = voted(blocks, 1, repairs=dict.fromkeys(blocks, REPAIR), crews=1)
    assert system.long_run().unavailability == pytest.approx(0.02 / 1.22)
    assert system.long_run().mdt == pytest.approx(10)


@pytest.mark.parametrize("duration", [0, 2])
def test_planned_replacement(duration):
    """Renewal and reward: a cycle ends with a repair of 10, or with the replacement."""
    life = stats.weibull_min(3, scale=1000)
    up = integrate.quad(life.sf, 0, 500)[0]
    down = 10 * life.cdf(500) + duration * life.sf(500)
    plan = {"A": rel.Replacement(500, duration)}
    system = voted({"A": rel.Weibull(3, 1000)}, 1, repairs={"A": REPAIR}, replacements=plan)
    blocks = system.mission(200_000).blocks
    cycles = 200_000 / (up + down)
    assert system.solver().method == ("simulation" if duration else "independent")
    assert system.long_run().unavailability == pytest.approx(
        down / (up + down), rel=0.02 if duration else 1e-6
    )
    assert blocks["Replacements"]["A"] == pytest.approx(cycles * life.sf(500), rel=0.01)
    assert blocks["Failures"]["A"] == pytest.approx(cycles * life.cdf(500), rel=0.03)
    assert system.first_failure().mean() == pytest.approx(up / life.cdf(500), rel=1e-5)


def test_outages_follow_the_sawtooth_of_replacements():
    """Closed form: 3650 periods, each with a cumulative hazard of 0.001."""
    system = voted({"A": rel.Weibull(3, 240)}, 1, replacements={"A": rel.Replacement(24)})
    assert system.mission(87_600).outages.value == pytest.approx(-math.expm1(-3.65))


def test_a_common_cause_ignores_the_order_of_its_members():
    def mean(*intervals):
        tests = dict(zip("AB", map(rel.ProofTest, intervals), strict=True))
        group = rel.CommonCause("G", "AB", [0.1])
        system = voted(dict.fromkeys("AB", E(1e-6)), 1, proof_tests=tests, common_causes=[group])
        return system.repaired().mean_probability(87_600)

    assert mean(730, 8760) == pytest.approx(mean(8760, 730))
    assert mean(730, 8760) == pytest.approx(1e-7 * 8760 / 2, rel=0.01)


def test_replacements_go_on_where_every_failure_is_common():
    plan = dict.fromkeys("AB", rel.Replacement(300))
    group = rel.CommonCause("G", "AB", [1])
    blocks = dict.fromkeys("AB", rel.Weibull(3, 1000))
    system = voted(blocks, 1, replacements=plan, common_causes=[group])
    assert system.mission(10_000).blocks["Replacements"]["A"] == pytest.approx(33)


def test_a_fixed_block_is_not_simulated_as_a_rate():
    system = voted({"A": rel.Weibull(2, 1000), "B": 0.9}, 1, repairs={"A": REPAIR})
    with pytest.raises(rel.ReliabilityError, match="fixed probability of “B”"):
        system.first_failure()


@pytest.mark.parametrize("backup", [0.9, 0.9999])
def test_a_fixed_block_may_keep_the_system_from_ever_failing(backup):
    """Closed form: R = backup + (1 − backup) exp(−λt)."""
    law = voted({"A": E(1e-3), "B": backup}, 1, repairs={"A": REPAIR}).first_failure()
    times = np.array([10, 1e3, 1e4, 1e9])
    assert law.cdf(times) == pytest.approx((1 - backup) * -np.expm1(-1e-3 * times), rel=1e-5)
    assert law.mean() == math.inf


def test_a_first_failure_too_rare_to_simulate_is_refused():
    blocks = dict.fromkeys("ABCD", rel.Weibull(2, 1e5))
    with pytest.raises(rel.ReliabilityError, match="too rarely"):
        voted(blocks, 1, repairs=dict.fromkeys(blocks, REPAIR)).first_failure()


@pytest.mark.parametrize(
    ("count", "needed", "beta", "stagger", "expected"),
    [
        (1, 1, 0, 0, 1.08705e-2),
        (2, 1, 0, 0, 1.57271e-4),
        (2, 1, 0.1, 0, 1.22159e-3),
        (2, 1, 0, 4380, 9.86164e-5),
        (3, 2, 0, 0, 4.66696e-4),
        (3, 2, 0.1, 0, 1.47263e-3),
    ],
)
def test_proof_tests(count, needed, beta, stagger, expected):
    names = list("ABC"[:count])
    system = voted(
        dict.fromkeys(names, E(2.5e-6)),
        needed,
        proof_tests={n: rel.ProofTest(8760, first=8760 - i * stagger) for i, n in enumerate(names)},
        common_causes=[rel.CommonCause("All", names, [beta])] if beta else [],
    )
    assert system.repaired().mean_probability(3 * 8760, since=2 * 8760) == digits(expected)


def test_coverage_repair_time_and_demand():
    """Closed forms. The share that no test finds fails as if there were none."""
    valve = rel.Component(E(1e-5), test=rel.ProofTest(1000, coverage=0.9))
    tree = rel.FaultTree({}, {"V": valve}, "V", on_demand={"V": 1e-3})
    assert 1 - tree.probability(5400) == pytest.approx(0.999 * math.exp(-9e-6 * 400 - 1e-6 * 5400))
    slow = rel.FaultTree({}, {"V": rel.Component(E(1e-7), E(1 / 8), test=rel.ProofTest(1000))}, "V")
    assert slow.mean_probability(3000, since=2000) == pytest.approx(1e-7 * (500 + 8), rel=2e-4)


@pytest.mark.parametrize(
    ("members", "cause"),
    [(["A"], "two members"), (["A", "W"], "same law"), (["A", "Z"], "“Z” is no event")],
)
def test_a_faulty_group_is_named(members, cause):
    with pytest.raises(rel.ModelError, match=f"“G”.*{cause}"):
        voted(
            {"A": E(1), "W": rel.Weibull(2, 1)},
            1,
            common_causes=[rel.CommonCause("G", members, [0.1])],
        )


def test_common_cause_shares_any_failure_rate():
    law = rel.Weibull(2, 100)
    system = voted({"A": law, "B": law}, 1, common_causes=[rel.CommonCause("G", ["A", "B"], [0.2])])
    assert system.sf(100) == pytest.approx(math.exp(-0.2) * (1 - math.expm1(-0.8) ** 2))


@pytest.mark.parametrize("seed", range(8))
def test_cut_sets_up_to_an_order_are_the_first_of_them_all(seed):
    rng = np.random.default_rng(seed)
    names = list("abcdefghij")
    gates = {f"not {n}": rel.Gate("not", [n]) for n in names[:4]}
    gates["pair"] = rel.Gate("and", ["x", "y"])
    pool = [*names, *gates]
    terms = {
        f"g{i}": rel.Gate("and", rng.choice(pool, rng.integers(2, 6), replace=False).tolist())
        for i in range(9)
    }
    gates |= terms | {"top": rel.Gate("or", list(terms))}
    tree = rel.FaultTree(gates, dict.fromkeys([*names, "x", "y"], 0.1), "top")
    for order in (1, 2, 3):
        expected = {cut for cut in tree.cut_sets(1000) if len(cut) <= order}
        assert set(tree.cut_sets(1000, order=order)) == expected
        assert tree.cut_set_count(order) == len(expected)
