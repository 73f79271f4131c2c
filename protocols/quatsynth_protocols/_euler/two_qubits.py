"""Two qubits: choosing among layouts and wires, and putting the circuit together."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import attrs
from gmpy2 import mpfr

from quatsynth import Cnot, Fallback, Gates, Mixture, Sequence
from quatsynth.engine import Channel, Proposal, Target, working_precision
from quatsynth_protocols._euler.layouts import Layout, Turn, layouts
from quatsynth_protocols._euler.one_qubit import Factor
from quatsynth_protocols._euler.parts import Budget, Parts, mixture
from quatsynth_protocols._euler.plans import Goal
from quatsynth_protocols._euler.wires import Wire, Workshop, wires
from quatsynth_protocols._words import bits

# The share of epsilon within which a factor counts as having some structure, when comparing layouts.
_TOLERANCE = 1 / 32
# Where many errors add in squares, the diamond distance still exceeds their root sum by about this much.
_MANY_PARTS, _CROWDING = 5, 1.2


@attrs.frozen
class _Design:
    """A layout with its wires chosen, and the turns that no wire takes over."""

    layout: Layout
    wires: list[Wire]
    turns: list[Turn]
    cost: float


def two_qubit_proposal(
    target: Target, epsilon: mpfr, parts: Parts, approximate: Callable[[Goal, mpfr], Factor], power: int
) -> Proposal:
    """A circuit whose factors' errors make epsilon when added to the given power."""
    # The flattening angle makes a product of three sines vanish, and the smallest must be below epsilon.
    with working_precision(3 * int(bits(epsilon)) + 160):
        shop = Workshop(parts, _TOLERANCE * epsilon, approximate)
        found = layouts(target.operator(), epsilon, parts.words.has_free_cliffords)
        design = min((_designed(layout, shop) for layout in found), key=lambda design: round(design.cost, 6))
    weights = [shop.estimate(Goal(turn.vector)).weight for turn in design.turns]
    total = sum(weights) + sum(wire.weight for wire in design.wires)
    power = power if design.layout.entangles else 1  # Errors on separate qubits add in full.
    is_crowded = power > 1 and total > _MANY_PARTS * parts.rotation_weight
    budget = Budget(epsilon / _CROWDING if is_crowded else epsilon, total, power)
    budget.spend(design.layout.misfit, 0)
    turns = {}
    for turn, weight in zip(design.turns, weights):
        factor = shop.approximate(Goal(turn.vector), weight, budget)
        budget.spend(factor.error, weight)
        turns[turn] = factor.channel
    channel = _assembled(design, turns, budget)
    return Proposal(channel, budget.spent, parts.words.mean_cost(channel))


def _designed(layout: Layout, shop: Workshop) -> _Design:
    def cost(turn: Turn | None) -> float:
        return shop.estimate(Goal(turn.vector)).cost if turn else 0

    chosen = [
        min(wires(layout, qubit, shop), key=lambda w: round(w.cost - cost(w.turn), 6)) for qubit in (0, 1)
    ]
    steps = layout.prefix + layout.core
    turns = [step for step in steps if isinstance(step, Turn) and all(step is not w.turn for w in chosen)]
    return _Design(layout, chosen, turns, sum(wire.cost for wire in chosen) + sum(map(cost, turns)))


def _assembled(design: _Design, turns: dict[Turn, Channel], budget: Budget) -> Channel:
    """The wires draw independently, so there is a branch for each pair of their strands."""
    layout, branches = design.layout, []
    for strands in itertools.product(*(wire.strands(budget) for wire in design.wires)):
        drawn = list(zip(design.wires, strands))
        channels = turns | {wire.turn: strand.turn for wire, strand in drawn if wire.turn and strand.turn}
        prefix, core = (
            [
                (channels[step], step.qubit) if isinstance(step, Turn) else (step, step.control)
                for step in part
            ]
            for part in (layout.prefix, layout.core)
        )
        before = [(strand.before, wire.qubit) for wire, strand in drawn]
        after = [(strand.after, wire.qubit_after) for wire, strand in drawn]
        steps = [
            _placed(channel, qubit ^ layout.is_mirrored)
            for channel, qubit in prefix + before + core + after
            if channel != Gates(())
        ]
        branches.append((strands[0].probability * strands[1].probability, Sequence(steps)))
    return mixture(branches)


def _placed(channel: Channel, qubit: int) -> Channel:
    """A one-qubit channel moved to a qubit, or a CNOT with that qubit as its control."""
    match channel:
        case Gates(word):
            return Gates(word, qubit)
        case Sequence(steps):
            return Sequence(_placed(step, qubit) for step in steps)
        case Mixture(branches):
            return Mixture((probability, _placed(branch, qubit)) for probability, branch in branches)
        case Fallback(word, on_failure):
            return Fallback(word, _placed(on_failure, qubit), qubit)
    return Cnot(qubit, 1 - qubit)
