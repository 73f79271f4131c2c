"""Operators and built-in functions. Each converts its operands as `datatypes` says, and is then worked out
if they are known, and otherwise written as code. So a value acts alike whenever it becomes known.
"""

import cmath
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from quatsynth._errors import InputError, quoted
from quatsynth._formats.limits import MAX_BITS
from quatsynth._formats.qasm import datatypes, values
from quatsynth._formats.qasm.datatypes import (
    BIT,
    BOOL,
    COMPARISONS,
    COMPLEX,
    FLOAT,
    INT,
    LOGICAL,
    SHIFTS,
    Type,
)
from quatsynth._formats.qasm.durations import Duration
from quatsynth._formats.qasm.values import MAX_INTEGER_BITS, NO_VALUE, Doubt, Value, at_run_time

_PLAIN: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&&": operator.and_,
    "||": operator.or_,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_REAL_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: getattr(math, name) for name in ("exp", "log", "sqrt", "floor")},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "ln": math.log, "ceiling": math.ceil},
}
_COMPLEX_FUNCTIONS: dict[str, Callable[[Any], Any]] = {"exp": cmath.exp, "sqrt": cmath.sqrt}
_PARTS: dict[str, Callable[[Any], Any]] = {
    "real": operator.attrgetter("real"),
    "imag": operator.attrgetter("imag"),
    "abs": abs,
}
# Each built-in function's number of arguments.
FUNCTIONS = {
    **dict.fromkeys((*_REAL_FUNCTIONS, *_PARTS, "popcount"), 1),
    **dict.fromkeys(("mod", "pow", "rotl", "rotr"), 2),
}


def unary(symbol: str, value: Value) -> Value:
    kind = datatypes.unary_type(symbol, value.type)
    if kind == BOOL:
        value = truth(value)
        return Value(BOOL, not value.data) if value.code is None else at_run_time(BOOL, "unary", "!", [value])
    value = values.operand(value, kind)
    if value.code is not None:
        return at_run_time(kind, "unary", symbol, [value])
    if kind.is_time:
        return Value(kind, value.data._replace(amount=-value.data.amount))
    return Value(kind, values.held(-value.data if symbol == "-" else ~value.data, kind), doubt=value.doubt)


def truth(value: Value) -> Value:
    """As a condition. Every reader takes a single bit for one, so that needs no cast."""
    return value if value.type == BIT and value.code else values.operand(value, BOOL)


def binary(symbol: str, left: Value, right: Value) -> Value:
    types = datatypes.signature(symbol, left.type, right.type)
    if symbol in LOGICAL:
        left, right = truth(left), truth(right)
    else:
        left, right = values.operand(left, types.left), values.operand(right, types.right)
    if left.code is None and right.code is None:
        known = _worked_out(symbol, left, right, types.result)
        if known is not None:
            return known
    if symbol in COMPARISONS:
        left, right = _bit_as_number(left), _bit_as_number(right)
    return at_run_time(types.result, "binary", symbol, [left, right])


def _bit_as_number(value: Value) -> Value:
    """A known bit has no literal, and needs no cast to be compared."""
    return Value(INT, value.data) if value.type == BIT and value.code is None else value


def _worked_out(symbol: str, left: Value, right: Value, kind: Type) -> Value | None:
    """None for durations that cannot be compared without the hardware."""
    first, second = left.data, right.data
    try:
        if left.type.is_time or right.type.is_time:
            data = _on_durations(symbol, first, second)
            return None if data is None else Value(kind, data)
        if symbol == "**" and kind.is_whole and second < 0:
            kind = FLOAT  # As the specification says of pow.
        data = _on_numbers(symbol, first, second, kind)
    except ZeroDivisionError:
        raise InputError("the expression cannot be evaluated: division by zero") from None
    except OverflowError:
        raise InputError(NO_VALUE) from None
    result = values.held(data, kind)
    return Value(kind, result, doubt=_doubt(symbol, left, right, result))


def _on_numbers(symbol: str, first: Any, second: Any, kind: Type) -> Any:
    if symbol in SHIFTS:
        return _shifted(symbol, first, second, kind)
    if symbol == "**":
        return _power(first, second, kind)
    if symbol in ("/", "%") and kind.has_bits:
        # C rounds a quotient toward zero, where Python rounds it down.
        quotient = abs(first) // abs(second) * (1 if (first < 0) == (second < 0) else -1)
        return quotient if symbol == "/" else first - quotient * second
    if symbol == "%":
        return math.copysign(abs(first) % abs(second), first)
    return _PLAIN[symbol](first, second)


def _shifted(symbol: str, bits: int, distance: int, kind: Type) -> int:
    if distance < 0:
        raise InputError(f"a shift cannot be by a negative distance, {quoted(distance)}")
    # Any longer shift gives the same, or a number that is refused.
    distance = min(distance, MAX_INTEGER_BITS if kind == INT else kind.bit_count)
    return bits << distance if symbol == "<<" else bits >> distance


