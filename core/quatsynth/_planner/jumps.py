"""A break or a continue stands on every qubit of its loop, so that no pass moves a gate across it."""

import attrs

from quatsynth._formats.circuit import Circuit, Operation, with_steps

_JUMPS = ("break_loop", "continue_loop")
LOOPS = ("for_loop", "while_loop")


def with_wide_jumps(circuit: Circuit, loop_width: int = 0) -> Circuit:
    """`loop_width` is how many qubits the loop around it has. This must follow any borrowing of qubits."""
    if not any(
        isinstance(step, Operation) and (step.bodies or step.name in _JUMPS) for step in circuit.steps
    ):
        return circuit
    steps = [_widened(step, loop_width) if isinstance(step, Operation) else step for step in circuit.steps]
    return with_steps(circuit, steps)


def _widened(step: Operation, loop_width: int) -> Operation:
    if _leaves(step) and len(step.qubits) < loop_width:
        step = attrs.evolve(step, qubits=tuple(dict.fromkeys([*step.qubits, *range(loop_width)])))
    if not step.bodies:
        return step
    return attrs.evolve(step, bodies=tuple(with_wide_jumps(body, len(step.qubits)) for body in step.bodies))


def _leaves(step: object) -> bool:
    """Whether it may end the pass of the loop around it."""
    if not isinstance(step, Operation) or step.name in LOOPS:
        return False
    return step.name in _JUMPS or any(_leaves(inner) for body in step.bodies for inner in body.steps)
