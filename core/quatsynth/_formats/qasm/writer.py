"""From a drawn circuit to OpenQASM 2 or 3.

Qiskit's exporters would take far longer than the synthesis, round gate definitions to doubles, drop the
global phase, and refuse feed-forward in version 2.

Cirq reads neither braces nor `gphase`. So a condition on a register stands before each gate, and a program
that measures, whose global phase cannot matter, has that as a comment.
"""

import itertools
import math
import re
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence

from quatsynth._channels.channels import Gates, Word
from quatsynth._channels.matrices import conventions
from quatsynth._errors import InputError, quoted
from quatsynth._formats import lowering
from quatsynth._formats.circuit import Circuit, Declarations, Operation
from quatsynth._formats.code import Code, Register
from quatsynth._formats.lowering import NEGLIGIBLE_PHASE, Step
from quatsynth._formats.qasm import definitions, library
from quatsynth._formats.qasm.declarations import NEEDS_3, Namespace
from quatsynth._formats.qasm.durations import Duration
from quatsynth._formats.qasm.spelling import whole_literal
from quatsynth._formats.standard_gates import CLIFFORD_OPERATIONS
from quatsynth._gatesets.gateset import GateSet

_NOTE = "// One draw from a mixture. The error bound holds for the average over draws."


def write_qasm(
    pieces: Iterable[Circuit],
    declared: Declarations,
    gateset: GateSet,
    version: int | None,
    *,
    bits: int,
    counts: Collection[str],
    ancillas: int,
    is_mixed: bool,
) -> Iterator[str]:
    """A draw from a plan, in pieces. The gates in `counts` are defined to `bits` bits, used or not."""
    writer = _Writer(declared, gateset, declared.version if version is None else version, counts, ancillas)
    writer.has_phase &= "measure" not in counts and "reset" not in counts
    # The head depends on the body, which waits for it in a tenth of the room.
    body, phase = [], 0.0
    for piece in pieces:
        lines = writer.statements(lowering.lower(piece.steps), writer.qubits, "")
        body.append(zlib.compress("".join(f"{line}\n" for line in lines).encode(), level=1))
        phase = math.remainder(phase + piece.phase, math.tau)
    head, tail = writer.program([], bits, [_NOTE] if is_mixed else []), writer.phase(phase, "")
    return itertools.chain(
        [head], (zlib.decompress(each).decode() for each in body), (f"{line}\n" for line in tail)
    )


def write_result(drawn: Circuit, gateset: GateSet, version: int, *, bits: int, qubits: int) -> str:
    """A draw from a result. The phase comes first. A measurement has a bit of its own, and needs no reset."""
    steps = lowering.lower(drawn.steps)
    used = {name for step in lowering.walk(steps) if isinstance(step, Gates) for name in step.gates}
    measurements = sum(isinstance(s, lowering.Reset) and s.bit is not None for s in lowering.walk(steps))
    ancillas, _ = lowering.ancillas_and_bits(steps)
    writer = _Writer(Declarations([Register("q", range(qubits))]), gateset, version, used, ancillas)
    writer.fresh_bits = [writer.names.declare("bit", f"failed{n}", 1)[0] for n in range(measurements)]
    body = list(writer.statements(steps, writer.qubits, ""))
    if writer.has_phase and not ancillas and abs(drawn.phase) > NEGLIGIBLE_PHASE:
        body.insert(0, definitions.global_phase(drawn.phase))
    return writer.program(body, bits)


