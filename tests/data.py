"""The sample data as Lifetimes, read with pandas alone so that no reader of ours is involved."""

import math
from pathlib import Path

import numpy as np
import pytest

import orangecontrib.reliability
from harness.sample_files import frame
from orangecontrib.reliability import engine as rel

FOLDER = Path(orangecontrib.reliability.__file__).parent / "datasets"

A_TIMES = [12, 31, 47, 66, 90, 135, 100, 150]
A_FAILED = [1, 1, 1, 1, 1, 1, 0, 0]
SAMPLE_A = rel.Lifetimes.from_times(A_TIMES, A_FAILED)
TEN = rel.Lifetimes.from_times([12, 31, 47, 66, 90, 112, 135, 58, 100, 150], [1] * 7 + [0] * 3)
#: The sample "Warranty returns", by month of service.
NEVADA = rel.Lifetimes([-np.inf, 1, 2, 1, 2, 3], [1, 2, 3, *[np.inf] * 3], [9, 7, 5, 146, 134, 89])
#: The 95% bounds for costs of 1 and 5, solved for in tests/engine/test_small_samples.py.
FURNACE_BEST_AGES = (553, 1086)
THREE_PARAMETERS = rel.Lifetimes.from_times(
    np.arange(5, 116, 10), count=[2, 4, 8, 17, 30, 48, 69, 82, 74, 46, 16, 3]
)


def load(name):
    if name.startswith("furnace_"):
        return rel.Lifetimes.from_times(frame("billet_furnace")[name[-3:]].dropna())
    table = frame(name)
    never = np.full(len(table), np.inf)
    if "cracked" in table:
        count = np.r_[table.cracked, table.inspected - table.cracked]
        return rel.Lifetimes(np.r_[-never, table.hours], np.r_[table.hours, never], count)
    if "start" in table:
        start = np.where(table.start == 0, -np.inf, table.start)
        count = np.r_[table.failures, table.suspensions]
        return rel.Lifetimes(np.r_[start, table.end], np.r_[table.end, never], count)
    return rel.Lifetimes.from_times(table.iloc[:, 0], table.get("failed"), table.get("count"))


class digits:
    """Equal to numbers that round to the expected ones, at six significant digits by default.

    The allowance is half a unit of the last digit, plus the 5e-7 to which the references agree.
    """

    def __init__(self, expected, count=6):
        self.expected, self.count = np.atleast_1d(expected).astype(float), count

    def __eq__(self, actual):
        def allowance(x):
            return 0.5 * 10 ** (math.floor(math.log10(abs(x))) + 1 - self.count) + 5e-7 * abs(x)

        wanted = [pytest.approx(x, abs=allowance(x) if x else 1e-9, rel=0) for x in self.expected]
        return [float(x) for x in np.atleast_1d(actual)] == wanted

    __hash__ = None
    __array_ufunc__ = None

    def __repr__(self):
        return f"digits({self.expected.tolist()})"


def loglik(expected):
    """Equal to a log-likelihood given with four decimals."""
    return pytest.approx(expected, abs=6e-5)
