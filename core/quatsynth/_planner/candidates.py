"""The drafts that are worth synthesising, among all that `fuse` and `ancillas` allow.

No prediction is exact, so the plan is the candidate that really costs least. An option never makes it dearer,
because it only adds candidates: counts of ancillas are tried from 0 upwards, the counts depend on the circuit
alone, and no decision looks at a later count or, for a draft without blocks, at a draft with them.
"""

import math
from collections.abc import Iterable, Iterator

import attrs

from quatsynth._formats.circuit import Circuit
from quatsynth._planner.budget import Budget
from quatsynth._planner.drafts import Draft, simplified, with_ancillas, with_blocks
from quatsynth._planner.methods import AllowedMethods, Methods
from quatsynth._planner.temporary_ands import ancillas_of_ands

# More would save under 1%, and a window of the grouping passes must hold several groups of this size.
_MOST_ANCILLAS = 2048
# Each candidate takes time, so from this many steps a circuit gets only those that differ enough.
_LARGE_CIRCUIT = 250
# Its counts of ancillas are up to this share apart. A smaller circuit's are closer in proportion.
_WIDEST_SPACING = 1 / 4
# A draft's predicted cost must be below this multiple of the least so far. A few words' costs vary widely.
_WORTH_TRYING_IF_LARGE, _WORTH_TRYING_IF_SMALL = 0.99, 1.15
# More ancillas leave fewer rotations to fuse. After so many counts without a gain, only the last is fused.
_MOST_FAILURES = 3


class _Shortlist:
    """Admits a draft whose predicted cost is below a multiple of the least that it has admitted."""

    def __init__(self, multiple: float) -> None:
        self._multiple = multiple
        self._least = math.inf

    def admits(self, draft: Draft) -> bool:
        if _predicted(draft) >= self._multiple * self._least:
            return False
        self._least = min(self._least, _predicted(draft))
        return True


def candidates(circuit: Circuit, budget: Budget, methods: AllowedMethods, ancillas: int) -> Iterator[Draft]:
    plain = simplified(circuit, budget, methods.plain)
    yield plain
    if methods.fused and (fused := _fused([plain], plain, methods.fused)):
        yield fused
    if ancillas:
        yield from _using_ancillas(circuit, plain, methods, ancillas)


def _using_ancillas(circuit: Circuit, plain: Draft, methods: AllowedMethods, most: int) -> Iterator[Draft]:
    size = sum(len(scope.steps) for scope in plain.runs.scopes()) / _LARGE_CIRCUIT
    multiple = _WORTH_TRYING_IF_LARGE if size >= 1 else _WORTH_TRYING_IF_SMALL
    without_blocks, in_blocks = _Shortlist(multiple), _Shortlist(multiple)
    start = plain if methods.assisted is methods.plain else attrs.evolve(plain, methods=methods.assisted)
    seen = {plain}
    failures = 0
    for count, is_last in _counts(circuit, start, most, min(size, 1) * _WIDEST_SPACING):
        drafts = [draft for draft in with_ancillas(circuit, start, count) if draft not in seen]
        seen.add(start)
        if not drafts:
            continue
        best = min(drafts, key=_predicted)
        if without_blocks.admits(best):
            yield best
        if methods.assisted_and_fused and (failures < _MOST_FAILURES or is_last):
            fused = _fused(drafts, best, methods.assisted_and_fused)
            has_gained = fused and _predicted(fused) < multiple * _predicted(best)
            failures = 0 if has_gained else failures + 1
            if fused and in_blocks.admits(fused):
                yield fused


def _fused(drafts: Iterable[Draft], rival: Draft, methods: Methods) -> Draft | None:
    """The best way to fuse any of the drafts, if it is predicted to cost less than a rival."""
    best = min((fused for draft in drafts for fused in with_blocks(draft, methods)), key=_predicted)
    return best if _predicted(best) < _predicted(rival) else None


def _counts(circuit: Circuit, start: Draft, most: int, spacing: float) -> Iterator[tuple[int, bool]]:
    """Round counts of ancillas up to `most`, each with whether it is all that the circuit can use."""
    yield 1, False
    if most == 1:
        return
    useful = max(ancillas_of_ands(draft.runs) for draft in with_ancillas(circuit, start, _MOST_ANCILLAS))
    for count in range(2, min(most, useful) + 1):
        if count == useful or count % _round_step(spacing * count) == 0:
            yield count, count == useful


def _round_step(limit: float) -> int:
    """The largest of 1, 2, 5, 10, 20, 50, ... within a limit, or else 1."""
    steps = (digit * 10**power for power in range(3) for digit in (1, 2, 5))
    return max((step for step in steps if step <= limit), default=1)


def _predicted(draft: Draft) -> float:
    return round(draft.predicted_cost, 6)  # So that a rounding error decides nothing.
