"""Congruences that rule out a whole layer of points, like Legendre's: 8k + 7 is no sum of three squares."""

import gmpy2
from flint import fmpq_poly, fmpz

from quatsynth import Order


def may_be_pure_norm(order: Order, value: fmpq_poly) -> bool:
    """False only if no quaternion of trace zero has this positive norm. It is decided over the rationals.

    Such a quaternion is a square root of -value. At a prime where the algebra has no zero divisors, that
    cannot have a p-adic square root as well.
    """
    if order.field.degree > 1:
        return True
    a, b, square = (-int(c[0].p * c[0].q) for c in (*order.algebra.weights[1:3], fmpq_poly(value)))
    primes = (int(p) for p, _ in fmpz(order.discriminant[0]).factor())
    return not any(_hilbert_symbol(a, b, p) < 0 and _is_local_square(square, p) for p in primes)


def _is_local_square(a: int, p: int) -> bool:
    unit, power = gmpy2.remove(a, p)
    return power % 2 == 0 and (unit % 8 == 1 if p == 2 else gmpy2.legendre(unit, p) == 1)


def _hilbert_symbol(a: int, b: int, p: int) -> int:
    """1 if a x^2 + b y^2 = z^2 has a non-zero p-adic solution, and otherwise -1."""
    (u, m), (v, n) = gmpy2.remove(a, p), gmpy2.remove(b, p)
    if p == 2:
        parity = (u - 1) * (v - 1) // 4 + m * (v * v - 1) // 8 + n * (u * u - 1) // 8
        return -1 if parity % 2 else 1
    return gmpy2.legendre((-1) ** (m * n) * u**n * v**m, p)
