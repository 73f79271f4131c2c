"""What a program's names stand for, and the scopes that hold them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs

from quatsynth._errors import InputError, quoted
from quatsynth._formats.code import Code, Register
from quatsynth._formats.qasm.datatypes import Type
from quatsynth._formats.qasm.values import CONSTANTS, Value


@attrs.define(eq=False)
class Variable:
    """A classical variable, or one of the circuit's own bits.

    Attributes:
        level: how many blocks of the output were open around its declaration.
        storage: what identifies its copy at run time, which all passes over one declaration share.
        value: None while it is known only at run time.
        is_stored: whether the copy at run time is up to date. Most variables never need one.
        is_output: whether that copy must always be up to date.
        initial: the value that it was declared with, if that is known.
        clbit: its number, if it is one of the circuit's bits.
    """

    name: str
    type: Type
    level: int
    storage: object
    value: Value | None = None
    is_stored: bool = True
    is_output: bool = False
    initial: Value | None = None
    clbit: int | None = None


class Bits(NamedTuple):
    """Some of the circuit's own bits, the least significant first."""

    name: str
    cells: Sequence[Variable]
    is_scalar: bool

    @property
    def type(self) -> Type:
        return Type("bit", None if self.is_scalar else len(self.cells))

    @property
    def register(self) -> Register:
        numbers = tuple(cell.clbit for cell in self.cells if cell.clbit is not None)
        return Register(self.name, numbers, self.is_scalar)

    @property
    def code(self) -> Code:
        return Code("bits", register=self.register)


class Qubits(NamedTuple):
    numbers: Sequence[int]
    is_scalar: bool


# A Value is a constant.
Symbol = Value | Variable | Bits | Qubits


def as_qubits(symbol: Symbol) -> Qubits:
    if not isinstance(symbol, Qubits):
        raise InputError(f"expected qubits, not a value of the type {symbol.type}")
    return symbol


@attrs.define
class Scope:
    """A gate's scope sees only the constants around it, so that its body depends on its angles alone."""

    outer: Scope | None = None
    is_gate: bool = False
    symbols: dict[str, Symbol] = attrs.field(factory=dict)

    def declare(self, name: str, symbol: Symbol) -> None:
        if name in self.symbols:
            raise InputError(f"{quoted(name)} is already defined")
        self.symbols[name] = symbol

    def is_variable(self, name: str) -> bool:
        if name in self.symbols:
            return isinstance(self.symbols[name], Variable | Bits)
        return self.outer is not None and self.outer.is_variable(name)

    def find(self, name: str) -> Symbol:
        if (symbol := self.symbols.get(name)) is not None:
            return symbol
        if self.outer is None:
            if name not in CONSTANTS:
                raise InputError(f"{quoted(name)} is not defined")
            return CONSTANTS[name]
        symbol = self.outer.find(name)
        if self.is_gate and not isinstance(symbol, Value):
            raise InputError(f"a gate's body can use its own arguments and constants, but not {quoted(name)}")
        return symbol
