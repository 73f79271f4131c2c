"""Allowing blocks, or one more ancilla, never makes a plan dearer."""

import itertools
from math import pi

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import quatsynth as qs
from quatsynth._planner import candidates
from quatsynth.circuits import Circuit, Operation, plan

QUBITS = 4
ANGLES = st.sampled_from([0.3, 1.2216, pi / 8, 0.02]) | st.floats(-3, 3)
ORDERS = st.permutations(range(QUBITS))
GATES = st.one_of(
    st.builds(lambda angle: [("rz", [angle], [qubit]) for qubit in range(QUBITS)], ANGLES),
    st.builds(lambda angles, order: [("u", angles, order[:1])], st.tuples(ANGLES, ANGLES, ANGLES), ORDERS),
    st.builds(
        lambda name, a, order: [(name, [a], order[:2])], st.sampled_from(["cp", "crx"]), ANGLES, ORDERS
    ),
    st.builds(lambda order: [("ccx", [], order[:3])], ORDERS),
)


def built(gates):
    circuit = Circuit(width=QUBITS)
    for gate in gates:
        circuit.add_standard(*gate)
    return circuit


def layer(qubits):
    return built(("rz", [0.3], [qubit]) for qubit in range(qubits))


def never_rises(costs):
    return all(later <= earlier for earlier, later in itertools.pairwise(costs))


@settings(max_examples=6)
@given(
    st.lists(GATES, min_size=1, max_size=3),
    st.sampled_from([0.1, 0.01]),
    st.sampled_from(["diagonal", "mixed-diagonal", "fallback", "kickback"]),
)
@example([[("crx", [1.2216], [0, 1])]], 0.1, "mixed-diagonal")
@example([[("u", [3.1188, 2.3148, 1.5594], [0])]], 0.01, "diagonal")
def test_no_option_raises_the_cost(rows, epsilon, protocol):
    circuit = built(itertools.chain(*rows))
    unfused, fused = (
        [plan(circuit, epsilon, protocol=protocol, fuse=fuse, ancillas=n).report.cost for n in range(4)]
        for fuse in (False, True)
    )
    assert never_rises(unfused) and never_rises(fused)
    assert all(map(never_rises, zip(unfused, fused)))


@pytest.mark.parametrize("large", [250, 1])
def test_a_layer_gets_no_dearer_at_any_count(large, monkeypatch):
    monkeypatch.setattr(candidates, "_LARGE_CIRCUIT", large)
    reports = [plan(layer(14), 0.03, ancillas=n).report for n in range(15)]
    assert never_rises([report.cost for report in reports])
    assert all(report.ancillas <= n for n, report in enumerate(reports))


def test_a_large_circuit_gets_all_that_it_can_use_though_that_is_no_round_count(monkeypatch):
    """Adding up n bits takes n ANDs, less the ones of n. Kickback takes one more ancilla."""
    monkeypatch.setattr(candidates, "_LARGE_CIRCUIT", 1)
    assert plan(layer(12), 1e-6, ancillas=10**9).report.ancillas == 11


def test_an_ancilla_can_make_a_while_loop_exact():
    flip, body = built([("x", [], [0])]), Circuit()
    body.add_modified(flip, range(4), [True] * 3)
    circuit = Circuit(steps=[Operation("while_loop", range(4), bodies=(body,), repeats=None)])
    with pytest.raises(qs.InputError, match="while loop"):
        plan(circuit, 1e-3)
    assert plan(circuit, 1e-3, ancillas=2).report.error == 0
