"""Which names a program may use, and how others are respelled."""

import re
import unicodedata

_SHARED = "OPENQASM include qreg creg gate barrier measure reset if"
KEYWORDS = {
    2: frozenset(f"{_SHARED} opaque".split()),
    3: frozenset(
        f"{_SHARED} inv pow ctrl negctrl def defcal cal defcalgrammar extern box let break continue else end "
        "return for while in switch case default nop input output const readonly mutable qubit bool bit int "
        "uint float angle complex array void duration stretch delay durationof true false pragma".split()
    ),
}
# The reference parser reads both versions, so a program of either avoids the keywords of version 3.
_EVERYWHERE = (
    "gphase im pi U CX sin cos tan exp sqrt u3 u2 u1 cx id x y z h s sdg t tdg rx ry rz cz cy ch ccx crz"
)
_RESERVED = {
    2: "opaque ln cu1 cu3",
    3: "p sx cp crx cry swap cswap cu phase cphase tau euler π τ ℇ arcsin arccos arctan log "
    "ceiling floor mod popcount rotl rotr real imag sizeof",
}
_QUANTINUUM = "p u sx sxdg swap cswap csx cp crx cry cu rxx rzz rccx rc3x c3x c3sqrtx c4x"
_LETTERS = ("Lu", "Ll", "Lt", "Lm", "Lo", "Nl")


def reserved(version: int, is_extended: bool) -> set[str]:
    """The names that the language or its standard header has taken."""
    header = _QUANTINUUM if is_extended else ""
    return {*KEYWORDS[3], *f"{_EVERYWHERE} {_RESERVED[version]} {header}".split()}


def is_free_in_version_2(name: str, is_extended: bool) -> bool:
    """Whether a reader of version 2 alone could take it, if that one allows capitals."""
    words_of_version_3 = (KEYWORDS[3] | {"gphase", "im"}) - KEYWORDS[2]
    return name.isascii() and name not in reserved(2, is_extended) - words_of_version_3


def respelled(name: str, version: int) -> str:
    """The nearest name that the version's grammar allows."""
    if version == 2:
        return re.sub(r"^(?![a-z])", "r_", re.sub(r"\W", "_", name, flags=re.ASCII))
    allowed = "".join(letter if _is_allowed(letter) else "_" for letter in name)
    return re.sub(r"^(?=[0-9]|$)", "_", allowed)


def _is_allowed(letter: str) -> bool:
    # The oldest tables that Python has, since a parser's may be older than Python's newest.
    return letter in "0123456789" or unicodedata.ucd_3_2_0.category(letter) in _LETTERS
