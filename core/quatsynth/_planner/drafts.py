"""Drafts: a circuit on its way to synthesis, and what `fuse` and `ancillas` can make of it."""

from collections.abc import Iterator
from functools import cache, cached_property

import attrs

from quatsynth._formats.circuit import Circuit
from quatsynth._planner.budget import Budget
from quatsynth._planner.cancellation import roundings_cancel
from quatsynth._planner.consolidation import consolidate_pairs
from quatsynth._planner.dropping import drop_rotations
from quatsynth._planner.expansion import expand_gates, has_many_controls
from quatsynth._planner.folding import fold_rotations
from quatsynth._planner.gathering import Given, Run, gather_runs
from quatsynth._planner.grouping.fusion import fuse_rotations
from quatsynth._planner.grouping.phasing import phase_by_weight
from quatsynth._planner.loops import check_inexact_loops
from quatsynth._planner.methods import Methods
from quatsynth._planner.prices import Prices
from quatsynth._planner.rotations import Rotations, angles_for
from quatsynth._planner.scopes import Scope
from quatsynth._planner.temporary_ands import AND, and_cost, is_half


@attrs.frozen(eq=False, slots=False)
class Draft:
    """A circuit of runs and jobs, with all that it takes to price and to synthesise it."""

    runs: Scope[Run]
    given: Given
    rotations: Rotations
    budget: Budget
    methods: Methods

    @cached_property
    def prices(self) -> Prices:
        return self.budget.prices(self.runs, self.given, self.rotations, self.methods)

    @cached_property
    def predicted_cost(self) -> float:
        prices, rotations = self.prices, self.rotations

        @cache
        def cost(axis: str, angle: int) -> float:
            return prices.cost_of(rotations.decomposed(axis, angle))

        def cost_of_run(run: Run) -> float:
            apart = sum(cost(*rotation) for rotation in run)
            inexact = rotations.inexact(run)
            return apart if inexact < 2 else min(apart, prices.weight(inexact) * prices.typical(1))

        total = sum(uses * cost_of_run(run) for run, uses in self.runs.uses.items())
        for scope in self.runs.scopes():
            ands = sum(is_half(step, AND) for step in scope.steps)
            total += scope.times * sum(prices.claim(job).cost for job in scope.joint_jobs())
            total += scope.times * ands * and_cost(rotations) if ands else 0
        return total

    def with_runs(self, runs: Scope[Run]) -> "Draft":
        return self if runs is self.runs else attrs.evolve(self, runs=runs)

    def folded(self, runs: Scope[Run]) -> "Draft":
        if runs is self.runs:
            return self
        return self.with_runs(fold_rotations(runs, self.rotations.angles.pi, self.rotations.is_exact))


def simplified(circuit: Circuit, budget: Budget, methods: Methods, ancillas: int = 0) -> Draft:
    """The passes that every circuit takes. Gates with many controls may use so many ancillas."""
    angles = angles_for(methods.gateset, budget.epsilon)
    circuit, moved = expand_gates(
        circuit, angles, budget.epsilon, budget.per_rotation, ancillas, methods.ancillas
    )
    runs, given = gather_runs(circuit, angles, moved, roundings_cancel)
    rotations = Rotations(methods.words, methods.metric, angles, budget.tolerance(given))
    draft = Draft(fold_rotations(runs, angles.pi, rotations.is_exact), given, rotations, budget, methods)
    if not budget.per_rotation:
        check_inexact_loops(draft.runs, rotations)
    for simplify in (consolidate_pairs, drop_rotations):
        draft = draft.folded(simplify(draft.runs, rotations, draft.prices))
    return draft


def with_ancillas(circuit: Circuit, start: Draft, ancillas: int) -> Iterator[Draft]:
    """Each pass takes what pays at once, and may spoil more for the next. So each is also left out."""
    drafts = [start]
    if start.rotations.has_t and has_many_controls(circuit):
        drafts.append(simplified(circuit, start.budget, start.methods, ancillas))
    for draft in drafts:
        phased = draft.with_runs(phase_by_weight(draft.runs, draft.rotations, draft.prices, ancillas))
        yield from dict.fromkeys([draft, phased])


def with_blocks(draft: Draft, methods: Methods) -> Iterator[Draft]:
    """Under methods that have blocks: with and without consolidation, and with and without fusion."""
    # Near angles share the job that came first, so these drafts must leave none behind for the others.
    draft = attrs.evolve(draft, methods=methods, rotations=draft.rotations.copy())
    consolidated = draft.folded(consolidate_pairs(draft.runs, draft.rotations, draft.prices))
    for start in dict.fromkeys([draft, consolidated]):
        yield start
        for backwards in (False, True):
            yield start.with_runs(fuse_rotations(start.runs, start.rotations, start.prices, backwards))
