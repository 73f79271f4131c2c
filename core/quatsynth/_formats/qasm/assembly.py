"""From the steps that reading collects to a circuit.

Blocks, and statements that stand for many steps, are only counted at first. So a program that is too large is
refused before it takes the time and the memory, and a loop that is read again wastes little.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from quatsynth._formats.circuit import Circuit, Operation, qubits_of
from quatsynth._formats.code import Code


class Deferred(NamedTuple):
    """`add` puts its steps at the end of a circuit."""

    add: Callable[[Circuit], None]


class Block(NamedTuple):
    """An operation that lacks its qubits and bits, and bodies for it on the whole circuit's qubits."""

    operation: Operation
    bodies: Sequence[Circuit]


def assemble(circuit: Circuit, names: Mapping[str, str]) -> None:
    """Write out what was deferred, in place, and give variables their final names."""
    collected: list[Any] = circuit.steps
    circuit.steps = []
    for step in collected:
        if isinstance(step, Deferred):
            step.add(circuit)
        elif isinstance(step, Block):
            circuit.steps.append(_with_bodies(step.operation, step.bodies, names))
        else:
            circuit.steps.append(step)
    if names:
        circuit.steps = [_with_names(s, names) if isinstance(s, Operation) else s for s in circuit.steps]


def _with_bodies(operation: Operation, bodies: Sequence[Circuit], names: Mapping[str, str]) -> Operation:
    """On just the qubits that they use."""
    qubits: set[int] = set()
    clbits: set[int] = set()
    for body in bodies:
        assemble(body, names)
        for step in body.steps:
            qubits.update(qubits_of(step))
            clbits.update(step.clbits if isinstance(step, Operation) else ())
    places: Any = {qubit: place for place, qubit in enumerate(sorted(qubits))}
    renumbered = tuple(Circuit(width=len(places)) for _ in bodies)
    for new, body in zip(renumbered, bodies):
        new.add_circuit(body, places)
    return attrs.evolve(operation, qubits=tuple(places), bodies=renumbered, clbits=tuple(sorted(clbits)))


def _with_names(operation: Operation, names: Mapping[str, str]) -> Operation:
    def renamed(code: Code) -> Code:
        if code.form == "variable":
            return code._replace(text=names.get(code.text, code.text))
        return code._replace(parts=tuple(map(renamed, code.parts))) if code.parts else code

    return attrs.evolve(operation, code=renamed(operation.code)) if operation.code else operation
