"""Warm standby with no repair: the spares may fail while they wait, at a constant rate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import fft, sparse

from ..arrays import no_progress
from ..laws import Exponential, Law
from ..maintenance.renewal import areas_under
from ..petri.markov import Process
from .derived import Tabulated, time_to_reach

_CELLS = 2**15


def warm_standby(first: Law, spare: Law, count: int, switch: float, dormant_rate: float) -> Law:
    if isinstance(first, Exponential) and isinstance(spare, Exponential):
        return _by_chain([first.rate, spare.rate], count, switch, dormant_rate)
    return _by_lattice(first, spare, count, switch, dormant_rate)


def _by_chain(lives: Sequence[float], count: int, switch: float, dormant_rate: float) -> Law:
    """A state is the kind of the unit that runs, and the spares left. The last is the end."""
    each = count + 1
    rates = np.zeros((2 * each + 1,) * 2)
    for kind, rate in enumerate(lives):
        rates[kind * each, -1] = rate
        for left in range(1, each):
            state = kind * each + left
            rates[state, state - 1] += left * dormant_rate
            rates[state, each + left - 1] += switch * rate
            rates[state, -1] += (1 - switch) * rate
    states = np.arange(len(rates))
    process = Process(sparse.csr_array(rates), 1.0 * (states == count), no_progress)
    law = time_to_reach(process, states == states[-1])
    assert isinstance(law, Law)
    return law


def _by_lattice(first: Law, spare: Law, count: int, switch: float, dormant_rate: float) -> Law:
    """Follow the time at which the next spare is called. One that has died is passed over."""
    step = float(first.quantile(1 - 1e-6) + count * spare.quantile(1 - 1e-6)) / _CELLS
    edges = step * np.arange(_CELLS + 1)
    called, life = (-np.diff(areas_under(law, edges) / step, prepend=1) for law in (first, spare))
    alive = np.exp(-dormant_rate * edges[:-1])
    ended = np.zeros(_CELLS)
    for __ in range(count):
        ended += (1 - switch) * alive * called
        spectra = fft.rfft([switch * alive * called, life], 2 * _CELLS)
        taken_over = fft.irfft(spectra.prod(axis=0))[:_CELLS]
        called = (1 - alive) * called + taken_over
    failed = np.cumsum(np.maximum(ended + called, 0))
    rows = np.unique(np.r_[np.geomspace(4, _CELLS - 1, 300), 4:_CELLS:32].astype(int))
    rows = rows[(failed[rows] > 1e-12) & (failed[rows] < 1 - 1e-5)]
    return Tabulated(step * (rows + 0.5), -np.log1p(-failed[rows]))
