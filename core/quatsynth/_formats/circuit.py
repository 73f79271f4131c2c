"""A circuit in no framework's terms: rotations, symbolic gates, and operations that pass through."""

from __future__ import annotations

import copy
import itertools
import math
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeGuard

import attrs
from gmpy2 import mpq

from quatsynth._channels.channels import Channel, as_tuple
from quatsynth._decompositions.blocks import BlockMatrix
from quatsynth._errors import InputError, quoted, unknown
from quatsynth._formats.code import Code, Register
from quatsynth._formats.limits import check_size
from quatsynth._formats.standard_gates import (
    CLIFFORD_OPERATIONS,
    CONTROLLED_GATES,
    STANDARD_GATES,
    MultipleOfPi,
    primitives,
)

_FIXED_GATES = [name for name, signature in STANDARD_GATES.items() if signature == (0, 1)]
_MOST_ROUNDING = 2.0**-40
_TINY = 2.0**-1000  # Halving a double near the subnormal range would round it.


class RotationGate(NamedTuple):
    """A rotation as it was given: in radians, or in multiples of pi."""

    qubit: int
    axis: str
    angle: float | mpq
    times_pi: bool = False


@attrs.frozen(eq=False, slots=False)
class Completion:
    """The unitary that a framework makes of a state or an isometry. It is slow to get, and seldom needed."""

    _read: Callable[[], Circuit]
    _qubits: int

    @cached_property
    def circuit(self) -> Circuit:
        circuit = self._read()
        _check_body(circuit, self._qubits, 0)
        return circuit


class MatrixGate(NamedTuple):
    """A gate given by a matrix or a state. The planner decomposes it, as finely as epsilon needs."""

    matrix: BlockMatrix
    qubits: tuple[int, ...]
    completion: Completion | None = None

    @property
    def starting_in_zero(self) -> tuple[int, ...]:
        """The qubits that its entries take to be in 0."""
        count, rows, columns = self.matrix.shape
        return self.qubits[count.bit_length() - 1 :][: rows.bit_length() - columns.bit_length()]


class ModifiedGate(NamedTuple):
    """A power of a unitary circuit, if the first qubits have the values `controls`. It acts on the rest.

    The last `clean` qubits are not the body's. They are in 0, to work in.
    """

    body: Circuit
    qubits: tuple[int, ...]
    controls: tuple[bool, ...]
    exponent: mpq
    clean: int = 0


class Uncompute(NamedTuple):
    """The end of a temporary AND: measure and reset the ancilla, and on 1 apply CZ to the two qubits."""

    first: int
    second: int
    ancilla: int


class Declarations(NamedTuple):
    """The origin of a circuit that has registers. Those of each kind cover its bits once, in order."""

    qubits: Sequence[Register]
    clbits: Sequence[Register] = ()
    version: int = 3  # Of OpenQASM, to write by default.
    physical: Sequence[int] = ()  # Each qubit's number on the hardware, if the program used those.
    source: object = None  # The framework's own circuit.
    # Each other name that classical code uses, between the two halves of its declaration, if it needs one.
    variables: Sequence[tuple[str, str, str]] = ()
    qualifiers: Sequence[tuple[str, str]] = ()  # A name, and what precedes its declaration, such as "input ".
    is_extended: bool = False  # Whether it is version 2 with Quantinuum's classical statements.
    is_routed: bool = False  # Whether the framework has fitted it to the couplings of a device.


