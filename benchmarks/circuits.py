"""Whole circuits against Qiskit's Clifford+T pipeline, at equal total error, in CPU time.

    python benchmarks/circuits.py
    python benchmarks/circuits.py --scaling 10000 100000
    python benchmarks/circuits.py --protocols IN.qasm

Qiskit has no budget for a whole circuit, so each rotation that is left after its own optimisation gets
an equal share. Both sides go from a QuantumCircuit to a QuantumCircuit, and both are then simulated.
"""

import argparse
import math
import random
import time
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import generate_preset_clifford_t_pass_manager

from quatsynth import InputError, circuits
from quatsynth_qiskit import SynthesizeRotations

MAX_SIMULATED_QUBITS = 14
PROTOCOLS = ("diagonal", "best", "mixed-diagonal", "mixed-direct", "fallback", "mixed-fallback")


def qft(qubits):
    circuit = QuantumCircuit(qubits)
    for target in range(qubits):
        circuit.h(target)
        for control in range(target + 1, qubits):
            circuit.cp(math.pi / 2 ** (control - target), control, target)
    return circuit


def layers(qubits, edges, count, coupling, field):
    """Alternate ZZ rotations on the edges with X rotations. The angles are functions of the layer."""
    circuit = QuantumCircuit(qubits)
    circuit.h(range(qubits))
    for layer in range(count):
        for edge in edges:
            circuit.rzz(coupling(layer), *edge)
        for qubit in range(qubits):
            circuit.rx(field(layer), qubit)
    return circuit


