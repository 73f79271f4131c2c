"""The circuit that reading builds: its open blocks, its size, and what is known of each variable.

A variable is worked out at compile time for as long as it can be, and then leaves no trace. It gets a copy at
run time once it is given a value that is not known, or is changed in a block that may or may not run.
"""

import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import attrs

from quatsynth._formats.circuit import Circuit, Operation, with_steps
from quatsynth._formats.code import Code
from quatsynth._formats.limits import check_size
from quatsynth._formats.qasm import values
from quatsynth._formats.qasm.assembly import Block, Deferred, assemble
from quatsynth._formats.qasm.datatypes import BIT, Type
from quatsynth._formats.qasm.declared import Declared
from quatsynth._formats.qasm.symbols import Bits, Variable
from quatsynth._formats.qasm.values import Value

_MOST_AT_ONCE = 16  # A statement that stands for more steps is deferred.
_QUBITS_PER_STEP = 8  # Listing so many in a barrier takes the memory of a step.
_ITEMS_PER_STATEMENT = 128  # Passing over so many qubits, bits or entries takes as long as a statement.


@attrs.define
class Frame:
    """A block, on the whole circuit's qubits.

    Attributes:
        is_conditional: whether only run time can tell how often it runs.
        size_before: that of the blocks that were open around it.
        deferred: how many more steps it stands for than its circuit lists.
        changed: each outer variable that it changed, with the value before and whether that was stored.
    """

    circuit: Circuit = attrs.field(factory=Circuit)
    is_conditional: bool = False
    size_before: int = 0
    deferred: int = 0
    is_written_out: bool = False
    changed: dict[Variable, tuple[Value | None, bool]] = attrs.field(factory=dict)

    @property
    def size(self) -> int:
        return len(self.circuit.steps) + self.deferred

    def written_out(self) -> Circuit:
        """Of a gate's body, which has no variables."""
        if not self.is_written_out:
            assemble(self.circuit, {})
            self.deferred = 0
            self.is_written_out = True
        return self.circuit

    def undo(self) -> None:
        for variable, before in self.changed.items():
            variable.value, variable.is_stored = before


