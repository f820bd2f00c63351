"""Weibull regression on five covariates, with 30% censored, against lifelines and SurPyval."""

import lifelines
import numpy as np
import pandas as pd
import surpyval

from benchmarks.timing import best_time, compare
from orangecontrib.reliability import engine as rel


def main():
    for size, factor in ((1000, 50), (200_000, 5)):
        one_size(size, factor)


def one_size(size, factor):
    rng = np.random.default_rng(0)
    covariates = pd.DataFrame(rng.normal(size=(size, 5)), columns=[*"abcde"])
    scale = np.exp(5 + covariates.to_numpy() @ [0.5, -0.3, 0.2, 0.1, 0])
    lives = scale * rng.weibull(1.8, size)
    limits = scale * rng.weibull(1.8, size) * (7 / 3) ** (1 / 1.8)
    times, failed = np.minimum(lives, limits), lives <= limits
    frame = covariates.assign(time=times, failed=failed)
    terms = dict.fromkeys(covariates, "linear")

    def ours():
        model = rel.life_regression(rel.Lifetimes.from_times(times, failed), covariates, terms)
        return model.loglik, model.standard_errors

    peers = {
        "lifelines": lambda: (
            lifelines.WeibullAFTFitter().fit(frame, "time", "failed").log_likelihood_
        ),
        "SurPyval": lambda: (
            -surpyval.WeibullAFT.fit(x=times, Z=covariates.to_numpy(), c=1 - failed).neg_ll()
        ),
    }
    (loglik, _errors), seconds = best_time(ours)
    theirs = {name: best_time(fit) for name, fit in peers.items()}
    assert all(abs(found / loglik - 1) < 1e-7 for found, _seconds in theirs.values())
    faster = min(theirs, key=lambda name: theirs[name][1])
    compare(f"Weibull regression, {size:,} rows", seconds, faster, theirs[faster][1], factor)
