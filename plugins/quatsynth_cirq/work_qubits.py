"""The qubits that decompositions allocate. One that is freed serves again, once it is known to be in 0.

A decomposition frees its qubits before its parts are decomposed in turn, and those must not get the same
ones. So it is given placeholders, and each holds a work qubit only from its first use to its last.
"""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence

import cirq
import numpy as np

_MOST_SIMULATED = 12  # Beyond so many qubits, one that a unitary frees is taken to be in 0, as Cirq takes it.
_ROUNDING = 2.0**-40
_PLACEHOLDER = "quatsynth placeholder"


class WorkQubits:
    """Those of a whole circuit, which are unlike the qubits that it has `taken`."""

    def __init__(self, taken: Collection[cirq.Qid]) -> None:
        self._taken = taken
        self._numbers = itertools.count()
        self._free: set[cirq.Qid] = set()

    def decompose_once(self, operation: cirq.Operation) -> Iterator[cirq.Operation] | None:
        """Decompose each part before asking for the next, since that may free its qubits."""
        manager = _Placeholders()
        parts = cirq.decompose_once(operation, None, context=cirq.DecompositionContext(manager))
        return None if parts is None else self._placed(parts, manager.freed)

    def _placed(self, parts: list[cirq.Operation], freed: set[cirq.Qid]) -> Iterator[cirq.Operation]:
        uses: dict[cirq.Qid, list[int]] = {}
        for place, part in enumerate(parts):
            for placeholder in filter(_is_placeholder, part.qubits):
                uses.setdefault(placeholder, []).append(place)
        held: dict[cirq.Qid, cirq.Qid] = {}
        for place, part in enumerate(parts):
            own = list(filter(_is_placeholder, part.qubits))
            held |= {each: self._take(each.dimension) for each in own if each not in held}
            yield part.with_qubits(*(held.get(qubit, qubit) for qubit in part.qubits)) if own else part
            for each in own:
                if each in freed and uses[each][-1] == place:
                    yield from self._released(held[each], each, parts[uses[each][0] : place + 1])

    def _take(self, dimension: int) -> cirq.Qid:
        if fitting := [qubit for qubit in self._free if qubit.dimension == dimension]:
            self._free.remove(qubit := min(fitting))
            return qubit
        new = (cirq.ops.CleanQubit(number, dimension, "work") for number in self._numbers)
        return next(qubit for qubit in new if qubit not in self._taken)

    def _released(
        self, qubit: cirq.Qid, placeholder: cirq.Qid, lifetime: list[cirq.Operation]
    ) -> Iterator[cirq.Operation]:
        """What a measurement or a channel may have left in it is reset."""
        if all(map(cirq.has_unitary, lifetime)):
            if not _leaves_in_zero(lifetime, placeholder):
                return
        elif not isinstance(lifetime[-1].gate, cirq.ResetChannel):
            yield cirq.reset(qubit)
        self._free.add(qubit)


class _Placeholders(cirq.SimpleQubitManager):
    def __init__(self) -> None:
        super().__init__(_PLACEHOLDER)
        self.freed: set[cirq.Qid] = set()

    def qfree(self, qubits: Iterable[cirq.Qid]) -> None:
        self.freed.update(qubits)


def _is_placeholder(qubit: cirq.Qid) -> bool:
    return getattr(qubit, "prefix", None) == _PLACEHOLDER


def _leaves_in_zero(parts: Sequence[cirq.Operation], qubit: cirq.Qid) -> bool:
    """As tried on a random state of the other qubits."""
    others = sorted({each for part in parts for each in part.qubits} - {qubit})
    if len(others) >= _MOST_SIMULATED:
        return True
    order = [qubit, *others]
    size = math.prod(cirq.qid_shape(others))
    state = np.zeros(qubit.dimension * size, dtype=complex)
    state[:size] = cirq.testing.random_superposition(size, random_state=0)
    final = cirq.Circuit(parts).final_state_vector(initial_state=state, qubit_order=order, dtype=complex)
    return bool(np.linalg.norm(final[size:]) <= _ROUNDING)
