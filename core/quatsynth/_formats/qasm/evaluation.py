"""Expressions: their values where those are known at compile time, and otherwise code that computes them."""

import math
from collections.abc import Callable, Sequence

from quatsynth._errors import InputError, quoted
from quatsynth._formats.circuit import Circuit, Operation
from quatsynth._formats.code import Code
from quatsynth._formats.limits import MAX_BITS
from quatsynth._formats.qasm import conditions, indexing, library, operators, syntax, values
from quatsynth._formats.qasm.cautions import Cautions
from quatsynth._formats.qasm.datatypes import BIT, BOOL, INT, LOGICAL, SHIFTS, Type
from quatsynth._formats.qasm.declared import as_written
from quatsynth._formats.qasm.indexing import Selector, Span
from quatsynth._formats.qasm.output import Output
from quatsynth._formats.qasm.symbols import Bits, Qubits, Scope, Symbol, Variable, as_qubits
from quatsynth._formats.qasm.syntax import Expression
from quatsynth._formats.qasm.values import Value, at_run_time


class Evaluator:
    """`call` runs a subroutine."""

    def __init__(self, output: Output, call: Callable[[syntax.Call], Value]) -> None:
        self.output = output
        self.scope = Scope()
        self.cautions = Cautions()
        self.subroutines: dict[str, syntax.Subroutine] = {}
        self._call = call

    def value(self, expression: Expression) -> Value:
        match expression:
            case Value():
                return expression
            case syntax.Name() | syntax.Index():
                return self.read(self.symbol(expression))
            case syntax.Chain(first, rest):
                value = self.value(first)
                for symbol, operand in rest:
                    value = self.combined(symbol, value, operand)
                return value
            case syntax.Unary(symbol, operand):
                return operators.unary(symbol, self._in_dialect(symbol, self.value(operand)))
            case syntax.Cast(name, syntax.Braces() as literal):
                return self.value_as(literal, self.type(name))
            case syntax.Cast(name, operand):
                return values.cast(self.value(operand), self.type(name))
            case syntax.Call():
                return self._function(expression)
            case syntax.Measure(operand):
                qubits = self.qubits(operand)
                kind = Type("bit", None if qubits.is_scalar else len(qubits.numbers))
                outcome = self.output.new_variable("outcome", kind, expression)
                self.measure(qubits, outcome)
                return self.read(outcome)
            case syntax.Braces():
                raise InputError("values in braces need an array with a declared type")
            case syntax.DurationOf():
                raise InputError("durationof cannot be compiled, since the gates that it times are replaced")
        raise InputError("expected a value")

    def value_as(self, expression: Expression, kind: Type) -> Value:
        """As it is assigned. Each entry of a literal array goes straight to the type of the array's own."""
        if not isinstance(expression, syntax.Braces) or not kind.shape:
            return values.assigned(self.value(expression), kind)
        if len(expression.items) != kind.shape[0]:
            raise InputError(f"{kind} takes {kind.shape[0]} entries, not {len(expression.items)}")
        entries = [
            self.known(self.value_as(item, kind.entry), "an array's entry") for item in expression.items
        ]
        doubt = next((entry.doubt for entry in entries if entry.doubt), None)
        return Value(kind, tuple(entry.data for entry in entries), doubt=doubt)

    def in_order(self, expressions: Sequence[Expression]) -> list[Value]:
        return [
            self.before(self.value(each), expressions[n + 1 :], each) for n, each in enumerate(expressions)
        ]

    def before(self, value: Value, later: Sequence[Expression], owner: object) -> Value:
        """A value that is safe from what some later expressions do."""
        is_at_risk = value.code is not None and any(map(self._acts, later))
        return self.output.copied(value, owner) if is_at_risk else value

    def _acts(self, expression: Expression) -> bool:
        """Whether it may measure, or change a variable."""
        return any(
            isinstance(part, syntax.Measure)
            or (isinstance(part, syntax.Call) and part.name in self.subroutines)
            for part in syntax.all_parts(expression)
        )

    def known(self, expression: Expression, role: str) -> Value:
        value = self.value(expression)
        if value.code is None:
            return value
        nodes = [node for node in value.code.nodes() if _is_named(node)]
        names = {node.register.name if node.register else as_written(node.text) for node in nodes}
        listing = ", ".join(sorted(names))
        if names and names <= self.output.declared.inputs:
            raise InputError(f"the circuit has unbound parameters ({listing}); give them values first")
        raise InputError(f"{role} must be known at compile time, but depends on {listing}")

    def whole(self, expression: Expression, role: str) -> Value:
        value = self.value(expression)
        if not value.type.is_whole:
            raise InputError(f"{role} must be a whole number, not a value of the type {value.type}")
        return value

    def integer(self, expression: Expression, role: str) -> int:
        value = self.known(expression, role)
        return value.data if value.type is INT else int(self.whole(value, role).data)

    def real(self, expression: Expression, role: str) -> Value:
        """A known one, for a gate."""
        value = self.known(expression, role)
        if not value.type.is_real:
            raise InputError(f"{role} must be a real number, not a value of the type {value.type}")
        if value.doubt is not None:
            self.cautions.warn(value.doubt.operator, value.doubt.explanation.format(role))
        return value

    def type(self, name: syntax.TypeName) -> Type:
        width = None if name.width is None else self.integer(name.width, "a size")
        shape = tuple(self.integer(size, "a size") for size in name.shape)
        is_register = name.kind in ("bit", "qubit")
        if min((1 if width is None else width + is_register, *shape)) < 1:
            raise InputError("a size must be positive")
        if max(width or 0, math.prod(shape)) > MAX_BITS:
            raise InputError(f"a register or an array may have at most {MAX_BITS:,} bits or entries")
        if width is not None and name.kind in ("bool", "duration", "stretch"):
            raise InputError(f"the type {name.kind} takes no width")
        kind = Type(name.kind, width, shape)
        self.cautions.check_type(kind)
        return kind

    def qubits(self, expression: Expression) -> Qubits:
        return as_qubits(self.symbol(expression))

    def symbol(self, expression: Expression) -> Symbol:
        """Qubits, bits and variables as themselves, and anything else as its value."""
        if isinstance(expression, syntax.Name):
            return self._find(expression.name)
        if not isinstance(expression, syntax.Index):
            return self.value(expression)
        base = self.symbol(expression.base)
        if isinstance(base, Qubits):
            selectors = [self._selector(index, "a qubit's index") for index in expression.indices]
            return Qubits(*indexing.selected(base.numbers, selectors))
        return self.part(base, self.indices(expression))

    def _find(self, name: str) -> Symbol:
        declared = self.output.declared
        if name[0] == "$":
            return declared.physical_qubit(name)
        if name == library.SHOT_NUMBER and declared.version == 2:
            return Value(INT, code=Code("variable", declared.external(name, name, "int ", qualifier="input")))
        return self.scope.find(name)

    def indices(self, expression: syntax.Index) -> list[Selector | Value]:
        """A single index that is left to run time stays a Value."""
        found: list[Selector | Value] = []
        for place, index in enumerate(expression.indices):
            if isinstance(index, syntax.Range | syntax.Braces):
                found.append(self._selector(index, "an index"))
                continue
            value = values.operand(self.whole(index, "an index"), INT)
            later = expression.indices[place + 1 :]
            found.append(value.data if value.code is None else self.before(value, later, index))
        return found

    def part(self, base: Bits | Variable | Value, indices: Sequence[Selector | Value]) -> Bits | Value:
        selectors = [0 if isinstance(index, Value) else index for index in indices]
        if not any(isinstance(index, Value) for index in indices):
            if isinstance(base, Bits):
                return Bits(base.name, *indexing.selected(base.cells, selectors))
            if (whole := self.read(base)).code is None:
                part = indexing.part_of(whole, selectors)
                self.output.work += math.prod(part.type.shape) // 16
                return part
        parts = [self.named(base), *map(_index_value, indices)]
        return at_run_time(indexing.part_type(base.type, selectors), "index", "", parts)

    def named(self, symbol: Bits | Variable | Value) -> Value:
        """As code that names it, for where a literal cannot stand."""
        if isinstance(symbol, Bits):
            return Value(symbol.type, code=symbol.code)
        if isinstance(symbol, Value):
            return symbol if symbol.code else Value(symbol.type, code=self.output.table("table", symbol))
        if symbol.value is not None and symbol.value is symbol.initial and not symbol.is_stored:
            return Value(symbol.type, code=self.output.table(symbol.name, symbol.value))
        self.output.store(symbol)
        return Value(symbol.type, code=self.output.code_of(symbol))

    def read(self, symbol: Symbol) -> Value:
        if isinstance(symbol, Value):
            return symbol
        if isinstance(symbol, Variable):
            return self.output.read(symbol)
        if isinstance(symbol, Qubits):
            raise InputError("expected a classical value, not qubits")
        self.output.count_items(len(symbol.cells))
        digits = [str(cell.value.data) for cell in reversed(symbol.cells) if cell.value]
        if len(digits) < len(symbol.cells):
            return self.named(symbol)
        return Value(symbol.type, int("".join(digits) or "0", 2))

    def measure(self, qubits: Qubits, target: Bits | Variable | Value | None) -> None:
        """A Value is part of a variable that is left to run time already."""
        numbers = qubits.numbers
        if target is not None and (size := target.type.bit_count) != len(numbers):
            raise InputError(f"{len(numbers)} qubits cannot be measured into {size} bits")
        if target is None or isinstance(target, Bits):
            self._measure_into_bits(numbers, target)
            return
        if isinstance(target, Variable):
            self.output.assume(target, None)
        whole = self.read(target)
        for place, qubit in enumerate(numbers):
            bit = whole if whole.type == BIT else at_run_time(BIT, "index", "", [whole, Value(INT, place)])
            self.output.add("measure", [qubit], code=bit.code)

    def _measure_into_bits(self, qubits: Sequence[int], bits: Bits | None) -> None:
        def add(circuit: Circuit) -> None:
            if bits is None:
                circuit.steps += [Operation("measure", (qubit,), code=Code("set")) for qubit in qubits]
            else:
                pairs = zip(qubits, bits.register.bits)
                circuit.steps += [Operation("measure", (qubit,), clbits=(clbit,)) for qubit, clbit in pairs]

        self.output.forget(bits.cells if bits else ())
        self.output.add_steps(len(qubits), add)

    def _selector(self, index: Expression, role: str) -> Selector:
        if isinstance(index, syntax.Braces):
            return [self.integer(item, role) for item in index.items]
        if not isinstance(index, syntax.Range):
            return self.integer(index, role)
        given = index.start, index.step, index.end
        start, step, end = (None if bound is None else self.integer(bound, role) for bound in given)
        if step == 0:
            raise InputError("a range's step cannot be 0")
        return Span(start, step or 1, end)

    def combined(self, symbol: str, left: Value, operand: Expression) -> Value:
        """A binary operator, whose right operand is yet to be evaluated."""
        if symbol in LOGICAL:
            return self._logical(symbol, operators.truth(left), operand)
        if left.code is not None:
            left = self.before(left, [operand], operand)
        right = self.value(operand)
        if symbol == "++":
            return operators.concatenated(left, right)
        left = self._in_dialect(symbol, left)
        if symbol in SHIFTS and right.code and not left.code and self.output.declared.version == 3:
            left = Value(left.type, code=self.output.table("shifted", left))  # The QDK shifts no literal so.
        result = operators.binary(symbol, left, right)
        if "uint" in (left.type.kind, right.type.kind):
            self.cautions.check_unsigned(symbol, left, right, result)
        return result

    def _in_dialect(self, symbol: str, value: Value) -> Value:
        """Quantinuum's version 2 takes a register as a whole number, so these are not held to its width."""
        is_register = value.type.kind == "bit" and value.type.width is not None
        if is_register and symbol in ("<<", "~") and self.output.declared.version == 2:
            return values.cast(value, INT)
        return value

    def _logical(self, symbol: str, left: Value, operand: Expression) -> Value:
        """The right operand is evaluated only if the left one leaves the answer open."""
        if left.code is None:
            return left if left.data == (symbol == "||") else operators.truth(self.value(operand))
        if not self._acts(operand):
            return operators.binary(symbol, left, self.value(operand))
        answer = self.output.new_variable("operand", BOOL, operand)
        self.output.assign(answer, values.cast(left, BOOL))
        is_open = self.read(answer) if symbol == "&&" else operators.unary("!", self.read(answer))
        conditions.branch(
            self.output, is_open, [lambda: self.output.assign(answer, values.cast(self.value(operand), BOOL))]
        )
        return self.read(answer)

    def _function(self, call: syntax.Call) -> Value:
        if call.name == "sizeof" and len(call.arguments) in (1, 2):
            return self._size(*call.arguments)
        if call.name in self.subroutines or call.name not in operators.FUNCTIONS:
            return self._call(call)
        return operators.function(call.name, self.in_order(call.arguments))

    def _size(self, operand: Expression, dimension: Expression | None = None) -> Value:
        symbol = self.symbol(operand)
        sizes = (
            [len(symbol.numbers)] if isinstance(symbol, Qubits) else symbol.type.shape or [symbol.type.width]
        )
        place = 0 if dimension is None else self.integer(dimension, "a dimension")
        if not 0 <= place < len(sizes) or sizes[place] is None:
            raise InputError(f"sizeof finds no dimension {quoted(place)}")
        return Value(INT, sizes[place])


def _is_named(node: Code) -> bool:
    return node.form in ("bits", "variable") or (node.form == "call" and node.text not in operators.FUNCTIONS)


def _index_value(index: Selector | Value) -> Value:
    if isinstance(index, Value):
        return index
    if isinstance(index, int):
        return Value(INT, index)
    if isinstance(index, list):
        return at_run_time(INT, "set", "", [Value(INT, each) for each in index])
    first, last = (0, -1) if index.step > 0 else (-1, 0)
    start = first if index.start is None else index.start
    end = last if index.end is None else index.end
    return at_run_time(INT, "range", "", [Value(INT, each) for each in (start, index.step, end)])
