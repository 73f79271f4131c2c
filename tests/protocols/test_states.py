"""One-qubit states under `best`, next to special states above all."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quatsynth as qs
from quatsynth_protocols._direct import states
from reference import check
from word_lists import NAMES, gateset, word_list

# The pole, the equator, a T state, a rational state that no word prepares, and the axis of a face.
SPECIAL = [
    (1, 0),
    (0, 1),
    (1, 1),
    (1, cmath.exp(0.25j * math.pi)),
    (1, 2),
    (1 + math.sqrt(3), 1 + 1j),
]


def near(special, offset):
    a, b = np.array(special, complex) / np.linalg.norm(special)
    vector = np.array([a - offset.conjugate() * b.conjugate(), b + offset.conjugate() * a.conjugate()])
    return vector / np.linalg.norm(vector)


@pytest.fixture
def no_arcs(monkeypatch):
    """Arcs are what takes long."""
    monkeypatch.setattr(states, "Arc", type("Arc", (), {"SWELLING": states.Arc.SWELLING}))


@pytest.mark.parametrize(
    ("vector", "epsilon", "cost"),
    [([1, 1e-7], 1e-8, 54), ([1, 1e-8], 1e-8, 56), ([1, "1 + 3e-12"], 1e-12, 82), ([1, 1e-19], 1e-20, 135)],
)
def test_a_state_next_to_a_special_one_needs_no_arcs(vector, epsilon, cost, no_arcs):
    assert check(qs.synthesize(qs.State(vector), epsilon, protocol="best"), epsilon) <= cost


@settings(max_examples=12)
@given(st.sampled_from(SPECIAL), st.floats(1, 5), st.floats(0, 6), st.floats(8, 13))
def test_such_a_state_costs_about_two_gates_a_bit(special, distance, direction, digits):
    epsilon = 10**-digits
    target = qs.State(near(special, cmath.rect(distance * epsilon, direction)).tolist())
    assert check(qs.synthesize(target, epsilon, protocol="best"), epsilon) < 2 * math.log2(1 / epsilon) + 12


@pytest.mark.parametrize("name", [name for name in NAMES if name != "clifford+sqrt-t"])
def test_latitudes_agree_with_exhaustive_search(name, no_arcs, monkeypatch):
    monkeypatch.setattr(states, "_WORK_TO_PREPARE", -math.inf)
    monkeypatch.setattr("quatsynth_protocols.best._LEAST_TO_SEARCH", -1)
    rows, costs = word_list(name)
    # The rows are those of the inverses too, which cost the same.
    prepared = np.ascontiguousarray(rows).view(complex).conj()
    for number, special in enumerate(SPECIAL[2:]):
        vector = near(special, cmath.rect(0.07, number + 0.3))
        distances = 2 * np.sqrt(1 - abs(prepared @ vector.conj()) ** 2)
        epsilon = float(distances.min()) * 1.5
        result = qs.synthesize(qs.State(vector.tolist()), epsilon, gateset=gateset(name), protocol="best")
        assert check(result, epsilon) == costs[distances <= epsilon].min()


def test_a_direction_that_no_word_reaches_is_given_up(no_arcs, monkeypatch):
    monkeypatch.setattr(states, "_WORK_TO_PREPARE", -math.inf)
    target = qs.State(["1 + sqrt(3)", "1 + i"])
    assert check(qs.synthesize(target, 1e-4, gateset="clifford+rz(pi/6)", protocol="best"), 1e-4) == 15


@pytest.mark.skipif("native" not in qs.Registry().names("enumerator"), reason="arcs are slow in Python")
def test_an_overrun_along_arcs_still_beats_a_whole_unitary():
    target = qs.State([1, "6/37 * exp(i)"])
    assert check(qs.synthesize(target, 1e-5, protocol="best", work_limit=1e4), 1e-5) <= 40  # That takes 49.
