"""Warnings for programs that are valid, but may not mean what their writers think."""

import math
import warnings
from fractions import Fraction

from quatsynth._errors import quoted
from quatsynth._formats.qasm.datatypes import COMPARISONS, INT, MACHINE_WIDTH, Type
from quatsynth._formats.qasm.values import Value

_QUARTER_PI = math.pi / 4
_LARGEST_MULTIPLE = 16
# Nearer than this, it is a double printed a digit or two short, which costs nothing at any usual epsilon.
_HARMLESS = 1e-12
_SINGLE_PRECISION = 2.0**-23
_NARROWEST_INT = 32  # On real machines.


class Cautions:
    """Each kind is given once. `where` is the statement at hand."""

    def __init__(self) -> None:
        self.where = ""
        self._given: set[str] = set()

    def warn(self, kind: str, message: str) -> None:
        if kind not in self._given:
            self._given.add(kind)
            warnings.warn(f"{self.where}: {message}", stacklevel=2)

    def check_angle(self, angle: float) -> None:
        """A multiple of pi/4 is a T gate at most. One that was rounded may need a hundred."""
        if not 0.7 < abs(angle) < (_LARGEST_MULTIPLE + 0.5) * _QUARTER_PI:
            return
        quarters = round(angle / _QUARTER_PI)
        distance = abs(angle - quarters * _QUARTER_PI)
        if _HARMLESS < distance < 0.005 and distance < _rounding(angle):
            exact = _multiple_of_pi(Fraction(quarters, 4))
            self.warn(
                "rounded",
                f"the angle {angle!r} looks like {exact} rounded, and is compiled as it stands, "
                f"{distance:.1e} away; {exact} itself may need far fewer gates",
            )

    def check_type(self, kind: Type) -> None:
        if kind.kind in ("float", "complex") and kind.bit_count > MACHINE_WIDTH:
            self.warn("float", f"values of the type {kind.element} are worked out in doubles")

    def check_unsigned(self, symbol: str, left: Value, right: Value, result: Value) -> None:
        """C makes a negative number huge beside an unsigned one as wide as `int`. Few interpreters do."""
        is_signed = result.type == INT or symbol in COMPARISONS
        may_be_wide = any(
            each.type.kind == "uint" and _may_be_as_wide_as_int(each.type) for each in (left, right)
        )
        numbers = [each.data for each in (left, right, result) if each.type.is_whole and each.code is None]
        if is_signed and may_be_wide and len(numbers) == 3 and min(numbers) < 0:
            self.warn(
                "unsigned",
                f"{quoted(left.data)} {symbol} {quoted(right.data)} is taken as signed, though C's rules "
                "could make it unsigned; cast the uint to int",
            )


def _may_be_as_wide_as_int(kind: Type) -> bool:
    return kind.width is None or _NARROWEST_INT <= kind.width < MACHINE_WIDTH


def _rounding(angle: float) -> float:
    """How far it may be from a number that was cut to its digits, or to single precision."""
    whole, _, decimals = repr(abs(angle)).partition(".")
    if len(whole.strip("0") + decimals) < 3 or len(decimals) < 2:
        return 0
    last_place = 10.0 ** -len(decimals)
    # With few digits, one that was cut off and not rounded could as well be chance.
    return max(last_place if len(decimals) > 3 else last_place / 2, abs(angle) * _SINGLE_PRECISION)


def _multiple_of_pi(multiple: Fraction) -> str:
    numerator = {1: "", -1: "-"}.get(multiple.numerator, f"{multiple.numerator}*")
    return f"{numerator}pi/{multiple.denominator}".removesuffix("/1")