@attrs.frozen
class Operation:
    """Anything but a single-qubit gate.

    The planner goes by its name, unless it is opaque or has bodies. Rotations merge across "cx", "cy", "cz"
    and "swap", and rotations about Z also across a "measure" of one qubit that names its `clbits`. They
    cross any other operation only if they do not involve its qubits. A "reset" leaves its qubits in 0.

    Attributes:
        payload: the framework's own object, which is handed back untouched.
        bodies: the circuits that it controls. Qubit i of each is `qubits[i]`.
        repeats: the most times that a body can run, or None if there is no limit.
        clbits: the classical bits that it may write, numbered as in the whole circuit even inside a body.
        condition: of "if_else" or "while_loop": a register and the value that it must have.
        arguments: in OpenQASM, the duration of "delay" or "box", or the angles of an opaque gate.
        is_opaque: whether it is a gate, a channel or a sub-circuit that stays uncompiled.
        code: the statement of "classical" or "pragma"; or a condition, a loop's head, a duration or a
            measurement's target that the other fields cannot state.
        annotations: OpenQASM's, each a line of text.
    """

    name: str
    qubits: tuple[int, ...] = attrs.field(converter=as_tuple)
    payload: Any = None
    bodies: tuple[Circuit, ...] = ()
    repeats: int | None = 1
    clbits: tuple[int, ...] = ()
    condition: tuple[Register, int] | None = None
    arguments: tuple[str, ...] = ()
    is_opaque: bool = False
    code: Code | None = None
    annotations: tuple[str, ...] = ()

    @classmethod
    def opaque(cls, name: str, qubits: Iterable[int], payload: Any = None, **details: Any) -> Operation:
        """Something that acts on qubits and cannot be compiled. The report names it."""
        # One that is called cx is not one to merge rotations across.
        name = f"opaque {name}" if name in CLIFFORD_OPERATIONS else name
        return cls(name, tuple(qubits), payload, is_opaque=True, **details)


# All but the name and the qubits. `attrs.evolve` is too slow for every gate of a circuit.
_details = operator.attrgetter(*list(attrs.fields_dict(Operation))[2:])


