"""Inputs that several test files share."""

from hypothesis import strategies as st

import quatsynth as qs

BUILT_IN = ["clifford+t", "clifford+sqrt-t", "v"]
ROTATIONS = [qs.Rz, qs.Rx, qs.Ry]
PYTHON = {"enumerator": "lines", "norm_solver": "lattice"}

# Angles whose lattice points lie in a few huge layers, with the least T count known to suffice.
HARD_ANGLES = [
    ("5*pi/4", "1e-33", 1),
    ("0.785398163395", "1e-10", 1),
    ("0.78539816339744827899949086713604629039764404296875", "1e-20", 236),
    ("1e-9", "1e-10", 121),
    ("1.01e-10", "1e-10", 129),
    ("pi/2^30", "1e-10", 118),
    ("pi - 1e-8", "1e-12", 128),
    ("1e40", "1e-10", 103),
    ("2*atan(1/2)", "1e-15", 190),
    ("2*atan(sqrt(2))", "1e-15", 197),
    ("pi/128", "1e-50", 505),
]

angles = st.one_of(
    st.floats(-7, 7).map(repr),
    st.builds("{}*pi/8 + {}e-{}".format, st.integers(0, 15), st.integers(-9, 9), st.integers(1, 16)),
    st.builds("2*atan({}/{})".format, st.integers(0, 5), st.integers(1, 5)),
    st.integers(1, 10**9).map("{}e-8".format),
)


def epsilons(most_digits):
    return st.builds("{}e-{}".format, st.integers(1, 19), st.integers(1, most_digits))
