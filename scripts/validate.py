"""How often the tests reject a true law, and the bounds cover the truth: `make validate`.

Prints the Markdown tables of doc/validation.md. Figures outside their aim are in bold.
"""

import math
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np

from harness.examples import pumps
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.nets import net_of

SAMPLES, SIZES, CENSORED = 1000, (10, 30, 200), (0, 0.3)
LAWS = {
    "weibull": rel.Weibull(2, 1000),
    "lognormal": rel.Lognormal(6, 0.8),
    "exponential": rel.Exponential(0.001),
}
TESTS = {
    "ad": "Anderson-Darling",
    "ks": "Kolmogorov-Smirnov",
    "cvm": "Cramér-von Mises",
    "chi2": "χ²",
}


def within(bounds, value):
    return bounds[0] <= value <= bounds[1]


def life_sample(key, data, seed):
    law, fit = LAWS[key], rel.fit(data, key)
    for test, verdict in rel.goodness_of_fit(fit, replicates=199, seed=SAMPLES + seed).items():
        if verdict.p_value is not None:
            yield "size", f"{fit.family.title}, {TESTS[test]}", verdict.rejects(0.05)
    title, median = fit.family.title, law.quantile(0.5)
    for method in ("fisher", "exact" if key == "exponential" else "likelihood"):
        how, bounds = fit.describe_bounds(method), fit.bounds(0.95, method)
        for p in fit.free:
            yield "cover", f"{title} {p.symbol}, {how}", within(bounds[p.name], law.params[p.name])
        if key != "exponential":
            yield (
                "cover",
                f"{title} B10, {how}",
                within(fit.quantile_bounds(0.1, 0.95, method), law.quantile(0.1)),
            )
    if key == "weibull":
        yield "cover", "Weibull R at the median, Fisher", within(fit.sf_bounds(median), 0.5)
        yield (
            "cover",
            "Weibull MTTF, Fisher",
            within(fit.bounds_of(lambda x: x.mean(), positive=True), law.mean()),
        )
        yield (
            "cover",
            "Weibull β, rank regression",
            within(rel.fit(data, key, "x_on_y").bounds()["beta"], 2),
        )
        if (curve := rel.kaplan_meier(data)).horizon >= median:
            yield "cover", "Kaplan-Meier R at the median", within(curve.sf_bounds(median), 0.5)


def life_case(key, n, censored):
    hits = defaultdict(list)
    warnings.simplefilter("ignore")
    for seed in range(SAMPLES):
        data = rel.draw_lifetimes(LAWS[key], n, seed, "random" if censored else "none", censored)
        try:
            for table, row, hit in list(life_sample(key, data, seed)):
                hits[table, row].append(hit)
        except rel.ReliabilityError:  # too few failures for an estimate
            continue
    return {row: np.mean(found) for row, found in hits.items() if len(found) > SAMPLES / 2}


def net_case(n):
    net, ok, hits = net_of(pumps()), {"ok": "up >= 1"}, defaultdict(list)
    chain = net.chain()
    values = net.expression("up >= 1")(chain.markings)[:, None]
    means, averages = chain.transient(values, np.array([20.0, 2000.0]))
    with ThreadPoolExecutor(1) as pool:
        for seed in range(SAMPLES):
            long, short = (net.simulate(h, n, seed, ok, executor=pool) for h in (2000, 20))
            stopping = net.simulate(math.inf, n, seed, stop_when="up = 0", executor=pool)
            hits["Mean availability, some 3 outages a history"].append(
                within(long.average("ok")[1:], averages[1, 0])
            )
            hits["Mean availability, outage in 1 history of 60"].append(
                within(short.average("ok")[1:], averages[0, 0])
            )
            hits["Availability at one time (0.984)"].append(
                within([side[-1] for side in long.curve("ok")[1:]], means[1, 0])
            )
            hits["Mean time to stop"].append(within(stopping.time_to_stop()[1:], 650))
    return {("net", row): np.mean(found) for row, found in hits.items()}


def show(title, table, columns, results, aim):
    print(f"\n| {title} | {' | '.join(columns)} |\n|---|{'---:|' * len(columns)}")
    fullest_first = sorted(results, key=len, reverse=True)  # it has every row, law by law
    for row in dict.fromkeys(row for r in fullest_first for kind, row in r if kind == table):
        shares = [round(100 * result.get((table, row), math.nan), 1) for result in results]
        cells = [
            "–" if math.isnan(s) else f"{s}" if aim[0] <= s <= aim[1] else f"**{s}**"
            for s in shares
        ]
        print(f"| {row} | {' | '.join(cells)} |")


if __name__ == "__main__":
    cases = [(n, censored) for censored in CENSORED for n in SIZES]
    with ProcessPoolExecutor() as pool:
        lives = [[pool.submit(life_case, key, *case) for key in LAWS] for case in cases]
        nets = list(pool.map(net_case, SIZES))
        merged = [
            {row: share for part in parts for row, share in part.result().items()}
            for parts in lives
        ]
    columns = [f"{n}{', censored' * bool(censored)}" for n, censored in cases]
    show("Rejected at 5%, in %", "size", columns, merged, (3.5, 6.5))
    show("Covered by 95% bounds, in %", "cover", columns, merged, (93, 97))
    show("Covered by 95% bounds, in %", "net", [f"{n} histories" for n in SIZES], nets, (93, 97))
