"""The compiled kernel against the Python back ends."""

import ast
import gc
import math
import os
import random
import re
import resource
import subprocess
import sys
import weakref
from pathlib import Path

import pytest
from flint import fmpz_mat, fmpz_poly
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import quatsynth as qs
from families import HARD_ANGLES, PYTHON, ROTATIONS, angles, epsilons
from quatsynth._registry import default_registry
from quatsynth.engine import CosetProblem, PrefixStep, Search, prepared, working_precision
from quatsynth_enumerators.lines import LineEnumerator
from quatsynth_norm_solvers.lattice import LatticeSolver
from quatsynth_protocols._direct import dispatch

if "native" not in default_registry().names("enumerator"):
    pytest.skip("the compiled kernel is not in use", allow_module_level=True)

from quatsynth_native import _kernel, direct, tables
from quatsynth_native.search import NativeEnumerator, NativeSearch
from quatsynth_native.solver import NativeSolver

GATESETS = ["clifford+t", "clifford+sqrt-t", "v", "v13", "hurwitz3", "icosahedral", "clifford+rz(pi/6)"]
PROTOCOLS = ["diagonal", "fallback", "mixed-diagonal", "mixed-fallback", "magnitude", "mixed-magnitude"]
# The magnitude protocols search an interval, so they have no use for the enumerator that is asked for.
WITHOUT_ENUMERATOR = "ignore:the protocol '(mixed-)?magnitude' found its gates without the enumerator 'lines'"


def assert_same(target, epsilon, **settings):
    native = qs.synthesize(target, epsilon, enumerator="native", norm_solver="native", **settings)
    assert native == qs.synthesize(target, epsilon, **PYTHON, **settings)


@pytest.mark.filterwarnings(WITHOUT_ENUMERATOR)
@pytest.mark.parametrize("protocol", PROTOCOLS)
@given(st.sampled_from(ROTATIONS), angles, epsilons(22), st.sampled_from(GATESETS))
def test_identical_results(protocol, rotation, angle, epsilon, gateset):
    assert_same(
        (qs.Magnitude if "magnitude" in protocol else rotation)(angle),
        epsilon,
        gateset=gateset,
        protocol=protocol,
    )


def test_identical_results_when_a_correction_is_exactly_at_its_limit():
    target = qs.Rx("-5*pi/4 + 2*asin(0.1/2)*(1 + 1e-38)")
    assert_same(
        target,
        "0.1",
        gateset="clifford+sqrt-t",
        protocol="fallback",
        metric="gate-count",
        success_probability=0.01,
    )


def test_identical_results_when_a_step_fails_with_probability_one_third():
    options = {"gateset": "hurwitz3", "protocol": "mixed-fallback", "success_probability": 0.01}
    assert_same(qs.Rx(-4.502622327917693), 0.1902105314859941, **options)


@pytest.mark.parametrize("gateset", ["clifford+t", "v"])
def test_identical_gates_across_each_limit_of_the_kernel(gateset):
    """Norms outgrow a word near 1e-18 and two near 1e-36, and the tables end near 1e-55."""
    rng = random.Random(0)
    for digits in [*range(1, 25)] * 4 + [*range(25, 40), *range(41, 70, 4)]:
        assert_same(qs.Rz(rng.uniform(0, 7)), f"1e-{digits}", gateset=gateset)
    for angle, epsilon, _ in HARD_ANGLES:
        assert_same(qs.Rz(angle), epsilon, gateset=gateset)


@given(
    st.sampled_from(GATESETS),
    st.sampled_from("xyz"),
    st.integers(1, 3000),
    st.randoms(use_true_random=True),
    st.booleans(),
)
def test_identical_solutions_in_identical_order(gateset, axis, size, rng, is_solvable):
    plane = default_registry().gateset(gateset).structure.splitting(axis).off_diagonal
    point = [rng.randint(1, size) * rng.choice((1, -1)) for _ in range(2 * plane.field.degree)]
    value = plane.value(point) * (1 if is_solvable else fmpz_poly([rng.randint(2, 30)]))

    def listed(solver):
        found = []
        try:
            found.extend(prepared(solver, plane).solutions(value, 1))
        except qs.OutOfBudgetError:
            found.append("gave up")
        return found

    assert listed(NativeSolver) == listed(LatticeSolver)