@attrs.define(repr=False)
class Circuit:
    """Steps in time order on qubits numbered from 0. A framework's adapter builds one for `plan`.

    Attributes:
        origin: what the circuit was read from, for writing it back. OpenQASM takes its Declarations.
        steps: gates and Operations; or, in a circuit drawn from a plan, channels and Operations.
        phase: the global phase.
        error: a bound on the diamond distance from these steps to the circuit that they stand for. For a
            circuit that is put under a control, it must be twice the operator norm, phase included.
        width: the number of qubits, if it is known. A gate with many controls borrows idle ones.
    """

    origin: Any = None
    steps: list[RotationGate | MatrixGate | ModifiedGate | Operation | Channel | Uncompute] = attrs.field(
        factory=list
    )
    phase: float = 0.0
    error: mpq = attrs.field(factory=mpq)
    width: int = 0
    # A control turns the phase into a rotation, so its terms are kept exactly, beside their rounded sum.
    _phase_terms: Counter[tuple[float | mpq, bool]] = attrs.field(factory=Counter, init=False, eq=False)
    _phase_of_terms: float = attrs.field(default=0.0, init=False, eq=False)

    def add_phase(self, angle: float, *, times_pi: bool = False) -> None:
        self._add_phase(_finite(angle), times_pi)

    def add_rotation(self, axis: str, angle: float, qubit: int, *, times_pi: bool = False) -> None:
        """exp(-i angle P / 2), for the axis "x", "y" or "z"."""
        if axis not in ("x", "y", "z"):
            raise InputError(unknown("axis", axis, "xyz"))
        self.steps.append(RotationGate(qubit, axis, _finite(angle), times_pi))

    def add_phase_gate(self, angle: float, qubit: int) -> None:
        """diag(1, exp(i angle))."""
        self.add_standard("p", [angle], [qubit])

    def add_u3(self, theta: float, phi: float, lam: float, qubit: int) -> None:
        """OpenQASM 2's U, whose top left entry is real."""
        self.add_standard("u", [theta, phi, lam], [qubit])

    def add_gate(self, name: str, qubit: int) -> None:
        """One of id, x, y, z, h, s, sdg, t, tdg, sx and sxdg."""
        if name not in _FIXED_GATES:
            raise InputError(unknown("gate", name, _FIXED_GATES))
        self.add_standard(name, (), [qubit])

    def add_standard(self, name: str, angles: Sequence[float], qubits: Sequence[int]) -> None:
        """A gate such as "cp", "rzz" or "ccx", with the matrix that Qiskit gives it. Controls come first."""
        if (signature := STANDARD_GATES.get(name)) is None:
            raise InputError(unknown("gate", name, STANDARD_GATES))
        if len(angles) != signature.angles:
            raise InputError(f"the gate {name!r} takes {signature.angles} angles, not {len(angles)}")
        _check_qubits(qubits, signature.qubits)
        values = [angle.factor if isinstance(angle, MultipleOfPi) else _halvable(angle) for angle in angles]
        for kind, term, places in primitives(name):
            if term is None:
                self.steps.append(_fixed_step(kind, tuple([qubits[place] for place in places])))
                continue
            parameter, angle = term
            times_pi = parameter is None or isinstance(angles[parameter], MultipleOfPi)
            if parameter is not None:
                value = values[parameter]
                angle = value * angle if isinstance(value, float) else value * mpq(angle)
            if kind == "phase":
                self._add_phase(angle, times_pi)
            else:
                self.steps.append(RotationGate(qubits[places[0]], kind[1], angle, times_pi))

    def add_pauli_rotation(
        self, paulis: str, angle: float, qubits: Sequence[int], *, times_pi: bool = False
    ) -> None:
        """exp(-i angle P / 2), for a product P such as "XIZ" with a letter for each qubit."""
        if not isinstance(paulis, str) or paulis.upper().strip("IXYZ"):
            raise InputError(f"a Pauli product is written with I, X, Y and Z, not {quoted(paulis)}")
        _check_qubits(qubits, len(paulis))
        axes = {qubit: axis for qubit, axis in zip(qubits, paulis.lower()) if axis != "i"}
        if not axes:
            return self._add_phase(-_halvable(angle) / 2, times_pi)
        *others, last = axes
        if not others:
            return self.add_rotation(axes[last], angle, last, times_pi=times_pi)
        to_z = [turn for qubit, axis in axes.items() for turn in turned_to_z(axis, qubit)]
        parity = [Operation("cx", pair) for pair in itertools.pairwise(axes)]
        self.steps += [*to_z, *parity, RotationGate(last, "z", _finite(angle), times_pi), *parity[::-1]]
        self.steps += [turn._replace(angle=-turn.angle) for turn in to_z]

    def add_matrix(
        self, matrix: Any, qubit: int, *more: int, completion: Callable[[], Circuit] | None = None
    ) -> None:
        """The nearest unitary; or one that extends a state or an isometry, whose first qubits start in 0.

        The first qubit is the first tensor factor.

        Args:
            completion: gives the extension that is meant, as a unitary circuit on the qubits 0, 1, ... It is
                called only if the qubits are not known to be in 0. Without it, any extension will do.
        """
        gate = _matrix_gate([matrix], (qubit, *more))
        if completion is not None and gate.starting_in_zero:
            gate = gate._replace(completion=Completion(completion, len(gate.qubits)))
        self.steps.append(gate)

    def add_multiplexer(self, blocks: Any, qubits: Sequence[int]) -> None:
        """A block-diagonal matrix: the first qubits choose the block. Blocks of one entry are a diagonal."""
        self.steps.append(_matrix_gate(blocks, qubits))

    def add_modified(
        self,
        body: Circuit,
        qubits: Sequence[int],
        controls: Sequence[bool] = (),
        exponent: float = 1,
        *,
        clean: Sequence[int] = (),
    ) -> None:
        """A power of a unitary circuit, if the first qubits have the values `controls`.

        The body acts on the other qubits, and must not change afterwards. A power that is not whole is
        the principal one, with eigenphases in (-pi, pi]. `clean` are further qubits that are in 0, and are
        left so: they make many controls cheaper.
        """
        spanned = (*qubits, *clean)
        _check_qubits(spanned, len(spanned))
        power = mpq(exponent if isinstance(exponent, int) else _finite(exponent))
        _check_body(body, len(qubits), len(controls))
        self.steps.append(ModifiedGate(body, spanned, tuple(map(bool, controls)), power, len(clean)))

    def add_operation(self, operation: Operation) -> None:
        self.steps.append(operation)

    def add_circuit(self, other: Circuit, qubits: Sequence[int]) -> None:
        """Another circuit's steps, with its qubit i on `qubits[i]`."""
        check_size(len(self.steps) + len(other.steps))
        for step in other.steps:
            if isinstance(step, RotationGate):
                self.steps.append(RotationGate(qubits[step.qubit], step.axis, step.angle, step.times_pi))
            elif isinstance(step, Operation):
                self.steps.append(Operation(step.name, [qubits[q] for q in step.qubits], *_details(step)))
            elif isinstance(step, MatrixGate | ModifiedGate):
                self.steps.append(step._replace(qubits=tuple([qubits[q] for q in step.qubits])))
            else:
                raise InputError("a circuit that was drawn from a plan cannot be added to another")
        for term, count in other._exact_phase().items():
            self._phase_terms[term] += count
        self._shift_phase(other.phase)
        self.error += other.error

    def reconcile(self, wanted: Any, decomposed: Any, gates: int) -> None:
        """Make up the phase, and count the error, by which a numerical decomposition misses its matrix.

        Args:
            wanted: the matrix, which stands for the nearest unitary.
            decomposed: the product, in doubles, of the decomposition's matrices.
            gates: how many matrices that was, to allow for their rounding.
        """
        phase, distance = _mismatch(wanted, decomposed)
        self.add_phase(phase)
        self.error += 2 * mpq(distance + _rounding(len(wanted), gates))

    def checked(self, wanted: Any, decomposed: Any, *, is_exact: bool = False) -> Circuit:
        """This decomposition, reconciled; or, if it misses by more than rounding, the matrix in its place.

        Args:
            wanted, decomposed: as for `reconcile`, on this circuit's qubits in order. Any further qubits are
                to start and end in 0, and `decomposed` has their other states as further rows.
            is_exact: whether the decomposition is known to lose nothing, so that rounding is not counted.
        """
        phase, distance = _mismatch(wanted, decomposed)
        circuit = Circuit(width=len(wanted).bit_length() - 1)
        rounding = _rounding(len(wanted), len(self.steps))
        if distance > min(rounding, _MOST_ROUNDING):
            circuit.add_matrix(wanted, *range(circuit.width))
            return circuit
        circuit.width = max([circuit.width, *(qubit + 1 for step in self.steps for qubit in qubits_of(step))])
        circuit.add_circuit(self, range(circuit.width))
        if not is_exact:
            circuit.reconcile(wanted, decomposed, len(self.steps))
        elif abs(phase) > rounding:
            circuit.add_phase(phase)
        return circuit

    @property
    def is_unitary(self) -> bool:
        """Whether every step's matrix is known, as `add_modified` needs."""
        return all(map(is_unitary, self.steps))

    def _add_phase(self, angle: float | mpq, times_pi: bool) -> None:
        self._phase_terms[angle, times_pi] += 1
        self._shift_phase(math.fmod(angle, 2) * math.pi if times_pi else _reduced(float(angle)))

    def _shift_phase(self, angle: float) -> None:
        self.phase = math.remainder(self.phase + angle, math.tau)
        self._phase_of_terms = math.remainder(self._phase_of_terms + angle, math.tau)

    def _exact_phase(self) -> Counter[tuple[float | mpq, bool]]:
        """How often each angle, in radians or times pi, is a term of the phase."""
        if assigned := self.phase - self._phase_of_terms:
            return self._phase_terms + Counter([(assigned, False)])
        return self._phase_terms

    def __repr__(self) -> str:
        return f"<Circuit of {len(self.steps)} steps>"


