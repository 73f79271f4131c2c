"""Durations, and the arithmetic on those that are known at compile time."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from quatsynth._errors import InputError, quoted

_NANOSECONDS: dict[str, Fraction | int] = {
    "ps": Fraction(1, 1000),
    "ns": 1,
    "us": 10**3,
    "µs": 10**3,
    "μs": 10**3,
    "ms": 10**6,
    "s": 10**9,
}
TIME_UNITS = ("dt", *_NANOSECONDS)


class Duration(NamedTuple):
    amount: Fraction
    unit: str

    @classmethod
    def of(cls, amount: Fraction | float, unit: str) -> Duration:
        """In a unit that OpenQASM has, spelled in ASCII.

        The amount keeps the digits of a double, so that fractions cannot grow without limit.
        """
        rounded = Fraction(repr(float(amount)))
        if unit == "ps":
            return cls(rounded / 1000, "ns")
        return cls(rounded, "us" if unit in ("µs", "μs") else unit)

    @classmethod
    def read(cls, text: str) -> Duration:
        """From a number and a unit."""
        if not (match := re.fullmatch(rf"(-?[0-9.]+(?:e[+-]?[0-9]{{1,3}})?)({'|'.join(TIME_UNITS)})", text)):
            raise InputError(f"expected a duration such as 20ns, not {quoted(text)}")
        return cls.of(Fraction(match[1]), match[2])

    def amount_in(self, unit: str) -> Fraction | None:
        """None if that depends on the hardware's dt."""
        if unit == self.unit or not self.amount:
            return self.amount
        if "dt" in (unit, self.unit):
            return None
        return self.amount * _NANOSECONDS[self.unit] / _NANOSECONDS[unit]

    def __str__(self) -> str:
        return f"{self.amount if self.amount.denominator == 1 else float(self.amount)}{self.unit}"