@given(st.sampled_from(GATESETS), st.integers(0, 1500), st.randoms(use_true_random=True))
def test_identical_words_and_products(name, length, rng):
    gateset = default_registry().gateset(name)
    word = tuple(rng.choices(list(gateset.gates), k=length))
    native = NativeSearch(gateset, gateset.metrics[0], NativeEnumerator, NativeSolver)
    python = Search(gateset, gateset.metrics[0], LineEnumerator, LatticeSolver)
    with working_precision(200):
        assert native.word(element := gateset.structure.product(word)) == python.word(element)
        assert max(abs(a - b) for a, b in zip(native.vector(word), python.vector(word))) < 2.0**-195


def native_search(name):
    gateset = default_registry().gateset(name)
    return NativeSearch(gateset, gateset.metrics[-1], NativeEnumerator, NativeSolver)


def with_back_end(kind, back_end, protocol):
    registry = qs.Registry()
    registry.register(kind, "mine", back_end)
    return qs.synthesize(qs.Rz("0.3"), 1e-6, protocol=protocol, registry=registry, **{kind: "mine"})


@pytest.mark.parametrize("protocol", ["diagonal", "fallback", "mixed-diagonal"])
@pytest.mark.parametrize(
    ("kind", "base", "method"),
    [
        ("enumerator", NativeEnumerator, "scan"),
        ("enumerator", NativeEnumerator, "__init__"),
        ("norm_solver", NativeSolver, "solutions"),
        ("norm_solver", NativeSolver, "__init__"),
    ],
)
def test_an_override_is_called(kind, base, method, protocol):
    calls = []

    def override(self, *arguments):
        calls.append(arguments)
        return getattr(base, method)(self, *arguments)

    result = with_back_end(kind, type("Mine", (base,), {method: override}), protocol)
    assert calls and result == qs.synthesize(qs.Rz("0.3"), 1e-6, protocol=protocol, **PYTHON)


@pytest.mark.parametrize(
    "method",
    [
        *("certified_word", "proven_word", "lowest_word", "region_scanner", "levels", "first_word"),
        *("unitaries", "solutions", "word", "vector", "record", "statistics"),
    ],
)
def test_an_override_in_the_accelerator_is_called(method):
    calls = []

    def override(self, *arguments):
        calls.append(arguments)
        return getattr(NativeSearch, method)(self, *arguments)

    accelerator = type("Mine", (NativeSearch,), {method: override})
    result = with_back_end(
        "enumerator", type("Mine", (NativeEnumerator,), {"accelerator": accelerator}), None
    )
    assert calls and result == qs.synthesize(qs.Rz("0.3"), 1e-6, **PYTHON)


@pytest.mark.parametrize(("kind", "base"), [("enumerator", NativeEnumerator), ("norm_solver", NativeSolver)])
def test_a_subclass_with_no_override_keeps_the_fast_path(kind, base, monkeypatch):
    expected = qs.synthesize(qs.Rz("0.3"), 1e-6, **PYTHON)
    monkeypatch.setattr(NativeSearch, "lowest_word", None)
    monkeypatch.setattr(NativeSearch, "vector", None)
    assert with_back_end(kind, type("Mine", (base,), {}), "diagonal") == expected


@pytest.mark.parametrize("gateset", GATESETS)
@pytest.mark.parametrize("digits", [6, 10, 16, 20, 30])
def test_the_kernel_seldom_falls_back_on_typical_rotations(gateset, digits):
    """Falling back changes no result, so no comparison would show a kernel that always did."""
    search, rng = native_search(gateset), random.Random(0)
    angles = [qs.Rz(rng.uniform(0, 7)) for _ in range(50)]
    words = [search.certified_word(None, angle, mpq(1, 10**digits)) for angle in angles]
    assert words.count(None) <= 5


@pytest.mark.parametrize("element", [[2**1024, 0, 0, 0], [-(2**5000), 0, 0, 0]])
def test_a_number_that_is_too_large_falls_back(element):
    gates = default_registry().gateset("v")
    words = tables.words_table(gates.structure, gates.metrics[0])
    with pytest.raises(_kernel.FallBackToPython):
        words.word(element, 0)


@pytest.mark.parametrize(("matrix", "denominator"), [([[2**63]], 1), ([[1]], 2**64), ([[2**28]], 1)])
def test_a_table_that_is_too_large_is_none(matrix, denominator):
    assert tables.none_on_fall_back(_kernel.LinearMap)(matrix, denominator) is None


