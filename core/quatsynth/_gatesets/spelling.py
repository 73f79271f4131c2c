"""Exact synthesis, second half: write g_1 ... g_n c in the listed gates, with the fewest free ones.

After i generators the gates written so far multiply to g_1 ... g_i k for some free unitary k. Viterbi's
algorithm keeps the fewest free gates that reach each k. Only differences between those counts matter,
and they take few values, so the steps form a finite automaton, which is built as it is used.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs

from quatsynth._gatesets.free_group import FreeGroup
from quatsynth._gatesets.generators import Generator

_Counts = tuple[tuple[int, int], ...]


@attrs.frozen(eq=False)
class _State:
    """Pairs of a pending free unitary and its count of free gates; and where each generator leads."""

    counts: _Counts
    # For a generator: the next state, and for each pending unitary there its predecessor and gates.
    moves: dict[int, tuple[_State, dict[int, tuple[int, tuple[str, ...]]]]] = attrs.field(factory=dict)


class Speller:
    """Spells factorisations with the gates that are cheapest under one metric."""

    def __init__(self, free: FreeGroup, generators: list[Generator], costs: Mapping[str, float]) -> None:
        self._free = free
        cheapest = [min(costs[s.gate] for s in g.spellings) for g in generators]
        self._spellings = [
            [s for s in g.spellings if costs[s.gate] == cost] for g, cost in zip(generators, cheapest)
        ]
        self._start = _State(((0, 0),))
        self._states = {self._start.counts: self._start}

    def spell(self, generators: Sequence[int], last: int) -> tuple[str, ...]:
        """The word in time order, so that it starts with the gates of `last`."""
        state, trail = self._start, []
        for generator in generators:
            state, predecessors = state.moves.get(generator) or self._move(state, generator)
            trail.append(predecessors)
        _, pending = min((count + len(self._bridge(k, last)), k) for k, count in state.counts)
        word = list(self._bridge(pending, last))
        for predecessors in reversed(trail):
            pending, gates = predecessors[pending]
            word += gates
        return tuple(word)

    def _bridge(self, pending: int, wanted: int) -> tuple[str, ...]:
        """The free gates s with pending s = wanted."""
        free = self._free
        return free.words[free.product[free.inverse[pending]][wanted]]

    def _move(self, state: _State, generator: int) -> tuple[_State, dict[int, tuple[int, tuple[str, ...]]]]:
        best: dict[int, int] = {}
        predecessors = {}
        for spelling in self._spellings[generator]:
            for pending, count in state.counts:
                bridge = self._bridge(pending, spelling.left)
                if spelling.right not in best or count + len(bridge) < best[spelling.right]:
                    best[spelling.right] = count + len(bridge)
                    predecessors[spelling.right] = pending, (spelling.gate, *bridge)
        least = min(best.values())
        counts = tuple(sorted((pending, count - least) for pending, count in best.items()))
        state.moves[generator] = move = self._states.setdefault(counts, _State(counts)), predecessors
        return move
