"""Classical values: how each type is held at compile time, how it is written as code, and casts.

| Type | Held as |
|---|---|
| bool, int, uint | The number. An `int` of no stated width never wraps around. |
| bit | A whole number, whose lowest bit has the index 0 |
| angle[n] | Its n bits as a whole number, which counts steps of 2 pi / 2^n |
| float, complex | Python's, rounded to the type's own IEEE format |
| duration | A Duration |
| array | A tuple of its entries |
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import gmpy2
from gmpy2 import mpz

from quatsynth._errors import InputError
from quatsynth._formats.code import Code
from quatsynth._formats.limits import MAX_BITS, check_depth
from quatsynth._formats.qasm.datatypes import (
    BITWISE,
    BOOL,
    FLOAT,
    INT,
    LOGICAL,
    MACHINE_WIDTH,
    Type,
    check_cast,
)
from quatsynth._formats.qasm.durations import Duration

MAX_INTEGER_BITS = 4 * MAX_BITS  # Any register's value, and any literal.
NO_VALUE = "the expression has no finite real value"
_CHAINED = (*BITWISE, *LOGICAL, "+", "*")


class Doubt(NamedTuple):
    """An operator that may not do what the writer meant. It earns a warning if it reaches a gate.

    The explanation has braces in place of what it changes there, such as "an angle".
    """

    operator: str
    explanation: str


class Value(NamedTuple):
    """A classical value, known or not.

    Attributes:
        data: the value, if it is known.
        code: otherwise, what computes it at run time; `depth` is how deeply that nests.
        doubt: one that arose on the way to it.
    """

    type: Type
    data: Any = None
    code: Code | None = None
    depth: int = 0
    doubt: Doubt | None = None


TRUE = Value(BOOL, True)
FALSE = Value(BOOL, False)
CONSTANTS = {
    name: Value(FLOAT, number)
    for names, number in ((("pi", "π"), math.pi), (("tau", "τ"), math.tau), (("euler", "ℇ"), math.e))
    for name in names
}


def zero(kind: Type) -> Value:
    data = Duration(Fraction(0), "ns") if kind.element.is_time else held(0, kind.element)
    for size in reversed(kind.shape):
        data = (data,) * size
    return Value(kind, data)


def held(number: Any, kind: Type) -> Any:
    """A number as a scalar type holds it: wrapped around or rounded. An angle is given by its bits."""
    match kind.kind:
        case "float":
            return _rounded(number, kind.bit_count)
        case "complex":
            return complex(_rounded(number.real, kind.bit_count), _rounded(number.imag, kind.bit_count))
        case "bool":
            return bool(number)
    whole = int(number)
    if kind == INT or (kind == Type("uint") and whole >= 0):
        if whole.bit_length() > MAX_INTEGER_BITS:
            raise InputError(NO_VALUE)
        return whole
    half = 1 << (kind.bit_count - 1) if kind.kind == "int" else 0
    return (whole + half) % (1 << kind.bit_count) - half


def _rounded(number: float, width: int) -> float:
    """To the narrowest of IEEE's halves, singles and doubles that has the width, and otherwise a double."""
    if width <= 32:
        number = gmpy2.mpfr(number, 0, gmpy2.ieee(16 if width <= 16 else 32))
    try:
        if math.isfinite(real := float(number)):
            return real
    except OverflowError:
        pass
    raise InputError(NO_VALUE)


def cast(value: Value, to: Type) -> Value:
    """As the program's own cast does."""
    if value.code is None or value.type == to:
        return assigned(value, to)
    check_cast(value.type, to)
    return at_run_time(to, "cast", str(to), [value])


def assigned(value: Value, to: Type) -> Value:
    """As an assignment converts it. At run time the language does that by itself."""
    # To store a quotient as a whole number is to ask for the rounding.
    if value.doubt is not None and value.doubt.operator == "/" and to.element.is_whole:
        value = value._replace(doubt=None)
    return _converted(value, to)


