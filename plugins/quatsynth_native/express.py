"""The commonest call, a plain rotation at the default effort, in one visit to the kernel.

Python's layers take several times as long as such a search. Here everything that depends on epsilon
alone is prepared once, and the kernel bounds the error too, from the exact product of the gates.
"""

from __future__ import annotations

from functools import lru_cache

import gmpy2
from gmpy2 import mpc, mpfr, mpq, mpz

from quatsynth.engine import CertifiedWord, Real, Region, Structure, expected_level, working_precision
from quatsynth_native import _kernel
from quatsynth_native.prepared import axis_tables, word_tables

_COORDINATES = {"z": 1, "y": 2, "x": 3}


class Express:
    """Plain rotations about one axis to one accuracy."""

    def __init__(self, structure: Structure, metric: str, axis: str, epsilon: mpq) -> None:
        self._about, self._words = axis_tables(structure, axis), word_tables(structure, metric)
        self._costs, self._coordinate = structure.costs[metric], _COORDINATES[axis]
        self._bits = 2 * max(0, epsilon.denominator.bit_length() - epsilon.numerator.bit_length()) + 128
        self._window = None
        is_in_range = epsilon < 2 and self._bits < _kernel.TABLE_BITS
        if self._words and self._about.completer and self._costs.follows_level and is_in_range:
            with working_precision(self._bits):
                region = Region.segment(mpc(1), mpfr(epsilon) / 2)
                self._extent = float(region.width), float(region.y_range[1])
                self._guess = max(expected_level(structure.levels, self._about.splitting, region), 0)
            self._window = self._about.window(self._guess, 1)

    def rotation(self, angle: Real) -> CertifiedWord | None:
        """None where the kernel hands over."""
        if self._window is None:
            return None
        about, bits = self._about, self._bits
        with working_precision(bits):
            sine, cosine = gmpy2.sin_cos(angle.value(over=2))
            entry = mpz(gmpy2.mul_2exp(cosine, bits)), mpz(gmpy2.mul_2exp(-sine, bits))
        try:
            level, gates, error, cost, levels, candidates, impossible = about.completer.certified_word(
                self._words,
                *entry,
                bits,
                *self._extent,
                self._coordinate,
                self._window,
                self._guess,
                about.solver,
            )
        except _kernel.HandOver:
            return None
        least = self._costs.least(level)  # The same figure, but an int where the gates' costs are.
        cost = least if least == cost else self._costs.of_word(gates)
        return CertifiedWord(gates, error, cost, level, levels, candidates, impossible)


express = lru_cache(maxsize=256)(Express)
