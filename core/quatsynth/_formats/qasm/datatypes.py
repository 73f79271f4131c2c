"""Classical types: which casts are allowed, and in what types each operator works.

The rules are the specification's, and C99's where it is silent, on a machine whose `int` has 64 bits or
more. They hold alike for values that are known at compile time and for code that is left to run time.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from quatsynth._errors import InputError

MACHINE_WIDTH = 64  # The bits of a whole number, a float or an angle that states none.
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
LOGICAL = ("&&", "||")
BITWISE = ("&", "|", "^")
SHIFTS = ("<<", ">>")


class Type(NamedTuple):
    """An array has a `shape`, and the kind and width of its elements."""

    kind: str
    width: int | None = None
    shape: tuple[int, ...] = ()

    def __str__(self) -> str:
        scalar = self.kind
        if self.width is not None:
            scalar += f"[float[{self.width}]]" if self.kind == "complex" else f"[{self.width}]"
        return f"array[{', '.join(map(str, (scalar, *self.shape)))}]" if self.shape else scalar

    @property
    def is_whole(self) -> bool:
        return self.kind in ("bool", "bit", "uint", "int") and not self.shape

    @property
    def is_real(self) -> bool:
        return self.is_whole or (self.kind in ("float", "angle") and not self.shape)

    @property
    def is_number(self) -> bool:
        return self.is_real or (self.kind == "complex" and not self.shape)

    @property
    def is_time(self) -> bool:
        return self.kind in ("duration", "stretch") and not self.shape

    @property
    def has_bits(self) -> bool:
        return self.is_whole or (self.kind == "angle" and not self.shape)

    @property
    def bit_count(self) -> int:
        if self.width is not None:
            return self.width
        return 1 if self.kind in ("bit", "bool") else MACHINE_WIDTH

    @property
    def entry(self) -> Type:
        """What one index takes from an array."""
        return Type(self.kind, self.width, self.shape[1:])

    @property
    def element(self) -> Type:
        return Type(self.kind, self.width)


BOOL = Type("bool")
BIT = Type("bit")
INT = Type("int")
FLOAT = Type("float")
COMPLEX = Type("complex")
DURATION = Type("duration")
VOID = Type("void")


class Signature(NamedTuple):
    """The types that an operator's operands are converted to, and that of its result."""

    left: Type
    right: Type
    result: Type


@lru_cache(1 << 10)
def check_cast(source: Type, to: Type) -> None:
    _check_has_value(source)
    if source.shape != to.shape or not _can_cast(source.element, to.element):
        has_both = {source.kind, to.kind} == {"angle", "bit"} and source.shape == to.shape
        hint = ", since their widths differ" if has_both else ""
        raise InputError(f"a value of the type {source} cannot become {to}{hint}")


def _can_cast(source: Type, to: Type) -> bool:
    if source.is_time or to.is_time:
        return source.is_time and to.is_time
    match source.kind, to.kind:
        case ("angle", "bit") | ("bit", "angle"):
            return source.bit_count == to.bit_count
        case ("angle", "int" | "uint") | ("float", "bit"):  # These could mean the number or its bits.
            return False
        case "complex", kind:
            return kind == "complex"
    return to.is_number


def _check_has_value(kind: Type) -> None:
    if kind == VOID:
        raise InputError("the subroutine returns no value")


def unary_type(symbol: str, operand: Type) -> Type:
    """That of the operand once it is converted, and of the result."""
    _check_has_value(operand)
    match symbol:
        case "!" if operand.is_real:
            return BOOL
        case "~" if operand.has_bits:
            return operand
        case "-" if operand.is_whole:
            return _promoted(operand)
        case "-" if not operand.shape:
            return operand
    raise InputError(f"{symbol} does not apply to a value of the type {operand}")


@lru_cache(1 << 10)
def signature(symbol: str, left: Type, right: Type) -> Signature:
    _check_has_value(left)
    _check_has_value(right)
    if left.shape or right.shape:
        raise InputError(f"{symbol} does not apply to an array")
    if left.is_time or right.is_time:
        found = _on_times(symbol, left, right)
    elif symbol in LOGICAL:
        found = Signature(BOOL, BOOL, BOOL) if left.is_real and right.is_real else None
    elif symbol in BITWISE or symbol in SHIFTS:
        found = _on_bits(symbol, left, right)
    elif "angle" in (left.kind, right.kind):
        found = _on_angles(symbol, left, right)
    else:
        found = _on_numbers(symbol, left, right)
    if found is None:
        hint = "; a power is written **" if symbol == "^" else ""
        raise InputError(f"{symbol} does not apply to the types {left} and {right}{hint}")
    return found