def operand(value: Value, to: Type) -> Value:
    """As an operator converts it. Code gains a cast, unless every reader converts it as C does."""
    source = value.type
    if value.code is None or source == to or _is_implicit(source, to):
        return _converted(value, to)
    if source.kind == "bit" and source.width is not None and to.kind not in ("bit", "bool", "angle"):
        unsigned = cast(value, Type("uint", source.width))  # Bits become only a number of their width.
        return operand(unsigned, to)
    if to.kind == "angle" and source.kind in ("bool", "int", "uint"):
        value = cast(value, FLOAT)
    return cast(value, to)


def _is_implicit(source: Type, to: Type) -> bool:
    kinds = {source.kind, to.kind}
    return kinds == {"angle"} or kinds.isdisjoint(("bool", "bit", "angle"))


def _converted(value: Value, to: Type) -> Value:
    if value.type == to:
        return value
    check_cast(value.type, to)
    if value.code is not None:
        return value._replace(type=to)
    return Value(to, _converted_data(value.data, value.type, to), doubt=value.doubt)


def _converted_data(data: Any, source: Type, to: Type) -> Any:
    if to.shape:
        return tuple(_converted_data(entry, source.entry, to.entry) for entry in data)
    match source.kind, to.kind:
        case _, "duration" | "stretch":
            return data
        case "angle", "angle":
            data = round(Fraction(data << to.bit_count, 1 << source.bit_count))
        case "angle", "float" | "complex":
            data = data / (1 << source.bit_count) * math.tau
        case kind, "angle" if kind != "bit":
            # The specification reduces by 2 pi as the float's own type holds it, and breaks ties to even.
            turn = held(math.tau, source) if kind == "float" else math.tau
            turns = math.fmod(held(data, FLOAT), turn) / turn
            data = round(Fraction(turns) * (1 << to.bit_count))
    return held(data, to)


def as_bits(value: Value) -> Value:
    """The bits of a known number. `held` takes them back."""
    bits = bits_type(value.type)
    return Value(bits, held(value.data, bits))


def bits_type(kind: Type) -> Type:
    if not kind.has_bits:
        raise InputError(f"a value of the type {kind} has no bits")
    return Type("bit", kind.bit_count)


def from_bits(bits: int, to: Type) -> Value:
    return Value(to, held(held(bits, Type(to.kind, to.bit_count)), to))


def at_run_time(kind: Type, form: str, text: str, operands: Sequence[Value]) -> Value:
    """The value of some code. Its known operands keep their types."""
    parts = [code_of(each) for each in operands]
    depths = [each.depth for each in operands]
    if form == "binary" and text in _CHAINED and parts[0][:2] == (form, text):  # A long parity stays flat.
        parts[:1] = parts[0].parts
        depths[0] -= 1
    depth = 1 + max(depths, default=0)
    check_depth(depth)
    return Value(kind, code=Code(form, text, tuple(parts)), depth=depth)


def code_of(value: Value) -> Code:
    """Code that has the value's own type."""
    code = plain_code_of(value)
    if value.code is not None or _has_literals(value.type):
        return code
    return Code("cast", str(value.type), (code,))


def _has_literals(kind: Type) -> bool:
    """Whether its plain code has this very type."""
    match kind.kind:
        case "bit":
            return kind.width is not None
        case "int" | "uint":
            return kind == INT
        case "float" | "complex":
            return kind.bit_count == MACHINE_WIDTH
    return True


def plain_code_of(value: Value) -> Code:
    """Code for a place that converts it anyway, such as an assignment. A number there needs no cast."""
    kind, data = value.type, value.data
    if value.code is not None:
        return value.code
    if not (kind.is_number or kind.is_time):
        raise InputError(f"a value of the type {kind} cannot be left to run time here")
    match kind.kind:
        case "angle":
            sized = Code("cast", str(Type("angle", kind.bit_count)), (plain_code_of(as_bits(value)),))
            return sized if kind.width else Code("cast", "angle", (sized,))
        case "bit" if kind.width:
            text = f'"{data:0{kind.width}b}"'
        case "bit" | "int" | "uint":
            text = str(mpz(data))  # Python refuses to print the longest.
        case "complex":
            text = f"({data.real!r} {'-' if math.copysign(1, data.imag) < 0 else '+'} {abs(data.imag)!r}im)"
        case _:
            text = str(data).lower()
    return Code("literal", text)
