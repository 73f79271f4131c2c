"""The protocols direct, mixed-direct and best, judged from the gates that they emit."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quatsynth as qs
from quatsynth.engine import Real
from reference import check
from word_lists import NAMES, gateset, sines, u3_vector, word_list

ANGLES = st.tuples(*[st.floats(0, 2 * math.pi)] * 3)
TYPICAL = qs.U3(1, 2, 3)
# Least costs, from exhaustive search over gate words.
LEAST = [
    ("clifford+t", ("1.373861811", "2.295813088", "1.794512607"), "2e-3", 22),
    ("clifford+t", ("1.566498163", "4.100452092", "1.230740435"), "2e-3", 25),
    ("v", ("1.944172983", "2.509435870", "5.869702703"), "2e-3", 13),
    ("clifford+sqrt-t", ("0.571240284", "2.681639780", "3.212630779"), "2e-3", 27),
]


def degenerate(distance):
    """Angles near the identity, a gate, a diagonal, and a short element of the order that is no word."""
    return [
        (3 * distance, 1, -1),
        (0, 0, 1.01 * distance),
        (f"pi/2 + {3 * distance}", 0, "pi"),
        (0, 0, f"pi/4 + {2 * distance}"),
        (3 * distance, 1, 2),
        (distance**0.5, 1, -1),
        ("2*atan(7/3)", distance / 3, 0),
    ]


def power(name):
    return {"metric": "power"} if name == "clifford+sqrt-t" else {}


@pytest.mark.parametrize("name", NAMES)
def test_direct_agrees_with_exhaustive_search(name):
    vectors, costs = word_list(name)
    rng, compared = random.Random(name), 0
    for _ in range(8):
        angles = [rng.choice([0, rng.uniform(0, 0.3), *[rng.uniform(0, 6)] * 3]) for _ in range(3)]
        distances = 2 * sines(vectors, u3_vector(*angles))
        epsilon = float(np.sort(distances)[rng.randrange(4)]) * 1.001 + 1e-6
        result = qs.synthesize(
            qs.U3(*angles), epsilon, gateset=gateset(name), protocol="direct", **power(name)
        )
        assert check(result, epsilon) == costs[distances <= epsilon].min() == result.lower_bound
        compared += result.statistics.level_is_least
    assert compared == 8


@pytest.mark.parametrize(("name", "angles", "epsilon", "cost"), LEAST)
def test_known_least_costs(name, angles, epsilon, cost):
    result = qs.synthesize(qs.U3(*angles), epsilon, gateset=name, protocol="direct", **power(name))
    assert check(result, epsilon) == cost == result.lower_bound


@settings(max_examples=20)
@given(ANGLES, st.floats(-7, 0.3), st.sampled_from(["direct", "mixed-direct", "best"]))
def test_any_target_is_within_epsilon(angles, exponent, protocol):
    epsilon = 10**exponent
    check(qs.synthesize(qs.U3(*angles), epsilon, protocol=protocol), epsilon)


@pytest.mark.parametrize("name", ["clifford+t", "v", "hurwitz3"])
def test_degenerate_targets_are_still_proven(name):
    for angles in degenerate(1e-6):
        result = qs.synthesize(qs.U3(*angles), 1e-6, gateset=name, protocol="direct")
        assert check(result, 1e-6) == result.lower_bound


def test_degenerate_mixtures_cost_no_more_than_words():
    for angles in degenerate(1e-3):
        mixed, plain = (qs.synthesize(qs.U3(*angles), 1e-6, protocol=p) for p in ("mixed-direct", "direct"))
        assert check(mixed, 1e-6) < 0.7 * plain.cost


def test_a_small_turn_is_nearly_free_as_a_mixture():
    result = qs.synthesize(qs.U3(1e-6, 1, -1), 1e-8, protocol="mixed-direct")
    assert check(result, 1e-8) < 0.02


@pytest.mark.parametrize("angles", [(0, 0, 1), (1, "-pi/2", "pi/2"), ("pi", 1, 0), ("pi/2", 1, "pi")])
def test_a_rotation_between_free_gates_costs_what_it_does_alone(angles):
    result = qs.synthesize(qs.U3(*angles), "1e-30", protocol="direct")
    assert check(result, "1e-30") == qs.synthesize(qs.Rz(1), "1e-30").cost


@pytest.mark.parametrize("protocol", ["direct", "mixed-direct", "best"])
@pytest.mark.parametrize("epsilon", ["1e-10", "1e-300"])
def test_short_words_are_recognised_at_any_epsilon(protocol, epsilon):
    result = qs.synthesize(qs.U3("pi/4", "pi/4", "pi/4"), epsilon, protocol=protocol)
    assert check(result, epsilon) == 3
    assert isinstance(result.channel, qs.Gates)


@pytest.mark.parametrize("name", ["clifford+t", "v", "icosahedral", "clifford+sqrt-t", "a5"])
def test_a_mixture_costs_about_half(name):
    options = {"gateset": gateset(name), "effort": 0.3}
    mixed, plain = (qs.synthesize(TYPICAL, 1e-6, protocol=p, **options) for p in ("mixed-direct", "direct"))
    assert check(mixed, 1e-6) < 0.6 * check(plain, 1e-6)
    assert len(mixed.channel.branches) <= 5


# A level of these has the prime three or four times, and T has it twice.
@pytest.mark.filterwarnings("ignore:the protocol .* found its gates without the enumerator")
@pytest.mark.parametrize("name", ["clifford+rz(pi/8)", "clifford+rz(pi/12)"])
@pytest.mark.parametrize(
    ("target", "protocol"),
    [(TYPICAL, "direct"), (TYPICAL, "mixed-direct"), (qs.State([0.3, "exp(i)"]), "best")],
)
def test_words_between_whole_levels(target, protocol, name):
    options = {"gateset": name, "protocol": protocol, "effort": 0.2}
    result = qs.synthesize(target, 0.03, **options)
    assert check(result, 0.03) <= qs.synthesize(target, 0.03, gateset=name, effort=0.2).cost
    if name == "clifford+rz(pi/8)":
        assert result.channel == qs.synthesize(target, 0.03, enumerator="lines", **options).channel


@pytest.mark.parametrize("name", ["clifford+rz(pi/8)", "clifford+rz(pi/12)"])
def test_no_word_between_whole_levels_beats_the_lower_bound(name):
    vectors, costs = word_list(name)
    for angles in (1, 2, 3), (0.2, 5, 1), ("pi/4", 0.1, "pi/4"):
        distances = 2 * sines(vectors, u3_vector(*(float(Real(angle)) for angle in angles)))
        epsilon = float(np.sort(distances)[2]) * 1.001
        result = qs.synthesize(qs.U3(*angles), epsilon, gateset=name, protocol="direct")
        assert result.lower_bound <= costs[distances <= epsilon].min() <= check(result, epsilon)


def test_t_count_is_sought_above_the_least_power():
    by_power, by_count = (
        qs.synthesize(TYPICAL, 1e-4, gateset="clifford+sqrt-t", protocol="direct", metric=metric)
        for metric in ("power", "t-count")
    )
    assert check(by_count, 1e-4) <= sum(
        {"T": 1, "SqrtT": 4}.get(g.removesuffix("dg"), 0) for g in by_power.gates
    )
    assert by_count.statistics.level_is_least == (by_count.statistics.level == by_power.cost)
    assert by_count.lower_bound < by_count.cost


def test_a_matrix_gives_what_its_angles_do():
    matrix = [["cos(1/2)", "-exp(3i) * sin(1/2)"], ["exp(2i) * sin(1/2)", "exp(5i) * cos(1/2)"]]
    result = qs.synthesize(qs.Unitary(matrix), 1e-6, protocol="direct")
    assert result.gates == qs.synthesize(TYPICAL, 1e-6, protocol="direct").gates


@pytest.mark.parametrize("protocol", ["direct", "mixed-direct"])
def test_the_work_limit_refuses_and_can_be_moved(protocol):
    for epsilon, options in ("1e-40", {}), ("1e-1000", {"work_limit": math.inf}), (1e-8, {"work_limit": 10}):
        with pytest.raises(qs.InputError, match="euler"):
            qs.synthesize(TYPICAL, epsilon, protocol=protocol, **options)
    check(qs.synthesize(TYPICAL, 1e-8, protocol=protocol, work_limit="1e4"), 1e-8)


@pytest.mark.parametrize(
    "options",
    [{"work_limit": limit} for limit in (0, -1, math.nan, "lots", None)]
    + [{"threads": count} for count in (0, 1.5, True, 10**6, "2")],
)
def test_bad_options_are_named(options):
    with pytest.raises(qs.InputError, match=next(iter(options))):
        qs.synthesize(TYPICAL, 1e-3, protocol="direct", **options)


@pytest.mark.parametrize("protocol", ["direct", "mixed-direct"])
def test_two_qubits_are_refused(protocol):
    with pytest.raises(qs.InputError, match="euler"):
        qs.synthesize(qs.Unitary(np.eye(4)), 1e-3, protocol=protocol)


def test_best_searches_within_the_limit_and_otherwise_uses_euler():
    direct, euler = (qs.synthesize(TYPICAL, 1e-8, protocol=p) for p in ("direct", "euler"))
    assert qs.synthesize(TYPICAL, 1e-8, protocol="best").gates == direct.gates
    assert qs.synthesize(TYPICAL, 1e-8, protocol="best", work_limit=1).gates == euler.gates
    assert check(direct, 1e-8) < euler.cost / 2


@pytest.mark.parametrize("target", [qs.Rz(1), qs.Ry("pi/8"), qs.Magnitude(1)])
def test_best_is_the_usual_protocol_for_one_angle(target):
    assert qs.synthesize(target, 1e-8, protocol="best").gates == qs.synthesize(target, 1e-8).gates


def test_best_beats_euler_on_states_and_two_qubits():
    unitary, _ = np.linalg.qr(np.random.default_rng(1).normal(size=(4, 4, 2)) @ [1, 1j])
    for target in qs.State([0.3, "exp(i)"]), qs.Unitary(unitary):
        best = qs.synthesize(target, 1e-6, protocol="best")
        assert best.cost < 0.9 * qs.synthesize(target, 1e-6).cost
        assert best.lower_bound == 0 and not best.statistics.level_is_least
    assert qs.synthesize(qs.State([1, "exp(i pi/4)"]), 1e-6, protocol="best").cost == 1


def test_the_command_line_takes_the_work_limit(cli):
    assert cli("u3", 1, 2, 3, "-p", "best", "-e", "1e-6")[0] == 0
    status, _, message = cli("u3", 1, 2, 3, "-p", "direct", "--work-limit", 5)
    assert status == 2 and "euler" in message
