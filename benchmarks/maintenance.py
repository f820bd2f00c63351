"""A large maintenance log, through all that FMD computes; and a forecast for a large fleet."""

import numpy as np
import pandas as pd

from benchmarks.timing import best_time, duration, report
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.arrays import no_progress
from orangecontrib.reliability.studies import fmd, forecast
from orangecontrib.reliability.studies.outcome import Memo
from orangecontrib.reliability.tables import table_of


def main():
    large_log()
    large_fleet()


def large_fleet():
    """Each unit has an age of its own. The times include the fit."""
    rng = np.random.default_rng(0)
    lives, ages = 5000 * rng.weibull(2, 103_000), rng.uniform(0, 1500, 103_000)
    data = rel.Lifetimes.from_times(np.minimum(lives, ages), lives <= ages)
    assert data.suspensions > 99_000

    def script(replaced):
        fit = rel.fit(data, "weibull")
        return rel.forecast(fit, 3000, periods=60, replaced=replaced).by_period()

    def widget():
        fit = rel.fit(data, "weibull")
        laws = rel.Distributions([rel.Distribution("fleet", fit.law, "h", fit)])
        return forecast.study(laws, None, forecast.Request(periods=60, use=50), Memo(), no_progress)

    cases = {"script": lambda: script(False), "replaced": lambda: script(True), "widget": widget}
    for case, run in cases.items():
        seconds = best_time(run)[1]
        report(
            f"Forecast, 100,000 units over 60 periods, {case}",
            duration(seconds),
            "2 s",
            seconds < 2,
        )


def large_log():
    rng, shape = np.random.default_rng(0), (500, 200)
    up, down = 300 * rng.weibull(1.4, shape), rng.lognormal(1.5, 0.6, shape)
    ends = pd.Timestamp("2018-01-01") + pd.to_timedelta((up + down).cumsum(axis=1).ravel(), "h")
    machines = pd.Categorical(np.repeat([f"M{i}" for i in range(500)], 200))
    log = pd.DataFrame(
        {
            "Machine": machines,
            "Start": ends - pd.to_timedelta(down.ravel(), "h"),
            "End": ends,
            "Cause": pd.Categorical(rng.choice([*"abcdefgh"], len(ends))),
        }
    )
    table = table_of(log, "log")
    outcome, seconds = best_time(lambda: fmd.study(table, fmd.Request(), Memo(), no_progress))
    assert len(outcome.outputs["life"]) == len(outcome.outputs["repair"]) == 500
    report("FMD, 100,000 stoppages on 500 machines", duration(seconds), "about 5 s", seconds < 5.5)
