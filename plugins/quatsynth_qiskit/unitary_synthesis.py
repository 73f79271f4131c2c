"""The plugin behind `transpile(..., unitary_synthesis_method="quatsynth")`."""

from typing import Any

from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler.passes.synthesis.plugin import UnitarySynthesisPlugin


class QuatsynthSynthesis(UnitarySynthesisPlugin):
    """Synthesises one- and two-qubit unitary gates, each within `epsilon`.

    Its configuration may hold `epsilon` (1e-10), `rng` for a mixture, and the settings of `synthesize`.
    """

    min_qubits, max_qubits = 1, 2
    supported_bases = None
    supports_basis_gates = supports_coupling_map = supports_natural_direction = False
    supports_pulse_optimize = supports_gate_lengths = supports_gate_errors = False

    def run(self, unitary: Any, **options: Any) -> DAGCircuit:
        import random

        import quatsynth as qs

        settings = dict(options.get("config") or {})
        epsilon, rng = settings.pop("epsilon", 1e-10), settings.pop("rng", random.Random())
        if not isinstance(rng, random.Random) and not hasattr(rng, "bit_generator"):
            raise qs.InputError("rng must be a generator, since a seed would give every gate the same draw")
        result = qs.synthesize(qs.Unitary(unitary), epsilon, **settings)
        circuit = result.to_qiskit(rng=rng)
        if circuit.num_ancillas:
            raise qs.InputError("a unitary-synthesis plugin has no ancilla; for that use SynthesizeRotations")
        return circuit_to_dag(circuit)
