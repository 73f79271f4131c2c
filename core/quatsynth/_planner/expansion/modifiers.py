"""Controls, inverses and powers, worked out on a gate's definition and not on its matrix."""

import gmpy2
from gmpy2 import mpq

from quatsynth._formats.circuit import Circuit, MatrixGate, ModifiedGate, Operation, RotationGate
from quatsynth._formats.limits import check_depth, check_size
from quatsynth._numbers import su2
from quatsynth._numbers.precision import working_precision
from quatsynth._planner.expansion.completions import measured
from quatsynth._planner.expansion.conjugation import Conjugations
from quatsynth._planner.expansion.controlled import (
    ControlledGate,
    Controls,
    Expansion,
    controlled_pauli,
    fanned_out,
    is_reflection,
)
from quatsynth._planner.expansion.many_controls import gathered
from quatsynth._planner.expansion.numeric import Numeric
from quatsynth._planner.gathering import as_run


class Expander:
    """Writes symbolic gates out as controlled gates on one qubit. Each body is worked out once."""

    def __init__(self, numeric: Numeric, uses_clean: bool = True) -> None:
        self._numeric = numeric
        self._uses_clean = uses_clean
        self._known: dict[object, Expansion] = {}

    def expand(self, gate: MatrixGate | ModifiedGate, depth: int = 0) -> Expansion:
        """On the qubits 0, 1, ..., which stand for the gate's."""
        if (key := identity_of(gate)) not in self._known:
            check_depth(depth)
            if isinstance(gate, ModifiedGate):
                self._known[key] = self._modified(gate, depth)
            elif gate.completion is None:
                self._known[key] = self._numeric.decomposed(gate.matrix)
            else:
                self._known[key] = measured(self.body(gate.completion.circuit, depth), gate, self._numeric)
        return self._known[key]

    def _modified(self, gate: ModifiedGate, depth: int) -> Expansion:
        if gate.exponent.denominator == 1:
            body = self._whole_power(self.body(gate.body, depth), int(gate.exponent))
        else:  # Near the branch cut a power magnifies errors, so nothing may be rounded to a structure.
            body = self._fractional_power(
                Expander(self._numeric.strict()).body(gate.body, depth), gate.exponent
            )
        if not gate.controls:
            return body
        places = range(len(gate.controls), len(gate.qubits))
        body = body._replace(gates=[each.on(places) for each in body.gates])
        controls = tuple(enumerate(gate.controls))
        if gate.clean and self._uses_clean and len(controls) > 1:
            return self._controlled_through(places[-gate.clean :], body, controls)
        return self._controlled(body, controls)

    def _controlled_through(self, clean: range, body: Expansion, controls: Controls) -> Expansion:
        """Gather the controls once for the whole body. One Toffoli gate costs less than gathering its two."""
        costly = [
            gate for gate in self._controlled(body, controls).gates if len(gate.controls) >= len(controls)
        ]
        is_toffoli = len(costly) <= 1 and all(
            len(g.controls) == len(controls) and is_reflection(g) for g in costly
        )
        steps, left = gathered(controls, clean, most=2 if is_toffoli else 1)
        around = self.body(steps).gates
        inner = self._controlled(body, left)
        return inner._replace(gates=[*around, *inner.gates, *(gate.power(-1) for gate in reversed(around))])

    def body(self, body: Circuit, depth: int = 0) -> Expansion:
        """A unitary circuit, on its own qubits."""
        parts = [self._numeric.phase(*term, count) for term, count in body._exact_phase().items()]
        size = 0
        for step in body.steps:
            if isinstance(step, RotationGate):
                parts.append(self._numeric.rotation(step))
            elif isinstance(step, Operation):
                parts.append(Expansion(_clifford_gates(step)))
            else:
                assert isinstance(step, MatrixGate | ModifiedGate)
                inner = self.expand(step, depth + 1)
                parts.append(inner._replace(gates=[gate.on(step.qubits) for gate in inner.gates]))
            check_size(size := size + len(parts[-1].gates))
        return Expansion(
            [gate for part in parts for gate in part.gates],
            sum((part.phase for part in parts), mpq(0)),
            sum((part.error for part in parts), body.error),
            sum((part.moved for part in parts), mpq(0)),
        )

    def _whole_power(self, body: Expansion, exponent: int) -> Expansion:
        times = abs(exponent)
        gates = body.gates if exponent >= 0 else [gate.power(-1) for gate in reversed(body.gates)]
        phase = body.phase * exponent
        if times > 1:
            around = Conjugations(gates)
            inner = [gate for place, gate in enumerate(gates) if place not in around.places]
            if len(inner) <= 1 or _is_diagonal(gates, around):
                gates = [g if place in around.places else g.power(times) for place, g in enumerate(gates)]
                phase += around.phase * (times - 1)
                return Expansion(gates, phase, body.error * times, body.moved * times)
            if self._numeric.is_cheaper_as_matrix(gates, times):
                return self._numeric.power(body, mpq(exponent))
        check_size(len(gates) * times)
        return Expansion(gates * times, phase, body.error * times, body.moved * times)

    def _fractional_power(self, body: Expansion, exponent: mpq) -> Expansion:
        """Controls that all gates share stay outside the matrix: it is the identity where they fail."""
        shared = set.intersection(*(set(gate.controls) for gate in body.gates)) if body.gates else set()
        if not shared or body.phase % 2:
            return self._numeric.power(body, exponent)
        gates, phase = [], mpq(0)
        for gate in body.gates:
            if own := tuple(control for control in gate.controls if control not in shared):
                gates.append(gate._replace(controls=own))
                continue
            basis = [ControlledGate((), gate.target, axis, angle) for axis, angle in gate.basis]
            turn = ControlledGate((), gate.target, gate.axis, gate.angle)
            gates += [*(each.power(-1) for each in reversed(basis)), turn, *basis]
            phase += gate.phase
        power = self._numeric.power(body._replace(gates=gates, phase=phase), exponent)
        return self._controlled(power, tuple(sorted(shared)))

    def _controlled(self, body: Expansion, controls: Controls) -> Expansion:
        around = Conjugations(body.gates)
        gates: list[ControlledGate] = []
        # Rotations in a row on a qubit are controlled as one gate, which takes the place of the first.
        runs: dict[int, list[tuple[str, mpq]]] = {}
        open_runs: dict[int, int] = {}
        for place, gate in enumerate(body.gates):
            if place not in around.places and not gate.controls:
                start = open_runs.setdefault(gate.target, len(gates))
                runs.setdefault(start, []).append((gate.axis, gate.angle))
                if start == len(gates):
                    gates.append(gate)
                continue
            for qubit in gate.qubits:
                open_runs.pop(qubit, None)
            gates.append(gate if place in around.places else gate._replace(controls=controls + gate.controls))

        phase, error, half_turn, last_turn = body.phase + around.phase, body.error, None, None
        rows = [[gate] for gate in gates]
        for start, run in runs.items():
            rows[start], rounding = self._controlled_run(run, controls, gates[start].target)
            error, last_turn = error + rounding, start
            if (gate := rows[start][-1]).angle % 2 == 1:  # With this phase it is a Pauli gate, in some basis.
                rows[start][-1] = gate._replace(phase=gate.angle / 2)
                phase, half_turn = phase - gate.angle / 2, start
        if (taker := last_turn if half_turn is None else half_turn) is not None:
            rows[taker][-1] = rows[taker][-1]._replace(phase=rows[taker][-1].phase + phase)
            phase = mpq(0)
        gates = [gate for row in rows for gate in row]
        (last, value), others = controls[-1], controls[:-1]
        phase = 1 - (1 - phase) % 2
        gates.append(
            ControlledGate(others, last, "z", phase if value else -phase, phase / 2 if others else mpq(0))
        )
        gates = [gate for gate in map(ControlledGate.normal_form, gates) if gate.angle or gate.phase]
        return Expansion(fanned_out(gates), around.phase + (0 if others else phase / 2), error, body.moved)

    def _controlled_run(
        self, run: list[tuple[str, mpq]], controls: Controls, target: int
    ) -> tuple[list[ControlledGate], mpq]:
        """As one gate; or one by one, if only that is exact, as for a Clifford gate of order three."""
        gate, error = self._as_one_gate(run, controls, target)
        if gate.angle.denominator > 2 and all(angle.denominator <= 2 for _, angle in run):
            return [ControlledGate(controls, target, axis, angle) for axis, angle in run], mpq(0)
        return [gate], error

    def _as_one_gate(
        self, rotations: list[tuple[str, mpq]], controls: Controls, target: int
    ) -> tuple[ControlledGate, mpq]:
        """A product of rotations as one about some axis, and the error of that."""
        run = as_run(rotations)
        if len(run) <= 1:
            axis, angle = run[0] if run else ("z", mpq(0))
            return ControlledGate(controls, target, axis, angle), mpq(0)
        numeric = self._numeric
        with working_precision(numeric.precision):
            w, z, y, x = su2.in_time_order(numeric.vector(axis, angle) for axis, angle in run)
            across = gmpy2.hypot(y, x)
            angle = numeric.multiple_of_pi(-2 * gmpy2.atan2(gmpy2.hypot(z, across), w))
            polar = numeric.multiple_of_pi(gmpy2.atan2(across, z))
            azimuth = numeric.multiple_of_pi(gmpy2.atan2(y, x))
        basis = as_run([("y", polar), ("z", azimuth if polar % 1 else mpq(0))]) if angle % 2 else ()
        # A Clifford gate that is this close to such a rotation is equal to it.
        is_exact = all(a.denominator <= 2 for _, a in run) and all(a.denominator <= 4 for _, a in basis)
        error = mpq(0) if is_exact else numeric.rounding(len(run))
        return ControlledGate(controls, target, "z", angle, basis=basis), error


def identity_of(gate: MatrixGate | ModifiedGate) -> object:
    """What is equal for gates that differ only in their qubits. The circuit keeps each body alive."""
    if isinstance(gate, MatrixGate):
        return gate.matrix, gate.completion
    return id(gate.body), len(gate.qubits), gate.controls, gate.exponent, gate.clean


def _clifford_gates(operation: Operation) -> list[ControlledGate]:
    if operation.name == "barrier":
        return []
    first, second = operation.qubits
    if operation.name != "swap":
        return [controlled_pauli(first, second, operation.name[1])]
    outer = controlled_pauli(second, first, "x")
    return [outer, controlled_pauli(first, second, "x"), outer]


def _is_diagonal(gates: list[ControlledGate], around: Conjugations) -> bool:
    """Whether they are diagonal gates between permutations that cancel, so that all of them commute."""
    return all(
        not gate.basis and (gate.axis == "z" or (place in around.places and gate.angle.denominator == 1))
        for place, gate in enumerate(gates)
    )
