"""Alternatives: the one that is taken if that is known, and otherwise an operation that holds them all."""

from collections.abc import Callable, Sequence
from typing import Any

from quatsynth._formats.code import Code, Register
from quatsynth._formats.qasm import operators, values
from quatsynth._formats.qasm.output import Output
from quatsynth._formats.qasm.spelling import whole_literal
from quatsynth._formats.qasm.values import Value

Action = Callable[[], None]


def branch(output: Output, condition: Value, actions: Sequence[Action], **details: Any) -> None:
    """The first action if the condition holds, and otherwise the second, if there is one."""
    condition = operators.truth(condition)
    if condition.code is not None:
        add_alternatives(output, "if_else", actions, **fields_of(output, condition), **details)
    elif condition.data:
        actions[0]()
    elif actions[1:]:
        actions[1]()


def add_alternatives(output: Output, name: str, actions: Sequence[Action], **details: Any) -> None:
    frames = []
    for action in actions:
        with output.block(is_conditional=True) as frame:
            action()
        frame.undo()
        frames.append(frame)
    output.add_block(name, frames, **details)
    output.forget(variable for frame in frames for variable in frame.changed)


def fields_of(output: Output, condition: Value) -> dict[str, Any]:
    """Those of an Operation that state a condition."""
    code = values.code_of(condition)
    simple = _as_comparison(code)
    if simple is None or simple[0].is_scalar:
        output.declared.extend()
    return {"code": code} if simple is None else {"condition": simple}


def _as_comparison(code: Code) -> tuple[Register, int] | None:
    """Some of the circuit's bits and the value that they must have, if that is all that a condition says."""
    match code:
        case Code("bits", register=Register(is_scalar=True) as bit):
            return bit, 1
        case Code("unary", "!", (Code("bits", register=Register(is_scalar=True) as bit),)):
            return bit, 0
        case Code("binary", "==" | "!=" as symbol, (first, second)):
            bits, literal = (first, second) if first.register else (second, first)
            number = whole_literal(literal)
            if bits.register is None or number is None:
                return None
            if bits.register.is_scalar and number in (0, 1):
                return bits.register, number ^ (symbol == "!=")
            if symbol == "==" and not bits.register.is_scalar:
                return bits.register, number
    return None
