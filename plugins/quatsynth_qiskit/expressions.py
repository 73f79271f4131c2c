"""Qiskit's classical expressions as `Code`, and back. They share bits, truth values and unsigned numbers."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit.classical import expr, types

from quatsynth import InputError
from quatsynth.circuits import Code, Register

_OPERATORS: dict[str, Callable[..., Any]] = {
    **{"&": expr.bit_and, "|": expr.bit_or, "^": expr.bit_xor, "&&": expr.logic_and, "||": expr.logic_or},
    **{"==": expr.equal, "!=": expr.not_equal, "<": expr.less, "<=": expr.less_equal},
    **{">": expr.greater, ">=": expr.greater_equal, "<<": expr.shift_left, ">>": expr.shift_right},
}
_SYMBOLS = {function.__name__.upper(): symbol for symbol, function in _OPERATORS.items()}
_SYMBOLS |= {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/", "BIT_NOT": "~", "LOGIC_NOT": "!", "NEGATE": "-"}
_TYPE_NAMES = {types.Bool: "bool", types.Float: "float[64]", types.Duration: "duration"}
# An int can stand as this, since none of the operators above makes a negative number.
_INT = types.Uint(64)


def register_of(bits: Any, places: Mapping[qk.Bit, int]) -> Register:
    """Those bits of a register, or that single bit, which are among the places."""
    if isinstance(bits, qk.Bit):
        return Register("", [places[bits]], is_scalar=True)
    return Register(bits.name, [places[bit] for bit in bits if bit in places])


def type_name(kind: types.Type) -> str:
    return f"uint[{kind.width}]" if isinstance(kind, types.Uint) else _TYPE_NAMES[type(kind)]


def as_code(node: Any, places: Mapping[qk.Bit, int]) -> Code:
    def inner(*nodes: Any) -> tuple[Code, ...]:
        return tuple(as_code(each, places) for each in nodes)

    match node:
        case qk.Clbit() | qk.ClassicalRegister():
            return Code("bits", register=register_of(node, places))
        case expr.Var() if not node.standalone:
            return as_code(node.var, places)
        case expr.Var() | expr.Stretch():
            return Code("variable", node.name)
        case expr.Value() if isinstance(node.type, types.Duration):
            value, unit = node.value.value(), node.value.unit()
            return Code("literal", f"{value / 1000}ns" if unit == "ps" else f"{value}{unit}")
        case expr.Value():
            return Code("literal", str(node.value).lower())
        case expr.Cast():
            return (
                inner(node.operand)[0]
                if node.implicit
                else Code("cast", type_name(node.type), inner(node.operand))
            )
        case expr.Unary():
            symbol = "!" if node.type == types.Bool() else _SYMBOLS[node.op.name]
            return _wrapping(Code("unary", symbol, inner(node.operand)), node.type)
        case expr.Binary():
            return _wrapping(Code("binary", _SYMBOLS[node.op.name], inner(node.left, node.right)), node.type)
        case expr.Index():
            return Code("index", parts=inner(node.target, node.index))
    return Code("unknown", type(node).__name__)


def _wrapping(code: Code, kind: types.Type) -> Code:
    """Qiskit keeps a result to its operands' width. OpenQASM does that only to shift or flip a name."""
    keeps_width = code.text in ("~", "<<") and code.parts[0].form in ("bits", "variable", "cast")
    may_overflow = isinstance(kind, types.Uint) and code.text in ("+", "-", "*", "~", "<<")
    return Code("cast", type_name(kind), (code,)) if may_overflow and not keeps_width else code


def type_named(name: str) -> types.Type:
    if name in ("bool", "bit"):
        return types.Bool()
    if name == "int":
        return _INT
    if match := re.fullmatch(r"(?:uint|bit)\[([0-9]+)\]", name):
        return types.Uint(int(match[1]))
    raise lacking(f"the type {name}")


def as_expression(
    code: Code, variables: Mapping[str, Any], bits: Callable[[Register], Any], is_stored: bool = False
) -> Any:
    """An expression, or a number if it is a literal, so that Qiskit chooses its width.

    Of one that `is_stored` only the low bits matter, and those are right even if it is negative.
    """
    is_stored = is_stored and code.text in ("~", "&", "|", "^")
    parts = [as_expression(part, variables, bits, is_stored) for part in code.parts]
    match code.form, code.text:
        case "bits", _ if code.register is not None:
            return expr.lift(bits(code.register))
        case "variable", name if name in variables:
            return variables[name]
        case "literal", "true" | "false" as truth:
            return truth == "true"
        case "literal", digits if digits.isdigit():
            return int(digits)
        case "literal", digits if digits.startswith('"'):
            return expr.lift(int(digits.strip('"'), 2), types.Uint(len(digits) - 2))
        case "unary", "!":
            return expr.logic_not(*parts)
        case "unary", "~" if is_stored or parts[0].type != _INT:
            return expr.bit_not(*parts)
        case "binary", "&" | "|" | "^" as symbol:
            return functools.reduce(lambda left, right: _OPERATORS[symbol](*_promoted(left, right)), parts)
        case "binary", symbol if symbol in _OPERATORS:
            return functools.reduce(lambda left, right: _OPERATORS[symbol](*_alike(left, right)), parts)
        case "cast", name:
            return expr.cast(parts[0], type_named(name))
        case "index", _ if len(parts) == 2:
            return expr.index(*parts)
    raise lacking(f"the {code.form} {code.text}".strip() + " of classical code")


def _promoted(left: Any, right: Any) -> tuple[Any, Any]:
    """OpenQASM widens operands whose types differ, so a shift of the result loses no bits."""
    left, right = (expr.lift(each, _INT) if type(each) is int else expr.lift(each) for each in (left, right))
    if left.type == right.type:
        return left, right
    widest = max(_INT, left.type, right.type, key=lambda kind: getattr(kind, "width", 1))
    left, right = (each if each.type == widest else expr.cast(each, widest) for each in (left, right))
    return left, right


def _alike(left: Any, right: Any) -> tuple[Any, Any]:
    """OpenQASM compares a bit with 0 and 1, and Qiskit with truth values."""
    if any(getattr(each, "type", None) == types.Bool() for each in (left, right)):
        left, right = (bool(each) if isinstance(each, int) and each < 2 else each for each in (left, right))
    return left, right


def lacking(what: str) -> InputError:
    return InputError(f"a Qiskit circuit cannot hold {what}; use `to_qasm`")
