"""Levels: the reduced norms that words can have, by their power N of ell (arXiv:2203.10064, section 4.4)."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

import gmpy2
from flint import fmpz_poly
from gmpy2 import mpfr

from quatsynth._arithmetic.field import Field
from quatsynth._arithmetic.primes import Prime, square_part
from quatsynth._numbers.precision import current_precision, table_precision, working_precision


class Norm:
    """A reduced norm to search at. Its embeddings are all about equally large.

    Attributes:
        level: the power of ell in it.
        value: the totally positive integer of K.
    """

    __slots__ = ("_field", "_radii", "level", "value")

    def __init__(self, field: Field, level: int, value: fmpz_poly) -> None:
        self._field, self.level, self.value = field, level, value
        self._radii: dict[int, list[mpfr]] = {}

    def __eq__(self, other: object) -> bool:
        """By value, since threads that start together each make their own."""
        return isinstance(other, Norm) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self.level)

    def _key(self) -> tuple[Field, int, fmpz_poly]:
        return self._field, self.level, self.value

    def radii(self) -> list[mpfr]:
        """The square roots of its embeddings, to at least the current precision."""
        bits = table_precision(current_precision())
        if bits not in self._radii:
            with working_precision(bits):
                self._radii[bits] = [gmpy2.sqrt(a) for a in self._field.embeddings(self.value)]
        return self._radii[bits]


class Levels:
    """The norms of one gate set. Up to a unit, ell is `prime` to the power `step`.

    Scaling a word changes its norm by a square, so only norms modulo squares matter. Free gates may
    contribute classes of their own: a unit that is no square, or a prime that divides the discriminant.
    """

    def __init__(self, prime: Prime, gate_norms: Iterable[fmpz_poly]) -> None:
        self.prime, self._field = prime, prime.field
        self.generator = prime.generator()
        norms = list({str(norm): norm for norm in gate_norms}.values())
        self.step = math.gcd(*map(prime.valuation, norms))
        self.bits_per_level = self.step * math.log2(prime.norm)
        self._classes = [fmpz_poly([1])]
        for norm in norms:
            if not any(self._field.square_root(self._field.multiply(norm, c)) for c in self._classes):
                self._classes += [self._square_free(norm * c) for c in self._classes]
        self.norms = lru_cache(maxsize=4096)(self._norms)

    def values(self, exponent: int) -> Iterator[fmpz_poly]:
        """For each class modulo squares that words can have, a norm with the prime `exponent` times."""
        field = self._field
        for representative in self._classes:
            missing = exponent - self.prime.valuation(representative)
            if missing % 2 == 0:
                value = field.multiply(representative, field.power(self.generator, missing))
                unit = field.units.balancing_norm(value)
                yield field.multiply(value, unit * unit)

    def _norms(self, level: int) -> tuple[Norm, ...]:
        """One norm for each class modulo squares that words of this level can have."""
        return tuple(Norm(self._field, level, value) for value in self.values(level * self.step))

    def _square_free(self, a: fmpz_poly) -> fmpz_poly:
        a %= self._field.modulus
        return self._field.divide(a, square_part(self._field, a) ** 2).numer()
