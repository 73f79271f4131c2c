"""Numbers from and to mpmath, which pygridsynth's callers use. Its shared precision is left alone."""

import importlib
import sys
from types import ModuleType
from typing import Any

import gmpy2
from gmpy2 import mpc, mpfr

from quatsynth._extras import MissingExtraError
from quatsynth._numbers.precision import working_precision
from quatsynth._numbers.real import Real


def required_mpmath() -> ModuleType:
    try:
        return importlib.import_module("mpmath")
    except ImportError:
        raise MissingExtraError("this returns mpmath's numbers; run: pip install mpmath") from None


def read_angle(angle: Any, name: str, bits: int) -> Real:
    """A lazy constant, such as `mpmath.euler`, is evaluated to so many bits."""
    is_lazy = hasattr(angle, "_mpf_") and callable(angle) and angle is not sys.modules["mpmath"].eps
    return Real(angle(prec=bits) if is_lazy else angle, name)


def as_mpf(value: mpfr) -> Any:
    """With every bit kept."""
    mpmath = required_mpmath()
    mantissa, exponent = value.as_mantissa_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def as_mpc(value: mpc) -> Any:
    return required_mpmath().mp.make_mpc((as_mpf(value.real)._mpf_, as_mpf(value.imag)._mpf_))


def as_phase(value: mpfr, float_will_do: bool) -> Any:
    """A float, if it will do and mpmath is not in use. Else mpmath's number, or failing that gmpy2's."""
    if float_will_do and "mpmath" not in sys.modules:
        return float(value)
    try:
        return as_mpf(value)
    except MissingExtraError:
        return value


def phase_sum(first: Any, second: Any, times: int = 1) -> Any:
    """first + times * second, in [0, 2 pi) and as precise as the two are."""
    terms = [Real(phase, "phase") for phase in (first, second)]
    bits = max([53, *(term.rational.denominator.bit_length() - 1 for term in terms if term.rational)])
    with working_precision(bits + times.bit_length() + 8):
        total = (terms[0].value() + times * terms[1].value()) % (2 * gmpy2.const_pi())
        total = gmpy2.floor(total * 2**bits) / 2**bits  # Or each sum would be longer than the last.
    return as_phase(total, all(isinstance(phase, int | float) for phase in (first, second)))


def packed_phase(phase: Any) -> Any:
    """To pickle or copy. A number of mpmath's would come back rounded to its current precision."""
    return phase._mpf_ if hasattr(phase, "_mpf_") and not isinstance(phase, mpfr) else phase


def unpacked_phase(packed: Any) -> Any:
    return required_mpmath().mp.make_mpf(packed) if isinstance(packed, tuple) else packed
