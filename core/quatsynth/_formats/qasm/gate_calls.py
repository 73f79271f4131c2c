"""Calls of gates: finding the gate, its angles and modifiers, and broadcasting over registers."""

import itertools
import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple, cast

from gmpy2 import mpq

from quatsynth._errors import InputError, quoted
from quatsynth._formats.circuit import Circuit, Operation
from quatsynth._formats.code import Code
from quatsynth._formats.limits import check_depth, check_size
from quatsynth._formats.qasm import gates, syntax, values
from quatsynth._formats.qasm.datatypes import FLOAT
from quatsynth._formats.qasm.evaluation import Evaluator
from quatsynth._formats.qasm.gates import PHASE, Gate
from quatsynth._formats.qasm.output import Frame
from quatsynth._formats.qasm.symbols import Qubits, Scope
from quatsynth._formats.qasm.values import Value
from quatsynth._formats.standard_gates import MultipleOfPi

_Angles = tuple[float | MultipleOfPi, ...]


class _Modifier(NamedTuple):
    controls: tuple[bool, ...] = ()
    exponent: float = 1


class GateCaller:
    """`run` runs a gate's body in a scope."""

    def __init__(self, evaluator: Evaluator, run: Callable[[syntax.Body, Scope], None]) -> None:
        self._evaluator = evaluator
        self._output = evaluator.output
        self._run = run
        self._globals = evaluator.scope
        self._own: set[str] = set()
        self.known = dict(gates.built_in(self._output.declared.version))
        self.inside: Gate | None = None
        self._body_of = lru_cache(1 << 12)(self._body)

    def define(self, definition: syntax.GateDefinition) -> None:
        if definition.name in self._own:
            raise InputError(f"gate {quoted(definition.name)} is already defined")
        self._own.add(definition.name)
        self.known[definition.name] = gates.defined(definition, self.known)

    def include(self, header: dict[str, Gate]) -> None:
        self.known |= {name: gate for name, gate in header.items() if name not in self._own}

    def call(self, call: syntax.GateCall) -> None:
        name = call.name
        if (gate := (self.inside.callees if self.inside else self.known).get(name)) is None:
            raise InputError(f"gate {quoted(name)} is not defined")
        if len(call.arguments) != gate.angles:
            raise InputError(f"the gate {quoted(name)} takes {gate.angles} angles, not {len(call.arguments)}")
        angles = tuple([self._angle(argument, gate) for argument in call.arguments])
        modifiers = tuple([self._modifier(*each, len(call.operands)) for each in call.modifiers])
        operands = [self._evaluator.qubits(operand).numbers for operand in call.operands]
        count = gate.qubits + sum(len(modifier.controls) for modifier in modifiers)
        if gate is PHASE:  # It may name the qubits that it is the phase of.
            operands = operands[:count]
        if len(operands) != count:
            raise InputError(f"the gate {quoted(name)} takes {count} qubits, not {len(operands)}")
        times = _times(operands)
        if count > 1 and _has_repeat(operands):
            raise InputError(f"the gate {quoted(name)} is given the same qubit twice")
        self._note_use(gate, modifiers, times)
        if times == 1 and not (modifiers or gate.definition):
            return _add_plain(self._output.circuit, gate, angles, [operand[0] for operand in operands])
        body = self._body_of(gate, angles, modifiers)
        self._output.count_items(times)
        self._output.add_steps(times * max(body.size, 1), partial(_add_broadcast, body, operands, times))

    def _angle(self, argument: syntax.Expression, gate: Gate) -> float | MultipleOfPi:
        value = self._evaluator.real(argument, "an angle")
        if value.type.kind == "angle":
            return MultipleOfPi(mpq(2 * value.data, 1 << value.type.bit_count))
        angle = values.operand(value, FLOAT).data
        if not (gate.is_opaque or gate.is_quantinuums or gate is PHASE):
            self._evaluator.cautions.check_angle(angle)
        return angle

    def _modifier(self, word: str, argument: syntax.Expression | None, operands: int) -> _Modifier:
        if argument is None and word == "inv":
            return _Modifier(exponent=-1)
        if argument is not None and word == "pow":
            power = self._evaluator.real(argument, "a power")
            exponent = power if power.type.is_whole else values.operand(power, FLOAT)
            return _Modifier(exponent=exponent.data)
        count = 1 if argument is None else self._evaluator.integer(argument, "the number of controls")
        if not 0 < count <= operands:
            raise InputError(f"{word} needs from 1 to {operands} controls here, not {quoted(count)}")
        return _Modifier((word == "ctrl",) * count)

    def _note_use(self, gate: Gate, modifiers: tuple[_Modifier, ...], times: int) -> None:
        cautions = self._evaluator.cautions
        if gate.is_quantinuums:
            self._output.declared.extend()
        if gate.caution:
            cautions.warn(gate.name, gate.caution)
        if not times:
            cautions.warn("empty", f"the gate {quoted(gate.name)} acts on no qubits, since a range is empty")
        if gate.disputed_phase and any(each.controls or each.exponent % 1 for each in modifiers):
            cautions.warn(
                "phase",
                f"a control or a fractional power shows the phase of {gate.disputed_phase}, which is "
                "compiled as OpenQASM 3 specifies it; Qiskit means another, which is that of u",
            )

    def _body(self, gate: Gate, angles: _Angles, modifiers: tuple[_Modifier, ...]) -> Frame:
        """On the qubits 0, 1, ..."""
        check_depth(gate.depth + len(modifiers))
        check_size(gate.size)
        body = Frame()
        if modifiers:
            qubits = range(gate.qubits + sum(len(modifier.controls) for modifier in modifiers))
            inner = self._body_of(gate, angles, modifiers[1:])
            body.circuit.add_modified(inner.written_out(), qubits, *modifiers[0])
            return body
        if gate.definition is None or gate.definition.body is None:
            _add_plain(body.circuit, gate, angles, range(gate.qubits))
            return body
        scope = Scope(self._globals if gate.name in self._own else None, is_gate=True)
        for name, angle in zip(gate.definition.parameters, angles):
            scope.declare(name, Value(FLOAT, float(angle)))
        for place, name in enumerate(gate.definition.qubits):
            scope.declare(name, Qubits([place], True))
        outer = self.inside
        self.inside = gate
        with self._output.block(is_conditional=False) as body:
            self._run(gate.definition.body, scope)
        self.inside = outer
        return body


