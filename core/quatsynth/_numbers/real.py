"""Real numbers that stay exact until someone asks for digits."""

import numbers
import sys
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq, mpz

from quatsynth._errors import InputError, quoted
from quatsynth._numbers.expression import MAX_DECIMAL_EXPONENT, Expression, parse
from quatsynth._numbers.intervals import MAX_BITS, Interval, IntervalOperations, UndecidedError
from quatsynth._numbers.notation import FUNCTIONS
from quatsynth._numbers.precision import current_precision, working_precision

_MAX_EXTRA_BITS = 2 * MAX_BITS  # Enough for the largest values to cancel down to the smallest.
# Extra bits times the effort of one evaluation: only short expressions get all of those bits.
_MAX_WORK = 1 << 26
# These have no value until a precision is chosen, and mpmath would choose its own.
_MPMATH_CONSTANTS = {
    "pi": "pi",
    "e": "e",
    "degree": "pi/180",
    "ln2": "log(2)",
    "ln10": "log(10)",
    "phi": "(1 + sqrt(5))/2",
}


class Real:
    """An exact real number: a float's binary value, a fraction, or an expression such as "pi/128".

    Attributes:
        rational: the value, where it is evidently rational.
        pi_multiple: the value over pi, where that is evidently rational.
    """

    __slots__ = ("_expression", "pi_multiple", "rational")

    def __init__(self, value: object, name: str = "number") -> None:
        """Read any number that the library accepts; `name` says what it is for in error messages."""
        self._expression: Expression | None = None
        self.rational: mpq | None = None
        self.pi_multiple: mpq | None = None
        try:
            if type(value) is float and value - value == 0:  # The commonest case, and finite.
                self.rational = mpq(value)
            elif isinstance(value, str):
                self._read(value)
            elif is_symbolic(value):
                self._read(symbolic_text(value))
            elif isinstance(value, Real):
                self._expression, self.rational = value._expression, value.rational
                self.pi_multiple = value.pi_multiple
            elif constant := _constant_text(value):
                self._read(constant)
            else:
                self.rational = _exact_value(value)
        except InputError as problem:
            raise InputError(f"{name}: {problem}") from None
        if self.rational == 0:
            self.pi_multiple = self.rational

    def _read(self, text: str) -> None:
        if text.strip().lstrip("+-").lower() in ("nan", "inf", "infinity"):
            raise InputError(f"{quoted(text)} is not finite")
        self._expression = parse(text, constants=("pi", "e"), functions=FUNCTIONS)
        try:
            coefficient, pi_power = self._expression.evaluate(_MONOMIAL_OPERATIONS)
        except (KeyError, ArithmeticError):
            pi_power = None
        if pi_power == 0:
            self.rational = coefficient
        elif pi_power == 1:
            self.pi_multiple = coefficient
        else:
            self.bounds(64)  # Report a domain error now, not in the middle of a search.

    @property
    def text(self) -> str:
        """An expression with exactly this value."""
        return self._expression.text if self._expression else decimal_text(self.rational)

    def value(self, over: int = 1) -> mpfr:
        """The number over a power of two, to within 2^-p at the current precision p, however large it is."""
        bits = current_precision()
        exact = self.pi_multiple if self.rational is None else self.rational
        if exact is None:
            low = self.bounds(bits)[0]
            return gmpy2.context(precision=low.precision).div(low, over)
        bits += 4 + gmpy2.mpz(exact).bit_length()
        if self.rational is not None:
            return mpfr(exact / over, bits)
        with working_precision(bits + 4):
            return gmpy2.const_pi() * (exact / over)

    def bounds(self, bits: int) -> Interval:
        """Proven lower and upper bounds that differ by at most 2^-bits."""
        if self._expression is None or self.rational is not None:
            expression = Expression("", (self.rational,))
        else:
            expression = self._expression
        extra = 32
        cause = "it needs too much precision for its length"
        while extra <= 4 * (_MAX_EXTRA_BITS + bits):
            with working_precision(bits + extra):
                try:
                    low, high = expression.evaluate(IntervalOperations(bits + extra).table())
                    if high - low < gmpy2.exp2(-bits):
                        return low, high
                except UndecidedError as problem:
                    cause = str(problem)
                    if extra > _MAX_EXTRA_BITS // 4:
                        break
                except ArithmeticError as problem:
                    cause = str(problem)
                    break
            extra *= 4
            if extra * expression.effort > _MAX_WORK:
                break
        raise InputError(f"cannot evaluate {quoted(self.text)}: {cause}")

    def __float__(self) -> float:
        with working_precision(1200):  # Enough for full relative accuracy in the smallest float.
            return float(self.value())

    def _identity(self) -> object:
        return self.text if self.rational is None else self.rational

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Real) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[object, ...]:
        return Real, (self._expression.text if self._expression else self.rational,)

    def _shortest_form(self) -> str | float:
        if self._expression is None and float(self) == self.rational:
            return self.text if self.text.lstrip("-").isdigit() and len(self.text) < 17 else float(self)
        return self.text

    def __str__(self) -> str:
        return str(self._shortest_form())

    def __repr__(self) -> str:
        return repr(self._shortest_form())


