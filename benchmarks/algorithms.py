"""Quantum algorithms at realistic sizes: each of the planner's choices, beside Qiskit and PennyLane.

    python benchmarks/algorithms.py [--epsilon E] [--only NAME ...]
    python benchmarks/algorithms.py --scaling 10000 100000
    python benchmarks/algorithms.py --layers

All get the same rotations and the same total diamond distance. Times are elapsed seconds on one thread. A
peer's cell is empty if it is missing or takes over a minute.
`--scaling` plans a chain of 100 qubits with `fuse`, each size in a process of its own.
`--layers` shows what each saving costs on gates that could all run at once.
"""

import argparse
import contextlib
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import workloads
from quatsynth import circuits
from workloads import Rotation

WORKLOADS = {
    "Ising": workloads.ising,
    "Heisenberg": workloads.heisenberg,
    "Hubbard": workloads.hubbard,
    "QAOA": workloads.qaoa,
    "UCCSD": workloads.uccsd,
    "QFT": workloads.qft,
    "Phase estimation": workloads.phase_estimation,
}
_PEER_SECONDS = 60
_T_GATES = {"t", "tdg", "T", "Adjoint(T)"}
CHOICES = {
    "Plain": {},
    "`--fuse`": {"fuse": True, "threads": 1},
    "`--ancillas 1`": {"ancillas": 1},
    "`--fuse --ancillas 50`": {"fuse": True, "ancillas": 50, "threads": 1},
    "`--fuse -p mixed-diagonal`": {"fuse": True, "protocol": "mixed-diagonal", "threads": 1},
}


def as_circuit(steps):
    circuit = circuits.Circuit(circuits.Declarations([circuits.Register("q", range(workloads.width(steps)))]))
    for step in steps:
        if isinstance(step, Rotation):
            circuit.add_pauli_rotation(step.letters, step.angle, step.qubits)
        else:
            circuit.add_gate("h", step)
    return circuit


def ours(steps, epsilon, options):
    circuit, start = as_circuit(steps), time.perf_counter()
    plan = circuits.plan(circuit, epsilon, **options)
    plan.draw(0)
    seconds, report = time.perf_counter() - start, plan.report
    return report.t_count, report.t_depth, report.two_qubit_gates, seconds


def tally(gates):
    """The T count, the T depth and the two-qubit gates, from each gate's name and qubits."""
    t_count, two_qubit, depths = 0, 0, {}
    for name, qubits in gates:
        t_count += name in _T_GATES
        two_qubit += len(qubits) == 2
        deepest = max((depths.get(qubit, 0) for qubit in qubits), default=0)
        depths.update(dict.fromkeys(qubits, deepest + (name in _T_GATES)))
    return t_count, max(depths.values()), two_qubit


def qiskit(steps, epsilon):
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.quantum_info import Pauli

    from circuits import qiskit_pipeline

    circuit = QuantumCircuit(workloads.width(steps))
    for step in steps:
        if isinstance(step, Rotation):
            circuit.append(PauliEvolutionGate(Pauli(step.letters[::-1]), step.angle / 2), step.qubits)
        else:
            circuit.h(step)
    pipeline, start = qiskit_pipeline(circuit, epsilon), time.perf_counter()
    compiled = pipeline.run(circuit)
    seconds = time.perf_counter() - start
    return *tally((gate.name, gate.qubits) for gate in compiled.data), seconds


def pennylane(steps, epsilon):
    """Its epsilon is an operator norm."""
    import pennylane as qml

    gates = [
        qml.PauliRot(s.angle, s.letters, s.qubits) if isinstance(s, Rotation) else qml.H(s) for s in steps
    ]
    tape, start = qml.tape.QuantumScript(gates), time.perf_counter()
    (compiled,), _ = qml.clifford_t_decomposition(tape, epsilon=epsilon / 2, method="gridsynth")
    seconds = time.perf_counter() - start
    return *tally((gate.name, gate.wires) for gate in compiled.operations), seconds


