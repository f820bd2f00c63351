"""Bounds on simulated nets. The truth comes from the Markov chain."""

import math
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from harness.examples import pumps
from orangecontrib.reliability.engine.models.nets import net_of

from .study import COVER, Study, within


def _shares(n, seeds):
    net, ok, hits = net_of(pumps()), {"ok": "up >= 1"}, defaultdict(list)
    chain = net.chain()
    values = net.expression("up >= 1")(chain.markings)[:, None]
    means, averages = chain.transient(values, np.array([20.0, 2000.0]))
    with ThreadPoolExecutor(1) as pool:
        for seed in seeds:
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
    return hits


STUDIES = [Study("nets", COVER, {f"{n} histories": n for n in (10, 30, 200)}, _shares, 1000)]
