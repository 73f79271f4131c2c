"""Unitaries and states on several qubits, from words that pair (Yamazaki, Akibue and Sano, arXiv:2603.14202).

A control qubit can choose between two Clifford+T words for the T gates of one. Two qubits are three such
multiplexed gates, so they take 9 log2(1/epsilon) T gates. `euler` takes 33, or about 18 if it searches
for its one-qubit factors directly.
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import ClassVar

import attrs
from gmpy2 import mpfr

from quatsynth import U3, Protocol, Registry, State, Unitary
from quatsynth.engine import Proposal, Search, Target
from quatsynth_protocols._direct.protocol import SearchProtocol
from quatsynth_protocols._direct.sweep import Sweeper
from quatsynth_protocols._options import WorkLimitError
from quatsynth_protocols._pairing.circuits import pairing_for
from quatsynth_protocols._pairing.pools import Sources

# `euler` notices more structure. Below this share of what pairs would typically cost, they are not tried.
_CLEARLY_CHEAPER = 0.7


@attrs.frozen(kw_only=True)
class Paired(SearchProtocol):
    """Paired words, or `euler`'s circuit where that is cheaper or the gate set's words do not pair."""

    targets = (U3, Unitary, State)
    scaling = (3.0, 4)  # For each multiplexed gate.
    _registry: Registry
    _for_rotations: ClassVar[str] = "diagonal"
    _for_one_qubit: ClassVar[str] = "best"

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        if target.qubits == 1:
            return self._on_one_qubit(target, epsilon, search)
        return self.or_pairs(self._euler().proposals(target, epsilon, search), target, epsilon, search)

    def or_pairs(
        self, others: Iterator[Proposal], target: Target, epsilon: mpfr, search: Search
    ) -> Iterator[Proposal]:
        """Another protocol's proposals and those of paired words, cheapest first."""
        from quatsynth_protocols._pairing.assembly import Assembly  # NumPy is slow to import.

        if (pairing := pairing_for(search.words)) is None:
            return others
        sweeper = Sweeper(search, self.work_limit, self.threads)
        plain = self._registry.protocol(Unitary.default_protocol, effort=self.effort)
        sources = Sources(search, pairing, sweeper, plain, self.work_limit, self.effort)

        def one_qubit(target: Target, epsilon: mpfr) -> Proposal:
            return next(self._on_one_qubit(target, epsilon, search))

        assembly = Assembly(target, epsilon, sources, one_qubit, self.mixes)
        if assembly.is_one_gate and not self.mixes:
            return itertools.chain(assembly.proposals(), others)
        first = next(others)
        others = itertools.chain([first], others)
        if first.cost < _CLEARLY_CHEAPER * assembly.count * self.typical_cost(assembly.share, search):
            return others
        return heapq.merge(others, assembly.proposals(), key=lambda proposal: round(proposal.cost, 6))

    def _euler(self) -> Protocol:
        return self._registry.protocol(
            Unitary.default_protocol, rotations=self._for_rotations, effort=self.effort
        )

    def _on_one_qubit(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        options = {"effort": self.effort, "work_limit": self.work_limit, "threads": self.threads}
        return self._registry.protocol(self._for_one_qubit, **options).proposals(target, epsilon, search)


@attrs.frozen(kw_only=True)
class MixedPaired(Paired):
    """The same with a mixture of pairs for each multiplexed gate, at about half the cost."""

    mixes = True
    scaling = (1.5, 4)
    _for_rotations = "mixed-diagonal"
    _for_one_qubit = "mixed-direct"

    def _on_one_qubit(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        by_factors = self._euler().proposals(target, epsilon, search)
        try:
            direct = next(super()._on_one_qubit(Unitary(target.operator().rows), epsilon, search))
        except WorkLimitError:
            return by_factors
        return heapq.merge([direct], by_factors, key=lambda proposal: proposal.cost)
