"""A fast judge of results that shares no code with the certificate.

It multiplies out a channel's gates as complex matrices of 512 bits and subtracts the target's channel. Only
that difference, scaled up, is rounded to doubles. The gates and expressions are read by `tests/reference.py`.
"""

import json
import math
import sys
from fractions import Fraction
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import gmpy2
import mpmath as mp
import numpy as np
from gmpy2 import mpc, mpfr, mpq

import quatsynth as qs

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import reference

# A target or a channel as in result JSON, except that a number may be a float too.
Node = dict[str, Any]

_BITS = 512
_NOISE = 2.0**-400
_CHUNK = 8
_TEXTBOOK = ("v", "clifford+t", "clifford+sqrt-t")
_IDENTITY, _Y = np.eye(2, dtype=int).astype(object), np.array([[0, -1j], [1j, 0]], dtype=object)
_CNOTS = [np.eye(4, dtype=int)[rows].astype(object) for rows in ([0, 1, 3, 2], [0, 3, 2, 1])]


class Measurement(NamedTuple):
    """A result's true figures.

    Attributes:
        error: the distance to the target. On two qubits, a lower bound: that of the worst input found.
        stated: the bound on it that the result states.
        success: the least probability with which a projective step succeeds.
        rounds: the most projective steps in a row.
    """

    error: mpfr
    stated: mpfr
    cost: float
    success: mpfr
    rounds: int


def measure(result: qs.Result, target: Node) -> Measurement:
    """Measure a result over a shipped gate set, for an epsilon of at least 1e-100."""
    saved = json.loads(result.to_json())
    with gmpy2.context(precision=_BITS), mp.workprec(2 * _BITS):
        wanted = _target_matrix(target)
        walk = _Walk(_gates(saved["gateset"]), saved["metric"], len(wanted), target["kind"] == "magnitude")
        channel, cost, rounds = walk.channel(saved["channel"])
        difference = _as_choi(channel - walk.conjugation(walk.as_judged(wanted)))
        if target["kind"] == "state":
            difference = difference[::2, ::2] * 2  # The input |0> alone.
        stated = mpfr(saved["error"])
        return Measurement(_distance(difference, stated), stated, cost, walk.success, rounds)


def faults(result: qs.Result, target: Node, epsilon: float | str, options: dict[str, Any]) -> list[str]:
    """The ways in which a result breaks the promises of the call that made it."""
    found = measure(result, target)
    least_success = options.get("success_probability", 0.99)
    measures = "fallback" in options.get("rotations", result.protocol)
    is_plain = not measures and "mixed" not in f"{result.protocol} {options}"
    with gmpy2.context(precision=_BITS), mp.workprec(2 * _BITS):
        stated, allowed = found.stated, _real(epsilon)
        promises = {
            f"the error {found.error:.6g} is above epsilon": found.error <= allowed + _NOISE,
            f"the error {found.error:.6g} is above the stated {stated:.6g}": found.error <= stated + _NOISE,
            f"the stated error {stated:.6g} is above epsilon": stated <= allowed + _NOISE,
            f"the cost is {found.cost}, not {result.cost}": abs(found.cost - result.cost) < 1e-6,
            "the lower bound is above the cost": result.lower_bound <= found.cost + 1e-6,
            f"a step succeeds with probability {found.success:.6g}": least_success == "auto"
            or found.success + _NOISE >= least_success,
            f"it measures {found.rounds} times in a row": found.rounds <= measures * options.get("rounds", 1),
            "a plain protocol mixes": not (is_plain and "Mixture(" in repr(result.channel)),
        }
    return [complaint for complaint, is_kept in promises.items() if not is_kept]


