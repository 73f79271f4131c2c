"""What a program declares at run time: its registers, and the variables that outlive compile time.

A name that the outside world knows, such as an input's, is kept. Any other variable has a provisional name
until the end, so that it cannot take one that is declared later.
"""

from quatsynth._errors import InputError
from quatsynth._formats.circuit import Declarations
from quatsynth._formats.code import Register
from quatsynth._formats.limits import MAX_BITS
from quatsynth._formats.lowering import unused
from quatsynth._formats.qasm.symbols import Qubits

_PROVISIONAL = "#"  # No identifier has it.


def as_written(name: str) -> str:
    """The program's own name for a variable."""
    return name.partition(_PROVISIONAL)[0]


class Declared:
    """`is_extended` is whether the program needs Quantinuum's extensions of version 2."""

    def __init__(self, version: int) -> None:
        self.version = version
        self.is_extended = False
        self.width = 0
        self.inputs: set[str] = set()
        self._qubits: list[Register] = []
        self._clbits: list[Register] = []
        self._clbit_count = 0
        self._physical: dict[int, int] = {}
        self._external_names: set[str] = set()
        self._names: dict[object, str] = {}
        self._variables: list[tuple[str, str, str]] = []
        self._qualifiers: list[tuple[str, str]] = []

    def extend(self) -> None:
        """Note something that plain version 2 lacks."""
        self.is_extended = self.version == 2

    def new_qubits(self, name: str, size: int | None) -> Qubits:
        self._check_room(size or 1, is_mixed=bool(self._physical))
        numbers = range(self.width, self.width + (1 if size is None else size))
        self.width = numbers.stop
        if numbers:
            self._qubits.append(Register(unused(name, self._external_names), numbers, size is None))
        return Qubits(numbers, size is None)

    def physical_qubit(self, name: str) -> Qubits:
        if len(name) > 9 or (number := int(name[1:])) >= MAX_BITS:
            raise InputError(f"physical qubits are numbered below {MAX_BITS:,}")
        if number not in self._physical:
            self._check_room(1, is_mixed=bool(self._qubits))
            self._physical[number] = self.width
            self.width += 1
        return Qubits([self._physical[number]], True)

    def new_bits(self, name: str, size: int | None, qualifier: str) -> Register:
        self._check_room(size or 1)
        numbers = range(self._clbit_count, self._clbit_count + (1 if size is None else size))
        self._clbit_count = numbers.stop
        register = Register(unused(name, self._external_names), numbers, size is None)
        if numbers:
            self._clbits.append(register)
        self._qualify(register.name, qualifier)
        return register

    def _check_room(self, count: int, is_mixed: bool = False) -> None:
        if is_mixed:
            raise InputError("a program uses either declared qubits or physical ones, not both")
        if self.width + self._clbit_count + count > MAX_BITS:
            raise InputError(f"a program may declare at most {MAX_BITS:,} qubits and bits")

    def external(self, name: str, storage: object, before: str, after: str = ";", qualifier: str = "") -> str:
        """The name of an input, an output or an extern, whose declaration has these two halves."""
        if storage not in self._names:
            self._declare(unused(name, self._external_names), storage, before, after)
            self._qualify(self._names[storage], qualifier)
        return self._names[storage]

    def internal(self, name: str, storage: object, before: str = "") -> str:
        """The name of any other variable. It is declared at the top, if anything goes `before` it."""
        if storage not in self._names:
            self._declare(f"{name}{_PROVISIONAL}{len(self._names)}", storage, before, ";")
        return self._names[storage]

    def _declare(self, name: str, storage: object, before: str, after: str) -> None:
        self._names[storage] = name
        self._variables.append((before, name, after))

    def _qualify(self, name: str, qualifier: str) -> None:
        if qualifier:
            self._qualifiers.append((name, f"{qualifier} "))
        if qualifier == "input":
            self.inputs.add(name)

    def finished(self) -> tuple[Declarations, dict[str, str]]:
        """The declarations, and the final name for each provisional one."""
        taken = set(self._external_names)
        provisional = [name for name in self._names.values() if _PROVISIONAL in name]
        final = {name: unused(as_written(name), taken) for name in provisional}
        declarations = Declarations(
            [Register("q", range(self.width))] if self._physical else self._qubits,
            self._clbits,
            self.version,
            physical=list(self._physical),
            variables=[(before, final.get(name, name), after) for before, name, after in self._variables],
            qualifiers=self._qualifiers,
            is_extended=self.is_extended,
        )
        return declarations, final