def _promoted(whole: Type) -> Type:
    """As in C, a narrow number is widened first, and wraps around only when it is stored."""
    if whole.width is None or whole.width < MACHINE_WIDTH:
        return INT
    return Type("int" if whole.kind == "int" else "uint", whole.width)


def _common(left: Type, right: Type) -> Type:
    """C's usual arithmetic conversions."""
    inexact = [each for each in (left, right) if not each.is_whole]
    if inexact:
        kind = "complex" if "complex" in (left.kind, right.kind) else "float"
        return Type(kind, max(inexact, key=lambda each: each.bit_count).width)
    wide = [each for each in map(_promoted, (left, right)) if each != INT]
    return max(wide, key=lambda each: (each.bit_count, each.kind == "uint"), default=INT)


def _on_numbers(symbol: str, left: Type, right: Type) -> Signature | None:
    common = _common(left, right)
    if common.kind == "complex" and symbol in ("%", "<", "<=", ">", ">="):
        return None
    if symbol == "**" and common.is_whole:  # An exponent keeps its sign.
        return Signature(common, _promoted(right), common)
    if symbol not in COMPARISONS:
        return Signature(common, common, common)
    if common == INT or (common.is_whole and "bit" in (left.kind, right.kind)):
        # No conversion could change the answer, and every reader compares bits as they are.
        return Signature(_compared(left), _compared(right), BOOL)
    return Signature(common, common, BOOL)


def _compared(whole: Type) -> Type:
    return whole if whole.kind in ("bit", "bool") else INT


def _on_bits(symbol: str, left: Type, right: Type) -> Signature | None:
    if not (left.has_bits and right.has_bits):
        return None
    if symbol in SHIFTS:
        loses_bits = left.kind == "angle" or (left.kind in ("bit", "uint") and left.width is not None)
        shifted = left if loses_bits else _promoted(left)
        return Signature(shifted, _promoted(right), shifted) if right.is_whole else None
    if "angle" in (left.kind, right.kind):
        angle = _widest_angle(left, right)
        return Signature(
            angle if left.kind == "angle" else left, angle if right.kind == "angle" else right, angle
        )
    if left == right and left.kind != "int":
        common = left
    elif {left.kind, right.kind} <= {"bit", "bool"}:
        common = max(left, right, key=lambda each: (each.bit_count, each.kind == "bit"))
    else:
        common = _common(left, right)
    return Signature(common, common, common)


def _on_angles(symbol: str, left: Type, right: Type) -> Signature | None:
    """An angle is an unsigned number of steps around the circle. Beside it, another number is in radians."""
    if not (left.is_real and right.is_real):
        return None
    angle = _widest_angle(left, right)
    if symbol in COMPARISONS:
        return Signature(angle, angle, BOOL)
    if symbol in ("+", "-", "%"):
        return Signature(angle, angle, angle)
    if symbol in ("*", "/") and right.is_whole:
        return Signature(angle, _promoted(right), angle)
    if symbol == "*" and left.is_whole:
        return Signature(_promoted(left), angle, angle)
    if symbol == "/" and left.kind == right.kind:
        return Signature(angle, angle, Type("uint", angle.width))
    if symbol == "/" and left.is_whole:
        return None
    return Signature(FLOAT, FLOAT, FLOAT)


def _widest_angle(left: Type, right: Type) -> Type:
    return max((each for each in (left, right) if each.kind == "angle"), key=lambda each: each.bit_count)


def _on_times(symbol: str, left: Type, right: Type) -> Signature | None:
    time = Type("stretch" if "stretch" in (left.kind, right.kind) else "duration")
    if left.is_time and right.is_time:
        result = BOOL if symbol in COMPARISONS else {"+": time, "-": time, "/": FLOAT}.get(symbol)
        return None if result is None else Signature(left, right, result)
    if symbol in ("*", "/") and right.is_real:
        return Signature(left, _factor(right), time)
    if symbol == "*" and left.is_real:
        return Signature(_factor(left), right, time)
    return None


def _factor(real: Type) -> Type:
    return _promoted(real) if real.is_whole else FLOAT