def _add_plain(circuit: Circuit, gate: Gate, angles: _Angles, qubits: Sequence[int]) -> None:
    if gate is PHASE and isinstance(angles[0], MultipleOfPi):
        circuit._add_phase(angles[0].factor, times_pi=True)
    elif gate is PHASE:
        circuit.add_phase(float(angles[0]))
    elif gate.is_opaque:
        arguments = tuple(f"{float(angle):.16e}" for angle in angles)
        circuit.add_operation(Operation.opaque(gate.name, qubits, arguments=arguments))
    elif gate.is_quantinuums:
        arguments = tuple(repr(float(angle)) for angle in angles)
        circuit.add_operation(Operation("barrier", qubits, arguments=arguments, code=Code("call", gate.name)))
    else:
        circuit.add_standard(gate.name, cast(Sequence[float], angles), qubits)


def _times(operands: list[Sequence[int]]) -> int:
    """How often a gate is broadcast."""
    sizes = set(map(len, operands)) - {1}
    if len(sizes) > 1:
        raise InputError(f"the registers differ in size: {' and '.join(map(str, sorted(sizes)))}")
    return sizes.pop() if sizes else 1


def _has_repeat(operands: list[Sequence[int]]) -> bool:
    """Whether some gate of the broadcast gets a qubit twice."""
    singles = {operand[0] for operand in operands if len(operand) == 1}
    if len(singles) == len(operands):
        return False
    registers = [operand for operand in operands if len(operand) != 1]
    return (
        len(singles) + len(registers) < len(operands)
        or any(not singles.isdisjoint(register) for register in registers)
        or any(any(map(operator.eq, *pair)) for pair in itertools.combinations(registers, 2))
    )


def _add_broadcast(body: Frame, operands: list[Sequence[int]], times: int, circuit: Circuit) -> None:
    for place in range(times):
        circuit.add_circuit(body.written_out(), [operand[place % len(operand)] for operand in operands])
