"""A large log of work orders, from its file to the fleet's table and the lives of its parts."""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import duration, report

ORDERS_PER_MACHINE = 200


def write_orders(path, machines, french):
    rng = np.random.default_rng(0)
    size = machines * ORDERS_PER_MACHINE
    up = 300 * rng.weibull(1.4, (machines, ORDERS_PER_MACHINE))
    down = rng.lognormal(1.2, 0.6, up.shape)
    ends = pd.Timestamp("2018-01-01") + pd.to_timedelta((up + down).cumsum(axis=1).ravel(), "h")
    orders = pd.DataFrame(
        {
            "Order": np.char.add("WO", np.arange(size).astype(str)),
            "Machine": np.repeat([f"M{i}" for i in range(machines)], ORDERS_PER_MACHINE),
            "Part": rng.choice([f"part {i}" for i in range(8)], size),
            "Start": ends - pd.to_timedelta(down.ravel(), "h"),
            "End": ends,
            "Type": rng.choice(["corrective", "preventive"], size),
            "Cost": rng.lognormal(6, 1, size).round(2),
        }
    ).sort_values("Start")
    if french:
        orders.to_csv(path, index=False, sep=";", decimal=",", date_format="%d/%m/%Y %H:%M")
    else:
        orders.to_csv(path, index=False, date_format="%Y-%m-%d %H:%M:%S")


def read(path):
    """Print the seconds and the process's peak megabytes. It runs in a process of its own."""
    from orangecontrib.reliability import engine as rel

    warnings.simplefilter("ignore")
    start = time.perf_counter()
    log = rel.read_log(path)
    machines, lives = log.machines(), log.part_lives()
    seconds = time.perf_counter() - start
    assert len(machines) * ORDERS_PER_MACHINE == len(log.events)
    assert len(lives) == 8
    status = Path("/proc/self/status")  # unlike getrusage, it leaves out the parent's peak
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if status.exists():
        peak = int(status.read_text().split("VmHWM:")[1].split()[0])
    print(seconds, peak / 1000)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "orders.csv")
        for machines, french in ((1250, False), (2500, False), (5000, False), (5000, True)):
            write_orders(path, machines, french)
            printed = subprocess.check_output([sys.executable, "-m", __name__, path], text=True)
            seconds, megabytes = map(float, printed.split())
            report(
                f"{machines * ORDERS_PER_MACHINE:,} orders, {'French' if french else 'ISO'} dates",
                f"{duration(seconds)}, {megabytes:.0f} MB",
                "10 s and 1,500 MB for a million",
                seconds < machines / 500 and megabytes < 1500,
            )


if __name__ == "__main__":
    read(sys.argv[1])
