"""From a drawn circuit to a Qiskit circuit."""

import itertools
from collections.abc import Sequence
from functools import cache

from qiskit import circuit as qk
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from quatsynth import Gates, InputError
from quatsynth.circuits import Circuit, Declarations, GateDefinition, Operation, lowering
from quatsynth_qiskit.programs import JUMPS, Program

_STANDARD = get_standard_gate_name_mapping()
_KEPT = ("cx", "cy", "cz", "swap")
_SHORTEST_BULK = 16
_Steps = list[lowering.Step]
_Qubits = Sequence[qk.Qubit]


def write(drawn: Circuit, gates: dict[str, GateDefinition], qubits: int | None) -> QuantumCircuit:
    """A circuit with the registers that were read. Ancillas and their bits come after the rest."""
    program = None
    if qubits is not None:
        # Qiskit's qubit 0 is the last tensor factor, so a result's are reversed to give the target.
        template = QuantumCircuit(qubits)
        order = template.qubits[::-1]
    elif not isinstance(drawn.origin, Declarations):
        raise InputError("only a plan of a Qiskit circuit or an OpenQASM program can be written for Qiskit")
    elif isinstance(drawn.origin.source, QuantumCircuit):
        template, order = drawn.origin.source, drawn.origin.source.qubits
    else:
        program = Program(drawn.origin)
        template, order = program.template, program.qubits
    steps = lowering.lower(drawn.steps)
    return _Writer(steps, gates, template, program).block(steps, drawn.phase, template, order)


def _gate(definition: GateDefinition) -> qk.Gate:
    if definition.name in _STANDARD:
        return _STANDARD[definition.name]
    body = QuantumCircuit(1, global_phase=definition.phase)
    for rotate, angle in zip((body.rz, body.ry, body.rz), definition.angles):
        if angle:
            rotate(angle, 0)
    gate = qk.Gate(definition.name, 1, [])
    gate.definition = body
    return gate


class _Writer:
    def __init__(
        self,
        steps: _Steps,
        gates: dict[str, GateDefinition],
        template: QuantumCircuit,
        program: Program | None,
    ) -> None:
        self._program = program
        self._gates = {name: _gate(definition) for name, definition in gates.items()}
        ancillas, bits = lowering.ancillas_and_bits(steps)
        taken = {register.name for register in (*template.qregs, *template.cregs)}
        self._registers = [
            qk.AncillaRegister(ancillas, lowering.unused("ancilla", taken)),
            qk.ClassicalRegister(bits, lowering.unused("failed", taken)),
        ]
        self._ancillas, self._failed = map(tuple, self._registers)
        # Instructions are immutable, so one for each gate and qubit serves every use.
        self._on = cache(lambda qubit: {n: CircuitInstruction(g, (qubit,)) for n, g in self._gates.items()})
        self._standard = cache(lambda name, *bits: CircuitInstruction(_STANDARD[name], *bits))

    def block(self, steps: _Steps, phase: float, template: QuantumCircuit, qubits: _Qubits) -> QuantumCircuit:
        instructions = self._instructions(steps, (*qubits, *self._ancillas))  # They may add registers.
        circuit = template.copy_empty_like()
        circuit.global_phase = phase
        for register in filter(len, self._registers):
            circuit.add_register(register)
        return _filled(circuit, instructions)

    def _instructions(self, steps: _Steps, qubits: _Qubits) -> list[CircuitInstruction]:
        found: list[CircuitInstruction] = []
        for step in steps:
            match step:
                case Gates():
                    found += map(self._on(qubits[step.qubit]).__getitem__, step.gates)
                case Operation():
                    found += self._operation(step, tuple([qubits[qubit] for qubit in step.qubits]))
                case lowering.StandardGate():
                    found.append(self._standard(step.name, tuple([qubits[qubit] for qubit in step.qubits])))
                case lowering.Reset(qubit, bit):
                    if bit is not None:
                        found.append(self._standard("measure", (qubits[qubit],), (self._failed[bit],)))
                    found.append(self._standard("reset", (qubits[qubit],)))
                case lowering.Conditioned(bit, inner):
                    used = (*(qubits[qubit] for qubit in lowering.qubits_of(inner)), *self._ancillas)
                    body = _filled(QuantumCircuit([*used, *self._failed]), self._instructions(inner, qubits))
                    branch = qk.IfElseOp((self._failed[bit], True), body)
                    found.append(CircuitInstruction(branch, used, self._failed))
        return found

    def _operation(self, step: Operation, qubits: _Qubits) -> list[CircuitInstruction]:
        if (payload := step.payload) is None:
            if step.name == "delay" and len(qubits) > 1:  # Qiskit's is on one qubit, and waits for no other.
                delays = [delay for qubit in qubits for delay in self._operation(step, (qubit,))]
                return [CircuitInstruction(qk.Barrier(len(qubits)), qubits), *delays]
            if step.name in _KEPT or self._program is None:
                return [self._standard(step.name, qubits)]
            payload = self._program.payload(step, qubits)
        if payload is None:
            return []
        operation, clbits = payload
        # A jump must span its whole loop, so every block and every jump gets the ancillas.
        if step.name in JUMPS or (self._ancillas and step.bodies):
            qubits, clbits = (*qubits, *self._ancillas), clbits + self._failed
            if not step.bodies:
                operation = JUMPS[step.name](len(qubits), len(clbits))
        if step.bodies:
            templates = [_widened(block, qubits[: len(step.qubits)]) for block in operation.blocks]
            pairs = zip(step.bodies, templates)
            blocks = [self.block(lowering.lower(new.steps), new.phase, old, old.qubits) for new, old in pairs]
            operation = operation.replace_blocks(blocks)
        return [CircuitInstruction(operation, qubits, clbits)]


def _widened(block: QuantumCircuit, qubits: _Qubits) -> QuantumCircuit:
    """An empty block that also has the qubits which its decompositions borrow."""
    empty = block.copy_empty_like()
    # A block's own qubits may be those of the circuit around it, in other places.
    empty.add_bits([qk.Qubit() if qubit in block.qubits else qubit for qubit in qubits[block.num_qubits :]])
    return empty


def _filled(circuit: QuantumCircuit, instructions: list[CircuitInstruction]) -> QuantumCircuit:
    """Composing plain gates in bulk is four times as fast as appending them."""
    for is_plain, group in itertools.groupby(instructions, key=CircuitInstruction.is_standard_gate):
        row = list(group)
        if is_plain and len(row) > _SHORTEST_BULK:
            bulk = QuantumCircuit.from_instructions(row)
            circuit.compose(bulk, bulk.qubits, inplace=True, copy=False)
        else:
            for instruction in row:
                circuit.append(instruction, copy=False)
    return circuit
