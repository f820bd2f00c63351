"""Fault trees against SCRAM, and the lattice against RePyability.

The trees are those of the Aralia benchmark, which come with SCRAM's sources. Point the
environment variable ARALIA at their folder.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import surpyval
from repyability.rbd.non_repairable_rbd import NonRepairableRBD

from benchmarks.timing import best_time, compare, duration
from harness.examples import lattice
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.systems import structure


def afresh(function):
    """Solved structures are remembered, and that must not count."""

    def run():
        structure._solved.clear()
        return function()

    return run


def trees(folder):
    ours = theirs = 0
    for path in sorted(Path(folder).glob("*.xml")):
        value, seconds = best_time(
            afresh(lambda path=path: rel.read_fault_tree(path).probability()), 0.3
        )
        command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", str(path)]
        output, reference = best_time(
            lambda command=command: subprocess.check_output(command, text=True), 0.3
        )
        np.testing.assert_allclose(
            value, float(re.search(r'probability="(.*?)"', output)[1]), rtol=5e-6
        )
        print(f"       {path.stem}: {duration(seconds)}, SCRAM {duration(reference)}")
        if path.stem != "das9701":
            ours, theirs = ours + seconds, theirs + reference
    compare("The trees but das9701", ours, "SCRAM", theirs, 1)


def main():
    if os.environ.get("ARALIA") and shutil.which("scram"):
        trees(os.environ["ARALIA"])
    else:
        print("SKIPPED fault trees: install SCRAM, and set ARALIA to the folder of the trees")
    (blocks, links), times = lattice(8, 50), np.linspace(1, 1000, 200)
    models = {name: surpyval.Weibull.from_params([1000, 1.5]) for name in blocks}
    ours, seconds = best_time(afresh(lambda: rel.BlockDiagram(blocks, links).sf(times)))
    theirs, reference = best_time(lambda: NonRepairableRBD(links, models).sf(times))
    np.testing.assert_allclose(ours, theirs, atol=1e-12)
    print(f"       Lattice 8 × 50: {duration(seconds)}, RePyability {duration(reference)}")
    system, peer = rel.BlockDiagram(blocks, links), NonRepairableRBD(links, models)
    (_, seconds), (_, reference) = (best_time(lambda s=s: s.sf(times)) for s in (system, peer))
    print(f"       Once built: {duration(seconds)}, RePyability {duration(reference)}")
