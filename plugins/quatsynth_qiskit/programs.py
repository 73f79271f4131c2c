"""Qiskit's registers and instructions for what was read from OpenQASM, which has no payloads."""

from collections.abc import Iterator, Sequence
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.classical import expr, types
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ApplyLayout, SetLayout

from quatsynth.circuits import Code, Declarations, Operation, Register, lowering
from quatsynth_qiskit.expressions import as_expression, lacking, type_named

JUMPS = {"break_loop": qk.BreakLoopOp, "continue_loop": qk.ContinueLoopOp}
_UNITS = ("dt", "ns", "us", "ms", "s")


class Program:
    """`template` is the empty circuit, and `qubits` are its qubits by our numbers."""

    def __init__(self, declared: Declarations) -> None:
        self.template = template = QuantumCircuit(*[max(declared.physical) + 1] if declared.physical else [])
        if declared.physical:
            layout = PassManager([SetLayout(list(range(template.num_qubits))), ApplyLayout()])
            self.template = template = layout.run(template)
            self.qubits = [template.qubits[number] for number in declared.physical]
        else:
            _add_registers(template, declared.qubits, qk.Qubit, qk.QuantumRegister)
            self.qubits = list(template.qubits)
        _add_registers(template, declared.clbits, qk.Clbit, qk.ClassicalRegister)
        self._registers = {tuple(register): register for register in template.cregs}
        self._names = {register.name for register in (*template.qregs, *template.cregs)}
        self._variables = {}
        for before, name, _ in declared.variables:
            self._variables[name] = variable = expr.Var.new(
                name, type_named(before.strip() or "of a loop's variable")
            )
            if (name, "input ") in declared.qualifiers:
                template.add_input(variable)
            else:
                template.add_uninitialized_var(variable)

    def payload(self, step: Operation, qubits: Sequence[qk.Qubit]) -> tuple[Any, tuple[qk.Clbit, ...]] | None:
        """An instruction, with empty blocks, and its bits. None if there is nothing to do."""
        try:
            return self._payload(step, qubits)
        except (TypeError, qk.CircuitError) as problem:
            raise lacking(f"this classical code ({problem})") from None

    def _payload(
        self, step: Operation, qubits: Sequence[qk.Qubit]
    ) -> tuple[Any, tuple[qk.Clbit, ...]] | None:
        clbits = self.template.clbits
        match step.name, step.code:
            case "pragma" | "nop", _ if not step.is_opaque:
                return None
            case _, None if step.is_opaque:
                return qk.Gate(step.name, len(qubits), list(map(float, step.arguments))), ()
            case _ if step.bodies:
                return self._control_flow(step, qubits)
            case "measure", None:
                return qk.Measure(), (clbits[step.clbits[0]],)
            case "reset", _:
                return qk.Reset(), ()
            case "barrier", _:
                return qk.Barrier(len(qubits)), ()
            case "delay", None:
                return qk.Delay(*_duration(step.arguments[0])), ()
            case name, _ if name in JUMPS:
                return JUMPS[name](len(qubits), len(clbits)), tuple(clbits)
            case "classical", Code("assign" | "initialise", _, (left, right)):
                return self._store(left, right), ()
        raise lacking(f"this form of {step.name}")

    def _store(self, left: Code, right: Code) -> qk.Store:
        target = self._expression(left)
        is_truth = target.type == types.Bool()
        value = as_expression(right, self._variables, self._bits, is_stored=left.form == "bits")
        if isinstance(value, int):
            value = expr.lift(bool(value) if is_truth else value, target.type)
        elif is_truth and left.form == "bits" and value.type != types.Bool():
            value = expr.index(value, 0)  # A bit takes a number's lowest, where a cast would test it for 0.
        return qk.Store(target, value if value.type == target.type else expr.cast(value, target.type))

    def _control_flow(self, step: Operation, qubits: Sequence[qk.Qubit]) -> tuple[Any, tuple[qk.Clbit, ...]]:
        inside = [each for each in lowering.walk([step]) if isinstance(each, Operation)]
        tested = [self._bits(register) for each in inside for register in _registers_of(each)]
        registers = list(dict.fromkeys(each for each in tested if isinstance(each, qk.ClassicalRegister)))
        used = {*tested, *(bit for register in registers for bit in register)}
        used.update(self.template.clbits[bit] for each in inside for bit in each.clbits)
        has_jumps = any(each.name in JUMPS for each in inside)  # A jump must span its whole loop.
        clbits = tuple(bit for bit in self.template.clbits if has_jumps or bit in used)
        blocks = [
            QuantumCircuit(list(qubits), list(clbits), *registers, captures=self._variables.values())
            for _ in step.bodies
        ]
        match step.name, step.code:
            case "if_else", _:
                return qk.IfElseOp(self._condition(step), *blocks), clbits
            case "while_loop", _:
                return qk.WhileLoopOp(self._condition(step), *blocks), clbits
            case "for_loop", None:
                return qk.ForLoopOp(range(step.repeats or 0), None, *blocks), clbits
            case "box", None:
                return qk.BoxOp(*blocks, *(_duration(step.arguments[0]) if step.arguments else ())), clbits
            case "switch_case", Code(parts=(target, *cases)):
                labels = [list(map(self._expression, case.parts)) or qk.CASE_DEFAULT for case in cases]
                return qk.SwitchCaseOp(self._expression(target), zip(labels, blocks)), clbits
        raise lacking(f"this form of {step.name}")

    def _condition(self, step: Operation) -> Any:
        if step.condition is not None:
            register, value = step.condition
            return self._bits(register), bool(value) if register.is_scalar else value
        assert step.code is not None
        condition = expr.lift(self._expression(step.code))
        return condition if condition.type == types.Bool() else expr.cast(condition, types.Bool())

    def _expression(self, code: Code) -> Any:
        return as_expression(code, self._variables, self._bits)

    def _bits(self, register: Register) -> Any:
        members = tuple(self.template.clbits[bit] for bit in register.bits)
        if register.is_scalar:
            return members[0]
        if members not in self._registers:
            name = lowering.unused(register.name, self._names)
            self._registers[members] = qk.ClassicalRegister(name=name, bits=members)
            self.template.add_register(self._registers[members])
        return self._registers[members]


def _add_registers(circuit: QuantumCircuit, registers: Sequence[Register], bit: type, kind: type) -> None:
    for register in registers:
        if register.is_scalar:
            circuit.add_bits([bit()])
        else:
            circuit.add_register(kind(len(register.bits), register.name))


def _registers_of(step: Operation) -> Iterator[Register]:
    if step.condition is not None:
        yield step.condition[0]
    if step.code is not None:
        yield from (node.register for node in step.code.nodes() if node.register is not None)


def _duration(text: str) -> tuple[float, str]:
    unit = next(unit for unit in _UNITS if text.endswith(unit))
    amount = float(text.removesuffix(unit))
    return int(amount) if unit == "dt" and amount.is_integer() else amount, unit