def is_symbolic(value: object) -> bool:
    """Whether it is an expression of SymPy's."""
    return hasattr(value, "free_symbols") and "sympy" in sys.modules


def symbolic_text(expression: Any) -> str:
    """SymPy would print its floats to 15 digits, so they become fractions first."""
    sympy = sys.modules["sympy"]
    if symbols := sorted(map(str, expression.free_symbols)):
        raise InputError(f"the expression has the symbol {quoted(symbols[0])}; substitute a value for it")
    return str(
        expression.xreplace({number: sympy.Rational(number) for number in expression.atoms(sympy.Float)})
    )


def decimal_text(value: mpq) -> str:
    """A rational written exactly: as a decimal if it has one, and otherwise as p/q."""
    odd, twos = gmpy2.remove(value.denominator, 2)
    rest, fives = gmpy2.remove(odd, 5)
    if rest != 1 or value.denominator == 1:
        return str(value)
    places = max(twos, fives)
    return str(Decimal(f"{mpz(value * mpz(10) ** places)}e-{places}")).lower()


def _constant_text(value: object) -> str | None:
    """An expression for a constant of mpmath's, if it has one."""
    if not (callable(value) and (mpmath := sys.modules.get("mpmath"))):
        return None
    return next((text for name, text in _MPMATH_CONSTANTS.items() if value is getattr(mpmath, name)), None)


def _exact_value(value: object) -> mpq:
    """The value of a number object of Python, NumPy, gmpy2 or mpmath."""
    if isinstance(value, bool) or not isinstance(value, float | int | numbers.Real | Decimal):
        raise InputError(f"expected a real number, or an expression as a string, not {quoted(value)}")
    try:
        if isinstance(value, float):
            return mpq(*value.as_integer_ratio())
        if isinstance(value, numbers.Rational):
            exact = mpq(int(value.numerator), int(value.denominator))
        else:
            exact = _binary_or_decimal_value(value)
    except (ValueError, OverflowError):
        raise InputError(f"{quoted(value)} is not finite") from None
    if exact is None or _size(exact) > MAX_BITS:
        raise InputError(f"{quoted(value)} needs more than {MAX_DECIMAL_EXPONENT:,} digits")
    return exact


def _binary_or_decimal_value(value: Decimal | mpfr) -> mpq | None:
    """None where the exponent is too large to write the number out."""
    if isinstance(value, Decimal):
        in_range = not value.is_finite() or abs(value.adjusted()) <= MAX_DECIMAL_EXPONENT
    elif hasattr(value, "_mpf_") and not isinstance(value, mpfr):
        negative, mantissa, exponent, _ = value._mpf_
        if exponent and not mantissa:  # How mpmath marks infinities and NaN.
            raise ValueError
        return (-1) ** negative * mantissa * mpq(2) ** exponent if abs(exponent) <= MAX_BITS else None
    else:
        in_range = not isinstance(value, mpfr) or abs(gmpy2.get_exp(value)) <= MAX_BITS
    return mpq(*value.as_integer_ratio()) if in_range else None


def _size(value: mpq) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


# Expressions of the form q pi^k are folded exactly. An ArithmeticError means "not of that form".
_Monomial = tuple[mpq, int]


def _monomial(coefficient: mpq, pi_power: int) -> _Monomial:
    if _size(coefficient) > MAX_BITS:
        raise OverflowError
    return coefficient, pi_power if coefficient else 0


def _add(x: _Monomial, y: _Monomial) -> _Monomial:
    if x[0] and y[0] and x[1] != y[1]:
        raise ArithmeticError
    return _monomial(x[0] + y[0], x[1] or y[1])


def _power(x: _Monomial, y: _Monomial) -> _Monomial:
    if y[1] or y[0].denominator != 1 or abs(y[0]) * _size(x[0]) > 2 * MAX_BITS:
        raise ArithmeticError
    return _monomial(x[0] ** int(y[0]), x[1] * int(y[0]))


_MONOMIAL_OPERATIONS: dict[str, Callable[..., _Monomial]] = {
    "number": lambda value: _monomial(value, 0),
    "pi": lambda: (mpq(1), 1),
    "negate": lambda x: (-x[0], x[1]),
    "+": _add,
    "-": lambda x, y: _add(x, (-y[0], y[1])),
    "*": lambda x, y: _monomial(x[0] * y[0], x[1] + y[1]),
    "/": lambda x, y: _monomial(x[0] / y[0], x[1] - y[1]),
    "^": _power,
}
