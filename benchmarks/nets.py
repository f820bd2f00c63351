"""Petri simulation against SimPy, on one and two cores and on a Dask cluster; and state spaces."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import simpy
from dask.distributed import Client

from benchmarks.timing import best_time, duration, peak_megabytes, report
from harness.examples import brake, kanban, workshop
from orangecontrib.reliability.engine.models.nets import net_of


def with_simpy(horizon):
    """The same workshop, as SimPy would have it: a crew is taken before the short wait to start."""
    world, draw, firings = simpy.Environment(), random.Random(0).expovariate, 0
    crews = simpy.Resource(world, 2)

    def unit():
        nonlocal firings
        while True:
            yield world.timeout(draw(0.01))
            with crews.request() as crew:
                yield crew
                yield world.timeout(draw(5))
                yield world.timeout(draw(0.1))
            firings += 3

    for _ in range(10):
        world.process(unit())
    world.run(horizon)
    return firings


def rate(net, horizon, workers):
    with ThreadPoolExecutor(workers) as pool:
        run, seconds = best_time(lambda: net.simulate(horizon, 640, executor=pool), 6)
    return run.firings / seconds, run.firings / 640 / horizon


def main():
    small = workshop()
    small.simulate(1, 1)  # compiles, or loads the compiled loop
    firings, seconds = best_time(lambda: with_simpy(1e6), 6)
    (one, density), (two, _) = rate(small, 5e4, 1), rate(small, 5e4, 2)
    np.testing.assert_allclose(density, firings / 1e6, rtol=0.01)
    peer = firings / seconds
    report(
        "Speed net, one core",
        f"{one / 1e6:.1f} million firings/s, SimPy {peer / 1e6:.2f}: {one / peer:.0f} times",
        "30",
        one >= 30 * peer,
    )
    report("Speed net, two cores", f"{two / one:.2f} times one core", "1.7", two >= 1.7 * one)
    large, _ = rate(workshop(334, 67), 1500, 1)
    report("1,002 transitions", f"{large / one:.2f} of the rate", "1/3", large >= one / 3)
    net, stop = net_of(brake()), brake().texts["stop"]
    here, seconds = best_time(lambda: net.simulate(math.inf, 100_000, stop_when=stop))
    report("100,000 brake histories", duration(seconds), "about 1 s", seconds < 1.3)
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        there, seconds = best_time(
            lambda: net.simulate(math.inf, 100_000, stop_when=stop, executor=cluster.get_executor())
        )
    report(
        "The same on a local Dask cluster",
        duration(seconds),
        "the same result",
        there.time_to_stop() == here.time_to_stop(),
    )
    kanban(1).reachability()
    graph, seconds = best_time(lambda: kanban(4).reachability())
    memory = peak_megabytes(lambda: kanban(4).reachability())
    report(
        f"{len(graph):,} Kanban markings",
        f"{duration(seconds)}, {memory:.0f} MB",
        "5 s, 1 GB",
        seconds < 5 and memory < 1000,
    )
    _, seconds = best_time(lambda: kanban(4).steady_state("free1 >= 1"))
    print(f"       With their steady state: {duration(seconds)}")
