"""Reading a program of either version: each statement is parsed and then carried out.

Whatever is known at compile time is worked out, so loops, subroutines and gates are written out. The rest
passes through as Operations.
"""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from quatsynth._errors import InputError, quoted
from quatsynth._formats.circuit import Circuit, Operation
from quatsynth._formats.code import Code
from quatsynth._formats.limits import MAX_BYTES, MAX_OPERATIONS, check_size
from quatsynth._formats.qasm import gates, library, syntax, values
from quatsynth._formats.qasm.classical import Classical
from quatsynth._formats.qasm.control import ControlFlow
from quatsynth._formats.qasm.evaluation import Evaluator
from quatsynth._formats.qasm.gate_calls import GateCaller
from quatsynth._formats.qasm.includes import Folders, Includes
from quatsynth._formats.qasm.lexer import Lexer, LocatedError
from quatsynth._formats.qasm.output import Output
from quatsynth._formats.qasm.parser import Parser
from quatsynth._formats.qasm.subroutines import Subroutines
from quatsynth._formats.qasm.symbols import Bits, as_qubits

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_CALIBRATION = re.compile(r"\s*(\w+)\s*(?:\(([^{]*)\))?([^{]*)\{")
_GLOBAL_ONLY = (syntax.Include, syntax.GateDefinition, syntax.Subroutine)
_IN_GATES = (syntax.GateCall, syntax.For, syntax.If, syntax.Scoped, syntax.Declaration, syntax.Alias)


def read_qasm(text: str, include_path: Folders = ()) -> Circuit:
    if not isinstance(text, str) or len(text) > MAX_BYTES:
        raise InputError(f"a program is text of at most {MAX_BYTES:,} characters, not {quoted(text)}")
    if text.count(";") > MAX_OPERATIONS:
        check_size(_COMMENT.sub(" ", text).count(";"))
    lexer = Lexer(text)
    if not lexer.token:
        raise InputError("the program is empty")
    reader = _Reader(_stated_version(lexer) or _guessed_version(text), include_path)
    try:
        reader.read(lexer)
        return reader.output.finished()
    except RecursionError:
        raise InputError("the program is nested too deeply") from None


def _stated_version(lexer: Lexer) -> int | None:
    if not lexer.accept("OPENQASM"):
        return None
    if (major := lexer.token.partition(".")[0]) not in ("2", "3"):
        lexer.fail(f"this version reads OpenQASM 2 and 3, not {quoted(lexer.token)}")
    lexer.take()
    lexer.expect(";")
    return int(major)


def _guessed_version(text: str) -> int:
    code = _COMMENT.sub(" ", text)
    return 2 if re.search(r'"(?:qelib1|hqslib1\w*)\.inc"|\bopaque\b', code) else 3


def _may_be_in_gate(statement: syntax.Statement) -> bool:
    if isinstance(statement, syntax.Instruction):
        return statement.name == "barrier"
    is_stretch = isinstance(statement, syntax.Declaration) and statement.type.kind == "stretch"
    return isinstance(statement, _IN_GATES) and not is_stretch


def _add_resets(qubits: Sequence[int], annotations: tuple[str, ...], circuit: Circuit) -> None:
    circuit.steps += [Operation("reset", (qubit,), annotations=annotations) for qubit in qubits]


