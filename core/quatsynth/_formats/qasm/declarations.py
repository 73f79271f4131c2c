"""The names and declarations of a program that is being written."""

import itertools
import warnings
from collections.abc import Iterable

from quatsynth._errors import InputError, quoted
from quatsynth._formats import lowering
from quatsynth._formats.circuit import Declarations
from quatsynth._formats.code import Code, Register
from quatsynth._formats.qasm import names
from quatsynth._formats.qasm.spelling import spelled, with_plain_numbers

NEEDS_3 = "OpenQASM 2 cannot express {}; write version 3"


class Namespace:
    """`qubits`, `ancillas` and `clbits` are how each is written, and `lines` declare them."""

    def __init__(self, declared: Declarations, version: int, taken: Iterable[str], ancillas: int) -> None:
        self._version = version
        self._is_extended = version == 2 and declared.is_extended
        # What was read from version 2 goes back to a reader that took its names.
        self._keeps_opaque_names = declared.version == 2
        self._reserved = names.reserved(version, self._is_extended)
        self._taken = {*self._reserved, *taken}
        self._qualifiers = dict(declared.qualifiers)
        self._renamed: dict[str, str] = {}
        self._registers: dict[tuple[str, ...], str] = {}
        self._aliases: dict[tuple[str, ...], str] = {}
        self.lines: list[str] = []
        self.qubits = self._declare_qubits(declared)
        self.clbits = self._declare_all("bit", declared.clbits)
        self._declare_variables(declared)
        if declared.physical and version == 3:
            self.ancillas = [f"${max(declared.physical) + 1 + number}" for number in range(ancillas)]
        else:
            self.ancillas = self.declare("qubit", "ancilla", ancillas) if ancillas else []

    def declare(self, kind: str, name: str, size: int, is_scalar: bool = False) -> list[str]:
        """Declare a register of the kind "qubit" or "bit", and return the names of its bits."""
        qualifier = self._qualifiers.pop(name, "")
        written = self._external(name) if qualifier else self.identifier(name)
        self._renamed.setdefault(name, written)
        if self._version == 2:
            self.lines.append(f"{'qreg' if kind == 'qubit' else 'creg'} {written}[{size}];")
        elif is_scalar:
            self.lines.append(f"{qualifier}{kind} {written};")
            return [written]
        else:
            self.lines.append(f"{qualifier}{kind}[{size}] {written};")
        members = [f"{written}[{place}]" for place in range(size)]
        self._registers[tuple(members)] = written
        return members

    def _declare_qubits(self, declared: Declarations) -> list[str]:
        if not declared.physical:
            return self._declare_all("qubit", declared.qubits)
        if self._version == 3:
            return [f"${number}" for number in declared.physical]
        hardware = self.declare("qubit", "q", max(declared.physical) + 1)
        return [hardware[number] for number in declared.physical]

    def _declare_variables(self, declared: Declarations) -> None:
        for before, name, after in declared.variables:
            qualifier = self._qualifiers.pop(name, "")
            is_external = before == "extern " or bool(qualifier)
            if self._is_extended and is_external:  # The machine has it, and it needs no declaration.
                continue
            if self._version == 2 and before:
                raise InputError(
                    NEEDS_3.format("inputs, outputs, or variables that are known only at run time")
                )
            self._renamed[name] = self._external(name) if is_external else self.identifier(name)
            if before:
                self.lines.append(f"{qualifier}{before}{self._renamed[name]}{after}")

    def _declare_all(self, kind: str, registers: Iterable[Register]) -> list[str]:
        return [bit for r in registers for bit in self.declare(kind, r.name, len(r.bits), r.is_scalar)]

    def identifier(self, name: str) -> str:
        is_allowed = self._is_extended and name.isascii() and name.isidentifier()
        return lowering.unused(name if is_allowed else names.respelled(name, self._version), self._taken)

    def opaque_gate(self, name: str) -> str:
        """Its name is all that says what it does."""
        is_own = name in self._taken and name not in self._reserved
        if self._keeps_opaque_names and not is_own and names.is_free_in_version_2(name, self._is_extended):
            self._taken.add(name)
            return name
        return self._external(name) if self._keeps_opaque_names else self.identifier(name)

    def _external(self, name: str) -> str:
        if (written := self.identifier(name)) != name:
            message = (
                f"{quoted(name)} is written as {quoted(written)}, since OpenQASM {self._version} cannot give"
            )
            warnings.warn(f"{message} it that name beside the standard gates", stacklevel=2)
        return written

    def bits(self, register: Register) -> str:
        members = tuple(self.clbits[bit] for bit in register.bits)
        if register.is_scalar and (self._version == 3 or self._is_extended):
            return members[0]
        if (name := self.register_or_slice(register)) is not None:
            return name
        if self._version == 2:
            raise InputError(NEEDS_3.format("a condition on part of a register"))
        if members not in self._aliases:
            self._aliases[members] = self.identifier(register.name)
            slices = " ++ ".join(name.replace("[", "[{").replace("]", "}]") for name in members)
            self.lines.append(f"let {self._aliases[members]} = {slices};")
        return self._aliases[members]

    def whole_register(self, register: Register) -> str | None:
        """Its name, if these bits are all of one that was declared."""
        return self._registers.get(tuple(self.clbits[bit] for bit in register.bits))

    def register_or_slice(self, register: Register) -> str | None:
        """None unless these bits are evenly spaced in one register."""
        if (name := self.whole_register(register)) is not None or self._version == 2 or not register.bits:
            return name
        first, last = register.bits[0], register.bits[-1]
        step = register.bits[1] - first if len(register.bits) > 1 else 1
        name, _, start = self.clbits[first].removesuffix("]").partition("[")
        other, _, end = self.clbits[last].removesuffix("]").partition("[")
        is_even = step != 0 and all(b - a == step for a, b in itertools.pairwise(register.bits))
        if not start or name != other or not is_even:
            return None
        return f"{name}[{start}:{end}]" if step == 1 else f"{name}[{start}:{step}:{end}]"

    def tests(self, register: Register, value: int) -> list[str]:
        """Conditions that all hold if some bits have a value.

        The QDK reads no alias of bits, and Qiskit takes a slice that falls to the index 0 for an empty one.
        """
        is_slice = not register.is_scalar and list(register.bits) == sorted(register.bits)
        name = self.register_or_slice(register) if is_slice else self.whole_register(register)
        if name is not None or self._version == 2:
            return [f"{name or self.bits(register)} == {value}"]
        if value >> len(register.bits):
            return ["false"]
        bits = [self.clbits[bit] for bit in register.bits]
        return [bit if value >> place & 1 else f"!{bit}" for place, bit in enumerate(bits)] or ["true"]

    def spelled(self, code: Code) -> str:
        if self._version == 2:
            code = with_plain_numbers(code)
        return spelled(code, lambda name: self._renamed.get(name, name), self.bits)
