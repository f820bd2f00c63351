"""One table of doc/validation.md."""

import zlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from orangecontrib.reliability import engine as rel


class Aim(NamedTuple):
    title: str
    low: float
    high: float


COVER = Aim("Covered by 95% bounds, in %", 93, 97)
SIZE = Aim("Rejected at 5%, in %", 3.5, 6.5)
POWER = Aim("Found at 5%, in %", 0, 100)


@dataclass(frozen=True)
class Study:
    name: str
    aim: Aim
    #: By heading, the design that `hits` is given.
    columns: dict
    #: From a design and some seeds to, by row, whether each sample hit.
    hits: Callable
    samples: int

    def seeds(self, column):
        """No two columns share a sample."""
        first = zlib.crc32(f"{self.name} {column}".encode())
        return range(first, first + self.samples)


def within(bounds, value):
    return bool(bounds[0] <= value <= bounds[1])


def each_seed(sample, design, seeds):
    """Gather the (row, hit) pairs of each sample. One that has no estimate is left out."""
    hits = defaultdict(list)
    for seed in seeds:
        try:
            for row, hit in list(sample(design, seed)):
                hits[row].append(hit)
        except rel.NoMaximumError:
            continue
    return hits