class _Reader:
    def __init__(self, version: int, include_path: Folders) -> None:
        self.output = Output(version)
        self._version = version
        self._includes = Includes(include_path)
        self._evaluator = Evaluator(self.output, lambda call: self._subroutines.call(call))
        self._control = ControlFlow(self._evaluator, self._execute)
        self._classical = Classical(self._evaluator)
        self._subroutines: Subroutines = Subroutines(self._evaluator, self._control, self._classical)
        self._gates = GateCaller(self._evaluator, self._control.run)
        self._globals = self._evaluator.scope

    def read(self, lexer: Lexer) -> None:
        parser = Parser(lexer, self._version)
        while lexer.token:
            lexer.taken.clear()
            self._execute(parser.statement())

    def _execute(self, statement: syntax.Statement) -> None:
        self._evaluator.cautions.where = statement.where
        try:
            self._check_place(statement)
            self._dispatch(statement)
            self.output.count_statement()
        except LocatedError:
            raise
        except InputError as problem:
            raise LocatedError(f"{statement.where}: {problem}") from None

    def _check_place(self, statement: syntax.Statement) -> None:
        if isinstance(statement, _GLOBAL_ONLY) and self._evaluator.scope is not self._globals:
            raise InputError("includes, gates and subroutines must be outside every block")
        if self._gates.inside and not _may_be_in_gate(statement):
            raise InputError("a gate's body may hold only gates, barriers, loops and constants")

    def _dispatch(self, statement: syntax.Statement) -> None:
        match statement:
            case syntax.GateCall() if not self._is_function(statement):
                self._gates.call(statement)
            case syntax.GateCall(name, arguments, operands):
                result = self._subroutines.call(syntax.Call(name, arguments + operands), statement)
                if result.code is not None and result.code.form == "call":
                    self.output.add_code(result.code)
            case syntax.Assignment():
                self._classical.assign(statement)
            case syntax.Instruction():
                self._instruction(statement)
            case syntax.Declaration():
                self._classical.declare(statement)
            case syntax.Alias():
                self._classical.alias(statement)
            case syntax.If():
                self._control.if_else(statement)
            case syntax.Switch():
                self._control.switch(statement)
            case syntax.For():
                self._control.for_loop(statement)
            case syntax.While():
                self._control.while_loop(statement)
            case syntax.Jump("return", value):
                self._subroutines.return_(value)
            case syntax.Jump("end"):
                self._add_on_all_qubits("end")
            case syntax.Jump(name):
                self._control.jump(name)
            case syntax.Scoped(body):
                self._control.run(body)
            case syntax.Box(duration, body):
                details = self._timing(duration)
                with self.output.block(is_conditional=False) as frame:
                    self._control.run(body)
                self.output.add_block("box", [frame], annotations=statement.annotations, **details)
            case syntax.GateDefinition():
                self._gates.define(statement)
            case syntax.Subroutine():
                self._subroutines.define(statement)
            case syntax.Include(file):
                self._include(file)
            case syntax.Verbatim():
                self._verbatim(statement)

    def _is_function(self, call: syntax.GateCall) -> bool:
        if call.name in self._evaluator.subroutines:
            return not (call.modifiers or self._gates.inside)
        return self._version == 2 and not call.operands and call.name not in self._gates.known

    def _add_on_all_qubits(self, name: str, **details: Any) -> None:
        count = self._gates.inside.qubits if self._gates.inside else self.output.declared.width
        if count or name in ("end", "pragma"):
            self.output.add_wide(name, [range(count)], **details)

    def _instruction(self, instruction: syntax.Instruction) -> None:
        name = instruction.name
        operands = [self._evaluator.symbol(each) for each in instruction.operands]
        details = self._timing(instruction.duration) | {"annotations": instruction.annotations}
        bits = tuple(each.code for each in operands if isinstance(each, Bits))
        if bits and name == "barrier" and self._version == 2:  # As Quantinuum allows.
            self.output.declared.extend()
            details["code"] = Code("call", name, bits)
            operands = [each for each in operands if not isinstance(each, Bits)]
        registers = [as_qubits(each).numbers for each in operands]
        if name == "reset":
            self._reset(registers, instruction.annotations)
        elif not instruction.operands and name != "nop":
            self._add_on_all_qubits(name, **details)
        elif any(registers) or bits:
            self.output.add_wide(name, registers, **details)

    def _reset(self, registers: list[Sequence[int]], annotations: tuple[str, ...]) -> None:
        if not registers:
            raise InputError("reset needs qubits")
        for qubits in registers:
            self.output.add_steps(len(qubits), partial(_add_resets, qubits, annotations))

    def _timing(self, duration: syntax.Expression | None) -> dict:
        """The fields of an Operation that state it."""
        if duration is None:
            return {}
        value = self._evaluator.value(duration)
        if not value.type.is_time:
            raise InputError(f"expected a duration such as 20ns, not a value of the type {value.type}")
        return {"code": value.code} if value.code else {"arguments": (values.code_of(value).text,)}

    def _verbatim(self, statement: syntax.Verbatim) -> None:
        """It may act on any qubit, as Braket's pragmas for noise and matrices do."""
        keyword, text = statement.keyword, statement.text
        if self.output.level:
            raise InputError(f"{keyword} must be outside every block")
        if keyword == "defcal" and (head := _CALIBRATION.match(text)):
            name, angles, qubits = head[1], head[2] or "", head[3].partition("->")[0]
            counts = angles.count(",") + bool(angles.strip()), len(re.findall(r"[$\w]+", qubits))
            self._gates.known.setdefault(name, gates.Gate(name, *counts, is_opaque=True))
        is_gate = keyword == "pragma" and re.match(r"braket\s+(unitary|noise)\b", text) is not None
        code = Code("verbatim", f"{'#pragma' if keyword == 'pragma' else keyword} {text}")
        self._add_on_all_qubits("pragma", code=code, is_opaque=is_gate)

    def _include(self, name: str) -> None:
        if name in library.QUANTINUUM_HEADERS:
            self._gates.include(gates.of_quantinuum())
        elif name not in library.HEADERS:
            with self._includes.text_of(name) as text:
                lexer = Lexer(text, name)
                _stated_version(lexer)
                self.read(lexer)
