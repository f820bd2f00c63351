"""A large maintenance log, through all that the FMD widget computes."""

import numpy as np
import pandas as pd

from benchmarks.timing import best_time, duration, report
from orangecontrib.reliability.engine.arrays import no_progress
from orangecontrib.reliability.studies import fmd
from orangecontrib.reliability.studies.outcome import Memo
from orangecontrib.reliability.tables import table_of


def main():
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
