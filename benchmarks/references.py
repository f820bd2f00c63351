"""Other projects' data against reference values: `python -m benchmarks.references FOLDER`.

The files are not part of this project. Most are from Meeker and Escobar (1998), through the R
package SMRD.data. The expected values are from R (survreg, lm, nls) and SciPy, which agree.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from orangecontrib.reliability import engine as rel
from tests.data import digits, loglik

#: The data, the terms, the law and the use conditions; then, with spaces between them, the
#: coefficients, their errors, σ and the error of ln σ, and B10 with its Fisher bounds; the
#: log-likelihood; and χ² and the degrees of freedom of the common shape.
REGRESSIONS = [
    (
        ("device_a", {"celsius": "arrhenius"}, "lognormal", [10]),
        "-13.4686 0.627879 2.8872 0.0828422 0.977823 0.135655 60535.7 25583 143242",
        (-321.7028, 1.50316, 2),
    ),
    (
        ("device_a", {"celsius": "arrhenius"}, "weibull", [10]),
        "-13.3168 0.633825 3.31313 0.0968913 0.706984 0.145522 64128.2 22712.2 181067",
        (-323.6187, 2.15054, 2),
    ),
    (
        ("device_a", {"celsius": "arrhenius"}, "exponential", [10]),
        "-19.3809 0.815147 3.37679 0.0972687 1 0 130151 37248.6 454764",
        (-326.0477, 0, 0),
    ),
    (
        ("device_a", {"celsius": "eyring"}, "lognormal", [10]),
        "-6.66316 0.599292 2.88644 0.0828208 0.977623 0.135663 59824.7 25289.3 141522",
        (-321.6991, 1.50316, 2),
    ),
    (
        ("ic_device", {"celsius": "arrhenius"}, "lognormal", [100]),
        "-10.1718 0.826531 1.52697 0.0731912 0.516508 0.111274 2.87151e6 695088 1.18626e7",
        (-88.3578, 4.71901, 1),
    ),
    (
        ("ic_device", {"celsius": "arrhenius"}, "weibull", [100]),
        "-10.5337 0.85579 2.01393 0.0977613 0.437678 0.114431 3.59638e6 531713 2.4325e7",
        (-89.9304, 0.00257855, 1),
    ),
    (
        ("mylar_insulation", {"kv_per_mm": "power"}, "lognormal", [50]),
        "27.4918 -4.28911 2.99716 0.599131 1.04979 0.117851 11699.5 3026.4 45228.3",
        (-271.4247, 2.28567, 3),
    ),
    (
        ("mylar_insulation", {"kv_per_mm": "power"}, "weibull", [50]),
        "24.4662 -3.57722 2.7172 0.544708 0.974311 0.128716 3941.9 1091.11 14241.1",
        (-273.2227, 4.33294, 3),
    ),
    (
        (
            "springs",
            {"stroke": "power", "fahrenheit": "linear", "method": "categorical"},
            "weibull",
            [20, 600, "New"],
        ),
        "32.0269 -5.50957 -0.000882972 -1.27239 2.48436 0.587208 0.000270866 0.147514 "
        "0.569491 0.0946477 900217 237470 3.4126e6",
        (-625.7562, 6.61685, 10),
    ),
]
#: The first unit's a and b; the lives of the first three units and of the last; then the Weibull
#: β and η and the lognormal μ and σ, where the units can be pooled.
PATHS = {
    ("gaas_lasers", 10, "linear", "value"): (
        "-0.0384824 0.00271161 3702.04 4194.42 5846.75 6101.84 6.40707 5507.6 8.51844 0.20756"
    ),
    ("gaas_lasers", 10, "proportional", "value"): (
        "0 0.00269762 3706.97 4173.44 5621.39 6121.33 6.59998 5482.75 8.5159 0.204077"
    ),
    ("alloy_a_cracks", 1.6, "exponential", "log"): (
        "0.878503 6.44587 0.0930115 0.106481 0.104551 0.207821 4.36128 0.152139 -2.0028 0.231991"
    ),
    ("alloy_a_cracks", 1.6, "exponential", "value"): (
        "0.867954 6.68967 0.0914275 0.104807 0.102164 0.205731 4.28702 0.149697 -2.02088 0.23531"
    ),
    ("metal_wear", 50, "power", "log"): "2.81583 0.192165 3.17333e6 7.04443e6 1.01232e7 1925.75",
    ("metal_wear", 50, "power", "value"): "2.75054 0.198011 2.29619e6 4.3055e6 8.25122e6 1695.38",
}
#: A word of the caution that each deserves; the lasers' lines deserve none.
CAUTIONS = {"gaas_lasers": "", "alloy_a_cracks": "misses", "metal_wear": "beyond"}
#: The log-likelihood; the parameters, F(4000), F(5000), B10, the median and the mean; and the mean
#: and three quantiles of what unit 102 has left.
PROCESSES = {
    "wiener": (
        45.5195,
        "0.00203791 0.0126597 0.0117074 0.601103 4363.49 4887.79 4907 "
        "351.635 178.113 333.485 628.413",
    ),
    "gamma": (
        69.6352,
        "0.0287836 14.1241 0.0107041 0.577973 4399.14 4918.57 4924.37 "
        "369.006 170.829 363.148 600.558",
    ),
}
#: By data, law, horizon and age limit: the mean, the variance, the plug-in interval and the
#: predictive one; then the predictive mean, and the probability of at most the upper end.
FORECASTS = {
    ("bearing_cage", "weibull", 300, None): ("5.05821 5.03798 2 9 1 11", 5.04339, 0.951758),
    ("bearing_cage", "weibull", 300, 1500): ("4.5821 4.56577 1 8 1 10", 4.51421, 0.956786),
    ("bearing_cage", "lognormal", 300, None): ("4.55936 4.54445 1 8 1 10", 4.55912, 0.956963),
    ("heat_exchanger", "weibull", 1, None): ("7.35255 7.16285 3 12 2 15", 7.27511, 0.950648),
    ("heat_exchanger", "weibull", 5, None): ("42.1226 35.9578 32 52 11 103", 44.5248, 0.951204),
}
#: By kind, for the Ambassador car: q, β and η; the log-likelihood; and those at q = 0 and 1.
REPAIRS = {
    1: ("0.101878 3.10186 165.793", [-91.9959, -94.3708, -95.1471]),
    2: ("0.754207 3.58288 263.532", [-92.6778, -94.3708, -95.1471]),
}


def lives_in(table):
    if "start" in table:
        start = np.where((table.start > 0) | table.end.isna(), table.start, -np.inf)
        return rel.Lifetimes(start, table.end.fillna(np.inf), table["count"])
    return rel.Lifetimes.from_times(table.iloc[:, 0], table.get("failed"), table.get("count"))


def regressions(read):
    for (name, terms, law, use), numbers, (top, statistic, df) in REGRESSIONS:
        model = rel.life_regression(lives_in(read(name)), read(name), terms, law)
        fit = model.at(dict(zip(terms, use, strict=True)))
        found = [*model.coefficients, *model.standard_errors, model.sigma]
        found += [model.covariance[-1, -1] ** 0.5, fit.law.quantile(0.1), *fit.quantile_bounds(0.1)]
        shape = list(rel.common_shape(model) or (0, 0))
        right = found == digits(numbers.split()) and shape == digits([statistic, df])
        yield f"{name}, {law}", found + shape, right and model.loglik == loglik(top)


def paths(read):
    for (name, threshold, path, on), numbers in PATHS.items():
        fitted = rel.degradation_paths(*read(name).to_numpy().T[:3], threshold, path, on)
        found = [fitted.a[0], fitted.b[0], *fitted.lives[[0, 1, 2, -1]]]
        for law in ("weibull", "lognormal") if name != "metal_wear" else ():
            found += rel.fit(fitted.lives, law).params.values()
        said = " ".join(fitted.cautions)
        warns = CAUTIONS[name] in said if CAUTIONS[name] else not said
        yield f"{name}, {path} on {on}", found, found == digits(numbers.split()) and warns


def processes(read):
    for process, (top, numbers) in PROCESSES.items():
        wear = rel.degradation_process(*read("gaas_lasers").to_numpy().T, 10, process)
        law, left = wear.law, wear.remaining(102)
        found = [*wear.params.values(), *law.cdf([4000, 5000]), *law.quantile([0.1, 0.5])]
        found += [law.mean(), left.mean(), *left.quantile([0.025, 0.5, 0.975])]
        right = found == digits(numbers.split()) and wear.loglik == loglik(top)
        yield f"gaas_lasers, {process}", found, right and "units differ" in wear.cautions[0]


def forecasts(read):
    for (name, law, horizon, limit), (numbers, mean, chance) in FORECASTS.items():
        ahead = rel.forecast(rel.fit(lives_in(read(name)), law), horizon, age_limit=limit)
        found = [ahead.expected, ahead.variance, *ahead.plug_in, ahead.low, ahead.high]
        averaged = [ahead.predictive_mean, ahead.chance_of_at_most(ahead.high)]
        right = found == digits(numbers.split()) and np.allclose(
            averaged, [mean, chance], rtol=3e-4
        )
        yield f"{name}, {law}, {horizon} ahead", found + averaged, right


def repairs(read):
    for kind, (numbers, tops) in REPAIRS.items():
        repair = rel.imperfect_repair(*read("ambassador_car").to_numpy().T, kind=kind)
        found = [repair.q, repair.beta, repair.eta]
        logliks = [repair.loglik, repair.loglik_as_new, repair.loglik_as_old]
        yield (
            f"ambassador_car, Kijima {kind}",
            found,
            found == digits(numbers.split()) and logliks == loglik(tops),
        )


CHECKS = [regressions, paths, processes, forecasts, repairs]

if __name__ == "__main__":
    results = [
        result
        for check in CHECKS
        for result in check(lambda name: pd.read_csv(Path(sys.argv[1], f"{name}.csv")))
    ]
    for case, found, right in results:
        print(f"ok    {case}" if right else f"WRONG {case}: {np.array(found).tolist()}")
    sys.exit(not all(right for *_case, right in results))