@pytest.mark.parametrize(("matrix", "denominator"), [([["1"]], 1), ([[1.0]], 1), ([1], 1), ([[1]], "1")])
def test_a_wrong_argument_is_an_error(matrix, denominator):
    with pytest.raises(TypeError):
        tables.none_on_fall_back(_kernel.LinearMap)(matrix, denominator)


@pytest.mark.parametrize(
    "frame",
    [
        [[1e-300], [0.0]],
        [[0.0], [0.0]],
        [[math.nan], [0.0]],
        [[1.0], [1e300]],
        [[1.0], [math.inf]],
        [[1.0, 0.0], [1e9, 1e-9], [0.0, 0.0]],
    ],
)
def test_the_kernel_gives_up_where_doubles_fail(frame):
    rows = fmpz_mat(len(frame), 4)
    search = native_search("v")
    prepare = dispatch.coset_solver(type(search), search.gateset)
    assert prepare(CosetProblem(frame, rows, rows, fmpz_poly(), (0,), 0))() is None


def test_the_kernel_checks_shapes():
    tree = _kernel.DirectTree(4, 25, [_kernel.DirectStep(1, 5, [[0] * 4] * 4, [[0]] * 4, [0])])

    def search(residues, successors):
        return tree.search(_kernel.DirectProblem([[1.0], [0.0]], residues, [[0, 0]] * 2, successors, 0))

    assert search([[0] * 4] * 2, [0]) == [[-1], [0], [1]]
    for residues, successors in ([[0] * 3] * 2, [0]), ([[-1] * 4] * 2, [0]), ([[0] * 4] * 2, [1]):
        with pytest.raises(ValueError):
            search(residues, successors)


@pytest.mark.parametrize(("rank", "p", "denominator"), [(36, 2, 2), (4, 2, 2**70), (4, 2**31 - 1, 2**31 - 1)])
def test_direct_search_beyond_the_kernels_integers_is_left_to_python(rank, p, denominator):
    step = PrefixStep(1, denominator, fmpz_mat(rank, rank), fmpz_mat(rank, 1), (0,))
    assert direct.coset_solver([step], [[fmpz_poly()] * rank] * rank, p) is None


def test_the_kernel_does_not_keep_a_solver_alive():
    solver = NativeSolver(default_registry().gateset("v").structure.splitting("z").off_diagonal)
    assert solver.kernel and list(solver.solutions(fmpz_poly([50]), 1))
    solver = weakref.ref(solver)
    gc.collect()
    assert solver() is None


def test_the_stub_file_has_the_modules_names_and_parameters():
    def parameters(function):
        return [argument.arg for argument in function.args.args]

    def declared(body):
        statements = [s for s in body if isinstance(s, ast.ClassDef | ast.FunctionDef | ast.AnnAssign)]
        return {s.target.id if isinstance(s, ast.AnnAssign) else s.name: s for s in statements}

    def public(names):
        return {name for name in names if not name.startswith("_")}

    stubs = declared(ast.parse(Path(_kernel.__file__).with_name("_kernel.pyi").read_text()).body)
    assert public(stubs) == public(vars(_kernel))
    for name, stub in stubs.items():
        if isinstance(stub, ast.ClassDef):
            real, members = vars(getattr(_kernel, name)), declared(stub.body)
            assert public(members) == public(real), name
            for member, definition in members.items():
                if isinstance(definition, ast.FunctionDef):
                    signature = real[member].__doc__
                    assert parameters(definition) == ["self", *re.findall(r", (\w+):", signature)], name


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer holds freed memory back")
def test_memory_stays_flat():
    def peak_after(seed, calls):
        rng = random.Random(seed)
        for _ in range(calls):
            qs.synthesize(qs.Rz(rng.uniform(0, 7)), 1e-7)
        gc.collect()
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, sys.getallocatedblocks()

    (kilobytes, blocks), (later_kilobytes, later_blocks) = peak_after(1, 3000), peak_after(2, 6000)
    assert later_kilobytes - kilobytes < 4000 and later_blocks - blocks < 12000


def test_a_missing_kernel_is_reported_and_survived():
    def run(*arguments):
        command = [sys.executable, "-m", "quatsynth", *arguments]
        environment = os.environ | {"QUATSYNTH_NO_KERNEL": "1"}
        return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

    assert "kernel is missing" in (listing := run("plugins")) and "QUATSYNTH_NO_KERNEL" in listing
    assert qs.Result.from_json(run("rz", "1", "--format", "json")) == qs.synthesize(qs.Rz("1"), "1e-10")
