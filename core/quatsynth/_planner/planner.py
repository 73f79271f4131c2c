"""The planner: from a circuit and an error budget to a plan, by way of the drafts in `candidates.py`.

The diamond distance of a circuit is at most the sum of its parts'. The parts are the certified error of
every use of a word; every angle moved onto an exact gate or a neighbour; the rounding of angles and
products; and what the input's own numerical decompositions lost. All are added as rationals.
"""

import numbers
import warnings
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

from quatsynth._errors import InputError, quoted
from quatsynth._formats import adapters
from quatsynth._formats.circuit import Circuit
from quatsynth._inputs import lineage
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._planner.assembly import assemble
from quatsynth._planner.budget import Budget, synthesise_jobs
from quatsynth._planner.candidates import candidates
from quatsynth._planner.decomposition import decompose_runs
from quatsynth._planner.drafts import Draft
from quatsynth._planner.loops import check_loops
from quatsynth._planner.methods import allowed_methods
from quatsynth._planner.plan import Plan
from quatsynth._planner.report import report_on, uncompiled_note
from quatsynth._planner.rotations import definition_bits
from quatsynth._planner.routing import guard_routing
from quatsynth._planner.temporary_ands import spell_ands
from quatsynth._progress import Progress
from quatsynth._synthesize import DEFAULT_EPSILON

_READERS = {
    "qiskit.QuantumCircuit": ("qiskit", "read"),
    "cirq.AbstractCircuit": ("cirq", "read"),
    "pennylane.QuantumScript": ("pennylane", "read"),
}


def plan(
    circuit: Any,
    epsilon: Any = DEFAULT_EPSILON,
    *,
    per_rotation: bool = False,
    fuse: bool = False,
    ancillas: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
    **settings: Any,
) -> Plan:
    """Compile a circuit's single-qubit gates. The same call always gives the same plan.

    Args:
        circuit: a circuit of Qiskit or Cirq, a PennyLane tape, an OpenQASM program, or a `Circuit`.
        epsilon: the diamond distance allowed for the whole circuit, counting every use of a rotation.
        per_rotation: allow epsilon for each rotation, or merged run, instead.
        fuse: synthesise rotations in blocks, which may add two-qubit Clifford gates between any qubits.
        ancillas: how many more qubits it may use, with resets, measurements and conditions.
            Neither `fuse` nor one more ancilla ever raises the cost.
        executor: where to synthesise, as for `synthesize_many`.
        progress: after a second, keep a line on standard error that says how far the work has come.
        **settings: as for `synthesize`. A protocol for rotations also serves merged runs, through "euler".
            With a protocol for unitaries, such as "best", `rotations` names the one for lone rotations.

    Raises:
        InputError: a setting is not acceptable, or no circuit can be proven to be within epsilon.

    Warns:
        UserWarning: something passed through uncompiled. The report names it too.
    """
    _check_options(fuse, ancillas)
    budget = Budget(Epsilon(epsilon), per_rotation)
    methods = allowed_methods(settings, fuse, ancillas)
    budget.epsilon.warn_if_vacuous()
    with Progress("planning", show=progress):
        source = _as_circuit(circuit)
        check_loops(source)
        if fuse:
            guard_routing(source, "fuse may couple any two qubits")
        planned = _cheapest(candidates(source, budget, methods, int(ancillas)), executor)
    if planned.report.ancillas:
        guard_routing(source, "the plan adds an ancilla")
    if planned.report.uncompiled:
        warnings.warn(uncompiled_note(planned.report), stacklevel=2)
    return planned


def _cheapest(drafts: Iterable[Draft], executor: Executor | None) -> Plan:
    """One draft may be refused and another not: an ancilla can make a gate in a while loop exact."""
    best: Plan | None = None
    refusals = []
    for draft in drafts:
        try:
            planned = _synthesised(draft, executor)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if best is None or planned.report.cost < best.report.cost:
            best = planned
    if best is None:
        raise refusals[0]
    return best


def _synthesised(draft: Draft, executor: Executor | None) -> Plan:
    rotations, budget, methods = draft.rotations, draft.budget, draft.methods
    decompositions = decompose_runs(spell_ands(draft.runs, rotations.angles.pi), rotations, draft.prices)
    synthesis = synthesise_jobs(decompositions, draft.given, budget, methods, executor)
    compiled = assemble(decompositions, synthesis.results, methods.words)
    report = report_on(compiled, synthesis, draft.given, rotations, budget, methods)
    bits = definition_bits(rotations.angles, sum(report.counts.values()))
    return Plan(report, compiled, synthesis.joint, methods.words, bits)


def _as_circuit(value: Any) -> Circuit:
    if isinstance(value, Circuit):
        return value
    if isinstance(value, str):
        from quatsynth._formats.qasm.reader import read_qasm

        if value.rstrip().endswith(".qasm") and ";" not in value:
            raise InputError(f"expected the text of a program, not the name of the file {quoted(value)}")
        return read_qasm(value, ())
    for kind in lineage(value) & _READERS.keys():
        return adapters.load(*_READERS[kind])(value)
    kinds = "a circuit of Qiskit or Cirq, a PennyLane tape, or the text of an OpenQASM program"
    raise InputError(f"expected a Circuit, {kinds}, not {quoted(value)}")


def _check_options(fuse: object, ancillas: object) -> None:
    if fuse not in (True, False):
        raise InputError(f"fuse must be True or False, not {quoted(fuse)}")
    if isinstance(ancillas, bool) or not isinstance(ancillas, numbers.Integral) or ancillas < 0:
        raise InputError(f"ancillas must be a whole number, 0 or more, not {quoted(ancillas)}")
