"""Counting the gates that are given by matrices, for them to share a part of the budget."""

from collections.abc import Callable

from quatsynth._formats.circuit import Circuit, MatrixGate, ModifiedGate, Operation
from quatsynth._formats.limits import check_depth


class Uses:
    """How often a circuit uses such gates, each with a weight. A body that recurs is counted once."""

    def __init__(self, weight: Callable[[MatrixGate], int]) -> None:
        self._weight = weight
        self._known: dict[int, int] = {}

    def within(self, circuit: Circuit, depth: int = 0) -> int:
        if id(circuit) not in self._known:
            check_depth(depth)
            self._known[id(circuit)] = sum(self._of_step(step, depth) for step in circuit.steps)
        return self._known[id(circuit)]

    def _of_step(self, step: object, depth: int) -> int:
        if isinstance(step, MatrixGate):
            return self._weight(step)
        if isinstance(step, ModifiedGate):
            inner = self.within(step.body, depth + 1)
            return inner * int(abs(step.exponent)) if step.exponent.denominator == 1 else 1
        if isinstance(step, Operation) and step.bodies:
            return sum(self.within(body, depth + 1) for body in step.bodies) * (step.repeats or 1)
        return 0


def matrices_in(gate: MatrixGate) -> int:
    """The gate's own, and those of its completion."""
    return 1 + (Uses(matrices_in).within(gate.completion.circuit) if gate.completion else 0)
