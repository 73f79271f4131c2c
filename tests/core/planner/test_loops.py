"""Loops that are kept, however long: a true bound, or a refusal that names the loop."""

import re
from math import inf, pi

import numpy as np
import pytest

import quatsynth as qs
from quatsynth.circuits import Circuit, Operation, plan


def gates(*steps):
    circuit = Circuit()
    for step in steps:
        circuit.add_standard(*step)
    return circuit


def looped(body, *counts):
    """The first count is the innermost loop's."""
    for repeats in counts:
        name = "while_loop" if repeats is None else "for_loop"
        body = Circuit(steps=[Operation(name, [0, 1], bodies=(body,), repeats=repeats)])
    return body


def rz(angle):
    return gates(("rz", [angle], [0]))


def controlled(body):
    circuit = Circuit()
    circuit.add_modified(body, [0, 1], [True])
    return circuit


INEXACT = {
    "rounded to nothing": rz(1e-60),
    "rounded to nothing, under a control": controlled(rz(1e-60)),
    "rounded to opposite angles": gates(("rz", [1e-30], [0]), ("rz", [-1.0000000000000002e-30], [0])),
    "opposite, on two qubits": gates(("rz", [1e-60], [0]), ("rz", [-1e-60], [1])),
    "opposite, around a gate": gates(("rz", [1e-60], [1]), ("cx", [], [0, 1]), ("rz", [-1e-60], [1])),
    "a multiple of pi": rz(pi / 128),
    "any": gates(("u", [1, 2, 3], [0]), ("cp", [0.3], [0, 1])),
}


@pytest.mark.parametrize("counts", [[10**40], [10**13, 10**13], [None], [3, None], [None, 3]], ids=str)
@pytest.mark.parametrize("body", INEXACT)
def test_no_budget_covers_too_many_passes(body, counts):
    with pytest.raises(qs.InputError, match=r"loop.*--per-rotation"):
        plan(looped(INEXACT[body], *counts), 1e-6)


def test_nor_does_one_with_blocks_and_ancillas():
    with pytest.raises(qs.InputError, match=r"at most 1e24 passes in all, not 1\.00e99"):
        plan(looped(INEXACT["any"], 10**99), 1e-6, fuse=True, ancillas=3)


@pytest.mark.parametrize("passes", [10**24, 10**38, None])
def test_an_error_for_each_rotation_adds_up_over_the_passes(passes):
    """The body comes out empty, so the distance is that of the whole angle."""
    planned = plan(looped(rz(1e-40), passes), 1e-3, per_rotation=True)
    assert not planned.report.counts
    assert planned.report.error >= (2 if passes is None else 1e-40 * passes)


@pytest.mark.parametrize("counts", [[10**24], [np.int64(10**10)] * 2], ids=str)
def test_the_longest_loops_are_compiled(counts):
    report = plan(looped(rz(0.3), *counts), 1e-6).report
    passes = np.prod(counts, dtype=float)
    assert report.rotations == pytest.approx(passes) and report.t_depth == report.t_count > passes
    assert 1e-8 < report.error <= 1e-6


@pytest.mark.parametrize("passes", [10**100, None])
def test_an_exact_body_needs_no_budget(passes):
    circuit = looped(gates(("rz", [pi / 4], [0]), ("cx", [], [0, 1])), passes)
    circuit.add_rotation("z", 0.3, 0)
    assert plan(circuit, 1e-6).report.error <= 1e-6


@pytest.mark.parametrize("passes", [10**100, None])
def test_nor_do_rotations_that_undo_each_other(passes):
    body = gates(("rx", [0.3], [1]), ("u", [0, 0.7, -0.7], [1]), ("rx", [-0.3], [1]))
    assert plan(looped(body, passes), 1e-6).report.error == 0


@pytest.mark.parametrize("passes", [10**100, None])
def test_nor_do_those_that_cancel_across_other_gates(passes):
    turn, back = (("crz", [angle], [0, 1]) for angle in (0.3, -0.3))
    body = gates(turn, ("t", [], [0]), ("cz", [], [0, 1]), back)
    report = plan(looped(body, passes), 1e-6).report
    assert report.error == 0 == report.rotations


@pytest.mark.parametrize("counts", [[-1], [2.5], ["3"], [inf], [10**5000], [10**60] * 2], ids=len)
def test_counts_that_are_refused(counts):
    with pytest.raises(qs.InputError, match="a loop"):
        plan(looped(gates(("t", [], [0])), *counts), 1e-6, per_rotation=True)


def test_gates_are_defined_finely_enough_for_every_pass():
    """Where each rotation has its own error, the uses of a definition have no limit but the loop's."""
    program = plan(looped(rz(0.3), 10**60), 1e-3, per_rotation=True, gateset="v").to_qasm()
    assert min(map(len, re.findall(r"\.(\d+)\) a;", program))) > 60 + 15