def _power(base: Any, exponent: Any, kind: Type) -> Any:
    if kind.is_whole:
        if (base.bit_length() - 1) * exponent > MAX_INTEGER_BITS:
            raise OverflowError
        return base**exponent
    if kind.kind != "complex" and base < 0 and exponent % 1:
        raise InputError(NO_VALUE)
    return base**exponent


def _on_durations(symbol: str, first: Any, second: Any) -> Any:
    if not isinstance(first, Duration):
        first, second = second, first
    if not isinstance(second, Duration):
        return Duration.of(_PLAIN[symbol](first.amount, Fraction(second)), first.unit)
    unit = first.unit if first.amount else second.unit
    if (other := second.amount_in(unit)) is None:
        return None
    result = _PLAIN[symbol](first.amount, other)
    if symbol in COMPARISONS:
        return result
    return float(result) if symbol == "/" else Duration.of(result, unit)


def _doubt(symbol: str, left: Value, right: Value, result: Any) -> Doubt | None:
    """Many writers mean these as version 2 does."""
    if symbol in ("/", "^") and left.type.kind in ("int", "uint") and right.type.is_whole:
        shown = f"{quoted(left.data)}{symbol}{quoted(right.data)} is {quoted(result)} in OpenQASM 3"
        if symbol == "^":
            return Doubt(symbol, f"exclusive or changes {{}}, since {shown}; write ** for a power")
        if left.data % right.data:
            remedy = "write a decimal point to keep the fraction"
            return Doubt(symbol, f"integer division changes {{}}, since {shown}; {remedy}")
    return left.doubt or right.doubt


def function(name: str, arguments: Sequence[Value]) -> Value:
    if len(arguments) != FUNCTIONS[name]:
        raise InputError(f"{name} takes {FUNCTIONS[name]} arguments, not {len(arguments)}")
    match name, arguments:
        case "mod", (left, right):
            return binary("%", left, right)
        case "pow", (left, right):
            power = binary("**", left, right)
            if power.code is None:
                return power
            return power._replace(code=power.code._replace(form="call", text=name))
        case "rotl" | "rotr", (value, distance):
            return _rotated(name, value, distance)
        case "popcount", (value,):
            values.bits_type(value.type)
            if value.code is None:
                return Value(INT, values.as_bits(value).data.bit_count())
            return at_run_time(INT, "call", name, [value])
    return _elementary(name, arguments[0])


def _rotated(name: str, value: Value, distance: Value) -> Value:
    width = values.bits_type(value.type).bit_count
    if not distance.type.is_whole:
        raise InputError(f"{name} needs a whole distance, not a value of the type {distance.type}")
    distance = values.operand(distance, INT)
    if value.code is not None or distance.code is not None:
        return at_run_time(value.type, "call", name, [value, distance])
    bits = values.as_bits(value).data
    places = (distance.data if name == "rotl" else -distance.data) % width
    return values.from_bits(bits << places | bits >> (width - places), value.type)


def _elementary(name: str, value: Value) -> Value:
    is_complex = value.type.kind == "complex" and not value.type.shape
    if is_complex and name in _PARTS:
        apply, kind = _PARTS[name], Type("float", value.type.width)
    elif is_complex and name in _COMPLEX_FUNCTIONS:
        apply, kind = _COMPLEX_FUNCTIONS[name], COMPLEX
    elif value.type.is_real:
        apply, kind = (_REAL_FUNCTIONS | _PARTS)[name], FLOAT
    else:
        raise InputError(f"{name} does not apply to a value of the type {value.type}")
    if value.code is not None:
        return at_run_time(kind, "call", name, [value])
    try:
        data = apply(value.data if is_complex else values.operand(value, FLOAT).data)
    except (OverflowError, ValueError):
        raise InputError(NO_VALUE) from None
    return Value(kind, values.held(data, kind), doubt=None if name == "floor" else value.doubt)


def concatenated(left: Value, right: Value) -> Value:
    """The left one's entries come first, and its bits are the less significant."""
    if left.code or right.code:
        raise InputError("++ needs values that are known at compile time; use `let` for bits")
    if left.type.shape and right.type.shape:
        kind = left.type
        size = len(left.data) + len(right.data)
        rest = values.assigned(right, kind._replace(shape=(len(right.data), *kind.shape[1:])))
        joined = Value(kind._replace(shape=(size, *kind.shape[1:])), left.data + rest.data)
    else:
        low, high = values.as_bits(left), values.as_bits(right)
        size = low.type.bit_count + high.type.bit_count
        joined = Value(Type("bit", size), low.data | high.data << low.type.bit_count)
    if size > MAX_BITS:
        raise InputError(f"a register or an array may have at most {MAX_BITS:,} bits or entries")
    return joined
