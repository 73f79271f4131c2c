"""Refusing early a loop or a subroutine that will pass the limit on a program's size."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Mapping

from quatsynth._formats.limits import check_size
from quatsynth._formats.qasm import syntax
from quatsynth._formats.qasm.output import Output
from quatsynth._formats.qasm.symbols import Scope

_EVIDENCE = 50_000  # A loop is judged once it has carried out so many statements.
_MARGIN = 10  # Where passes may differ, the forecast must be so many times the limit.
_EXITS = frozenset(("break", "return"))
_BRANCHES = frozenset(("if", "switch", "while", "continue"))
_STRAIGHT = (syntax.GateCall, syntax.Assignment, syntax.Declaration, syntax.Instruction, syntax.Alias)


class Forecast:
    """Of a for loop that is being written out, inside the loop `outer` if that is one too."""

    def __init__(
        self,
        output: Output,
        loop: syntax.For,
        passes: int,
        scope: Scope,
        subroutines: Collection[str],
        outer: Forecast | None,
    ) -> None:
        self._output = output
        self._loop = loop
        self._passes_left = passes
        self._scope = scope
        self._outer = outer
        self._may_end = not loop.body.words.isdisjoint(_EXITS)
        self._may_branch = any(word in _BRANCHES or word in subroutines for word in loop.body.words)
        self._start = output.work
        self._reached = output.work, output.size
        self._costs: set[tuple[int, int]] = set()  # Of single passes, but no more than show that they differ.

    def note_pass(self) -> None:
        work, size = self._output.work, self._output.size
        cost = work - self._reached[0], size - self._reached[1]
        self._reached = work, size
        self._passes_left -= 1
        is_first = not self._costs
        if len(self._costs) < 2:
            self._costs.add(cost)
        if is_first or self._may_end or work - self._start < _EVIDENCE:
            return
        if self._may_branch:
            check_size(cost[0] * self._passes_left // _MARGIN)
        elif len(self._costs) > 1:
            check_size(max(cost) * self._passes_left // _MARGIN)
        else:
            check_size(max(work + cost[0] * self._passes_left, size + cost[1] * self._passes_left))
            self._check_repeats(cost[0] * self._passes_left)

    def _check_repeats(self, statements: int) -> None:
        """The loops around it may run all of it again. That is looked at once."""
        outer, self._outer = self._outer, None
        while outer is not None and not (outer._may_end or outer._may_branch):
            statements *= max(1, outer._passes_left // (1 if outer._has_fixed_bounds() else _MARGIN))
            check_size(statements)
            outer = outer._outer

    def _has_fixed_bounds(self) -> bool:
        """Whether the loops inside it are alike in every pass, as only constants from outside bound them."""
        statements = syntax.all_statements(self._loop.body)
        named = (syntax.For, syntax.Declaration, syntax.Alias)
        own = {self._loop.name, *(each.name for each in statements if isinstance(each, named))}
        bounds = {word for each in statements if isinstance(each, syntax.For) for word in each.head}
        return bounds.isdisjoint(own) and not any(map(self._scope.is_variable, bounds))


def least_work(body: syntax.Body, subroutines: Mapping[str, int]) -> int:
    """How many statements a subroutine carries out at least, given that of the ones before it."""
    certain = itertools.takewhile(lambda each: isinstance(each, _STRAIGHT), body.statements)
    return 1 + sum(subroutines.get(each.name, 1) for each in certain if isinstance(each, syntax.GateCall))