def is_unitary(step: object) -> TypeGuard[RotationGate | MatrixGate | ModifiedGate | Operation]:
    """Whether its matrix is known. A barrier's is the identity."""
    if isinstance(step, Operation):
        is_known = step.name in CLIFFORD_OPERATIONS or step.name == "barrier"
        return is_known and not (step.is_opaque or step.bodies)
    return isinstance(step, RotationGate | MatrixGate | ModifiedGate)


def qubits_of(step: object) -> tuple[int, ...]:
    return (step.qubit,) if isinstance(step, RotationGate) else getattr(step, "qubits", ())


def with_steps(circuit: Circuit, steps: list[Any]) -> Circuit:
    """A copy that keeps the exact terms of the phase, which `attrs.evolve` would round."""
    result = copy.copy(circuit)
    result.steps = steps
    result._phase_terms = circuit._phase_terms.copy()
    return result


def turned_to_z(axis: str, qubit: int) -> list[RotationGate]:
    """What turns an axis to Z: a rotation about it is this, the same about Z, and the inverse of this."""
    if axis == "z":
        return []
    return [RotationGate(qubit, "y", -0.5, True) if axis == "x" else RotationGate(qubit, "x", 0.5, True)]


def _matrix_gate(blocks: Any, qubits: Sequence[int]) -> MatrixGate:
    matrix = BlockMatrix(blocks)
    _check_qubits(qubits, matrix.qubits)
    return MatrixGate(matrix, tuple(qubits))


