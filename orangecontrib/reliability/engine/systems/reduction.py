"""From a network of blocks to the gates of its failure."""

from __future__ import annotations

from collections.abc import Iterable

from .logic import Gate, bottom_up

IN = "in"
OUT = "out"


class Reduction:
    """Turns a network into gates, merging blocks in series and in parallel wherever it can."""

    def __init__(
        self, feeds: dict[str, list[str]], needs: dict[str, int], component: dict[str, str]
    ) -> None:
        self.feeds = {name: set(sources) for name, sources in feeds.items()}
        self.next: dict[str, set[str]] = {name: set() for name in feeds}
        for name, sources in feeds.items():
            for source in sources:
                self.next[source].add(name)
        self.rank = {name: index for index, name in enumerate(feeds)}
        self.needs = {name: needs.get(name, 1) for name in feeds}
        #: The event or gate by which each node fails; None if it cannot.
        self.failure = {name: component.get(name) for name in feeds}
        #: Gates that several others may use, and that are therefore not poured into them.
        self._shared: set[str | None] = set()
        self.taken = set(feeds) | set(component.values())
        self.made = dict[str, Gate]()

    def gates(self) -> tuple[dict[str, Gate], str]:
        while self._series() | self._parallel():
            pass
        cut_off: dict[str, str | None] = {IN: None}
        for name in bottom_up([OUT], lambda name: self._sorted(self.feeds[name])):
            if name != IN:
                starved = self._too_few(
                    [cut_off[s] for s in self._sorted(self.feeds[name])], self.needs[name]
                )
                cut_off[name] = self._any([starved, self.failure[name]])
                self._shared.add(cut_off[name] if len(self.next[name]) > 1 else None)
        top = cut_off[OUT] or self._name("Never")
        kept = set(
            bottom_up([top], lambda name: self.made[name].inputs if name in self.made else ())
        )
        return {name: gate for name, gate in self.made.items() if name in kept}, top

    def _sorted(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=self.rank.__getitem__)

    def _name(self, stem: str) -> str:
        while (name := f"{stem} {len(self.taken) - len(self.rank) + 1}") in self.taken:
            stem += "'"
        self.taken.add(name)
        return name

    def _too_few(self, failures: list[str | None], needed: int) -> str | None:
        """The gate that occurs when fewer than `needed` of these are left working."""
        fallible = [f for f in failures if f is not None]
        k = len(failures) - needed + 1
        if k > len(fallible) or len(fallible) == 1:
            return fallible[0] if k == len(fallible) else None
        if 1 < k < len(fallible):
            name = self._name("Vote")
            self.made[name] = Gate("atleast", tuple(fallible), k)
            return name
        kind, stem = ("or", "Series") if k == 1 else ("and", "Parallel")
        inputs: list[str] = []
        for failure in fallible:
            gate = self.made.get(failure)
            if gate is not None and gate.kind == kind and failure not in self._shared:
                inputs += gate.inputs
            else:
                inputs.append(failure)
        name = self._name(stem)
        self.made[name] = Gate(kind, tuple(inputs))
        return name

    def _any(self, failures: list[str | None]) -> str | None:
        return self._too_few(failures, len(failures))

    def _remove(self, name: str) -> None:
        for source in self.feeds.pop(name):
            self.next[source].discard(name)
        for target in self.next.pop(name):
            self.feeds[target].discard(name)

    def _series(self) -> bool:
        merged = False
        for name in list(self.feeds):
            if (
                len(self.feeds.get(name, ())) == 1
                and (before := next(iter(self.feeds[name]))) != IN
                and len(self.next[before]) == 1
            ):
                self.failure[name] = self._any([self.failure[before], self.failure[name]])
                sources = set(self.feeds[before])
                self.needs[name] = self.needs[before]
                merged = True
                self._remove(before)
                self.feeds[name] = sources
                for source in sources:
                    self.next[source].add(name)
        return merged

    def _parallel(self) -> bool:
        twins: dict[tuple, list[str]] = {}
        for name in self.feeds:
            twins.setdefault(
                (frozenset(self.feeds[name]), frozenset(self.next[name]), self.needs[name]), []
            ).append(name)
        merged = False
        for names in (names for names in twins.values() if len(names) > 1):
            after = self.next[names[0]]
            needed = {self.needs[target] for target in after}
            if needed == {1} or (
                len(needed) == 1 and all(self.feeds[t] == set(names) for t in after)
            ):
                self.failure[names[0]] = self._too_few(
                    [self.failure[n] for n in names], needed.pop()
                )
                merged = True
                self.needs |= dict.fromkeys(after, 1)
                for name in names[1:]:
                    self._remove(name)
        return merged
