"""Words in the notation of gridsynth: the letters H, S, T, X and W, the rightmost acting first."""

import itertools
import math
import re
from functools import cache

from quatsynth._channels.channels import Gates, Word
from quatsynth._channels.matrices import conventions, phase_to_reach
from quatsynth._errors import InputError
from quatsynth._formats.letter_matrices import LetterMatrix
from quatsynth._gatesets.gateset import GateSet, gateset_from_definition
from quatsynth._targets import Target

_LETTERS = {
    "format": 1,
    "gateset": {"name": "letters"},
    "gates": {"H": {"cost": 0}, "S": {"cost": 0}, "X": {"cost": 0}, "T": {"cost": 1}},
}
# A standard gate in those letters, in time order and up to phase.
_SPELLINGS = {"h": "H", "s": "S", "sdg": "SSS", "x": "X", "y": "SSX", "z": "SS", "t": "T", "tdg": "TSSS"}


@cache
def letter_gates() -> GateSet:
    return gateset_from_definition(_LETTERS)


def to_gridsynth(word: Word, gateset: GateSet, target: Target) -> str:
    """The same unitary in normal form. W is exp(i pi/4), used to come closest to the target."""
    letters = _in_letters(word, gateset, "the gridsynth format")
    normal = normal_form("".join(reversed(letters))).rstrip("W")
    phase = phase_to_reach(target, letter_gates(), Gates(reversed(normal)))
    # Rounded to the nearest, but with the boundary away from the ties that exact targets give.
    return normal + "W" * (math.floor(phase / (math.pi / 4) + 0.4) % 8) or "I"


def normal_form(letters: str) -> str:
    """The one word (T or nothing) (HT or SHT)... C with the same matrix (arXiv:0806.3834).

    The Clifford gate C is nothing, H or SH, followed by powers of X, S and W. Those powers pass through a T.
    """
    syllables: list[str] = []
    clifford = ""
    for letter in letters:
        if letter != "T":
            clifford = _clifford(clifford + letter)
            continue
        head, hadamard, powers = clifford.rpartition("H")
        clifford = _clifford(f"{_SPELLINGS['tdg']}{powers}T")
        if hadamard or not syllables:
            syllables.append(f"{head}{hadamard}T")
        else:  # Two T gates meet, and make an S.
            clifford = _clifford(f"{syllables.pop()[:-1]}S{clifford}")
    return "".join(syllables) + clifford


def matsumoto_amano(word: Word, gateset: GateSet) -> Word:
    """The normal form up to phase, in time order and a set's own gates, with the shortest Clifford part."""
    structure = letter_gates().structure
    letters = _in_letters(word, gateset, "the Matsumoto-Amano form")
    syllables, clifford = _parts(normal_form("".join(reversed(letters))).rstrip("W"))
    element = structure.free.find(structure.order.quaternion(structure.product(tuple(reversed(clifford)))))
    assert element is not None
    in_letters = (*structure.free.words[element], *reversed("".join(syllables)))
    names = {str(c.standard_name).upper(): name for name, c in conventions(gateset).items()}
    if not names.keys() >= {"H", "T"}:
        raise InputError(f"the Matsumoto-Amano form needs H and T, which {gateset.name} does not list")
    own: dict[str, Word] = {letter: (name,) for letter, name in names.items()}
    own.setdefault("S", 2 * own["T"])
    own.setdefault("X", own["H"] + 2 * own["S"] + own["H"])
    return tuple(name for letter in in_letters for name in own[letter])


def hexadecimal(letters: str) -> str:
    """newsynth's code for a unitary: a bit for each syllable of the normal form, and a byte for the rest."""
    syllables, clifford = _parts(normal_form(letters))
    byte = list(_cliffords().values()).index(clifford)
    head = "" if not syllables else "11" if syllables[0] == "T" else "10"
    body = "".join(str(len(each) - 2) for each in syllables if each != "T")
    return f"{int(f'{head}{body}{byte:08b}', 2):x}"


def _parts(normal: str) -> tuple[list[str], str]:
    """The syllables of a normal form, and its Clifford part."""
    return re.findall("S?H?T", normal), normal.rpartition("T")[2]


@cache
def _cliffords() -> dict[LetterMatrix, str]:
    """All 192 in normal form, in the order of newsynth's code."""
    parts = itertools.product(("", "H", "SH"), range(2), range(4), range(8))
    words = (head + "X" * x + "S" * s + "W" * w for head, x, s, w in parts)
    return {LetterMatrix.of(word): word for word in words}


@cache
def _clifford(letters: str) -> str:
    return _cliffords()[LetterMatrix.of(letters)]


def _in_letters(word: Word, gateset: GateSet, purpose: str) -> Word:
    standard = {name: convention.standard_name for name, convention in conventions(gateset).items()}
    if not {"t", "tdg"} & set(standard.values()) or not all(
        standard[name] for name in gateset.structure.gates if name in standard
    ):
        raise InputError(f"{purpose} holds Clifford+T only, not {gateset.name}")
    if strangers := [name for name in word if not standard[name]]:
        raise InputError(f"{purpose} holds Clifford+T only, not {strangers[0]}")
    return tuple("".join(_SPELLINGS[str(standard[name])] for name in word))
