"""The one translation of drawn channels into the plain steps that every writer takes.

Ancillas are the qubits -1, -2, ..., so a writer finds them at the end of its list of qubits. Each is in
the state 0 outside the channel that uses it. A format that cannot condition a Reset may therefore run it
regardless: in a block that is skipped it gives 0, so a Conditioned needs only its own condition.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from quatsynth._channels.channels import Cnot, Fallback, Gates, Kickback, Sequence
from quatsynth._errors import InputError
from quatsynth._formats.circuit import Operation, Uncompute

NEGLIGIBLE_PHASE = 1e-14  # A global phase this small is the rounding of a sum of doubles, and is not written.


class StandardGate(NamedTuple):
    """One of cx, cz, x, y, z, h, s, sdg, t and tdg, whether or not the gate set has it."""

    name: str
    qubits: tuple[int, ...]


class Reset(NamedTuple):
    """Return an ancilla to 0, measuring it first if there is a `bit`. These bits are not the circuit's."""

    qubit: int
    bit: int | None = None


class Conditioned(NamedTuple):
    """Steps to take if this block's last measurement into `bit` gave 1. They may overwrite any such bit."""

    bit: int
    steps: list["Step"]


Step = Gates | StandardGate | Reset | Conditioned | Operation


def lower(steps: Iterable[object]) -> list[Step]:
    """Plain steps for channels. Operations pass through, and their bodies are not lowered."""
    plain: list[Step] = []
    for step in steps:
        match step:
            case Gates() | Operation():
                if isinstance(step, Operation) or step.gates:
                    plain.append(step)
            case Fallback():
                entangle = StandardGate("cx", (step.qubit, -1))
                plain += [entangle, *lower([Gates(step.gates, step.qubit)]), entangle, Reset(-1, bit=0)]
                plain.append(Conditioned(0, [StandardGate("y", (step.qubit,)), *lower([step.on_failure])]))
            case Kickback():
                for word in step.words:
                    plain += [*lower([Gates(word, -1)]), StandardGate("cx", (step.qubit, -1))]
                plain.append(Reset(-1))
            case Uncompute(first, second, ancilla):
                plain += [Reset(ancilla, bit=0), Conditioned(0, [StandardGate("cz", (first, second))])]
            case Sequence():
                plain += lower(step.steps)
            case Cnot():
                plain.append(StandardGate("cx", (step.control, step.target)))
            case _:
                raise InputError("a mixture is not one circuit: pass `rng` to draw one, afresh for every use")
    return plain


def walk(steps: list[Step]) -> Iterator[Step]:
    """Every plain step, those inside blocks included."""
    for step in steps:
        yield step
        if isinstance(step, Conditioned):
            yield from walk(step.steps)
        elif isinstance(step, Operation) and step.bodies:
            yield from walk(lower(inner for body in step.bodies for inner in body.steps))


def qubits_of(steps: list[Step]) -> list[int]:
    """The qubits that some steps act on, in order and without the ancillas."""
    used: set[int] = set()
    for step in steps:
        if isinstance(step, Conditioned):
            used.update(qubits_of(step.steps))
        else:
            used.update([step.qubit] if isinstance(step, Gates | Reset) else step.qubits)
    return sorted(qubit for qubit in used if qubit >= 0)


def ancillas_and_bits(steps: list[Step]) -> tuple[int, int]:
    """How many of each a writer must add to the circuit's own."""
    resets = {step for step in walk(steps) if isinstance(step, Reset)}
    return max((-reset.qubit for reset in resets), default=0), len({reset.bit for reset in resets} - {None})


def unused(name: str, taken: set[str]) -> str:
    """A name for what a writer adds: this one, with an underscore or a number if need be. Now it is taken."""
    # Numbers start from the count of names, so that many of one stem take no longer to find than one.
    numbered = (f"{name}_{number}" for number in itertools.count(len(taken)))
    found = next(each for each in itertools.chain([name, f"{name}_"], numbered) if each not in taken)
    taken.add(found)
    return found