def cases(qubits):
    rng = random.Random(1)
    chain = [(qubit, qubit + 1) for qubit in range(qubits - 1)]
    graph = [*chain, (qubits - 1, 0), *((qubit, qubit + qubits // 2) for qubit in range(qubits // 2))]

    def fresh(_):
        return rng.uniform(-math.pi, math.pi)

    yield "QFT", qft(qubits)
    yield "Ising, uniform", layers(qubits, chain, 10, lambda _: 0.2, lambda _: 0.13)
    yield "Ising, distinct", layers(qubits, chain, 10, fresh, fresh)
    yield "QAOA, unweighted", layers(qubits, graph, 5, lambda p: 0.21 * (p + 1), lambda p: 0.9 - 0.17 * p)
    yield "QAOA, distinct", layers(qubits, graph, 8, fresh, fresh)


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def row(*cells, end="\n"):
    print("| " + " | ".join(map(str, cells)) + " |", end=end, flush=True)


def qiskit_pipeline(circuit, epsilon):
    counting = generate_preset_clifford_t_pass_manager(qubits_initially_zero=False)
    counting.t_translation = counting.t_optimization = None
    angles = [gate.params[0] for gate in counting.run(circuit).data if gate.name == "rz"]
    share = epsilon / max(1, sum(abs(math.remainder(angle, math.pi / 4)) > 1e-12 for angle in angles))
    config = {"rz_synthesis_error": 0.999 * share, "rz_cache_error": 0.001 * share}
    return generate_preset_clifford_t_pass_manager(qubits_initially_zero=False, rz_synthesis_config=config)


def t_count(circuit):
    counts = circuit.count_ops()
    return counts.get("t", 0) + counts.get("tdg", 0)


def evolved(circuit, state):
    waiting = {}

    def apply(matrix, qubits):
        axes, count = [circuit.find_bit(qubit).index for qubit in reversed(qubits)], len(qubits)
        product = np.tensordot(matrix.reshape([2] * 2 * count), state, (range(count, 2 * count), axes))
        return np.moveaxis(product, range(count), axes)

    for gate in circuit.data:
        if len(gate.qubits) == 1:
            waiting[gate.qubits[0]] = gate.matrix @ waiting.get(gate.qubits[0], np.eye(2))
            continue
        for qubit in waiting.keys() & gate.qubits:
            state = apply(waiting.pop(qubit), [qubit])
        state = apply(gate.matrix, gate.qubits)
    for qubit, matrix in waiting.items():
        state = apply(matrix, [qubit])
    return state.ravel() / np.linalg.norm(state)


def measured_error(circuit, compiled):
    """The trace distance on one random state, which is at most the diamond distance."""
    if circuit.num_qubits > MAX_SIMULATED_QUBITS:
        return math.nan
    state = np.random.default_rng(1).normal(size=[2] * circuit.num_qubits + [2]) @ [1, 1j]
    wanted, found = evolved(circuit, state), evolved(compiled, state)
    return 2 * np.linalg.norm(found - np.vdot(wanted, found) * wanted)


def compare(qubits, epsilon):
    warm = layers(2, [(0, 1)], 1, lambda _: 0.5, lambda _: 0.6)
    qiskit_pipeline(warm, epsilon).run(warm)
    SynthesizeRotations(epsilon)(warm)
    print(f"{qubits} qubits, total error {epsilon:g}\n")
    row("circuit", "rotations", "distinct", "T", "Qiskit T", "mixed fallback T", "saved", end=" ")
    print("s | Qiskit s | speed-up | error | Qiskit error |\n" + "|---" * 12 + "|")
    for name, circuit in cases(qubits):
        theirs, their_time = timed(qiskit_pipeline(circuit, epsilon).run, circuit)
        ours, our_time = timed(SynthesizeRotations(epsilon), circuit)
        mixed = circuits.plan(circuits.from_qiskit(circuit), epsilon, protocol="mixed-fallback").report
        cells = [name, mixed.rotations, mixed.distinct_rotations, t_count(ours), t_count(theirs)]
        cells += [f"{mixed.t_count:.0f}", f"{1 - mixed.t_count / t_count(ours):.0%}"]
        cells += [f"{our_time:.3f}", f"{their_time:.3f}", f"{their_time / our_time:.1f}"]
        cells += [f"{measured_error(circuit, compiled):.1e}" for compiled in (ours, theirs)]
        row(*cells)


def scale(sizes, share):
    """The budget grows with the circuit, so that every rotation is as hard at each size."""
    rng = random.Random(1)
    chain = [(qubit, qubit + 1) for qubit in range(9)]
    print("| rotations | read s | plan s | write s | ms a rotation | relative |\n" + "|---" * 6 + "|")
    circuits.plan(circuits.from_qiskit(qft(5)), share).to_qasm()
    first = None
    for size in sizes:
        source = layers(10, chain, math.ceil(size / 19), lambda _: rng.random(), lambda _: rng.random())
        circuit, reading = timed(circuits.from_qiskit, source)
        plan, planning = timed(circuits.plan, circuit, share * size)
        _, writing = timed(plan.to_qasm)
        each = 1000 * (reading + planning + writing) / plan.report.rotations
        first = first or each
        times = f"{reading:.2f} | {planning:.2f} | {writing:.2f} | {each:.3f} | {each / first:.2f}"
        print(f"| {plan.report.rotations} | {times} |", flush=True)


def protocols(path, epsilon):
    circuit = circuits.from_qasm(path.read_text(encoding="utf-8"), include_path=[path.parent])
    print("| protocol | rotations | merged runs | T | s |\n" + "|---" * 5 + "|")
    for protocol in PROTOCOLS:
        try:
            plan, seconds = timed(circuits.plan, circuit, epsilon, protocol=protocol)
        except InputError as problem:
            print(f"| {protocol} | {problem} | | | |")
            continue
        report = plan.report
        row(protocol, report.rotations, report.merged_runs, f"{report.t_count:.1f}", f"{seconds:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--qubits", type=int, default=12)
    parser.add_argument("--epsilon", type=float, default=1e-7, help="for the whole circuit")
    parser.add_argument("--scaling", type=int, nargs="+", metavar="N", help="time N rotations at 1e-10 each")
    parser.add_argument("--protocols", type=Path, metavar="IN.qasm", help="compare protocols on a file")
    options = parser.parse_args()
    if options.scaling:
        scale(options.scaling, 1e-10)
    elif options.protocols:
        protocols(options.protocols, options.epsilon)
    else:
        compare(options.qubits, options.epsilon)


if __name__ == "__main__":
    main()
