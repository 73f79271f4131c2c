"""Gathering: read every angle, and put each qubit's rotations into runs between other operations."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple, TypeVar

import attrs
from gmpy2 import mpq

from quatsynth._errors import InputError
from quatsynth._formats.circuit import Circuit, Operation, RotationGate
from quatsynth._planner.angles import MOST_INEXACT_PASSES, ROUNDING_UNITS, Angles, Reading
from quatsynth._planner.scopes import OnQubit, Scope

# Rotations in a row on one qubit, each an axis and an angle in units.
Run = tuple[tuple[str, int], ...]
_Angle = TypeVar("_Angle", int, mpq)


class Given(NamedTuple):
    """The input's rotations: the uses of each, and how far reading doubles as multiples of pi moved them."""

    uses: Counter[tuple[str, int]]
    moved: mpq


def gather_runs(
    circuit: Circuit,
    angles: Angles,
    moved: mpq | int = 0,
    roundings_cancel: Callable[[Circuit, Angles], bool] | None = None,
) -> tuple[Scope[Run], Given]:
    """The rounding of angles joins each scope's error. `moved` is that of an earlier reading of angles.

    A long loop is refused for any error at all, so for its body `roundings_cancel` is asked first.
    """
    read = lru_cache(maxsize=None, typed=True)(angles.read)
    uses: dict[tuple[str, Reading], int] = defaultdict(int)

    def gather(circuit: Circuit, times: int, is_endless: bool) -> Scope[Run]:
        steps: list[OnQubit[list[tuple[str, int]]] | Operation] = []
        open_runs: dict[int, list[tuple[str, int]]] = {}
        bodies = {}
        rounded = 0
        for step in circuit.steps:
            if isinstance(step, RotationGate):
                if step.qubit not in open_runs:
                    open_runs[step.qubit] = []
                    steps.append(OnQubit(step.qubit, open_runs[step.qubit]))
                reading = read(step.angle, step.times_pi)
                open_runs[step.qubit].append((step.axis, reading.units))
                uses[step.axis, reading] += times
                rounded += reading.is_rounded
                continue
            if not isinstance(step, Operation):
                raise InputError("this circuit was drawn from a plan; plan the original one")
            for qubit in step.qubits:
                open_runs.pop(qubit, None)
            if step.bodies:
                inner = (times, True) if step.repeats is None else (times * int(step.repeats), is_endless)
                bodies[len(steps)] = [gather(body, *inner) for body in step.bodies]
            steps.append(step)
        runs = [s if isinstance(s, Operation) else OnQubit(s.qubit, as_run(s.content)) for s in steps]
        is_long = is_endless or times > MOST_INEXACT_PASSES
        if rounded and is_long and roundings_cancel and roundings_cancel(circuit, angles):
            rounded = 0
        error = mpq(circuit.error) + angles.distance(ROUNDING_UNITS * rounded)
        return Scope(attrs.evolve(circuit, steps=[], error=error), runs, bodies, times, is_endless)

    scope, by_angle = gather(circuit, 1, False), Counter[tuple[str, int]]()
    for (axis, reading), count in uses.items():
        by_angle[axis, reading.units] += count
    moved += angles.distance(sum(count * reading.moved for (_, reading), count in uses.items()))
    return scope, Given(by_angle, moved)


def as_run(rotations: Iterable[tuple[str, _Angle]]) -> tuple[tuple[str, _Angle], ...]:
    """The same product, with no angle 0 and no axis twice in a row."""
    run: list[tuple[str, _Angle]] = []
    for axis, angle in rotations:
        if run and run[-1][0] == axis:
            angle += run.pop()[1]
        if angle:
            run.append((axis, angle))
    return tuple(run)
