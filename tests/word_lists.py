"""Every cheap unitary of a gate set, by multiplying out its gates in floats: an oracle for direct search."""

from functools import cache

import numpy as np

import quatsynth as qs
import reference
from gate_sets import GOOD, load

SHIPPED = ["clifford+t", "clifford+sqrt-t", "clifford+rz(pi/6)", "v", "v13", "hurwitz3", "icosahedral"]
NAMES = [*SHIPPED, "a3", "a5", "clifford+v", "v-twisted-by-s", "v-without-paulis", "v-with-a-detour"]
_ENOUGH = 3000
_REGISTRY = qs.Registry()


def gateset(name):
    return load(GOOD[name]) if name in GOOD else _REGISTRY.gateset(name)


def u3_vector(theta, phi, lam):
    """The first row of the unitary, as four reals."""
    row = [np.cos(theta / 2) * np.exp(-0.5j * (phi + lam)), -np.sin(theta / 2) * np.exp(-0.5j * (phi - lam))]
    return np.array(row).view(float)


def sines(vectors, centre):
    """Half the diamond distances from one unitary to many."""
    return np.linalg.norm(vectors - np.outer(vectors @ centre, centre), axis=1)


@cache
def word_list(name):
    """The first rows and least costs of all unitaries up to some cost, under the last metric."""
    gates = gateset(name)
    matrices = reference.defined_gates(gates.definition())
    moves = [
        (gates.gates[gate].costs[gates.metrics[-1]], np.array(matrix.tolist(), complex))
        for gate, matrix in matrices.items()
    ]
    waiting, seen, rows, costs = {0: [np.array([[1, 0j]])]}, set(), [], []
    while (cost := min(waiting)) == 0 or len(rows) < _ENOUGH or cost == costs[-1]:
        batch = np.concatenate(waiting.pop(cost))
        vectors = batch.view(float)
        signs = np.sign(vectors @ [1, np.pi, np.e, 0.123])[:, None]
        keys = map(bytes, np.rint(vectors * signs * 7654321.123).astype(np.int64))
        new = [place for place, key in enumerate(keys) if key not in seen and not seen.add(key)]
        rows += list(vectors[new])
        costs += [cost] * len(new)
        for price, matrix in moves if new else []:
            waiting.setdefault(cost + price, []).append(batch[new] @ matrix)
    return np.array(rows), np.array(costs)
