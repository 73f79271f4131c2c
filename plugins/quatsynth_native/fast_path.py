"""The commonest call, a plain rotation at the default effort, searched and certified in the kernel.

Python's layers take several times as long as such a search. The region is the segment of arXiv:2203.10064,
Proposition 3.7, whose shape depends on epsilon alone, so all but its direction is prepared once. The kernel
bounds the error too, from the exact product of the gates.
"""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import NamedTuple, cast

import gmpy2
from gmpy2 import mpc, mpfr, mpq, mpz

from quatsynth.engine import (
    CertifiedWord,
    Real,
    Region,
    Structure,
    Word,
    expected_level,
    su2,
    working_precision,
)
from quatsynth_native import _kernel
from quatsynth_native.prepared import axis_tables, word_tables
from quatsynth_native.tables import region_table

# The segment is epsilon^2 / 8 deep, and the kernel resolves it to 76 bits more (kGuardBits in scan.hpp).
_SPARE_BITS = 128


class Outcome(NamedTuple):
    """The end of a search in the kernel. `level` is negative if it found nothing low enough."""

    gates: Word
    error: float
    cost: float
    level: int
    depth: float
    levels: int
    candidates: int
    impossible: int
    abandoned: tuple[int, ...]  # The level of each.


@lru_cache(maxsize=256)
def rotation_search(
    structure: Structure, metric: str, axis: str, epsilon: mpq
) -> Callable[[Iterable[Real]], list[CertifiedWord | None]] | None:
    """A function from angles to their words, or None where the kernel cannot take such calls."""
    tables, words = axis_tables(structure, axis), word_tables(structure, metric)
    costs = structure.costs[metric]
    bits = 2 * max(0, epsilon.denominator.bit_length() - epsilon.numerator.bit_length()) + _SPARE_BITS
    is_in_range = epsilon < 2 and bits < _kernel.TABLE_BITS
    if not (is_in_range and words and tables.kernel and costs.follows_level):
        return None
    with working_precision(bits):
        region = Region.segment(mpc(1), mpfr(epsilon) / 2)
        segment, scale = region_table(region), gmpy2.exp2(bits)
        window = tables.window(max(expected_level(structure.levels, tables.splitting, region), 0), 1)
    if window is None:
        return None
    least_cost = cache(costs.least)

    def certified(outcome: Outcome) -> CertifiedWord:
        gates, error, cost, level, _, levels, candidates, impossible, abandoned = outcome
        least = least_cost(level)  # Most often the same figure, but an int where the gates' costs are.
        cost = least if least == cost else costs.of_word(gates)
        return CertifiedWord(gates, error, cost, level, levels, candidates, impossible, abandoned)

    def search(angles: Iterable[Real]) -> list[CertifiedWord | None]:
        with working_precision(bits):
            turns = [gmpy2.sin_cos(angle.value(over=2)) for angle in angles]
            directions = [(mpz(cosine * scale), -mpz(sine * scale)) for sine, cosine in turns]
        assert tables.kernel is not None  # Going through `tables` keeps alive what the kernel calls back.
        outcomes = tables.kernel.certified_words(words, segment, directions, window, su2.AXES[axis])
        return [outcome and certified(cast(Outcome, outcome)) for outcome in outcomes]

    return search
