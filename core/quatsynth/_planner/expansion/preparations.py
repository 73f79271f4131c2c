"""Which states and isometries may be prepared by the cheapest circuit, and which need their completion.

A framework extends each to a unitary in its own way. That makes no difference where the qubits are known to
be in 0, as at the start and after a reset; nor in a reflection about the prepared state.
"""

import enum
from collections.abc import Mapping
from typing import Any

import attrs

from quatsynth._decompositions.blocks import BlockMatrix
from quatsynth._formats.circuit import (
    Circuit,
    MatrixGate,
    ModifiedGate,
    Operation,
    RotationGate,
    qubits_of,
    with_steps,
)
from quatsynth._planner.expansion.modifiers import Expander
from quatsynth._planner.expansion.reflections import reflecting_pairs
from quatsynth._planner.expansion.uses import Uses
from quatsynth._planner.jumps import LOOPS


class _Since(enum.IntEnum):
    """Why a qubit is known to be in 0, from the weaker reason to the stronger."""

    START = 0
    RESET = 1


_Zeros = dict[int, _Since]
_KEEP_ZERO = ("barrier", "delay", "cz")


def drop_needless_completions(circuit: Circuit, expander: Expander) -> Circuit:
    """A circuit that needs a completion may be meant for any input, as a block encoding is.

    So the start of the circuit does not count for a matrix that needs its completion elsewhere.
    """
    if not Uses(has_completion).within(circuit):
        return circuit
    start = {qubit: _Since.START for step in circuit.steps for qubit in qubits_of(step)}
    tracker = _Tracker(expander, needed=set())
    result, _ = tracker.through(circuit, start)
    if tracker.needed:
        result, _ = _Tracker(expander, tracker.needed).through(circuit, start)
    return result


def has_completion(gate: MatrixGate) -> bool:
    return gate.completion is not None


class _Tracker:
    """`needed` gathers the matrices that keep their completion somewhere."""

    def __init__(self, expander: Expander, needed: set[BlockMatrix]) -> None:
        self.needed = needed
        self._expander = expander
        self._uses = Uses(has_completion)
        self._known: dict[object, tuple[Circuit, _Zeros]] = {}

    def through(self, circuit: Circuit, start: _Zeros, is_inverted: bool = False) -> tuple[Circuit, _Zeros]:
        """The circuit without needless completions, and the qubits that are in 0 after it."""
        if (key := (id(circuit), frozenset(start.items()), is_inverted)) not in self._known:
            steps: list[Any] = list(circuit.steps)
            zeros = dict(start)
            reflecting = reflecting_pairs(steps, self._expander)
            for place in reversed(range(len(steps))) if is_inverted else range(len(steps)):
                if place in reflecting:
                    steps[place] = _without_completion(steps[place])
                    _forget(zeros, steps[place].qubits)
                else:
                    steps[place] = self._step(steps[place], zeros, is_inverted)
            self._known[key] = with_steps(circuit, steps), zeros
        return self._known[key]

    def _step(self, step: object, zeros: _Zeros, is_inverted: bool) -> object:
        """Update the zeros, and return the step to take."""
        match step:
            case RotationGate(qubit, axis) if axis != "z":
                zeros.pop(qubit, None)
            case MatrixGate():
                step = self._matrix(step, {} if is_inverted else zeros)
                _forget(zeros, step.qubits)
            case ModifiedGate():
                step = self._modified(step, zeros, is_inverted)
                _forget(zeros, step.qubits[len(step.controls) :])
            case Operation() if step.bodies:
                step = self._control_flow(step, zeros)
            case Operation():
                _apply(step, zeros)
        return step

    def _matrix(self, gate: MatrixGate, zeros: _Zeros) -> MatrixGate:
        if gate.completion is None:
            return gate
        least = _Since.RESET if gate.matrix in self.needed else _Since.START
        if all(qubit in zeros and zeros[qubit] >= least for qubit in gate.starting_in_zero):
            return gate._replace(completion=None)
        self.needed.add(gate.matrix)
        return gate

    def _modified(self, gate: ModifiedGate, zeros: _Zeros, is_inverted: bool) -> ModifiedGate:
        if not self._uses.within(gate.body):
            return gate
        start = _inside(zeros, gate.qubits[len(gate.controls) :]) if abs(gate.exponent) == 1 else {}
        body, _ = self.through(gate.body, start, is_inverted != (gate.exponent < 0))
        return gate._replace(body=body)

    def _control_flow(self, operation: Operation, zeros: _Zeros) -> Operation:
        """Any body may be skipped. A loop's may follow itself, and be left anywhere."""
        is_loop = operation.repeats != 1 or operation.name in LOOPS
        start = {} if is_loop else _inside(zeros, operation.qubits)
        bodies, ends = zip(*(self.through(body, start) for body in operation.bodies))
        for place, qubit in enumerate(operation.qubits):
            if place in start and all(place in end for end in ends):
                zeros[qubit] = min(start[place], *(end[place] for end in ends))
            else:
                zeros.pop(qubit, None)
        return attrs.evolve(operation, bodies=bodies)


def _apply(operation: Operation, zeros: _Zeros) -> None:
    name = None if operation.is_opaque else operation.name
    if name == "reset":
        zeros.update(dict.fromkeys(operation.qubits, _Since.RESET))
    elif name in ("cx", "cy"):
        control, target = operation.qubits
        if control not in zeros:
            zeros.pop(target, None)
        elif target in zeros:
            zeros[target] = min(zeros[control], zeros[target])
    elif name == "swap":
        before = _inside(zeros, operation.qubits[::-1])
        _forget(zeros, operation.qubits)
        zeros.update({operation.qubits[place]: since for place, since in before.items()})
    elif name not in _KEEP_ZERO:
        _forget(zeros, operation.qubits)


def _inside(zeros: Mapping[int, _Since], qubits: tuple[int, ...]) -> _Zeros:
    return {place: zeros[qubit] for place, qubit in enumerate(qubits) if qubit in zeros}


def _forget(zeros: _Zeros, qubits: tuple[int, ...]) -> None:
    for qubit in qubits:
        zeros.pop(qubit, None)


def _without_completion(step: MatrixGate | ModifiedGate) -> MatrixGate | ModifiedGate:
    if isinstance(step, MatrixGate):
        return step._replace(completion=None)
    (gate,) = step.body.steps
    assert isinstance(gate, MatrixGate)
    return step._replace(body=with_steps(step.body, [_without_completion(gate)]))