class _Gates:
    """A gate set's matrices, each of determinant 1 and so given by its first column, and its costs."""

    def __init__(self, name: str) -> None:
        definition = qs.Registry().gateset(name).definition()
        matrices = reference.textbook_gates() if name in _TEXTBOOK else reference.defined_gates(definition)
        special = {gate: matrix / mp.sqrt(mp.det(matrix)) for gate, matrix in matrices.items()}
        self._columns = {gate: (_complex(m[0, 0]), _complex(m[1, 0])) for gate, m in special.items()}
        self.costs = {gate: entry["cost"] for gate, entry in definition["gates"].items()}
        # Words are nearly in a normal form, so the same few chunks keep coming back.
        self._chunk = lru_cache(maxsize=20_000)(lambda word: _product([self._columns[g] for g in word]))

    def matrix(self, word: list[str]) -> np.ndarray:
        u, v = _product([self._chunk(tuple(word[i : i + _CHUNK])) for i in range(0, len(word), _CHUNK)])
        return _special_unitary(u, v)

    def cost(self, word: list[str], metric: str) -> float:
        prices = {gate: self.costs[gate] for gate in set(word)}
        return sum(word.count(g) * (c[metric] if isinstance(c, dict) else c) for g, c in prices.items())


_gates = cache(_Gates)


class _Walk:
    """Turns a channel into the matrix that acts on flattened density matrices."""

    def __init__(self, gates: _Gates, metric: str, dimension: int, only_moduli: bool) -> None:
        self._gates, self._metric = gates, metric
        self._dimension, self._only_moduli = dimension, only_moduli
        self.success = mpfr(1)

    def channel(self, node: Node) -> tuple[np.ndarray, float, int]:
        """That matrix, the expected cost, and the most projective steps in a row."""
        if node["kind"] == "cnot":
            return self.conjugation(_CNOTS[node["control"]]), 0, 0
        if node["kind"] == "sequence":
            steps, costs, rounds = zip(*map(self.channel, node["steps"] or [{"kind": "gates", "gates": []}]))
            total = steps[0]
            for step in steps[1:]:
                total = _times(step, total)
            return total, sum(costs), max(rounds)
        if node["kind"] == "mixture":
            weights = [Fraction(branch["probability"]) for branch in node["branches"]]
            if sum(weights) != 1 or min(weights) < 0:
                raise ValueError("a mixture's probabilities are not a distribution")
            branches, costs, rounds = zip(*(self.channel(branch["channel"]) for branch in node["branches"]))
            total = sum(branch * mpfr(mpq(p)) for p, branch in zip(weights, branches))
            return total, sum(float(p) * cost for p, cost in zip(weights, costs)), max(rounds)
        word, qubit = self._gates.matrix(node["gates"]), node.get("qubit", 0)
        cost = self._gates.cost(node["gates"], self._metric)
        if node["kind"] == "gates":
            return self.conjugation(self.as_judged(word), qubit), cost, 0
        kept, success = word * _IDENTITY, gmpy2.norm(word[0, 0])
        self.success = min(self.success, success)
        correction, correction_cost, rounds = self.channel(node["on_failure"])
        failed = _times(correction, self.conjugation(_Y @ (word - kept), qubit))
        return self.conjugation(kept, qubit) + failed, cost + float(1 - success) * correction_cost, rounds + 1

    def as_judged(self, matrix: np.ndarray) -> np.ndarray:
        return _special_unitary(*(mpc(abs(entry)) for entry in matrix[:, 0])) if self._only_moduli else matrix

    def conjugation(self, operator: np.ndarray, qubit: int = 0) -> np.ndarray:
        if len(operator) < self._dimension:
            operator = _kron(_IDENTITY, operator) if qubit else _kron(operator, _IDENTITY)
        return _kron(operator, operator.conj())


def _product(columns: list[tuple[mpc, mpc]]) -> tuple[mpc, mpc]:
    u, v = columns[0] if columns else (mpc(1), mpc(0))
    for a, b in columns[1:]:
        u, v = a * u - b.conjugate() * v, b * u + a.conjugate() * v
    return u, v


def _special_unitary(u: mpc, v: mpc) -> np.ndarray:
    return np.array([[u, -v.conjugate()], [v, u.conjugate()]], dtype=object)


