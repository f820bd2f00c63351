"""Timing and reporting shared by the benchmarks."""

import time
import tracemalloc
import warnings


def best_time(function, budget=1.5):
    """Return the result and the shortest time of as many runs as fit the budget, at least two."""
    times, end = [], time.perf_counter() + budget
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while len(times) < (1 if times and times[0] > 5 else 2) or time.perf_counter() < end:
            start = time.perf_counter()
            result = function()
            times.append(time.perf_counter() - start)
    return result, min(times)


def peak_megabytes(function):
    """The most memory that Python and NumPy held at once during the call, beyond the start."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def report(case, figure, target, met):
    print(f"{'ok    ' if met else 'MISSED'} {case}: {figure} (target {target})", flush=True)


def compare(case, ours, peer, theirs, factor):
    figure = f"{duration(ours)}, {peer} {duration(theirs)}: {theirs / ours:.3g} times"
    report(case, figure, f"{factor:g}", theirs / ours >= factor)
