"""Classical code that is left to run time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Register(NamedTuple):
    """A name for some qubits or classical bits; or for a single one, with no index, if `is_scalar`."""

    name: str
    bits: Sequence[int]
    is_scalar: bool = False


class Code(NamedTuple):
    """A tree, whose `text` is in OpenQASM 3.

    | form | text | parts |
    |---|---|---|
    | literal, variable, verbatim | itself | |
    | unknown | the name of what OpenQASM cannot state | |
    | bits | | none, but a `register` |
    | unary, binary | the operator | the operands; more than two are taken from left to right |
    | cast, call | the type or function | the arguments |
    | index | | what is indexed, and the indices |
    | range, set | | the start, step and end; the members |
    | assign, initialise | | the target and the value |
    | declare | the type | a variable and its value |
    | for | the variable's type | the variable, and a range, set or array |
    | switch | | the value, and a set for each case, empty for the default |
    """

    form: str
    text: str = ""
    parts: tuple[Code, ...] = ()
    register: Register | None = None

    def nodes(self) -> Iterator[Code]:
        yield self
        for part in self.parts:
            yield from part.nodes()
