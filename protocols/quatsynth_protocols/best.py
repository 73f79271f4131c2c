"""The cheapest plain circuit that the work limit allows, with no mixing and no measurement."""

import heapq
import itertools
from collections.abc import Iterator
from typing import Any

import attrs
from gmpy2 import mpfr

from quatsynth import U3, Gates, Magnitude, Protocol, Registry, Rz, State, Unitary
from quatsynth.engine import Matrix, Proposal, Rotation, Search, Target, bits, su2
from quatsynth_protocols._direct.protocol import SearchProtocol
from quatsynth_protocols._direct.states import cheapest_state
from quatsynth_protocols._direct.sweep import Sweeper
from quatsynth_protocols._options import WorkLimitError
from quatsynth_protocols.paired import Paired

_DIRECT_SEARCH = "direct"
_MOST_SAVED_BY_FACTORS = 0.6
# A word for a state this far below the typical 2 log2(1/epsilon) stands alone, and searching near it is slow.
_LEAST_TO_SEARCH = 1


@attrs.frozen(kw_only=True)
class Best(SearchProtocol):
    """The target's default protocol, or direct search or paired words where they are cheaper."""

    targets = (Rotation, Magnitude, U3, Unitary, State)
    _registry: Registry

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        options = {"effort": self.effort, "work_limit": self.work_limit, "threads": self.threads}
        if target.qubits > 1:
            yield from self._on_several_qubits(target, epsilon, search, options)
            return
        default = self._registry.protocol(target.default_protocol, effort=self.effort)
        proposals = default.proposals(target, epsilon, search)
        if isinstance(target, State):
            first = next(proposals)
            proposals = itertools.chain([first], proposals)
            if first.cost <= _LEAST_TO_SEARCH * bits(epsilon) * search.costs.per_bit:
                yield next(proposals)
        if not isinstance(target, Rotation | Magnitude):  # For those the default is optimal already.
            direct = self._registry.protocol(_DIRECT_SEARCH, **options)
            if found := self._within_work_limit(direct, target, epsilon, search):
                if found.cost > found.lower_bound and (first := next(proposals)).cost < found.cost:
                    yield attrs.evolve(first, lower_bound=found.lower_bound)
                yield found
        yield from proposals

    def _on_several_qubits(
        self, target: Target, epsilon: mpfr, search: Search, options: dict[str, Any]
    ) -> Iterator[Proposal]:
        def euler(**chosen: Any) -> Iterator[Proposal]:
            return self._registry.protocol(target.default_protocol, **chosen).proposals(
                target, epsilon, search
            )

        plain = next(euler(effort=self.effort))
        paired = Paired(registry=self._registry, **options).or_pairs(iter([plain]), target, epsilon, search)
        first = next(paired)
        # Searching each factor directly takes long, and leaves about this share of the cost at best.
        if first.cost < _MOST_SAVED_BY_FACTORS * plain.cost:
            yield first
            yield from itertools.takewhile(lambda proposal: proposal is not plain, paired)
        by_factors = euler(factors=_DIRECT_SEARCH, **options)
        yield from heapq.merge(
            by_factors, itertools.chain([first], paired), key=lambda proposal: proposal.cost
        )

    def _within_work_limit(
        self, direct: Protocol, target: Target, epsilon: mpfr, search: Search
    ) -> Proposal | None:
        try:
            if not isinstance(target, State):
                return direct.first_proposal(target, epsilon, search)
            # Any Z rotation may come first, and a typical unitary is cheaper than one on a special axis.
            vector = su2.product(target.unit_vector(), Rz(1).unit_vector())
            sweeper = Sweeper(search, self.work_limit, self.threads)
            word = cheapest_state(vector, epsilon, search, sweeper, self.work_limit, self.effort)
            if word is not None:
                error = su2.distance(su2.product(su2.inverse(vector), search.vector(word)), ignoring="z")
                return Proposal(Gates(word), error, search.costs.of_word(word))
            found = direct.first_proposal(Unitary(Matrix.of_vector(vector).rows), epsilon, search)
            return attrs.evolve(found, lower_bound=0, level_is_least=False)
        except WorkLimitError:
            return None
