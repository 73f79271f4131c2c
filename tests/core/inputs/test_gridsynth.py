"""The stand-ins for gridsynth, judged by multiplying out their letters."""

import copy
import pickle
import re
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import quatsynth as qs
from quatsynth._cli.gridsynth import main
from quatsynth._formats.gridsynth import hexadecimal, normal_form
from quatsynth.gridsynth import (
    GridsynthConfig,
    error,
    get_synthesized_unitary,
    gridsynth,
    gridsynth_circuit,
    gridsynth_gates,
)

NORMAL_FORM = re.compile("T?(S?HT)*(S?H)?X?S{0,3}W{0,7}")


def product(letters):
    root = mp.expjpi(0.25)
    matrices = {"H": mp.matrix([[1, 1], [1, -1]]) / mp.sqrt(2), "X": mp.matrix([[0, 1], [1, 0]])}
    matrices |= {"S": mp.diag([1, 1j]), "T": mp.diag([1, root]), "W": mp.eye(2) * root}
    total = mp.eye(2)
    for letter in letters:
        total *= matrices[letter]
    return total


def norm(letters, angle, phase=0):
    wanted = mp.diag([mp.expj(-mp.mpf(angle) / 2), mp.expj(mp.mpf(angle) / 2)])
    return max(mp.svd_c(product(letters) * mp.expj(phase) - wanted, compute_uv=False))


@given(st.floats(-13, 13) | st.sampled_from([np.pi / 4, np.pi, 0.0]), st.floats(-0.5, 20))
def test_the_phase_is_kept_or_reported(angle, digits):
    with mp.workdps(50):
        kept, free = (
            gridsynth_gates(angle, 10**-digits),
            gridsynth_circuit(angle, 10**-digits, up_to_phase=True),
        )
        assert norm(kept, angle) <= 10**-digits / 2 and "W" not in kept.rstrip("W")
        assert norm(free.to_simple_str(), angle, free.phase) <= 10**-digits / 2
        assert free.to_simple_str().count("T") <= kept.count("T") and "W" not in free.to_simple_str()
        assert NORMAL_FORM.fullmatch(kept) and NORMAL_FORM.fullmatch(free.to_simple_str())


@given(st.text("HHSTTTXW", max_size=40))
def test_any_word_has_a_normal_form_and_an_exact_matrix(letters):
    normal = normal_form(letters)
    assert NORMAL_FORM.fullmatch(normal)
    found = get_synthesized_unitary(letters, dps=50)
    with mp.workdps(60):
        assert mp.norm(product(normal) - product(letters)) < 1e-50 > mp.norm(found - product(letters))


@pytest.mark.parametrize("flags", [[], ["-p"]])
@pytest.mark.parametrize("angle", ["0.3", "-1.7", "3"])
def test_the_command_prints_the_normal_form(angle, flags, capsys):
    assert main([*flags, "--epsilon", "1e-9", "--", angle]) == 0
    letters = capsys.readouterr().out.strip()
    assert NORMAL_FORM.fullmatch(letters)
    assert min(norm(letters, angle, k * mp.pi / 8) for k in range(16 if flags else 1)) <= 1e-9
    assert NORMAL_FORM.fullmatch(qs.synthesize(qs.Ry(angle), 1e-9).to_gridsynth())


@pytest.mark.parametrize("angle", ["0.3", "0.5", "1.1"])
def test_the_phase_is_as_precise_as_the_word(angle):
    circuit = gridsynth_circuit(angle, "1e-40", up_to_phase=True)
    assert isinstance(circuit.phase, mp.mpf) and mp.mp.prec == 53
    with mp.workdps(80):
        assert norm(circuit.to_simple_str(), angle, circuit.phase) <= 5e-41


@pytest.mark.parametrize("name", ["pi", "e", "degree", "euler", "catalan"])
def test_a_lazy_constant_is_read_to_the_precision_needed(name):
    letters = gridsynth_gates(getattr(mp, name), "1e-30")
    assert error(getattr(mp, name), letters) <= 1e-30
    with mp.workdps(60):
        assert norm(letters, getattr(mp, name)) <= 5e-31


@pytest.mark.parametrize(
    ("statements", "angle"),
    [
        ("c = a + b", "0.8"),
        ("c = a; c += b", "0.8"),
        ("c = a; c += a", "0.6"),
        ("c = a; c.extend(b)", "0.8"),
        ("c = a; c[:0] = b", "0.8"),
        ("c = a; c[:] = b", "0.5"),
        ("c = a; c[:] = list(a)", "0.3"),
        ("c = []; c += a", "0.3"),
        ("c = sum([a, b, a], []) + []", "1.1"),
        ("c = a * 3", "0.9"),
        ("c = 2 * b", "1"),
        ("c = a; c *= 2", "0.6"),
        ("c = a * -1", "0"),
        ("c = a; c.clear()", "0"),
        ("c = a.copy(); a += b", "0.3"),
        ("c = a[:]; a += b", "0.3"),
        ("c = a; a + b; a * 2", "0.3"),
        ("c = copy.deepcopy(copy.copy(pickle.loads(pickle.dumps(a))))", "0.3"),
    ],
)
def test_list_operations_keep_the_phase(statements, angle):
    names = {"copy": copy, "pickle": pickle}
    for name, own in ("a", "0.3"), ("b", "0.5"):
        names[name] = gridsynth_circuit(own, "1e-20", up_to_phase=True)
        names[name] += gridsynth_circuit("pi/4", "1e-20", up_to_phase=True) * 16  # The identity.
        assert names[name].phase
    exec(statements, names)
    assert 0 <= names["c"].phase < 2 * mp.pi
    with mp.workdps(40):
        assert norm(names["c"].to_simple_str(), angle, names["c"].phase) <= 2e-20