class Output:
    """`work` counts the statements carried out, and `calls` the subroutines that are running."""

    def __init__(self, version: int) -> None:
        self.declared = Declared(version)
        self.work = 0
        self.calls = 0
        self.variables: dict[object, Variable] = {}  # The latest with each storage.
        self._frames = [Frame()]
        self._tables: dict[Value, Code] = {}

    def finished(self) -> Circuit:
        self.circuit.origin, names = self.declared.finished()
        self.circuit.width = self.declared.width
        assemble(self.circuit, names)
        return self.circuit

    @property
    def circuit(self) -> Circuit:
        """That of the innermost block."""
        return self._frames[-1].circuit

    @property
    def level(self) -> int:
        return len(self._frames) - 1

    @property
    def size(self) -> int:
        """The steps so far, once they are all written out."""
        frame = self._frames[-1]
        return frame.size_before + frame.size

    def count_statement(self) -> None:
        self.work += 1
        check_size(max(self.work, self.size))

    def count_items(self, count: int) -> None:
        """Note a pass over a register or an array."""
        self.work += count // _ITEMS_PER_STATEMENT

    def add(self, name: str, qubits: Iterable[int] = (), **details: Any) -> None:
        self.circuit.steps.append(Operation(name, tuple(qubits), **details))

    def add_code(self, code: Code, clbits: Sequence[int] = ()) -> None:
        self.declared.extend()
        self.add("classical", code=code, clbits=tuple(clbits))

    def add_steps(self, count: int, add: Callable[[Circuit], None]) -> None:
        """So many steps, which `add` puts at the end of a circuit: now, or at the end if they are many."""
        if count <= _MOST_AT_ONCE:
            add(self.circuit)
        else:
            self._defer(Deferred(add), count)

    def add_wide(self, name: str, registers: Sequence[Sequence[int]], **details: Any) -> None:
        """One operation on all the qubits of some registers."""

        def add(circuit: Circuit) -> None:
            circuit.steps.append(
                Operation(name, tuple(dict.fromkeys(itertools.chain(*registers))), **details)
            )

        self._defer(Deferred(add), 1 + sum(map(len, registers)) // _QUBITS_PER_STEP)

    def add_block(self, name: str, frames: Sequence[Frame], **details: Any) -> None:
        block = Block(Operation(name, (), **details), [frame.circuit for frame in frames])
        self._defer(block, 1 + sum(frame.size for frame in frames))

    def _defer(self, step: Any, count: int) -> None:
        self.circuit.steps.append(step)
        self._frames[-1].deferred += count - 1

    def add_inline(self, frame: Frame) -> None:
        self.circuit.add_circuit(with_steps(frame.circuit, []), ())  # Its phase.
        self.circuit.steps += frame.circuit.steps
        self._frames[-1].deferred += frame.deferred

    @contextmanager
    def block(self, *, is_conditional: bool) -> Iterator[Frame]:
        """Steps go into a new block, which it is for the caller to add."""
        self._frames.append(Frame(Circuit(), is_conditional, self.size))
        yield self._frames[-1]
        self._frames.pop()

    def new_variable(self, name: str, kind: Type, owner: object, value: Value | None = None) -> Variable:
        """`owner` is the place in the program that makes it. With no value, it is left to run time."""
        storage = owner, name, kind, self.calls
        self.variables[storage] = Variable(name, kind, self.level, storage, value, is_stored=value is None)
        return self.variables[storage]

    def new_bits(self, name: str, size: int | None, qualifier: str) -> Bits:
        register = self.declared.new_bits(name, size, qualifier)
        cells = [Variable(register.name, BIT, 0, number, clbit=number) for number in register.bits]
        self.variables.update(zip(register.bits, cells))
        return Bits(register.name, cells, register.is_scalar)

    def code_of(self, variable: Variable) -> Code:
        return Code("variable", self.declared.internal(variable.name, variable.storage, f"{variable.type} "))

    def read(self, variable: Variable) -> Value:
        return variable.value or Value(variable.type, code=self.code_of(variable))

    def copied(self, value: Value, owner: object) -> Value:
        """The value as it is now, whatever later happens to the variables in its code."""
        if value.code is None or not value.type.is_number:
            return value
        copy = self.new_variable("operand", value.type, owner)
        self.assign(copy, value)
        return self.read(copy)

    def table(self, name: str, value: Value) -> Code:
        """A variable that always holds a known value. It is set once, outside every block."""
        self.count_items(sum(value.type.shape))
        if value not in self._tables:
            self._tables[value] = Code("variable", self.declared.internal(name, object(), f"{value.type} "))
            _add_assignments(self._frames[0].circuit, self._tables[value], value)
        return self._tables[value]

    def assign(self, variable: Variable, value: Value) -> None:
        is_needed = self._prepare_change(variable) or variable.is_output or value.code is not None
        # An array that has a copy keeps it up to date, since writing all of it again would be long.
        old = variable.value if variable.is_stored and variable.type.shape else None
        variable.value = value if value.code is None else None
        variable.is_stored = is_needed or old is not None
        if variable.is_stored:
            _add_assignments(self.circuit, self.code_of(variable), value, old)

    def assign_bits(self, bits: Bits, value: Value, form: str = "assign") -> None:
        if bits.cells:
            self.add_code(Code(form, parts=(bits.code, values.plain_code_of(value))), bits.register.bits)
        if value.code is not None:
            return self.forget(bits.cells)
        self.work += len(bits.cells) // 8
        for cell, digit in zip(bits.cells, reversed(f"{value.data:0{len(bits.cells)}b}")):
            self.assume(cell, Value(BIT, int(digit)))

    def assume(self, variable: Variable, value: Value | None) -> None:
        """Note what the copy at run time holds; None if there is no telling."""
        self._prepare_change(variable)
        variable.value = value
        variable.is_stored = True

    def store(self, variable: Variable) -> None:
        """Bring its copy at run time up to date. No condition has changed it, so that is done before any."""
        if variable.value is None or variable.is_stored:
            return
        inner = self._frames[variable.level + 1 :]
        unconditional = list(itertools.takewhile(lambda frame: not frame.is_conditional, inner))
        for frame in unconditional:
            frame.changed.setdefault(variable, (variable.value, False))
        level = min(variable.level + len(unconditional), self.level)
        _add_assignments(self._frames[level].circuit, self.code_of(variable), variable.value)
        variable.is_stored = True

    def forget(self, variables: Iterable[Variable]) -> None:
        """Leave variables to run time from here on, with the values that they have."""
        for variable in variables:
            if variable.value is not None:
                self.store(variable)
                self.assume(variable, None)

    def _prepare_change(self, variable: Variable) -> bool:
        """Return whether the change is conditional. If so, the old value is stored before the condition."""
        inner = self._frames[variable.level + 1 :]
        is_conditional = any(frame.is_conditional for frame in inner)
        if is_conditional:
            self.store(variable)
        for frame in inner:
            frame.changed.setdefault(variable, (variable.value, variable.is_stored))
        return is_conditional


def _add_assignments(circuit: Circuit, target: Code, value: Value, old: Value | None = None) -> None:
    """The language has literal arrays only in declarations, so each entry that changes is assigned."""
    if value.code is not None or not value.type.shape:
        code = Code("assign", parts=(target, values.plain_code_of(value)))
        circuit.steps.append(Operation("classical", (), code=code))
        return
    kind = value.type.entry
    has_changed = itertools.repeat(True) if old is None else map(operator.ne, old.data, value.data)
    for place in itertools.compress(range(len(value.data)), has_changed):
        entry = Code("index", parts=(target, Code("literal", str(place))))
        _add_assignments(circuit, entry, Value(kind, value.data[place]), old and Value(kind, old.data[place]))
