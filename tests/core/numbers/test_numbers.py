import math
import pickle
from decimal import Decimal
from fractions import Fraction

import gmpy2
import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import quatsynth as qs
import reference
from quatsynth._numbers.epsilon import rounded_up
from quatsynth.engine import Real, working_precision

EXPRESSIONS = st.recursive(
    st.sampled_from(["pi", "e", "3", "0.125", "7e-3", "10"]),
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*"), inner),
        st.builds("{}({})".format, st.sampled_from(["sin", "cos", "atan", "-"]), inner),
        st.builds("{}(1+({})^2)".format, st.sampled_from(["sqrt", "log", "1/", "2^-1*"]), inner),
        st.builds("{}(sin({})/2)".format, st.sampled_from(["asin", "acos", "exp", "tan"]), inner),
    ),
    max_leaves=6,
)


@given(EXPRESSIONS)
def test_bounds_enclose_the_value(text):
    low, high = Real(text).bounds(300)
    with mp.workdps(200):
        value, slack = reference.number(text), mp.mpf(10) ** -150
        low, high = (mp.mpf(int(p)) / int(q) for p, q in (low.as_integer_ratio(), high.as_integer_ratio()))
        assert low - slack <= value <= high + slack
        assert high - low <= mp.mpf(2) ** -300


@pytest.mark.parametrize(
    ("typed", "text"),
    [("3pi/4", "3*pi/4"), ("−π / 8", "-pi/8"), ("2**-3", "2^-3"), ("2sqrt(2)", "2*sqrt(2)"), ("007", "7")],
)
def test_text_is_canonical(typed, text):
    assert Real(typed).text == text


@pytest.mark.parametrize(
    ("text", "value"), [("-2^2", -4), ("2^3^2", 512), ("1-2-3", -4), ("8/4/2", 1), ("2e-1", 0.2)]
)
def test_precedence_is_pythons(text, value):
    assert float(Real(text)) == value


@pytest.mark.parametrize(
    "value",
    [
        0.375,
        Fraction(3, 8),
        Decimal("0.375"),
        np.float32(0.375),
        np.longdouble(0.375),
        "3/8",
        gmpy2.mpfr(0.375),
        gmpy2.mpq(3, 8),
        mp.mpf(0.375),
    ],
)
def test_every_kind_of_number_is_exact(value):
    assert Real(value).rational == Fraction(3, 8)
    assert pickle.loads(pickle.dumps(qs.Rz(value))) == qs.Rz(0.375)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_is_written_out_in_full(value):
    assert Fraction(Real(value).text) == Fraction(value)


@given(st.floats(0.01, 0.99), st.integers(-2000, 0), st.integers(1, 80))
def test_a_reported_error_is_between_the_bound_and_epsilon(mantissa, exponent, closeness):
    with working_precision(200):
        bound = gmpy2.mul_2exp(gmpy2.mpfr(mantissa), exponent)
        ceiling = gmpy2.mpq(bound) * (1 + gmpy2.mpq(1, 2**closeness))
        assert gmpy2.mpq(bound) <= Real(rounded_up(bound, ceiling)).rational <= min(ceiling, bound * 1.011)


@pytest.mark.parametrize("name", ["pi", "e", "degree", "ln2", "ln10", "phi"])
def test_a_constant_of_mpmath_is_exact(name):
    low, _ = Real(getattr(mp, name)).bounds(300)
    with mp.workprec(400):
        assert abs(mp.mpf(str(low)) - getattr(mp, name)) < 2**-290


def test_huge_angles_keep_their_fraction():
    with working_precision(100), mp.workdps(400):
        assert abs(float(qs.Rz("1e300*pi + 1").entry().real) - math.cos(0.5)) < 1e-15


@pytest.mark.parametrize(
    ("angle", "cause"),
    [
        (math.nan, "not finite"),
        (mp.inf, "not finite"),
        (Decimal("Infinity"), "not finite"),
        (Decimal("1e999999999"), "digits"),
        (True, "real number"),
        (1j, "real number"),
        (None, "real number"),
        ("", "missing"),
        ("pi/", "missing"),
        ("phi", "unknown name 'phi'.*pi"),
        ("__import__('os')", "unexpected"),
        ("1/0", "divides by zero"),
        ("tan(pi/2)", "divides by zero"),
        ("sqrt(-1)", "no real value"),
        ("log(0)", "positive"),
        ("1/2pi", "ambiguous"),
        ("9^9^9^9", "larger than"),
        ("exp(exp(100))", "larger than"),
        ("1e99999999", "exponent"),
        pytest.param("(" * 9000 + "1" + ")" * 9000, "nested", id="brackets"),
        pytest.param("1+" * 20000 + "1", "characters", id="long"),
    ],
)
def test_bad_angles_are_refused_with_the_cause(angle, cause):
    with pytest.raises(qs.InputError, match=f"angle.*{cause}"):
        qs.Rz(angle)


@pytest.mark.parametrize(
    ("epsilon", "cause"),
    [
        (0, "positive"),
        (-1e-3, "positive"),
        ("pi-pi", "positive"),
        (math.nan, "finite"),
        ("9e-1001", "1e-1000"),
    ],
)
def test_bad_epsilons_are_refused_with_the_cause(epsilon, cause):
    with pytest.raises(ValueError, match=f"epsilon.*{cause}"):
        qs.synthesize(qs.Rz(1), epsilon)