def _fixed_step(name: str, qubits: tuple[int, ...]) -> Operation | ModifiedGate:
    if name in CLIFFORD_OPERATIONS:
        return Operation(name, qubits)
    controls, base = CONTROLLED_GATES[name]
    return ModifiedGate(_alone(base), qubits, (True,) * controls, mpq(1))


@cache
def _alone(name: str) -> Circuit:
    circuit = Circuit()
    circuit.add_gate(name, 0)
    return circuit


def _mismatch(wanted: Any, decomposed: Any) -> tuple[float, float]:
    """The global phase by which two matrices differ, and their distance in operator norm without it."""
    import numpy as np

    wanted = np.pad(wanted, ((0, len(decomposed) - len(wanted)), (0, 0)))
    left, _, right = np.linalg.svd(wanted, full_matrices=False)
    phase = float(np.angle(np.vdot(decomposed, wanted)))
    return phase, float(np.linalg.norm(left @ right - np.exp(1j * phase) * decomposed, 2))


def _rounding(size: int, gates: int) -> float:
    """A bound on what a product of matrices loses in doubles."""
    return (gates + size) * math.sqrt(size) * 2.0**-50


def _check_qubits(qubits: Sequence[int], count: int) -> None:
    if len(qubits) != count or (count > 1 and len(set(qubits)) != count):
        raise InputError(f"the gate takes {count} different qubits, not {quoted(list(qubits))}")


def _check_body(body: Circuit, qubits: int, controls: int) -> None:
    highest = -1
    for step in body.steps:
        if not is_unitary(step):
            name = quoted(getattr(step, "name", type(step).__name__))
            raise InputError(f"controls, inverses and powers need gates with known matrices, not {name}")
        highest = max([highest, *qubits_of(step)])
    if controls + highest >= qubits:
        raise InputError(f"the gate needs {controls + highest + 1} qubits, not {qubits}")


def _reduced(angle: float) -> float:
    """The sine and cosine reduce a large angle by the true pi, which `math.remainder` cannot."""
    return angle if abs(angle) < 100 else math.atan2(math.sin(angle), math.cos(angle))


def _halvable(angle: Any) -> float | mpq:
    value = _finite(angle)
    return mpq(value) if 0 < abs(value) < _TINY else value


def _finite(angle: Any) -> float:
    try:
        if not isinstance(angle, str | complex) and math.isfinite(value := float(angle)):
            return value
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"an angle must be a finite real number, not {quoted(angle)}")
