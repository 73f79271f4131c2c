"""Integer factoring within a budget that depends on the number and the effort alone."""

import math
from collections.abc import Iterator

import gmpy2
from flint import fmpz

from quatsynth import OutOfBudgetError

# FLINT factors a machine word in microseconds; beyond that it starts a sieve that takes milliseconds.
_WORD_BITS = 64
_TRIAL_BITS = 12
_MAX_CURVE_BITS = 64


def factors_by_stage(number: int, effort: float) -> Iterator[tuple[list[tuple[int, int]], int]]:
    """Yield pairs of newly found prime powers and the part still unfactored, until that part is 1.

    Each stage costs more than the last, so a caller may stop as soon as it has seen enough.
    """
    # Above a few hundred bits candidates are plentiful, and trying the next beats working on this one.
    curve_bits = min(_MAX_CURVE_BITS, int((22 if number.bit_length() < 200 else 15) + 4 * math.log2(effort)))
    for bits in (_TRIAL_BITS, max(curve_bits, _TRIAL_BITS + 1)):
        primes: set[int] = set()
        for factor in _partial_factors(number, bits):
            if factor.bit_length() <= _WORD_BITS + max(0, 2 * (bits - 22)):
                primes.update(int(p) for p, _ in fmpz(factor).factor())
            elif gmpy2.is_bpsw_prp(factor):
                primes.add(factor)
        exponents = [(p, gmpy2.remove(number, p)[1]) for p in sorted(primes)]
        number //= math.prod(p**e for p, e in exponents)
        yield exponents, number
        if number == 1:
            return
    raise OutOfBudgetError(f"a factor of {number.bit_length()} bits did not split within the budget")


def _partial_factors(number: int, bits: int) -> list[int]:
    if number.bit_length() <= _WORD_BITS:
        return [number]
    return [int(factor) for factor, _ in fmpz(number).factor_smooth(bits, 0)]
