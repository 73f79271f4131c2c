"""Nothing breaks the routing of a circuit in silence, and the plugin has no ancilla to give."""

import pytest

import quatsynth as qs
from quatsynth import circuits

qiskit = pytest.importorskip("qiskit")

from qiskit.transpiler import CouplingMap  # noqa: E402

from quatsynth_qiskit import SynthesizeRotations  # noqa: E402
from quatsynth_qiskit.unitary_synthesis import QuatsynthSynthesis  # noqa: E402

OPTIONS = [{"fuse": True}, {"ancillas": 1}, {"protocol": "fallback"}]


@pytest.fixture(scope="module")
def plain():
    circuit = qiskit.QuantumCircuit(4)
    circuit.rz(0.2, 0)
    circuit.rz(0.7, 3)
    return circuit


@pytest.fixture(scope="module")
def routed(plain):
    line = CouplingMap.from_line(4)
    return qiskit.transpile(
        plain, coupling_map=line, basis_gates=["cx", "rz", "sx"], initial_layout=[3, 1, 2, 0]
    )


@pytest.mark.parametrize("options", OPTIONS)
def test_a_routed_circuit_is_refused(plain, routed, options):
    synthesize = SynthesizeRotations(1e-3, **options)
    with pytest.raises(qs.InputError, match="before its layout"):
        synthesize(routed)
    with pytest.raises(qs.InputError, match="before its layout"):
        circuits.plan(routed, 1e-3, **options)
    assert synthesize(plain).layout is None


def test_otherwise_it_keeps_its_layout(routed):
    synthesize, properties = SynthesizeRotations(1e-3), {}
    assert synthesize(routed, properties).layout.final_index_layout() == [3, 1, 2, 0]
    assert properties["quatsynth_report"] is synthesize.property_set["quatsynth_report"]


@pytest.mark.parametrize("options", OPTIONS)
def test_a_program_on_physical_qubits_gets_a_warning(options):
    with pytest.warns(UserWarning, match="may need routing again"):
        circuits.plan('OPENQASM 3; include "stdgates.inc"; rz(0.2) $0; rz(0.7) $3;', 1e-3, **options)


@pytest.mark.parametrize("rotations", ["kickback", "mixed-kickback", "fallback"])
def test_the_plugin_has_no_ancilla(rotations):
    config = {"epsilon": 1e-2, "protocol": "euler", "rotations": rotations}
    with pytest.raises(qs.InputError, match="no ancilla"):
        QuatsynthSynthesis().run(qiskit.circuit.library.RZGate(0.3).to_matrix(), config=config)
