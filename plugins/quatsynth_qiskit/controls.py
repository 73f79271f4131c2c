"""The gate that a ControlledGate controls. That is cheaper to compile than its definition, and exact."""

from collections.abc import Callable

from qiskit import circuit as qk
from qiskit.circuit import QuantumCircuit, library

from quatsynth.circuits import Circuit


def controlled_base(gate: qk.ControlledGate) -> qk.Gate | None:
    """None if there is more to it than controls, such as ancillas."""
    base, targets = gate.base_gate, gate.num_qubits - gate.num_ctrl_qubits
    if isinstance(base, library.UGate) and len(gate.params) == 4:
        # CUGate's phase is no part of its base gate, and so an MCMTGate leaves it out.
        phase = 0 if isinstance(gate, library.MCMTGate) else gate.params[3]
        with_phase = QuantumCircuit(1, global_phase=phase)
        with_phase.u(*gate.params[:3], 0)
        base = with_phase.to_gate()
    if isinstance(gate, library.MCMTGate):
        each = QuantumCircuit(targets)
        each.append(base, [each.qubits])
        return each.to_gate()
    return base if base is not None and base.num_qubits == targets else None


def bound_base(gate: qk.ControlledGate, read: Callable[[QuantumCircuit], Circuit]) -> QuantumCircuit | None:
    """Qiskit binds a controlled gate's parameters and its definition, but not the definition of its base.

    The values go to that one's parameters in order, if doing so gives the gate's own definition again.
    """
    body, values = gate.base_gate.definition, gate.params
    if body is None or body.num_parameters != len(values):
        return None
    if any(isinstance(value, qk.ParameterExpression) and value.parameters for value in values):
        return None
    closed = gate.to_mutable()
    closed.ctrl_state = None
    again = body.to_gate().control(gate.num_ctrl_qubits, annotated=False).definition
    bindings = dict(zip(body.parameters, values))
    if read(again.assign_parameters(bindings, strict=False)) != read(closed.definition):
        return None
    return body.assign_parameters(bindings)
