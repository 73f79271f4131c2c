"""An independent judge of Qiskit circuits, dynamic ones included. It trusts no report."""

import numpy as np
from qiskit.circuit import Clbit
from qiskit.quantum_info import Operator

_PROJECTORS = np.diag([1, 0]), np.diag([0, 1])
_RESETS = np.array([[1, 0], [0, 0]]), np.array([[0, 1], [0, 0]])


def _applied(matrix, tensor, axes):
    count = len(axes)
    product = np.tensordot(matrix.reshape([2] * 2 * count), tensor, (range(count, 2 * count), axes))
    return np.moveaxis(product, range(count), axes)


def _fused(circuit):
    """The instructions, with single-qubit gates multiplied out: pairs of a matrix or operation, and bits."""
    waiting, known = {}, {}
    for instruction in circuit.data:
        operation, qubits = instruction.operation, instruction.qubits
        is_gate = not instruction.clbits and operation.name not in ("reset", "barrier", "delay")
        if is_gate and not instruction.is_control_flow():
            if operation.params or operation.name not in known:
                known[operation.name] = Operator(operation).data
            operation = known[operation.name]
            if len(qubits) == 1:
                waiting[qubits[0]] = operation @ waiting.get(qubits[0], np.eye(2))
                continue
        yield from ((waiting.pop(qubit), (qubit,), ()) for qubit in qubits if qubit in waiting)
        yield operation, qubits, instruction.clbits
    yield from ((matrix, (qubit,), ()) for qubit, matrix in waiting.items())


def unitary(circuit):
    """The matrix, global phase included, of a circuit without its measurements and barriers."""
    size = circuit.num_qubits
    tensor = np.eye(2**size, dtype=complex).reshape([2] * size + [-1])
    for operation, qubits, _ in _fused(circuit):
        if isinstance(operation, np.ndarray):
            tensor = _applied(operation, tensor, [size - 1 - circuit.find_bit(q).index for q in qubits[::-1]])
    return np.exp(1j * circuit.global_phase) * tensor.reshape(2**size, -1)


def unitary_distance(first, second):
    """The diamond distance, from the arc that the eigenvalues of their quotient span."""
    values = np.linalg.eigvals(first.conj().T @ second)
    angles = np.angle(values / values[0])
    return 2 * np.sin(min(np.ptp(angles), np.pi) / 2)


def _run(circuit, states, qubits, clbits):
    """States map the classical bits to the columns of a root of an unnormalised density matrix."""
    axes, places = dict(zip(circuit.qubits, qubits)), dict(zip(circuit.clbits, clbits))
    for operation, on, into in _fused(circuit):
        on, into, found = [axes[qubit] for qubit in on], [places[clbit] for clbit in into], []
        for bits, state in states.items():
            if isinstance(operation, np.ndarray):
                found.append((bits, _applied(operation, state, on[::-1])))
            elif operation.name == "reset":
                found += [(bits, _applied(kraus, state, on)) for kraus in _RESETS]
            elif operation.name == "measure":
                for value, kraus in enumerate(_PROJECTORS):
                    found.append(
                        ((*bits[: into[0]], value, *bits[into[0] + 1 :]), _applied(kraus, state, on))
                    )
            elif operation.name == "if_else":
                target, wanted = operation.condition
                tested = [target] if isinstance(target, Clbit) else target
                branch = int(sum(bits[places[bit]] << n for n, bit in enumerate(tested)) != wanted)
                bodies = operation.blocks[branch : branch + 1]
                found += (_run(bodies[0], {bits: state}, on, into) if bodies else {bits: state}).items()
            elif operation.name == "for_loop":
                (values, variable, body), looped = operation.params, {bits: state}
                for value in values:
                    bound = body.assign_parameters({variable: value}, strict=False) if variable else body
                    looped = _run(bound, looped, on, into)
                found += looped.items()
            else:
                assert operation.name in ("barrier", "delay")
                found.append((bits, state))
        states = _merged(found)
    return states


def _merged(found):
    states = {}
    for bits, state in found:
        if bits in states:
            state = np.concatenate([states[bits], state], axis=-1)
            if state.shape[-1] > 16:
                left, sizes, _ = np.linalg.svd(state.reshape(-1, state.shape[-1]), full_matrices=False)
                state = (left * sizes)[:, sizes > 1e-14].reshape(*state.shape[:-1], -1)
        if np.linalg.norm(state) > 1e-14:
            states[bits] = state
    return states


def outcomes(circuit, qubits, clbits):
    """For each value of the first bits, the state left by one half of a maximally entangled one.

    Further qubits start in 0 and must end there; further bits are forgotten.
    """
    state = np.zeros((2**qubits, 2 ** (circuit.num_qubits - qubits), 2**qubits, 1), dtype=complex)
    state[:, 0, :, 0] = np.eye(2**qubits) / 2 ** (qubits / 2)
    start = {(0,) * circuit.num_clbits: state.reshape([2] * circuit.num_qubits + [-1, 1])}
    densities = {}
    for bits, end in _run(circuit, start, range(circuit.num_qubits), range(circuit.num_clbits)).items():
        root = end.reshape(*state.shape[:-1], -1)[:, 0].reshape(4**qubits, -1)
        densities[bits[:clbits]] = densities.get(bits[:clbits], 0) + root @ root.conj().T
    return densities


def channel_distance(original, *compiled):
    """A lower bound on the diamond distance from a circuit to the average of others."""
    sizes = original.num_qubits, original.num_clbits
    differences = outcomes(original, *sizes)
    for circuit in compiled:
        for bits, density in outcomes(circuit, *sizes).items():
            differences[bits] = differences.get(bits, 0) - density / len(compiled)
    return sum(abs(np.linalg.eigvalsh(difference)).sum() for difference in differences.values())
