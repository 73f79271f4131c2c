"""Direct search as a rival for each one-qubit factor."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from gmpy2 import mpfr

from quatsynth import InputError
from quatsynth.engine import Search
from quatsynth_protocols._direct.protocol import WorkLimitError
from quatsynth_protocols._euler.one_qubit import Branch, Factor
from quatsynth_protocols._euler.plans import Goal
from quatsynth_protocols._words import bits
from quatsynth_protocols.direct import Direct
from quatsynth_protocols.mixed_direct import MixedDirect

# A factor within this many bits of what a search typically gives is not worth the search.
_MARGIN = 6


class Rival:
    """The search behind a protocol's name. The best plain word is either Euler's or the direct one."""

    def __init__(self, name: Any, options: dict[str, Any]) -> None:
        if not isinstance(name, str) or name not in ("best", "mixed-direct"):
            raise InputError(f"factors must be best or mixed-direct, not {name!r:.60}")
        self.is_mixed = name == "mixed-direct"
        self._protocol: Direct | MixedDirect = (MixedDirect if self.is_mixed else Direct)(**options)

    def cheaper(self, factor: Factor, goal: Goal, epsilon: mpfr, search: Search) -> Factor:
        """The factor, unless a search within the work limit beats it."""
        if factor.cost <= search.costs.per_bit * ((1.5 if self.is_mixed else 3) * bits(epsilon) + _MARGIN):
            return factor
        try:
            found = next(self._protocol.approximations(tuple(map(mpfr, goal.vector)), epsilon, search))
        except WorkLimitError:
            return factor
        searched = Factor([Branch(Fraction(1), found.channel)], found.error, found.cost)
        return min(factor, searched, key=lambda each: each.cost)
