"""From a Qiskit circuit to ours.

A standard gate, a gate with modifiers, and a gate that is given by its entries are handed over as such. Any
other means its definition, which is checked against its matrix if it has both.
"""

import contextlib
import reprlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qiskit import circuit as qk
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.classical import expr
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from quatsynth import InputError
from quatsynth.circuits import Circuit, Code, Declarations, Operation, Register, limits
from quatsynth_qiskit import inverses, library
from quatsynth_qiskit.controls import bound_base, controlled_base
from quatsynth_qiskit.expressions import as_code, register_of, type_name

_KEPT = ("cx", "cy", "cz", "swap")
_RENAMED = {"mcx": "c3x"}
# These are no gates, so to pass them through leaves nothing uncompiled.
_INSTRUCTIONS = (qk.Measure, qk.Reset, qk.Barrier, qk.Delay, qk.BreakLoopOp, qk.ContinueLoopOp)
_Places = Mapping[qk.Clbit, int]  # For each classical bit of a block, its number in the whole circuit.


class _UnboundError(InputError):
    pass


def read(source: QuantumCircuit, keep: Collection[str] = ()) -> Circuit:
    """Payloads are pairs of an operation and its bits."""
    if not isinstance(source, QuantumCircuit):
        raise InputError(f"expected a QuantumCircuit, not {reprlib.repr(source)}")
    clbits = {bit: place for place, bit in enumerate(source.clbits)}
    with _as_input_errors():
        _size(source, {}, 0)
        reader = _Reader(set(keep))
        circuit = reader.read(source, clbits)
        if reader.originals and reader.has_derived:  # An inverse may have come before its original.
            reader = _Reader(set(keep), inverses.Inverses(reader.originals, _read_definition))
            circuit = reader.read(source, clbits)
    circuit.origin = Declarations(
        _registers(source.qregs, source.qubits, "q"),
        _registers(source.cregs, source.clbits, "c"),
        source=source,
        variables=[(before, name, ";") for name, before in reader.variables.items()],
        qualifiers=[(variable.name, "input ") for variable in source.iter_input_vars()],
        is_routed=source.layout is not None,
    )
    return circuit


def _read_definition(definition: QuantumCircuit) -> Circuit:
    with _as_input_errors():
        return _Reader(set()).read(definition, {})


@contextlib.contextmanager
def _as_input_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (QiskitError, ArithmeticError, ValueError) as problem:
        raise InputError(f"a gate's definition cannot be evaluated: {problem}") from None


def _registers(given: Sequence[qk.Register], bits: list[qk.Bit], default_name: str) -> list[Register]:
    places = {bit: place for place, bit in enumerate(bits)}
    registers = [register_of(register, places) for register in given if len(register)]
    # Registers that overlap, or leave bits out, would change the order of the bits.
    if [bit for register in registers for bit in register.bits] != list(range(len(bits))):
        return [Register(default_name, range(len(bits)))]
    return registers


def _size(circuit: QuantumCircuit, sizes: dict[tuple[str, int], int], depth: int) -> int:
    """Refuse at once a short program that would take for ever to write out."""
    limits.check_depth(depth)
    size = len(circuit.data)
    for instruction in circuit.data:
        if instruction.is_standard_gate():
            continue
        operation = instruction.operation
        if isinstance(operation, qk.ControlFlowOp):
            passes = len(operation.params[0]) if _can_unroll(operation) else 1
            size += passes * sum(1 + _size(block, sizes, depth + 1) for block in operation.blocks)
        else:
            if (key := (operation.name, operation.num_qubits)) not in sizes:
                sizes[key] = 0  # Gates of the library are as large as their arguments say.
                if type(operation) in (qk.Gate, qk.Instruction) and operation.definition is not None:
                    sizes[key] = _size(operation.definition, sizes, depth + 1)
            size += sizes[key]
        limits.check_size(size)
    return size


def _can_unroll(operation: qk.Operation) -> bool:
    return isinstance(operation, qk.ForLoopOp) and not _jumps(operation.blocks[0])


def _jumps(block: QuantumCircuit) -> bool:
    return any(
        instruction.name in ("break_loop", "continue_loop")
        or (
            instruction.is_control_flow()
            and not isinstance(instruction.operation, qk.ForLoopOp | qk.WhileLoopOp)
            and any(map(_jumps, instruction.operation.blocks))
        )
        for instruction in block.data
    )


def _number(value: Any) -> float:
    if isinstance(value, qk.ParameterExpression) and value.parameters:
        try:  # Qiskit's parser keeps an unused variable alive by adding 0 times it to the phase.
            value = value.numeric(strict=False)
        except TypeError:
            names = ", ".join(sorted(parameter.name for parameter in value.parameters))
            raise _UnboundError(
                f"the circuit has unbound parameters ({names}); give them values first"
            ) from None
    try:
        return float(value)
    except TypeError:
        raise InputError(f"an angle must be a real number, not {reprlib.repr(value)}") from None


