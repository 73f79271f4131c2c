"""A word in normal form within an operator norm, with or without its global phase.

W = exp(i pi/4) gives a word any determinant that is a power of i, and T has the determinant W. So a word can
match a rotation's phase just if its T count is even.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import gmpy2
from gmpy2 import mpfr, mpq

from quatsynth._channels.channels import Gates
from quatsynth._channels.matrices import phase_to_reach
from quatsynth._formats.gridsynth import letter_gates, normal_form
from quatsynth._numbers.precision import working_precision
from quatsynth._registry import Registry
from quatsynth._results.result import Result
from quatsynth._search.protocol import Proposal, Protocol
from quatsynth._search.region import Region
from quatsynth._search.search import Search
from quatsynth._synthesize import synthesize
from quatsynth._targets import Rotation, Rz, Target


class Approximation(NamedTuple):
    """Letters in matrix order, the phase that they lack in eighths of pi, and a result with the same gate."""

    letters: str
    eighths: int
    result: Result


class _EvenWord(Protocol):
    targets = (Rotation,)

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        assert isinstance(target, Rotation)
        region = Region.segment(target.entry(), epsilon / 2)
        for level, candidates in search.levels(search.region_scanner(target.axis, region)):
            for candidate in [] if level % 2 else candidates:
                if (word := search.first_word(candidate)) is not None:
                    yield Proposal(Gates(word), epsilon, level, level=level)


@cache
def _registry() -> Registry:
    registry = Registry()
    registry.register("protocol", "even-word", _EvenWord)
    return registry


def approximation(angle: Any, norm: mpq, up_to_phase: bool) -> Approximation:
    """The least T count within an operator norm of Rz(angle). If the phase is free, there is no W."""
    target, epsilon, gates = Rz(angle), _diamond_distance(min(norm, mpq(1))), letter_gates()
    result = synthesize(target, epsilon, gateset=gates)
    if result.cost % 2 and not up_to_phase:
        result = synthesize(target, epsilon, gateset=gates, protocol="even-word", registry=_registry())
    letters = normal_form("".join(reversed(result.gates))).rstrip("W")
    eighths = round(phase_to_reach(target, gates, Gates(reversed(letters))) / (math.pi / 8)) % 16
    if up_to_phase:
        return Approximation(letters, eighths, result)
    return Approximation(letters + "W" * (eighths // 2), 0, result)


def _diamond_distance(norm: mpq) -> mpq:
    """Eigenvalues exp(±i a) are 2 sin(a/2) from 1 and 2 sin(a) from each other. It is rounded down."""
    with working_precision(128):
        return mpq(2 * norm * gmpy2.sqrt(1 - norm**2 / 4) * (1 - mpfr(2) ** -100))
