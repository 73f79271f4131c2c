"""The T depth of a compiled circuit: the most T gates on any path through it, in its deepest draw.

Every measurement is taken to fail and every condition to be met, and a loop or a condition waits for all its
qubits. Protocols share one ancilla, so their channels follow one another.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import lru_cache

from quatsynth._channels.channels import Channel, Cnot, Fallback, Gates, Kickback, Mixture, Sequence, Word
from quatsynth._formats.circuit import Operation
from quatsynth._planner.assembly import CompiledRun
from quatsynth._planner.rotations import Job
from quatsynth._planner.scopes import OnQubit, Scope
from quatsynth._planner.temporary_ands import UNCOMPUTE, is_half

_ANCILLA = -1
_REMEMBERED = 4096  # Parts that recur do so soon.
# For each qubit, the longest path that reaches it from the start of each other one.
_Paths = dict[int, dict[int, float]]


def depth(circuit: Scope[CompiledRun], joint: Mapping[Job, Channel], cost: Callable[[Word], float]) -> float:
    @lru_cache(maxsize=_REMEMBERED)
    def paths(part: CompiledRun | Job) -> _Paths:
        return _after(joint[part] if isinstance(part, Job) else part.channel, {}, cost)

    def depths_in(scope: Scope[CompiledRun]) -> dict[int, float]:
        depths: dict[int, float] = defaultdict(int)
        for place, step in enumerate(scope.steps):
            if is_half(step, UNCOMPUTE):  # Its CZ waits for the measurement, which waits for nothing else.
                depths.update(dict.fromkeys(step.qubits[:-1], max(depths[q] for q in step.qubits)))
            elif isinstance(step, Operation):
                inner = [depths_in(body) for body in scope.bodies.get(place, ())]
                qubits = [*step.qubits, *(qubit for body in inner for qubit in body if qubit < 0)]
                added = max((each for body in inner for each in body.values()), default=0) * (
                    int(step.repeats or 1)
                )
                depths.update(dict.fromkeys(qubits, max((depths[q] for q in qubits), default=0) + added))
            else:
                own = (*step.qubits, _ANCILLA)
                found = paths(step.content if isinstance(step, OnQubit) else step.job)
                depths.update(
                    {own[end]: max(depths[own[q]] + n for q, n in row.items()) for end, row in found.items()}
                )
        return depths

    return max(depths_in(circuit).values(), default=0)


def _after(channel: Channel, paths: _Paths, cost: Callable[[Word], float]) -> _Paths:
    match channel:
        case Gates(word, qubit):
            return paths | {qubit: {start: n + cost(word) for start, n in _into([paths], qubit).items()}}
        case Cnot(control, target):
            return paths | dict.fromkeys((control, target), _into([paths], control, target))
        case Sequence(steps):
            for step in steps:
                paths = _after(step, paths, cost)
            return paths
        case Mixture(branches):
            ends = [_after(branch, paths, cost) for _, branch in branches]
            return {qubit: _into(ends, qubit) for end in ends for qubit in end}
        case Fallback(word, on_failure, qubit):
            entangle = Cnot(qubit, _ANCILLA)
            return _after(Sequence([entangle, Gates(word, qubit), entangle, on_failure]), paths, cost)
        case Kickback(words, qubit):
            kicks = [step for word in words for step in (Gates(word, _ANCILLA), Cnot(qubit, _ANCILLA))]
            return _after(Sequence(kicks), paths, cost)


def _into(alternatives: list[_Paths], *qubits: int) -> dict[int, float]:
    """The longest paths into any of some qubits."""
    longest: dict[int, float] = {}
    for row in (paths.get(qubit, {qubit: 0}) for paths in alternatives for qubit in qubits):
        for start, length in row.items():
            longest[start] = max(length, longest.get(start, 0))
    return longest