class _Reader:
    def __init__(self, kept: set[str], known_inverses: inverses.Inverses | None = None) -> None:
        self._kept = kept
        self._inverses = known_inverses
        # The gates whose inverses Qiskit keeps only as definitions, and whether one may have been met.
        self.originals: list[qk.Instruction] = []
        self.has_derived = False
        self._depth = 0
        self.variables: dict[str, str] = {}  # Each one's type.
        # What is read once. An entry holds its operation too, so that no other can take its id.
        self._bodies: dict[tuple[object, bool], tuple[qk.Operation, Circuit | None]] = {}

    def read(self, block: QuantumCircuit, clbits: _Places, is_modified: bool = False) -> Circuit:
        """`is_modified` says that a control or a power will apply, so that no gate may be kept whole."""
        circuit = Circuit(width=block.num_qubits)
        circuit.add_phase(_number(block.global_phase))
        self.variables |= {variable.name: f"{type_name(variable.type)} " for variable in block.iter_vars()}
        self.variables |= {stretch.name: "stretch " for stretch in block.iter_stretches()}
        places = {qubit: place for place, qubit in enumerate(block.qubits)}
        for instruction in block.data:
            qubits, name = [places[qubit] for qubit in instruction.qubits], instruction.name
            if not instruction.is_standard_gate():
                self._add_other(circuit, instruction, qubits, block, clbits, is_modified)
            elif name in _KEPT:
                circuit.add_operation(
                    Operation(name, qubits, (instruction.operation, ()) if instruction.label else None)
                )
            elif name in self._kept and not is_modified:
                circuit.add_operation(_passed_through(instruction, qubits, {}))
            elif name == "global_phase":
                circuit.add_phase(_number(*instruction.params))
            else:
                circuit.add_standard(_RENAMED.get(name, name), list(map(_number, instruction.params)), qubits)
        return circuit

    def _add_other(
        self,
        circuit: Circuit,
        instruction: CircuitInstruction,
        qubits: list[int],
        block: QuantumCircuit,
        clbits: _Places,
        is_modified: bool,
    ) -> None:
        def inline(body: QuantumCircuit) -> None:
            if tuple(body.clbits) == instruction.clbits:
                return circuit.add_circuit(self.read(body, clbits), qubits)
            # Let Qiskit restate measurements and conditions in terms of the enclosing block's bits.
            moved = block.copy_empty_like(vars_mode="captures")
            moved.global_phase = 0
            moved.compose(body, instruction.qubits, instruction.clbits, inplace=True, inline_captures=True)
            circuit.add_circuit(self.read(moved, clbits), range(block.num_qubits))

        operation = instruction.operation
        if _can_unroll(operation):
            for body in _passes(operation):
                inline(body)
        elif isinstance(operation, qk.ControlFlowOp):
            circuit.add_operation(self._control_flow(instruction, qubits, clbits))
        elif instruction.clbits and (definition := library.definition(operation)) is not None:
            inline(definition)
        elif not instruction.clbits and (body := self._body(operation, is_modified)) is not None:
            circuit.add_circuit(body, qubits)
        else:
            circuit.add_operation(_passed_through(instruction, qubits, clbits))

    def _body(self, operation: qk.Operation, is_modified: bool) -> Circuit | None:
        """An operation with no classical bits, on the qubits 0, 1, ...; or None if it has no meaning."""
        if isinstance(operation, _INSTRUCTIONS):
            return None
        if (key := (id(operation), is_modified)) not in self._bodies:
            meant = self._meant_by(operation)
            self._depth += 1
            try:
                limits.check_depth(self._depth)
                self._bodies[key] = operation, self._modified(meant) or self._plain(meant, is_modified)
            finally:
                self._depth -= 1
        return self._bodies[key][1]

    def _meant_by(self, operation: qk.Operation) -> qk.Operation:
        if library.is_reversed(operation):
            plain = qk.Instruction(operation.name, operation.num_qubits, 0, [])
            plain.definition = operation.definition
            return plain
        if isinstance(operation, inverses.ORIGINALS):
            self.originals.append(operation)
        elif inverses.may_be_derived(operation):
            self.has_derived = True
            if self._inverses is not None:
                return self._inverses.source_of(operation) or operation
        return operation

    def _modified(self, operation: qk.Operation) -> Circuit | None:
        circuit: Circuit | None
        if isinstance(operation, qk.AnnotatedOperation):
            circuit = self._base(operation.base_op)
            modifiers = operation.modifiers
        elif isinstance(operation, qk.ControlledGate):
            circuit = self._controlled_base(operation)
            modifiers = [qk.ControlModifier(operation.num_ctrl_qubits, operation.ctrl_state)]
        else:
            return None
        if circuit is None or not circuit.is_unitary:
            return None
        count = circuit.width
        for modifier in modifiers:
            body, circuit = circuit, Circuit()
            if isinstance(modifier, qk.ControlModifier):
                count += modifier.num_ctrl_qubits
                values = [modifier.ctrl_state >> place & 1 for place in range(modifier.num_ctrl_qubits)]
                circuit.add_modified(body, range(count), values)
            else:
                exponent = -1 if isinstance(modifier, qk.InverseModifier) else modifier.power
                circuit.add_modified(body, range(count), exponent=exponent)
        return circuit

    def _base(self, base: qk.Operation) -> Circuit:
        alone = QuantumCircuit(base.num_qubits)
        alone.append(base, alone.qubits, copy=False)
        return self.read(alone, {}, is_modified=True)

    def _controlled_base(self, gate: qk.ControlledGate) -> Circuit | None:
        if (base := controlled_base(gate)) is None:
            return None
        try:
            return self._base(base)
        except _UnboundError:
            bound = bound_base(gate, _read_definition)
            return None if bound is None else self.read(bound, {}, is_modified=True)

    def _plain(self, operation: qk.Operation, is_modified: bool) -> Circuit | None:
        for parameter in getattr(operation, "params", ()):
            if isinstance(parameter, qk.ParameterExpression):
                _number(parameter)
        if (circuit := library.from_entries(operation, _read_definition)) is not None:
            return circuit
        circuit, matrix = Circuit(), _matrix(operation)
        if (definition := library.definition(operation)) is not None:
            circuit = self.read(definition, {}, is_modified)
            if matrix is None or not circuit.is_unitary:
                return circuit
            is_exact = not any(np.asarray(each).dtype.kind in "fcO" for each in operation.params)
            return circuit.checked(matrix, Operator(definition).reverse_qargs().data, is_exact=is_exact)
        if matrix is None:
            return None
        circuit.add_matrix(matrix, *range(operation.num_qubits))
        return circuit

    def _control_flow(self, instruction: CircuitInstruction, qubits: list[int], clbits: _Places) -> Operation:
        operation, own = instruction.operation, tuple(clbits[bit] for bit in instruction.clbits)
        bodies = tuple(self.read(body, dict(zip(body.clbits, own))) for body in operation.blocks)
        passes = len(operation.params[0]) if isinstance(operation, qk.ForLoopOp) else 1
        repeats = None if isinstance(operation, qk.WhileLoopOp) else passes
        details = _duration(operation, clbits)
        if isinstance(condition := getattr(operation, "condition", None), tuple):
            details = {"condition": (register_of(condition[0], clbits), int(condition[1]))}
        elif condition is not None:
            details = {"code": as_code(condition, clbits)}
        elif isinstance(operation, qk.SwitchCaseOp):
            cases = [_labels(labels) for labels, _ in operation.cases_specifier()]
            details = {"code": Code("switch", parts=(as_code(operation.target, clbits), *cases))}
        return Operation(
            operation.name, qubits, (operation, instruction.clbits), bodies, repeats, own, **details
        )