def _kron(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.multiply.outer(a, b).swapaxes(1, 2).reshape(len(a) * len(b), -1)


def _times(sparse: np.ndarray, other: np.ndarray) -> np.ndarray:
    """A matrix product that skips zeros, of which a step on one qubit of two is mostly made."""
    return np.array([row[used] @ other[used] for row in sparse for used in [row != 0]], dtype=object)


def _as_choi(channel: np.ndarray) -> np.ndarray:
    """Rows and columns become pairs (output, input)."""
    return channel.reshape((math.isqrt(len(channel)),) * 4).swapaxes(1, 2).reshape(channel.shape)


def _distance(choi: np.ndarray, stated: mpfr) -> mpfr:
    """On one qubit every channel here is a mixture of unitaries, so a Bell state is the worst input."""
    rounded = choi.astype(complex)
    if len(choi) > 4:
        return mpfr(_worst_input_distance(rounded) * (1 - 1e-12))
    distance = abs(np.linalg.eigvalsh(rounded)).sum() / 2
    if abs(distance - stated) > 1e-12 * stated:
        return mpfr(distance)
    # Doubles cannot decide this one.
    exact = mp.matrix([[mp.mpc(str(z.real), str(z.imag)) for z in row] for row in choi])
    return _from_mpmath(sum(map(abs, mp.eighe((exact + exact.H) / 2, eigvals_only=True))) / 2)


def _worst_input_distance(choi: np.ndarray) -> float:
    """The trace distance for an input that moves, step by step, to where the output differs most."""
    root, best = np.eye(4) / 2, 0.0
    for _ in range(40):
        scaling = np.kron(np.eye(4), root)
        values, vectors = np.linalg.eigh(scaling @ choi @ scaling.conj().T)
        if not (distance := abs(values).sum()):
            break
        best = max(best, distance)
        # With the measurement fixed, the distance is a quadratic form in the input.
        signs = ((vectors * np.sign(values)) @ vectors.conj().T).reshape(4, 4, 4, 4)
        gain = np.einsum("bsar,acbd->sdrc", signs, choi.reshape(4, 4, 4, 4) / distance).reshape(16, 16)
        root = np.linalg.eigh(gain)[1][:, -1].reshape(4, 4)
    return best


def _target_matrix(target: Node) -> np.ndarray:
    if target["kind"] == "state":
        u, v = (mpc(*map(_real, entry)) for entry in target["vector"])
        return _special_unitary(u, v) / gmpy2.hypot(abs(u), abs(v))
    if target["kind"] == "unitary":
        rows = [[mpc(*map(_real, entry)) for entry in row] for row in target["matrix"]]
        return _nearest_unitary(np.array(rows, dtype=object))
    if target["kind"] == "u3":
        theta, phi, lam = target["angles"]
        return _rotation("z", phi) @ _rotation("y", theta) @ _rotation("z", lam)
    return _rotation("x" if target["kind"] == "magnitude" else target["kind"][1], target["angle"])


def _rotation(axis: str, angle: float | str) -> np.ndarray:
    sine, cosine = gmpy2.sin_cos(_real(angle) / 2)
    columns = {"x": (mpc(cosine), mpc(0, -sine)), "y": (mpc(cosine), mpc(sine))}
    return _special_unitary(*columns.get(axis, (mpc(cosine, -sine), mpc(0))))


def _nearest_unitary(matrix: np.ndarray) -> np.ndarray:
    """Newton and Schulz's iteration, which doubles the correct digits each time."""
    identity = np.eye(len(matrix), dtype=int).astype(object)
    while abs(defect := matrix.conj().T @ matrix - identity).max() > _NOISE / 2**64:
        matrix = matrix - matrix @ defect / 2
    return matrix


def _real(number: float | str) -> mpfr:
    try:
        return mpfr(number)
    except ValueError:  # An expression, which is slower to read.
        return _from_mpmath(reference.number(number))


def _complex(number: Any) -> mpc:
    return mpc(_from_mpmath(mp.re(number)), _from_mpmath(mp.im(number)))


def _from_mpmath(number: Any) -> mpfr:
    is_negative, mantissa, exponent, _ = number._mpf_
    return mpfr(-mantissa if is_negative else mantissa) * gmpy2.exp2(exponent)
