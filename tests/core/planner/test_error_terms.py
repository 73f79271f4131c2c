"""Each term of a plan's error, in a circuit where it is the only one that counts. No framework is used.

The true distance comes from multiplying out gates in mpmath. It must be within the bound, and near it, so
that the bound would be false without the term.
"""

import functools
import math

import mpmath as mp
import numpy as np
import pytest
from gmpy2 import mpq

import quatsynth as qs
import reference
from quatsynth._formats.circuit import MatrixGate, ModifiedGate, RotationGate
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._numbers.precision import working_precision
from quatsynth._planner.budget import Budget
from quatsynth._planner.consolidation import consolidate_pairs
from quatsynth._planner.decomposition import decompose_runs
from quatsynth._planner.drafts import Draft
from quatsynth._planner.expansion import expand_gates
from quatsynth._planner.gathering import gather_runs
from quatsynth._planner.grouping.fusion import fuse_rotations
from quatsynth._planner.methods import allowed_methods
from quatsynth._planner.rotations import Decomposition, Job, Rotations, angles_for
from quatsynth._planner.scopes import OnQubit, OnQubits
from quatsynth.circuits import Circuit, Operation, plan
from reference import rotation, textbook_gates, word_matrix

BITS = 400
EPSILON = 1e-3
OFFSET = 1e-6
METHODS = allowed_methods({}, fuse=True, ancillas=0)
BUDGET = Budget(Epsilon(EPSILON), per_rotation=False)
ANGLES = angles_for(METHODS.plain.gateset, BUDGET.epsilon)


@pytest.fixture(autouse=True)
def _precisely():
    with mp.workprec(BITS), working_precision(BITS):
        yield


def number(value):
    numerator, denominator = value.as_integer_ratio()
    return mp.mpf(int(numerator)) / int(denominator)


def radians(angle, times_pi):
    return number(angle) * (mp.pi if times_pi else 1)


def as_matrix(rows):
    return mp.matrix([[mp.mpc(number(entry.real), number(entry.imag)) for entry in row] for row in rows])


def controlled(matrix):
    whole = mp.eye(4)
    whole[2:, 2:] = matrix
    return whole


def placed(matrix, qubits, width):
    def part(index, places):
        return sum((index >> (width - 1 - qubit) & 1) << n for n, qubit in enumerate(reversed(places)))

    whole, others = mp.zeros(2**width), [qubit for qubit in range(width) if qubit not in qubits]
    for row, column in np.ndindex(whole.rows, whole.cols):
        if part(row, others) == part(column, others):
            whole[row, column] = matrix[part(row, qubits), part(column, qubits)]
    return whole


def in_time_order(matrices, size):
    return functools.reduce(lambda product, matrix: matrix * product, matrices, mp.eye(size))


def own_matrix(step):
    """Of a step of a circuit, or of any pass's output. A job is taken to hit its target."""
    match step:
        case RotationGate(_, axis, angle, times_pi):
            return rotation(axis, radians(angle, times_pi))
        case qs.Gates(word):
            return word_matrix(word, textbook_gates())
        case Operation(bodies=(body,)):
            return product(body.steps, len(step.qubits)) ** step.repeats
        case Operation(name):
            return controlled(textbook_gates()[name[1].upper()])
        case MatrixGate(matrix):
            return as_matrix([[entry.value() for entry in row] for row in matrix.blocks[0]])
        case ModifiedGate(body, qubits, controls, exponent):
            phase = sum(count * radians(*term) for term, count in body._exact_phase().items())
            matrix = mp.expj(phase) * product(body.steps, len(qubits) - len(controls))
            if exponent.denominator == 1:
                matrix **= int(exponent)
            else:  # Here only diagonal gates have roots.
                matrix = mp.diag([matrix[n, n] ** number(exponent) for n in range(matrix.rows)])
            return controlled(matrix) if controls else matrix
        case Job(target) | OnQubits(_, Job(target)):
            return as_matrix(target.operator().rows)
        case OnQubit(_, Decomposition(parts)):
            return in_time_order((own_matrix(p if isinstance(p, Job) else qs.Gates(p)) for p in parts), 2)
        case OnQubit(_, run):
            return in_time_order((rotation(axis, mp.pi * units / ANGLES.pi) for axis, units in run), 2)


def product(steps, width):
    placed_steps = (placed(own_matrix(s), getattr(s, "qubits", None) or [s.qubit], width) for s in steps)
    return in_time_order(placed_steps, 2**width)


