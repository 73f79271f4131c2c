"""The accuracy that a caller asks for, and the decimal in which an error is reported against it."""

from decimal import Decimal
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq, mpz

from quatsynth._errors import InputError, quoted
from quatsynth._numbers.real import Real

_SMALLEST = mpq(1, mpz(10) ** 1000)
_SMALLEST_BITS = 3322


class Epsilon:
    """A checked accuracy.

    Attributes:
        exact: the number as given.
        floor: a rational that does not exceed it and agrees with it to at least 256 bits.
        bits: about log2(1/epsilon), and at least 0.
    """

    __slots__ = ("bits", "exact", "floor")

    def __init__(self, value: Any) -> None:
        self.exact = Real(value, "epsilon")
        floor = self.exact.rational
        if floor is None:
            floor = mpq(self.exact.bounds(_SMALLEST_BITS + 256)[0])
        if floor < _SMALLEST:
            wanted = "at least 1e-1000" if floor > 0 else "positive"
            raise InputError(f"epsilon must be {wanted}, not {quoted(self.exact)}")
        self.floor: mpq = floor
        self.bits = max(0, floor.denominator.bit_length() - floor.numerator.bit_length())


def rounded_up(bound: mpfr, ceiling: mpq | None = None) -> str:
    """A decimal of three digits that is at least `bound`, or of more to stay at most `ceiling`."""
    if not bound:
        return "0"
    with gmpy2.context(round=gmpy2.RoundUp):
        for digits in (3, 6, 12, 24, 48, 96, 384, 6144):
            mantissa, exponent, _ = bound.digits(10, digits)
            if ceiling is None or mpz(mantissa) * mpq(10) ** (exponent - digits) <= ceiling:
                break
    mantissa = mantissa.rstrip("0")
    return f"{mantissa[0]}.{mantissa[1:]}".rstrip(".") + (f"e{exponent - 1}" if exponent != 1 else "")


def as_number(error: str) -> float | Decimal:
    """A reported error as a float, or as a Decimal where it is too small for one."""
    value = float(error)
    return value if value > 1e-300 or not Decimal(error) else Decimal(error)
