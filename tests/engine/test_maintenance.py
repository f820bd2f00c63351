"""Logs, availability, repairable systems and plans. Unsourced figures agree in R and Python."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.maintenance.history import Calendar, from_timestamps
from orangecontrib.reliability.engine.maintenance.planning import at_least
from orangecontrib.reliability.engine.maintenance.processes import PROCESSES
from orangecontrib.reliability.engine.roles.log_assembly import assemble
from orangecontrib.reliability.engine.roles.log_tables import LogOptions, Source, understand
from orangecontrib.reliability.engine.tables.reading import read_text
from tests.data import digits, frame, load, loglik

FURNACE, SEATS = frame("billet_furnace"), frame("valve_seats")


def log_of(text, **options):
    chosen = LogOptions(**options)
    return assemble(understand([Source(read_text(text), "log")], chosen), chosen)[0]


class TestFurnace:
    def test_indicators(self):
        study = rel.fmd(FURNACE.tbf, FURNACE.ttr)
        assert [study.mtbf, study.mttr, study.steady_availability] == digits(
            [1272.3, 12.3729, 0.990369]
        )
        assert study.availability([3.5, 15, 31.58]) == digits([0.997607, 0.993201, 0.991101])
        table = study.indicators().set_index("Indicator")
        assert table.Value[["Failure rate λ", "Repair rate μ", "Failures"]].values == digits(
            [0.000785981, 0.0808221, 14]
        )
        assert table.Value["Repair time, median"] == FURNACE.ttr.median()
        total = FURNACE.tbf.sum()
        assert table.loc["MTBF", ["Lower", "Upper"]].tolist() == pytest.approx(
            2 * total / stats.chi2.ppf([0.975, 0.025], 26)
        )

    def test_laws(self):
        assert [
            rel.fit(load(f"furnace_{t}"), "lognormal").law.mean() for t in ("tbf", "ttr")
        ] == digits([1296.13, 12.4852])

    def test_no_trend(self):
        test = rel.fmd(FURNACE.tbf, FURNACE.ttr).trend["Laplace"]
        assert [test.statistic, test.p_value] == digits([0.0323673, 0.974179])
        model = rel.power_law(None, FURNACE.tbf.dropna().cumsum())
        assert ([model.beta, model.eta], model.loglik) == (
            digits([1.15958, 1810.87]),
            loglik(-105.7958),
        )

    def test_a_hole_is_refused_by_row(self):
        with pytest.raises(rel.ReliabilityError, match="missing in row 2"):
            rel.fmd([5, np.nan, 7], [1, 1, 1])


def test_availability_bounds_cover_at_their_level():
    rng = np.random.default_rng(0)
    ends = np.array(
        [
            rel.fmd(rng.exponential(100, 6), rng.exponential(10, 7)).indicators(0.8).iloc[-2, 2:4]
            for _ in range(400)
        ]
    )
    assert ((ends[:, 0] < 100 / 110) & (ends[:, 1] > 100 / 110)).mean() == pytest.approx(
        0.8, abs=0.05
    )


class TestLogs:
    """Worked out by hand from the text of each log."""

    @given(st.lists(st.tuples(st.integers(0, 99), st.integers(1, 20)), max_size=12))
    def test_downtime_is_the_union_of_the_stoppages(self, stoppages):
        start, length = np.array(stoppages, float).reshape(-1, 2).T
        history, _ = from_timestamps(
            start, start + length, length, start >= 0, start.astype(int), (0, 100)
        )
        down = {hour for a, n in stoppages for hour in range(a, min(a + n, 100))}
        assert history.study().operational_availability == pytest.approx(1 - len(down) / 100)

    def test_operating_hours(self):
        text = "start,end\n2024-01-05 15:00,2024-01-08 10:00\n2024-01-09 09:00,2024-01-09 10:00"
        log = log_of(text, since="2024-01-01", until="2024-01-13", calendar=Calendar(8, 8, 5))
        study = log.histories[""].study()
        assert (study.tbf.times.tolist(), study.ttr.times.tolist()) == ([39, 7, 30], [3, 1])

    def test_preventive_stops_and_parts(self):
        text = (
            "TBF (h);Arrêt (min);Type;Attente (min);Diagnostic (min);Réparation "
            "(min)\n100;120;Correctif;60;30;30\n40;60;Préventif;;;\n60;240;correctif;60;60;120"
        )
        history = log_of(text).histories[""]
        study = history.study()
        assert (
            study.failures,
            study.mtbf,
            study.mttr,
            study.up.mean,
            study.down.mean,
        ) == pytest.approx((2, 100, 2, 200 / 3, 7 / 3))
        assert study.operational_availability == pytest.approx(200 / 207)
        assert history.study(preventive_renews=True).tbf.summary() == "2 failures, 1 suspension"

    def test_an_end_before_its_start_is_named(self):
        log = log_of(
            "start,end\n2024-01-05,2024-01-04\n2024-01-09,2024-01-10\n2024-01-19,2024-01-20"
        )
        assert "The end is before the start in row 2" in str(log.origin.doubts)


class TestAvailability:
    def test_against_the_closed_form(self):
        lattice = rel.Availability(rel.Weibull(1, 1272.3), rel.Weibull(1, 12.37))
        exact = rel.Availability(rel.Exponential(1 / 1272.3), rel.Exponential(1 / 12.37))
        times = [0, 0.5, 3.5, 15, 400, 5000, 1e7]
        assert lattice.unavailability(times) == pytest.approx(exact.unavailability(times), rel=2e-5)
        assert lattice.mean_over(50) == pytest.approx(exact.mean_over(50), abs=1e-8)

    def test_against_simulation(self):
        rng, times = np.random.default_rng(1), np.array([60, 110, 200, 420])
        spans = np.stack(
            [100 * rng.weibull(3, (200_000, 12)), rng.lognormal(3, 0.5, (200_000, 12))], axis=2
        )
        changes = spans.reshape(200_000, -1).cumsum(axis=1)
        up = [((changes < t).sum(axis=1) % 2 == 0).mean() for t in times]
        assert rel.Availability(rel.Weibull(3, 100), rel.Lognormal(3, 0.5)).at(
            times
        ) == pytest.approx(up, abs=0.004)


class TestRepairable:
    events = rel.Events.of(SEATS.engine, SEATS.days, SEATS.replaced)

    def test_valve_seats(self):
        test = rel.trend_tests(self.events)["Laplace"]
        assert [test.statistic, test.p_value] == digits([2.37869, 0.0173741])
        model = rel.power_law(SEATS.engine, SEATS.days, SEATS.replaced)
        assert ([model.beta, model.eta], model.loglik) == (
            digits([1.39958, 553.643]),
            loglik(-346.4903),
        )
        mcf = rel.mean_cumulative(self.events)
        rows = mcf.iloc[np.searchsorted(mcf.Age, [100, 300, 500, 653], side="right") - 1]
        assert rows.MCF.values == digits([0.146341, 0.463415, 0.808537, 1.54269])
        assert rows["Standard error"].values == digits([0.0551993, 0.109607, 0.149255, 0.311656])

    def test_observation_windows(self):
        events = rel.Events.of(
            [1, 1, 1, 2, 2], [10, 30, 50, 35, 50], [1, 1, 0, 1, 0], [0, 0, 0, 20, 20]
        )
        mcf = rel.mean_cumulative(events)
        assert mcf.MCF.tolist() == [1, 1.5, 2]
        assert mcf["Standard error"].tolist() == pytest.approx(
            [0, math.sqrt(2) / 4, 0], abs=1e-7
        )  # by hand
        ages = [40, 130, 210, 260, 290]
        assert rel.power_law(None, ages).beta == digits(1.555055, 7)
        model = rel.power_law(None, [*ages, 600], [1] * 5 + [0])
        assert model.beta == digits(0.729867)
        assert model.bounds()["beta"] == pytest.approx(
            model.beta * np.exp(np.array([-1.959964, 1.959964]) / math.sqrt(5)), rel=1e-5
        )
        assert rel.trend_tests(model.events)["MIL-HDBK-189"].statistic == pytest.approx(
            10 / 0.729867
        )
        assert model.chance_of_none(100) == pytest.approx(
            math.exp(-5 * ((7 / 6) ** model.beta - 1))
        )

    @pytest.mark.parametrize("key", ["log_linear", "jelinski_moranda", "geometric"])
    def test_against_a_general_optimiser(self, key):
        gaps = np.array(
            [9, 12, 11, 4, 7, 2, 5, 8, 5, 7, 1, 6, 1, 9, 4, 1, 3, 3, 6, 1, 11, 33, 7, 91, 2, 1.0]
        )
        ages, had = gaps.cumsum(), np.arange(26)

        def negated(p):
            if key == "log_linear":
                return (
                    math.exp(p[0]) * math.expm1(p[1] / 100 * 250) / (p[1] / 100)
                    - (p[0] + p[1] / 100 * ages).sum()
                )
            rates = math.exp(p[0]) * (
                25 + math.exp(p[1]) - had if key == "jelinski_moranda" else np.exp(p[1] * had)
            )
            return rates @ gaps - np.log(rates).sum()

        best = optimize.minimize(
            negated, [-3, 0.01], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}
        )
        model = PROCESSES[key](rel.Events.of(None, ages))
        assert (model.loglik, model.params["rate"]) == pytest.approx(
            (-best.fun, math.exp(best.x[0])), rel=1e-5
        )
        assert model.mean_count(ages)[-1] == pytest.approx(
            26, rel=0.01
        )  # a property of the estimate
        if key == "geometric":
            rates = model.params["rate"] * model.params["ratio"] ** np.arange(26, 66)
            counts = (
                (np.random.default_rng(0).exponential(size=(100_000, 40)) / rates).cumsum(axis=1)
                < 100
            ).sum(axis=1)
            assert model.expected_failures(100)[0] == pytest.approx(counts.mean(), rel=0.005)

    def test_refusals(self):
        with pytest.raises(rel.NoMaximumError, match="do not slow down"):
            PROCESSES["jelinski_moranda"](self.events)
        with pytest.raises(
            rel.ReliabilityError, match="after the end of its unit's record in row 2"
        ):
            rel.power_law([1, 1], [5, 9], [0, 1])


class TestPlans:
    def test_age_replacement(self):
        for law, expected in [
            (rel.Weibull(2.5, 1000), [493.047, 0.00346204, 470.152, 0.0056353]),
            (rel.fit(load("furnace_tbf"), "weibull").law, [708.372, 0.002386, 676.525, 0.00392233]),
        ]:
            plan = rel.age_replacement(law, 1, 5)
            assert [plan.age, plan.cost_rate, plan.mtbr, plan.run_to_failure_rate] == digits(
                expected
            )

    @pytest.mark.parametrize(("beta", "planned"), [(1, 1), (0.7, 1), (3, 5), (3, 9)])
    def test_where_it_does_not_pay(self, beta, planned):
        plan = rel.age_replacement(rel.Weibull(beta, 1000), planned, 5)
        assert (plan.age, plan.cost_rate) == (
            math.inf,
            pytest.approx(5 / 1000 / math.gamma(1 + 1 / beta)),
        )

    def test_a_fixed_life_is_replaced_just_in_time(self):
        assert rel.age_replacement(rel.Constant(100), 1, 5).cost_rate == pytest.approx(0.01)

    def test_spares(self):
        for law in (rel.Exponential(0.01), rel.Weibull(1, 100)):
            assert rel.spares(law, 12, 250).enough[:50] == pytest.approx(
                stats.poisson.cdf(range(50), 30), abs=1e-6
            )
            assert rel.spares(law, 12, 250).count == stats.poisson.ppf(0.95, 30)
        erlang = rel.Gamma(2, 0.02)  # every second event of a Poisson process
        assert rel.spares(erlang, 1, 300).enough[:6] == pytest.approx(
            stats.poisson.cdf(2 * np.arange(6) + 1, 6), abs=1e-6
        )
        assert rel.spares(erlang, 7, 300, from_new=False).expected == pytest.approx(21, rel=1e-5)

    def test_k_of_n(self):
        assert at_least(3, 4, 0.9) == pytest.approx(0.9477)


class TestUntidyLogs:
    """Three stoppages of 10, 6 and 8 hours in January, so 240 hours of uptime for each."""

    STOPS = ((5, 8, 18), (15, 8, 14), (25, 8, 16))

    def study(self, header, cells, row="2024-01-{0:02} {1}:00;2024-01-{0:02} {2}:00", **options):
        lines = [
            f"{row.format(*stop)};{cell}"
            for stop, cell in zip(self.STOPS, cells.split(","), strict=True)
        ]
        log = log_of("\n".join([header, *lines]), since="2024-01-01", until="2024-01-31")
        return log.histories[""].study(**options)

    @pytest.mark.parametrize(
        ("header", "cells", "mttr"),
        [
            ("Waiting (h)", "2,1,3", 6),
            ("Diagnosis (h)", "2,1,3", 8),
            ("Cost centre", "4100,4100,4200", 8),
            ("N° intervention", "51,54,56", 8),
            ("Nb pièces", "20,10,30", 8),
            ("Spare parts used", "2,1,3", 8),
            ("Durée entretien (h)", "10,6,8", 8),
            ("Type", "Breakdown,System failure,Plant breakdown", 8),
        ],
    )
    def test_other_columns(self, header, cells, mttr):
        study = self.study(f"Start;End;{header}", cells)
        assert (study.failures, study.mtbf, study.mttr) == pytest.approx((3, 240, mttr))

    @pytest.mark.parametrize(
        ("header", "row"),
        [
            ("Date début;Heure début;Date fin;Heure fin", "{0}/01/2024;{1}:00;{0}/01/2024;{2}:00"),
            ("Date;Heure d'arrêt;Heure de reprise", "{0}/01/2024;{1}h00;{2}h00"),
        ],
    )
    def test_dates_and_times_of_day_apart(self, header, row):
        study = self.study(f"{header};Note", "a,b,c", row)
        assert (study.mtbf, study.mttr) == pytest.approx((240, 8))

    def test_a_stoppage_over_midnight(self):
        log = log_of("Date;Heure début;Heure fin\n15/01/2024;23:00;02:00\n20/01/2024;08:00;11:00")
        assert log.histories[""].study().ttr.times.tolist() == [3, 3]

    def test_the_kind_is_found_by_its_values(self):
        study = self.study(
            "Start;End;Type de panne;Type", "Usure;Correctif,Fuite;Préventif,Usure;Correctif"
        )
        assert (study.failures, study.mtbf) == (2, 360)

    def test_the_first_uptime_is_no_whole_life(self):
        assert self.study("Start;End;x", "a,b,c").lives.times.tolist() == [230, 234, 152]
        assert self.study("Start;End;x", "a,b,c", starts_new=True).lives.times[0] == 104

    def test_the_parts_of_an_open_repair_do_not_close_it(self):
        log = log_of(
            (
                "Start;End;Waiting (h);Repair (h)\n2024-01-05 08:00;2024-01-05 "
                "18:00;2;8\n2024-01-25 08:00;;3;"
            ),
            since="2024-01-01",
            until="2024-01-31",
        )
        assert log.histories[""].study().down.time == 170

    def test_operating_time_after_the_last_failure_counts(self):
        log = log_of(
            "TBF,TTR,Type\n100,5,corrective\n120,5,corrective\n" + "300,1,preventive\n" * 3
        )
        assert log.histories[""].study().mtbf == 560