def _labels(labels: Sequence[Any]) -> Code:
    numbers = [] if qk.CASE_DEFAULT in labels else labels
    return Code("set", parts=tuple(Code("literal", str(int(number))) for number in numbers))


def _passed_through(instruction: CircuitInstruction, qubits: list[int], clbits: _Places) -> Operation:
    operation, own = instruction.operation, tuple(clbits[bit] for bit in instruction.clbits)
    name, payload = operation.name, (operation, instruction.clbits)
    if isinstance(operation, qk.Store):
        target, value = as_code(operation.lvalue, clbits), as_code(operation.rvalue, clbits)
        own = tuple(bit for node in target.nodes() if node.register for bit in node.register.bits)
        return Operation(name, qubits, payload, clbits=own, code=Code("assign", parts=(target, value)))
    if isinstance(operation, _INSTRUCTIONS):
        return Operation(name, qubits, payload, clbits=own, **_duration(operation, clbits))
    angles: tuple[str, ...] | None = None
    if isinstance(operation, qk.Gate):
        with contextlib.suppress(TypeError, ValueError):  # OpenQASM's gates take nothing but angles.
            angles = tuple(f"{float(angle):.16e}" for angle in operation.params)
    details = {"code": Code("unknown", name)} if angles is None else {"arguments": angles}
    return Operation.opaque(name, qubits, payload, clbits=own, **details)


def _duration(operation: qk.Operation, clbits: _Places) -> dict[str, Any]:
    if not isinstance(operation, qk.Delay | qk.BoxOp) or operation.duration is None:
        return {}
    if isinstance(operation.duration, expr.Expr):
        return {"code": as_code(operation.duration, clbits)}
    return {"arguments": (f"{operation.duration}{operation.unit}",)}


def _passes(loop: qk.ForLoopOp) -> Iterator[QuantumCircuit]:
    values, variable, body = loop.params
    if variable is not None and not isinstance(variable, qk.ParameterExpression):
        raise InputError("a for loop's variable must be a Parameter, so that the loop can be written out")
    for value in values:
        yield body if variable is None else body.assign_parameters({variable: value}, strict=False)


def _matrix(operation: qk.Operation) -> np.ndarray | None:
    """A small gate's own matrix, in our order of qubits."""
    is_small = 0 < operation.num_qubits <= limits.MAX_MATRIX_QUBITS
    if not (is_small and isinstance(operation, qk.Gate) and hasattr(operation, "__array__")):
        return None
    # An evolution means its product formula, though its matrix is the exact exponential.
    return None if isinstance(operation, PauliEvolutionGate) else Operator(operation).reverse_qargs().data
