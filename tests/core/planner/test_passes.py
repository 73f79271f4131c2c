"""Each pass of the planner on its own, and all of them together, with no framework."""

import math
from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

import quatsynth as qs
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._planner.assembly import assemble
from quatsynth._planner.budget import Budget, synthesise_jobs
from quatsynth._planner.decomposition import decompose_runs
from quatsynth._planner.folding import fold_rotations
from quatsynth._planner.gathering import gather_runs
from quatsynth._planner.methods import choose_methods
from quatsynth._planner.prices import Prices
from quatsynth._planner.rotations import Rotations, angles_for
from quatsynth.circuits import Circuit, Operation, plan
from reference import H, S, T, X, Y, Z, turn

METHODS = choose_methods({})
BUDGET = Budget(Epsilon("1e-6"), per_rotation=False)
ANGLES = angles_for(METHODS.gateset, BUDGET.epsilon)
PAULIS = {"x": X, "y": Y, "z": Z}
GATES = {"H": H, "S": S, "T": T, "X": X, "Y": Y, "Z": Z, "Sdg": S.conj(), "Tdg": T.conj()}


def built(*steps):
    """From steps such as ("z", 0.3, 0), ("h", 0), ("cx", 0, 1), or an Operation."""
    circuit = Circuit()
    for step in steps:
        match step:
            case Operation():
                circuit.add_operation(step)
            case ("x" | "y" | "z" as axis, float(angle), qubit):
                circuit.add_rotation(axis, angle, qubit)
            case ("cx" | "cz" | "swap" | "measure" as name, *qubits):
                circuit.add_operation(Operation(name, qubits))
            case (name, qubit):
                circuit.add_gate(name, qubit)
    return circuit


def loop(repeats, *steps):
    return Operation("loop", [0], bodies=(built(*steps),), repeats=repeats)


def rotations():
    return Rotations(METHODS.words, METHODS.metric, ANGLES, mpq(1, 2**44))


def in_radians(block):
    return [
        [(axis, round(units / ANGLES.pi * math.pi, 9)) for axis, units in run] for run in block.contents()
    ]


def folded(*steps):
    return fold_rotations(gather_runs(built(*steps), ANGLES)[0], ANGLES.pi, rotations().is_exact)


def decomposed(*steps, rotations_per_unitary=Fraction(7, 3)):
    prices = Prices(METHODS, BUDGET.limit / 4, BUDGET.limit)
    prices.rotations_per_unitary = mpq(rotations_per_unitary)
    return decompose_runs(folded(*steps), rotations(), prices)


def synthesised(*steps, budget=BUDGET, methods=METHODS):
    block = decomposed(*steps)
    return block, synthesise_jobs(block, gather_runs(built(*steps), ANGLES)[1], budget, methods, None)


def on_qubit(matrix, qubit):
    return reduce(np.kron, [matrix if each == qubit else np.eye(2) for each in range(3)])


def unitary(circuit):
    product = np.exp(1j * circuit.phase) * np.eye(8)
    for step in circuit.steps:
        if isinstance(step, qs.Gates):
            word = reduce(lambda matrix, name: GATES[name] @ matrix, step.gates, np.eye(2))
            factor = on_qubit(word, step.qubit)
        elif not isinstance(step, Operation):
            factor = on_qubit(
                turn(PAULIS[step.axis], step.angle * (math.pi if step.times_pi else 1)), step.qubit
            )
        elif step.name == "swap":
            factor = (
                sum(on_qubit(p, step.qubits[0]) @ on_qubit(p, step.qubits[1]) for p in (np.eye(2), X, Y, Z))
                / 2
            )
        else:
            is_one = on_qubit(np.diag([0, 1]), step.qubits[0])
            factor = np.eye(8) - is_one + is_one @ on_qubit(PAULIS[step.name[1]], step.qubits[1])
        product = factor @ product
    return product


def test_gathering_ends_a_run_only_at_an_operation_on_its_qubit():
    circuit = built(("z", 0.3, 0), ("x", 0.5, 1), ("z", 0.1, 0), ("measure", 1), ("y", 0.2, 0), ("x", 0.5, 1))
    block, given = gather_runs(circuit, ANGLES)
    assert in_radians(block) == [[("z", 0.4), ("y", 0.2)], [("x", 0.5)], [("x", 0.5)]]
    assert sorted(given.uses.values()) == [1, 1, 1, 2] and block.source.error and not given.moved


