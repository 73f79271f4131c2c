"""How often a loop may run. Every pass adds its roundings to the error, and the angles' unit is fixed."""

import numbers
from decimal import Decimal

from quatsynth._errors import InputError, quoted
from quatsynth._formats.circuit import Circuit, Operation
from quatsynth._formats.limits import check_depth
from quatsynth._planner.angles import MOST_INEXACT_PASSES
from quatsynth._planner.gathering import Run
from quatsynth._planner.rotations import Rotations
from quatsynth._planner.scopes import Scope

# Costs are doubles, and must not overflow.
_MOST_PASSES = 10**100
_REMEDY = "give epsilon for each rotation instead (--per-rotation)"


def check_loops(circuit: Circuit, passes: int = 1, depth: int = 0) -> None:
    """Every count is whole and not negative, and no body runs too often, given the `passes` around it."""
    check_depth(depth)
    for step in circuit.steps:
        if isinstance(step, Operation) and step.bodies:
            inner = passes if step.repeats is None else passes * _count(step)
            if inner > _MOST_PASSES:
                raise InputError(f"a loop may make at most 1e100 passes in all, not {_rough(inner)}")
            for body in step.bodies:
                check_loops(body, inner, depth + 1)


def check_inexact_loops(circuit: Scope[Run], rotations: Rotations) -> None:
    """Where one budget covers the circuit. It comes first, since even prices are slow at so small a share."""
    for scope in circuit.scopes():
        if scope.times <= MOST_INEXACT_PASSES:
            continue
        if scope.source.error or any(map(rotations.inexact, scope.contents())):
            raise InputError(
                "a loop that holds a rotation to approximate may make at most 1e24 passes in all, "
                f"not {_rough(scope.times)}; {_REMEDY}"
            )


def endless_loop_error() -> InputError:
    return InputError(
        f"a while loop holds a rotation that must be approximated, so no budget covers every use; {_REMEDY}"
    )


def _count(loop: Operation) -> int:
    if not isinstance(loop.repeats, numbers.Integral) or loop.repeats < 0:
        raise InputError(f"a loop's repeats must be None or an integer from 0 up, not {quoted(loop.repeats)}")
    return int(loop.repeats)


def _rough(count: int) -> str:
    return f"{Decimal(count):.3g}".replace("+", "")