def distance(first, second):
    """The diamond distance between steps on two qubits, if it is small."""
    quotient = product(first, 2).H * product(second, 2)
    change = quotient / mp.sign(sum(quotient[n, n] for n in range(4))) - mp.eye(4)
    size = mp.mnorm(change, "f") or 1
    values = np.linalg.eigvals(np.array((change / size).tolist(), dtype=complex))
    return size * abs(values[:, None] - values).max()


def joined(*circuits):
    whole = Circuit()
    for circuit in circuits:
        whole.add_circuit(circuit, [0, 1])
    return whole


def turn(paulis, angle, times_pi=False):
    circuit = Circuit()
    circuit.add_pauli_rotation(paulis, angle, range(len(paulis)), times_pi=times_pi)
    return circuit


def phase(angle):
    circuit = Circuit()
    circuit.add_phase(angle)
    return circuit


def gate(matrix):
    circuit = Circuit()
    circuit.add_matrix(matrix, *range(len(matrix) // 2))
    return circuit


def looped(body, repeats):
    return Circuit(steps=[Operation("for_loop", [0, 1], bodies=(body,), repeats=repeats)])


def modified(body, exponent=1, controls=0, width=1):
    circuit = Circuit()
    circuit.add_modified(body, range(controls + width), [True] * controls, exponent)
    return circuit


def disguised(matrix, x="X", y="Y"):
    """Four rotations, none of them near an exact gate, that make this matrix in the algebra of x and y."""
    rest = matrix @ reference.turn(reference.Y, -0.3)
    u, v = (reference.H @ rest @ reference.H)[:, 0]
    first, last = -np.angle(u) - np.angle(v), np.angle(v) - np.angle(u)
    return joined(turn(y, 0.3), turn(x, first), turn(y, -2 * math.atan2(abs(v), abs(u))), turn(x, last))


def doubles(axis, angle):
    return reference.turn(getattr(reference, axis), angle)


def check(circuit, meant=None, *, epsilon=EPSILON, slack=4, **options):
    planned = plan(circuit, epsilon, **options)
    true = distance((meant or circuit).steps, planned.draw().steps)
    bound = planned.report.error + planned.report.input_rounding
    assert bound / slack < true <= bound


NEAR_T = disguised(doubles("Z", math.pi / 4 + 3e-14))
TILT = doubles("X", OFFSET)
NEAR_CNOT = reference.CNOT @ np.diag(np.exp(1j * OFFSET * np.array([1, -1, -1, 1])))
MOVES = {
    "a word": turn("Z", 0.3),
    "a word that is used twice": joined(turn("ZI", 0.3), turn("IZ", 0.3)),
    "a dropped rotation": turn("Z", OFFSET),
    "two dropped rotations": joined(turn("ZI", OFFSET), turn("IX", 2 * OFFSET)),
    "two in one run": joined(turn("Z", OFFSET), turn("X", OFFSET)),
    "a dropped rotation in loops": looped(looped(turn("Z", OFFSET), 10), 10),
    "a run that is nearly one rotation": disguised(TILT @ doubles("Z", math.pi / 4) @ TILT.conj().T),
    "a run that is nearly an exact rotation": NEAR_T,
    "that run twice": joined(NEAR_T, Circuit(steps=[step._replace(qubit=1) for step in NEAR_T.steps])),
    "that run in a loop": looped(NEAR_T, 1000),
    "a pair's stretch that is nearly nothing": joined(
        disguised(TILT, "ZZ", "XI"), disguised(TILT, "IZ", "XX")
    ),
    "a matrix that is nearly a CNOT": gate(NEAR_CNOT),
    "a root that is nearly T": modified(turn("Z", math.pi / 2 + OFFSET), 0.5),
}


@pytest.mark.parametrize("name", MOVES)
def test_what_the_planner_moves(name):
    check(MOVES[name])


@pytest.mark.parametrize("fuse", [False, True], ids=["words", "a block"])
def test_every_pass_of_a_loop_adds_its_words_errors(fuse):
    """Only the part of a word's error that commutes with it adds up in full."""
    check(looped(joined(turn("ZI", 0.3), turn("IZ", 0.5)), 1000), slack=20, fuse=fuse)


def test_an_angle_next_to_that_of_a_listed_gate():
    check(turn("Z", 2 * math.atan(2) + 3e-14), gateset="v")


ROOT_SLACK = 12  # The bound on how a root magnifies an error is far from tight.
# Each takes what makes a rotation about Z, in multiples of pi.
WRAPPINGS = {
    "alone": lambda rz: rz(0.25),
    "in a loop": lambda rz: looped(rz(0.25), 100),
    "inverted": lambda rz: modified(rz(0.25), -1),
    "inverted twice": lambda rz: modified(modified(rz(0.25), -1), -1),
    "inverted, in a loop": lambda rz: looped(modified(rz(0.25), -1), 100),
    "controlled": lambda rz: modified(rz(0.5), controls=1),
    "to a power": lambda rz: modified(rz(0.25), 100),
    "repeated": lambda rz: modified(joined(rz(0.25), turn("IX", 0.5, True), turn("IY", 1, True)), 3, width=2),
    "as a root": lambda rz: modified(rz(0.5), 0.5),
    "as a power of a root": lambda rz: modified(rz(0.5), 2.5),
}


@pytest.mark.parametrize("name", WRAPPINGS)
def test_an_error_that_the_circuit_declares(name):
    def declared(angle):
        return Circuit(steps=turn("Z", angle, True).steps, error=mpq(OFFSET))

    def meant(angle):
        return joined(turn("Z", angle, True), turn("Z", OFFSET))

    check(WRAPPINGS[name](declared), WRAPPINGS[name](meant), slack=ROOT_SLACK if "root" in name else 4)


@pytest.mark.parametrize("name", WRAPPINGS)
def test_a_double_that_is_read_as_a_multiple_of_pi(name):
    circuit = WRAPPINGS[name](lambda angle: turn("Z", angle * math.pi))
    check(circuit, epsilon=1e-9, slack=ROOT_SLACK if "root" in name else 4)


def test_a_controlled_phase_that_is_read_as_a_multiple_of_pi():
    check(modified(joined(*[phase(math.pi / 4)] * 3), controls=1))


BELOW_A_UNIT = 0.99 * math.pi / ANGLES.pi
VANISHING = {
    "a rotation": turn("Z", BELOW_A_UNIT),
    "three rotations": joined(*[turn("Z", BELOW_A_UNIT)] * 3),
    "an inverted rotation": modified(turn("Z", BELOW_A_UNIT), -1),
    "controlled phases": modified(joined(*[phase(BELOW_A_UNIT)] * 5), controls=1),
}


@pytest.mark.parametrize("name", VANISHING)
def test_an_angle_that_is_rounded_away_in_every_pass(name):
    check(looped(VANISHING[name], 10**30), per_rotation=True, slack=5)


# The roundings below come only with words, whose errors are 2^100 times larger. So each pass is judged alone.
def generic(*products):
    """With angles that are whole numbers of units, so that reading them loses nothing."""
    return joined(*(turn(paulis, math.sqrt(n + 0.3) / 5, True) for n, paulis in enumerate(products)))


def draft_of(circuit, methods):
    runs, given = gather_runs(circuit, ANGLES)
    rotations = Rotations(methods.words, methods.metric, ANGLES, BUDGET.tolerance(given))
    return Draft(runs, given, rotations, BUDGET, methods)


@pytest.mark.parametrize(
    "circuit",
    [gate([["3/5", "4/5"], ["-4/5", "3/5"]]), modified(generic("X", "Z"), controls=1)],
    ids=["a matrix", "a controlled run"],
)
def test_the_rounding_of_expansion(circuit):
    expanded, _ = expand_gates(circuit, ANGLES, BUDGET.epsilon, per_rotation=False)
    assert 2.0 ** (20 - BITS) < distance(circuit.steps, expanded.steps) <= number(expanded.error)


@pytest.mark.parametrize(
    ("circuit", "methods", "rewrite"),
    [
        (generic(*["ZZ", "XI"] * 3), METHODS.plain, consolidate_pairs),
        (generic(*["ZZ", "XI", "IX", "YY", "ZI", "IY"] * 4), METHODS.fused, consolidate_pairs),
        (generic("ZZ", "XI", "ZI"), METHODS.fused, functools.partial(fuse_rotations, backwards=False)),
    ],
    ids=["a pair in CNOTs", "a pair as a job", "a block"],
)
def test_the_rounding_of_products_on_two_qubits(circuit, methods, rewrite):
    draft = draft_of(circuit, methods)
    new = rewrite(draft.runs, draft.rotations, draft.prices)
    assert 2.0 ** (20 - BITS) < distance(circuit.steps, new.steps) <= number(new.source.error)


@pytest.mark.parametrize("axes", ["Z", "ZXZXZ"], ids=["a rotation", "a merged run"])
def test_the_rounding_of_a_jobs_target(axes):
    draft = draft_of(circuit := generic(*axes), METHODS.fused)
    (step,) = decompose_runs(draft.runs, draft.rotations, draft.prices).steps
    assert 2.0 ** (20 - BITS) < distance(circuit.steps, [step]) <= number(step.content.error)