def test_circuits_with_different_phases_differ():
    plain, turned = (gridsynth_circuit(angle, "1e-3", up_to_phase=True) for angle in ("pi/4", "9*pi/4"))
    assert plain != turned and plain == list(turned) and plain == plain.copy()


def test_the_exact_matrix_is_pygridsynths():
    """Its values for this word."""
    unitary = type(gridsynth(0, 1)).from_gates("SHTHT")
    assert (unitary.z.u, unitary.w.u, unitary.k, unitary.n) == ((0, 0, 1, 1), (-1, 1, 0, 0), 2, 4)
    assert abs(unitary.to_matrix[0][1].to_complex - product("SHTHT")[0, 1]) < 1e-15


@pytest.mark.parametrize("up_to_phase", [False, True])
@pytest.mark.parametrize("angle", ["0.3", "0.5", "1.1"])
def test_the_matrix_and_its_error(angle, up_to_phase):
    unitary = gridsynth(angle, "1e-30", up_to_phase=up_to_phase)
    circuit = gridsynth_circuit(angle, "1e-30", up_to_phase=up_to_phase)
    matrix, letters = unitary.to_complex_matrix, circuit.to_simple_str()
    stated = error(angle, letters, circuit.phase, epsilon="1e-30")
    assert unitary.n in ((0, 7) if up_to_phase else (0,)) and isinstance(stated, mp.mpf)
    with mp.workdps(80):
        lacking = mp.expjpi(mp.mpf(unitary.n % 2) / 8)
        assert mp.norm(lacking * matrix - mp.expj(circuit.phase) * product(letters)) < 1e-60
        assert abs(stated / (2 * norm(letters, angle, circuit.phase)) - 1) < 1e-12


def test_the_error_is_never_below_the_diamond_distance():
    found = [float(error(0, letters, dps=20)) for letters in ("T", "SS", "W", "I")]
    assert found == pytest.approx([2 * np.sin(np.pi / 8), 2, np.sqrt(2), 0])
    with pytest.raises(qs.InputError, match="letters H, S, T, X and W"):
        error(0, "HZ", dps=20)


def test_the_t_count_is_the_least_that_keeps_the_phase():
    """These are pygridsynth's counts."""
    assert [gridsynth_gates(mp.mpf(angle), mp.mpf("1e-2")).count("T") for angle in ("0.3", "1.1")] == [20, 24]
    assert gridsynth_gates(theta="pi/4", epsilon=0.01, cfg=GridsynthConfig(up_to_phase=True, seed=1)) == "T"


@pytest.mark.parametrize(
    ("arguments", "output"),
    [
        ("0", "I"),
        ("pi -p", "SS"),
        ("pi/2 -p", "S"),
        ("pi/4 -p -f 3 -r 1", "T"),
        ("-l pi", "SS\\omega^6"),
        ("-x pi", "16"),
    ],
)
def test_the_command_on_exact_angles(arguments, output, capsys):
    assert main(arguments.split()) == 0 and capsys.readouterr().out == output + "\n"


@pytest.mark.parametrize("accuracy", ["-d 6", "--bits=20", "-e 1e-6", "-d6 -s"])
def test_the_commands_epsilon_is_the_operator_norm(accuracy, capsys):
    assert main([*accuracy.split(), "--", "-0.75"]) == 0
    assert 1e-7 < norm(capsys.readouterr().out.split()[0], -0.75) <= 1e-6
    assert main(["-e", "0", "1"]) == 2


def test_hexadecimal():
    """The example in newsynth's manual."""
    letters = "THT SHTHTSHTSHT SHTSHTSHTSHT HTSHTSHTSHT HTHTSHTHT HTHTSHTSHT SHTSHTSHTHT XSS W"
    assert hexadecimal(letters.replace(" ", "")) == "6bf723e31"


def test_it_can_be_imported_in_a_fresh_process_as_pygridsynth():
    program = """
import quatsynth.gridsynth; quatsynth.gridsynth.replace_pygridsynth()
import pygridsynth.gridsynth
from pygridsynth.gridsynth import gridsynth_gates
assert gridsynth_gates is pygridsynth.gridsynth.gridsynth_gates is quatsynth.gridsynth.gridsynth_gates
from pygridsynth import gridsynth, gridsynth_circuit
assert gridsynth("pi", 0.1).k == 0

def phase(epsilon):
    circuit = gridsynth_circuit(0.3, epsilon, up_to_phase=True)
    return type((circuit + circuit).phase).__name__

import sys
assert phase(1e-6) == "float"
sys.modules["mpmath"] = None  # As if it were not installed.
assert phase(1e-20) == "mpfr"
del sys.modules["mpmath"]
assert phase(1e-20) == "mpf"
"""
    subprocess.run([sys.executable, "-c", program], check=True)