def test_gathering_reads_a_double_as_the_multiple_of_pi_next_to_it():
    block, given = gather_runs(built(("z", math.pi / 4, 0)), ANGLES)
    assert list(block.contents()) == [(("z", ANGLES.pi // 4),)]
    assert not block.source.error and 3.06e-17 < given.moved < 3.07e-17


def test_gathering_counts_the_passes_of_loops():
    block, given = gather_runs(built(loop(3, ("z", 0.3, 0), loop(None, loop(5, ("z", 0.3, 0))))), ANGLES)
    assert [(b.times, b.is_endless) for b in block.scopes()] == [
        (1, False),
        (3, False),
        (3, True),
        (15, True),
    ]
    assert given.uses.total() == 18 and 18 in block.uses.values()


def test_a_compiled_circuit_is_not_planned_again():
    with pytest.raises(qs.InputError, match="plan the original one"):
        plan(plan(built(("h", 0)), 1e-3).draw(), 1e-3)


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        ([("cx", 0, 1)], [0.4]),
        ([("cz", 1, 0)], [0.4]),
        ([("cx", 1, 0)], [0.3, 0.1]),
        ([("cx", 1, 0), ("z", 0.7, 1), ("cx", 1, 0)], [0.4, 0.7]),
        ([("cx", 1, 0), ("x", 0.7, 1), ("cx", 1, 0)], [0.3, 0.7, 0.1]),
        ([("swap", 0, 1), ("swap", 1, 0)], [0.4]),
        ([("measure", 0)], [0.3, 0.1]),
    ],
)
def test_folding_merges_only_across_what_commutes(between, expected):
    runs = in_radians(folded(("z", 0.3, 0), *between, ("z", 0.1, 0)))
    assert [angle for run in runs for _, angle in run] == expected


def test_folding_follows_signs_and_goes_on_once_a_sum_is_clifford():
    flipped = folded(("z", 0.3, 0), ("cx", 0, 1), ("x", 0), ("cx", 0, 1), ("z", 0.1, 0))
    assert in_radians(flipped)[0] == [("z", 0.2)]
    undone = [("x", 0.5, 0), ("cx", 1, 0), ("x", -0.5, 0), ("cx", 1, 0)]
    echo = [("z", 0.3, 0), ("cx", 0, 1), *undone, ("z", -0.3, 0)]
    assert not any(in_radians(folded(*echo)))


def test_decomposition_gives_one_job_for_an_angle_up_to_sign_and_free_gates():
    block = decomposed(("z", 0.3, 0), ("x", -0.3, 1), ("y", 0.3 + math.pi / 2, 2), ("t", 3))
    *approximate, exact = block.contents()
    (job,) = {job for each in approximate for job in each.jobs}
    assert isinstance(job.target, qs.Rz) and float(job.target.angle) == pytest.approx(0.3)
    assert exact.parts == (("T",),) and exact.error == 0


@pytest.mark.parametrize(("ratio", "kinds"), [(Fraction(7, 3), [qs.U3]), (3, [qs.Rz] * 3)])
def test_decomposition_merges_a_run_where_that_is_cheaper(ratio, kinds):
    (run,) = decomposed(("z", 0.3, 0), ("y", 0.5, 0), ("z", 0.7, 0), rotations_per_unitary=ratio).contents()
    assert [type(job.target) for job in run.jobs] == kinds


def test_decomposition_finds_one_rotation_hidden_in_three():
    circuit = Circuit()
    circuit.add_matrix(turn(X, 0.4) @ turn(Z, 0.9), 0)  # Its three Euler angles are all generic.
    circuit.add_rotation("x", -0.4, 0)
    circuit.add_gate("h", 0)
    assert plan(circuit, 1e-6).report.rotations == 1


def test_the_budget_covers_every_use_and_is_mostly_spent():
    steps = [step for k in range(12) for step in (("z", 0.1 + k % 6 / 9, 0), ("measure", 0))]
    _, synthesis = synthesised(*steps)
    assert list(synthesis.uses.values()) == [2] * 6
    stated = sum(2 * float(result.error) for result in synthesis.results.values())
    assert 0.8e-6 < stated <= synthesis.error <= BUDGET.limit


def test_the_budget_refuses_what_it_cannot_cover():
    with pytest.raises(qs.InputError, match="while loop"):
        synthesised(loop(None, ("z", 0.3, 0)))
    with pytest.raises(qs.InputError, match="drawn afresh"):
        synthesised(loop(2, ("z", 0.3, 0)), methods=choose_methods({"protocol": "mixed-diagonal"}))
    assert synthesised(loop(None, ("z", 0.3, 0)), budget=BUDGET._replace(per_rotation=True))[1].error is None


def test_a_loop_that_never_runs_costs_nothing():
    assert plan(built(loop(0, ("z", 0.3, 0))), 1e-6).report.cost == 0


def test_assembly_cancels_gates_where_words_meet():
    block, synthesis = synthesised(("t", 0), ("x", 0), ("t", 0), ("h", 1), ("h", 1))
    first, second = assemble(block, synthesis.results, METHODS.words).contents()
    assert first.channel.steps == (qs.Gates(["X"]),) and second.channel.steps == (qs.Gates([]),)


qubits = st.integers(0, 2)
steps = st.one_of(
    st.tuples(st.sampled_from("xyz"), st.sampled_from([0.3, -0.3, 1.1, math.pi / 8, 1e-9]), qubits),
    st.tuples(st.sampled_from(["h", "s", "t", "x", "sx"]), qubits),
    st.builds(
        lambda name, order: (name, *order[:2]),
        st.sampled_from(["cx", "cz", "swap"]),
        st.permutations(range(3)),
    ),
)


@settings(max_examples=30)
@given(st.lists(steps, min_size=4, max_size=20))
def test_a_plan_is_within_its_bound_phase_included(steps):
    circuit = built(*steps)
    planned = plan(circuit, 1e-5)
    drawn = planned.draw()
    assert np.linalg.norm(unitary(drawn) - unitary(circuit), 2) <= planned.report.error / 2 + 1e-12
    assert planned.report.error <= 1e-5
    words = [step.gates for step in drawn.steps if isinstance(step, qs.Gates)]
    assert sum(word.count("T") + word.count("Tdg") for word in words) == planned.report.t_count
