"""Targets for the tests of euler, and a judge for states and two qubits that works from the gates alone."""

import json
from fractions import Fraction

import mpmath as mp
import numpy as np

import reference

I2, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
H, S, T = (X + Z) / np.sqrt(2), np.diag([1, 1j]), np.diag([1, np.exp(0.25j * np.pi)])
CNOT, SWAP = np.eye(4)[[0, 1, 3, 2]], np.eye(4)[[0, 2, 1, 3]]


def haar(size, seed):
    rng = np.random.default_rng(seed)
    q, r = np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))
    return q * (np.diag(r) / abs(np.diag(r)))


def turn(pauli, angle):
    return np.cos(angle / 2) * np.eye(len(pauli)) - 1j * np.sin(angle / 2) * pauli


def interaction(x, y, z):
    return turn(np.kron(X, X), -2 * x) @ turn(np.kron(Y, Y), -2 * y) @ turn(np.kron(Z, Z), -2 * z)


def controlled(unitary):
    return np.kron(np.diag([1, 0]), I2) + np.kron(np.diag([0, 1]), unitary)


def state_error(result):
    with mp.workdps(80):
        saved = json.loads(result.to_json())
        wanted = mp.matrix([mp.mpc(*map(reference.number, e)) for e in saved["target"]["vector"]])
        difference = -wanted * wanted.H / mp.norm(wanted) ** 2
        for operator, _ in reference.kraus_operators(saved["channel"], reference.gates_of(result)):
            difference += operator[:, 0] * operator[:, 0].H
        return float(sum(map(abs, mp.eighe((difference + difference.H) / 2, eigvals_only=True))))


def _superoperator(node, gates):
    def conjugation(operator):
        pair = (I2, operator) if node.get("qubit") else (operator, I2)
        whole = operator if len(operator) == 4 else np.kron(*pair)
        return np.kron(whole, whole.conj())

    if node["kind"] == "cnot":
        return conjugation(SWAP @ CNOT @ SWAP if node["control"] else CNOT)
    if node["kind"] == "mixture":
        parts = ((Fraction(b["probability"]), b["channel"]) for b in node["branches"])
        return sum(float(p) * _superoperator(branch, gates) for p, branch in parts)
    total = np.eye(16 if node["kind"] == "sequence" else 2)
    for step in node.get("steps", []):
        total = _superoperator(step, gates) @ total
    for name in node.get("gates", []):
        total = gates[name] @ total
    if node["kind"] == "fallback":
        kept = np.diag(np.diag(total))
        return conjugation(kept) + _superoperator(node["on_failure"], gates) @ conjugation(Y @ (total - kept))
    return total if node["kind"] == "sequence" else conjugation(total)


def two_qubit_error(result, unitary):
    return two_qubit_distance(json.loads(result.to_json())["channel"], reference.gates_of(result), unitary)


def two_qubit_distance(channel, gates, unitary):
    """A lower bound on the diamond distance that is all but attained, in doubles.

    It alternates between the best measurement for an input, and the best input for that measurement.
    """
    gates = {name: np.array(matrix.tolist(), dtype=complex) for name, matrix in gates.items()}
    difference = (_superoperator(channel, gates) - np.kron(unitary, unitary.conj())).reshape(4, 4, 4, 4)
    state = (np.eye(4) + 0.1 * haar(4, 0)) / np.linalg.norm(np.eye(4) + 0.1 * haar(4, 0))
    for _ in range(25):
        output = np.einsum("abcd,cr,ds->arbs", difference, state, state.conj()).reshape(16, 16)
        values, vectors = np.linalg.eigh(output)
        sign = ((vectors * np.sign(values)) @ vectors.conj().T).reshape(4, 4, 4, 4)
        gain = np.einsum("bsar,abcd->dscr", sign, difference).reshape(16, 16)
        state = np.linalg.eigh(gain)[1][:, -1].reshape(4, 4)
    return abs(values).sum()