def table(names, epsilon):
    print(f"T gates / T depth / two-qubit gates / seconds, at a total error of {epsilon:g}.\n")
    print("| " + " | ".join(["Circuit (qubits)", "Qiskit", "PennyLane", *CHOICES]) + " |")
    print("|---" * (3 + len(CHOICES)) + "|")
    for name in names:
        steps, found = WORKLOADS[name](), [None, None]
        for place, peer in enumerate((qiskit, pennylane)):
            with (
                contextlib.suppress(ImportError, multiprocessing.TimeoutError),
                multiprocessing.Pool(1) as pool,
            ):
                found[place] = pool.apply_async(peer, (steps, epsilon)).get(_PEER_SECONDS)
        found += [ours(steps, epsilon, options) for options in CHOICES.values()]
        cells = ["{:,.0f} / {:,.0f} / {:,.0f} / {:.1f}".format(*each) if each else "" for each in found]
        print("| " + " | ".join([f"{name} ({workloads.width(steps)})", *cells]) + " |", flush=True)


def planned(count, epsilon, options):
    """T gates for each rotation, the T depth, and seconds and bytes for each rotation."""
    ours(workloads.disordered_chain(4, 8), epsilon, options)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    circuit, start = as_circuit(workloads.disordered_chain(100, count)), time.perf_counter()
    report = circuits.plan(circuit, epsilon * count, **options).report
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return report.t_count / count, report.t_depth, (time.perf_counter() - start) / count, 1024 * grown / count


def scaling(sizes):
    print("| Rotations | Choice | T each | T depth | ms each | kB each |\n" + "|---" * 6 + "|")
    for count in sizes:
        for name in ("Plain", "`--fuse`"):
            with ProcessPoolExecutor(1) as pool:
                cost, depth, seconds, size = pool.submit(planned, count, 1e-7, CHOICES[name]).result()
            figures = f"{cost:.1f} | {depth:,.0f} | {1e3 * seconds:.2f} | {size / 1e3:.1f}"
            print(f"| {count:,} | {name} | {figures} |", flush=True)


def layers(epsilon):
    different, equal, toffolis = circuits.Circuit(), circuits.Circuit(), circuits.Circuit()
    for number in range(20):
        different.add_rotation("z", 0.1 + 0.031 * number, number)
        equal.add_rotation("z", 0.3, number)
        toffolis.add_standard("ccx", [], range(3 * number, 3 * number + 3))
    rows = [
        ("Different rotations", different, "Plain", {}),
        ("", different, "Blocks: `--fuse`", {"fuse": True}),
        ("", different, "Kickback: `--ancillas 20`", {"ancillas": 20}),
        ("Equal rotations", equal, "Plain", {}),
        ("", equal, "Phasing: `--ancillas 20`", {"ancillas": 20}),
        ("Toffoli gates", toffolis, "Plain", {}),
        ("", toffolis, "Temporary ANDs: `--ancillas 20`", {"ancillas": 20}),
    ]
    print(f"Twenty gates side by side, at a total error of {epsilon:g}.\n")
    print("| Gates | Choice | T count | T depth | Two-qubit gates | Ancillas used |\n" + "|---" * 6 + "|")
    for name, circuit, choice, options in rows:
        report = circuits.plan(circuit, epsilon, **options).report
        figures = report.t_count, report.t_depth, report.two_qubit_gates, report.ancillas
        print("| " + " | ".join([name, choice, *(f"{figure:,.0f}" for figure in figures)]) + " |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--epsilon", type=float, default=1e-3, help="for the whole circuit")
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--scaling", type=int, nargs="+", metavar="N", help="plan N rotations at 1e-7 each")
    parser.add_argument("--layers", action="store_true", help="tabulate what each saving costs")
    options = parser.parse_args()
    if options.layers:
        layers(options.epsilon)
    elif options.scaling:
        scaling(options.scaling)
    else:
        table(options.only, options.epsilon)


if __name__ == "__main__":
    main()