class _Writer:
    """Methods take the names of a block's qubits, ancillas last, and what goes before each statement."""

    def __init__(
        self, declared: Declarations, gateset: GateSet, version: int, used: Collection[str], ancillas: int
    ) -> None:
        if version not in (2, 3):
            raise InputError(f"the OpenQASM version is 2 or 3, not {quoted(version)}")
        self._version, self._gateset, self._used = version, gateset, used
        self._gates = definitions.gate_names(gateset)
        self._is_extended = version == 2 and declared.is_extended
        self.names = Namespace(declared, version, {*self._gates.values(), *({"swap"} & set(used))}, ancillas)
        self.qubits = self.names.qubits + self.names.ancillas
        self.has_phase = version == 3
        # Each is the oldest or the plainest that has all that is written.
        self._release = f"{version}.0"
        self._header = "stdgates" if version == 3 else "hqslib1" if self._is_extended else "qelib1"
        self.fresh_bits: list[str] | None = None
        self._calibrated: set[str] = set()
        self._definitions: dict[str, str] = {}
        self._opaque: dict[str, str] = {}
        self._reused_bits: dict[tuple[int, int], str] = {}
        self._lost_phase = 0.0

    def program(self, body: list[str], bits: int, notes: Sequence[str] = ()) -> str:
        gates = definitions.gate_definitions(self._gateset, self._used, self._version, bits)
        header = f'OPENQASM {self._release};\ninclude "{self._header}.inc";'
        head = [header, *notes, *gates, *self._definitions.values(), *self.names.lines]
        # In version 3 a qubit starts in no particular state.
        resets = [f"reset {ancilla};" for ancilla in self.names.ancillas if self._version == 3]
        return "\n".join([*head, *resets, *body, ""])

    def block(self, drawn: Circuit, qubits: list[str], prefix: str) -> Iterator[str]:
        yield from self.statements(lowering.lower(drawn.steps), qubits, prefix)
        yield from self.phase(drawn.phase, prefix)

    def phase(self, phase: float, prefix: str) -> Iterator[str]:
        if self.has_phase:
            if abs(phase) > NEGLIGIBLE_PHASE:
                yield f"{prefix}gphase({phase!r});"
        elif (
            not prefix and abs(phase := math.remainder(phase + self._lost_phase, math.tau)) > NEGLIGIBLE_PHASE
        ):
            yield f"// global phase: {phase!r}"

    def statements(self, steps: list[Step], qubits: list[str], prefix: str, depth: int = 0) -> Iterator[str]:
        outcomes: dict[int, str] = {}
        indent = prefix.partition("if")[0]
        for step in steps:
            match step:
                case Gates():
                    yield self._word(step.gates, qubits[step.qubit], prefix)
                case Operation() if not step.bodies:
                    if statement := self._operation(step, qubits):
                        yield from self._annotations(step, prefix)
                        yield prefix + statement
                case Operation() if self._version == 2 or (not prefix and self._needs_no_braces(step)):
                    yield from self._guarded(step, qubits, prefix)
                case Operation():
                    yield from self._annotations(step, prefix)
                    yield from self._control(step, qubits, prefix)
                case lowering.StandardGate():
                    yield f"{prefix}{step.name} {', '.join([qubits[qubit] for qubit in step.qubits])};"
                case lowering.Reset(qubit, int(bit)) if self.fresh_bits is not None:
                    outcomes[bit] = self.fresh_bits.pop(0)
                    # In version 3 a bit has no value until it is set, so it is set whatever the condition.
                    guard = prefix if self._version == 2 else indent
                    yield guard + self._measure(qubits[qubit], outcomes[bit])
                    yield f"{indent}{_if_set(outcomes[bit])}x {qubits[qubit]};"
                case lowering.Reset(qubit, bit):
                    # These conditions do not nest, so a bit that is reused must always be set anew.
                    if bit is not None:
                        outcomes[bit] = self._outcome(bit, depth)
                        yield indent + self._measure(qubits[qubit], outcomes[bit])
                    yield f"{indent}reset {qubits[qubit]};"
                case lowering.Conditioned(bit, inner):
                    yield from self.statements(inner, qubits, indent + _if_set(outcomes[bit]), depth + 1)

    def _word(self, word: Word, qubit: str, prefix: str) -> str:
        if self._version == 2 and not prefix:  # Its gate definitions have no phase.
            for name, convention in conventions(self._gateset).items():
                if convention.phase and not convention.standard_name:
                    self._lost_phase += word.count(name) * convention.phase
        return prefix + f" {qubit};\n{prefix}".join(map(self._gates.__getitem__, word)) + f" {qubit};"

    def _outcome(self, bit: int, depth: int) -> str:
        """Where to measure an ancilla. A bit is tested all through a block, so depths share none."""
        if (bit, depth) not in self._reused_bits:
            (self._reused_bits[bit, depth],) = self.names.declare(
                "bit", f"failed{len(self._reused_bits) or ''}", 1
            )
        return self._reused_bits[bit, depth]

    def _measure(self, qubit: str, clbit: str) -> str:
        return f"measure {qubit} -> {clbit};" if self._version == 2 else f"{clbit} = measure {qubit};"

    def _annotations(self, step: Operation, prefix: str) -> list[str]:
        return [prefix + annotation for annotation in step.annotations if self._version == 3]

    def _operation(self, step: Operation, qubits: list[str]) -> str:
        """The statement, or "" if there is nothing to say."""
        operands = ", ".join([qubits[qubit] for qubit in step.qubits])
        match step.name, self._version:
            case "classical" | "store" | "pragma", _ if step.code is not None:
                return self._classical(step, step.code)
            case _, 2 if step.is_opaque and step.code is None:
                return f"{self._opaque_call(step)} {operands};"
            case name, 3 if step.is_opaque and name in self._calibrated:
                return f"{_called(name, step.arguments)} {operands};"
            case _ if step.is_opaque:
                pass
            case "measure", _ if step.clbits:
                return self._measure(operands, self.names.clbits[step.clbits[0]])
            case "measure", 3 if step.code is not None:
                return (
                    f"measure {operands};"
                    if step.code.form == "set"
                    else self._measure(operands, self.names.spelled(step.code))
                )
            case "swap", 2 if not self._is_extended:
                self._definitions["swap"] = "gate swap a, b { cx a, b; cx b, a; cx a, b; }"
                return f"swap {operands};"
            case "barrier", 2 if self._is_extended and step.code is not None:
                return self._quantinuum_barrier(step, step.code, qubits)
            case "cx" | "cy" | "cz" | "swap" | "reset" | "barrier", _:
                return f"{step.name} {operands};" if operands else ""
            case "break_loop" | "continue_loop" | "end", 3:
                return step.name.removesuffix("_loop") + ";"
            case "nop", _:  # It only marks qubits as used, and few parsers know it.
                return ""
            case "delay", 3 if duration := self._duration(step):
                return f"delay{duration} {operands};" if operands else ""
        raise InputError(f"the operation {quoted(step.name)} cannot be written in OpenQASM {self._version}")

    def _quantinuum_barrier(self, step: Operation, code: Code, qubits: list[str]) -> str:
        """One that names bits, or has a name of its own."""
        if code.text != "barrier":
            self._header = "hqslib1_dev"
        operands = [*(qubits[qubit] for qubit in step.qubits), *map(self.names.spelled, code.parts)]
        return f"{_called(code.text, step.arguments)} {', '.join(operands)};"

    def _classical(self, step: Operation, code: Code) -> str:
        if self._version == 3 and code.form == "verbatim":
            self._calibrated.update(re.findall(r"^defcal\s+(\w+)", code.text))
            return self.names.spelled(code)
        if self._version == 3 or (self._is_extended and code.form != "verbatim"):
            return self.names.spelled(code) + ";"
        if code.form == "initialise" and whole_literal(code.parts[1]) == 0:
            return ""
        if code.text.startswith("#pragma") and not step.is_opaque:
            return f"// {code.text}"
        raise InputError(NEEDS_3.format("assignments, calibrations or pragmas that act"))

    def _duration(self, step: Operation) -> str:
        """In brackets, or "" if it has none."""
        if step.code is not None:
            return f"[{self.names.spelled(step.code)}]"
        return f"[{Duration.read(step.arguments[0])}]" if step.arguments else ""

    def _opaque_call(self, gate: Operation) -> str:
        if self._is_extended and gate.name in library.QUANTINUUM_PRIMITIVES:
            name = gate.name
        elif not (name := self._opaque.get(gate.name, "")):
            self._opaque[gate.name] = name = self.names.opaque_gate(gate.name.removeprefix("opaque "))
            head = _called(name, [f"p{number}" for number in range(len(gate.arguments))])
            self._definitions[name] = f"opaque {head} {', '.join(f'q{n}' for n in range(len(gate.qubits)))};"
        return _called(name, gate.arguments)

    def _control(self, step: Operation, qubits: list[str], prefix: str) -> Iterator[str]:
        match step.name:
            case "if_else" if len(step.bodies) == 1 and step.condition:
                yield from self._nested_conditions(step, self.names.tests(*step.condition), qubits, prefix)
                return
            case "if_else":
                heads = [f"if ({self._condition(step)})", "} else"]
            case "while_loop":
                heads = [f"while ({self._condition(step)})"]
            case "switch_case" if step.code is not None:
                yield from self._switch(step, step.code, qubits, prefix)
                return
            case "for_loop" if step.code is not None:
                heads = [self.names.spelled(step.code)]
            case "for_loop":
                # Its variable is unused: in an angle it would have been refused as unbound.
                heads = [f"for int {self.names.identifier('i')} in [1:{step.repeats}]"]
            case "box":
                heads = [f"box{self._duration(step)}"]
            case _:
                raise InputError(f"the operation {quoted(step.name)} cannot be written in OpenQASM 3")
        for head, body in zip(heads, step.bodies):
            yield f"{prefix}{head} {{"
            yield from self.block(body, self._inside(step, qubits), prefix + "  ")
        yield prefix + "}"

    def _inside(self, step: Operation, qubits: list[str]) -> list[str]:
        """The names of its bodies' qubits."""
        return [qubits[qubit] for qubit in step.qubits] + self.names.ancillas

    def _nested_conditions(
        self, step: Operation, tests: list[str], qubits: list[str], prefix: str
    ) -> Iterator[str]:
        """Qiskit reads these, and not their conjunction."""
        yield prefix + " ".join(f"if ({test}) {{" for test in tests)
        yield from self.block(step.bodies[0], self._inside(step, qubits), prefix + "  ")
        yield prefix + " ".join("}" * len(tests))

    def _switch(self, step: Operation, code: Code, qubits: list[str], prefix: str) -> Iterator[str]:
        self._release = "3.1"
        target, *cases = code.parts
        yield f"{prefix}switch ({self.names.spelled(target)}) {{"
        for case, body in zip(cases, step.bodies):
            labels = ", ".join(map(self.names.spelled, case.parts))
            yield f"{prefix}  {f'case {labels}' if labels else 'default'} {{"
            yield from self.block(body, self._inside(step, qubits), prefix + "    ")
            yield prefix + "  }"
        yield prefix + "}"

    def _needs_no_braces(self, step: Operation) -> bool:
        """Whether it is only gates under a condition on a whole register."""
        if step.name != "if_else" or len(step.bodies) > 1 or step.annotations or step.condition is None:
            return False
        inner = [each for each in step.bodies[0].steps if isinstance(each, Operation)]
        is_plain = all(each.name in CLIFFORD_OPERATIONS for each in inner)
        return is_plain and self.names.whole_register(step.condition[0]) is not None

    def _guarded(self, step: Operation, qubits: list[str], prefix: str) -> Iterator[str]:
        """The condition is repeated before each statement."""
        if step.name != "if_else" or any(body.steps for body in step.bodies[1:]) or prefix:
            raise InputError(NEEDS_3.format("loops, boxes, else or nested conditions"))
        if step.code is not None and not self._is_extended:
            raise InputError(NEEDS_3.format("a condition that is an expression"))
        guard = f"if ({self._condition(step)}) "
        registers = [node.register for node in step.code.nodes()] if step.code else (step.condition or ())[:1]
        tested = {bit for register in registers if register for bit in register.bits}
        steps = step.bodies[0].steps
        if any(isinstance(inner, Operation) and tested.intersection(inner.clbits) for inner in steps[:-1]):
            raise InputError(NEEDS_3.format("a block that changes the bits of its own condition"))
        qubits = self._inside(step, qubits)
        for inner in steps:
            is_barrier = isinstance(inner, Operation) and inner.name == "barrier" and inner.code is None
            yield from self.statements(lowering.lower([inner]), qubits, "" if is_barrier else guard)

    def _condition(self, step: Operation) -> str:
        if step.code is not None:
            return self.names.spelled(step.code)
        if step.condition is None:
            raise InputError("the condition is not one that OpenQASM can state")
        return " && ".join(self.names.tests(*step.condition))


def _if_set(bit: str) -> str:
    """For the only bit of a register."""
    return f"if ({bit.removesuffix('[0]')} == 1) "


def _called(name: str, arguments: Sequence[str]) -> str:
    return f"{name}({', '.join(arguments)})" if arguments else name
