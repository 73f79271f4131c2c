"""The transpiler pass."""

from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet, TransformationPass

# Clifford gates that a target may have been routed for.
_NATIVE = ("ecr", "iswap", "dcx")


class SynthesizeRotations(TransformationPass):
    """Replace every single-qubit gate by gates of a gate set, within `epsilon` for the whole circuit.

    Call it on a circuit, add it to a PassManager, or make that a Clifford+T pipeline's
    `pre_t_translation`. The report is left in `property_set["quatsynth_report"]`.

    Args:
        rng: for drawing mixtures: a generator, a seed, or None for fresh randomness.
        epsilon, **settings: as for `quatsynth.circuits.plan`.
    """

    def __init__(self, epsilon: Any = 1e-10, *, rng: Any = None, **settings: Any) -> None:
        from quatsynth import circuits

        super().__init__()
        self._epsilon, self._rng, self._settings = epsilon, rng, settings
        circuits.plan(circuits.Circuit(), epsilon, **settings)  # Fail here, not deep inside a pipeline.

    def __call__(self, circuit: QuantumCircuit, property_set: dict[str, Any] | None = None) -> QuantumCircuit:
        """Qiskit tells a pass nothing of the layout that a circuit already has, so this does."""
        properties = PropertySet(property_set or {})
        if getattr(circuit, "layout", None) is not None:
            circuit.layout.write_into_property_set(properties)
        compiled = super().__call__(circuit, properties)
        if property_set is not None:
            property_set.update(properties)
        return compiled

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        from quatsynth import circuits

        circuit = circuits.from_qiskit(dag_to_circuit(dag, copy_operations=False), keep=_NATIVE)
        circuit.origin = circuit.origin._replace(is_routed=self.property_set["layout"] is not None)
        plan = circuits.plan(circuit, self._epsilon, **self._settings)
        self.property_set["quatsynth_report"] = plan.report
        return circuit_to_dag(plan.to_qiskit(rng=self._rng), copy_operations=False)
