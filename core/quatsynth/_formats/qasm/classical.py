"""Declarations, aliases and assignments."""

from typing import NamedTuple

from quatsynth._errors import InputError, quoted
from quatsynth._formats.code import Code
from quatsynth._formats.limits import MAX_BITS
from quatsynth._formats.qasm import indexing, syntax, values
from quatsynth._formats.qasm.datatypes import Type
from quatsynth._formats.qasm.evaluation import Evaluator
from quatsynth._formats.qasm.indexing import Selector
from quatsynth._formats.qasm.symbols import Bits, Qubits, Symbol, Variable
from quatsynth._formats.qasm.values import Value


class _Part(NamedTuple):
    """Part of a variable, or of the circuit's bits at an index that is left to run time."""

    whole: Variable | Bits
    indices: list[Selector | Value]

    @property
    def type(self) -> Type:
        return indexing.part_type(self.whole.type, [0 if isinstance(i, Value) else i for i in self.indices])


_Target = Variable | Bits | _Part


class Classical:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._output = evaluator.output
        self._globals = evaluator.scope

    def declare(self, declaration: syntax.Declaration) -> None:
        self._evaluator.scope.declare(declaration.name, self._declared(declaration))

    def _declared(self, declaration: syntax.Declaration) -> Symbol:
        evaluator = self._evaluator
        name, qualifier, given = declaration.name, declaration.qualifier, declaration.value
        kind = evaluator.type(declaration.type)
        is_global = evaluator.scope is self._globals
        if not is_global and (kind.kind == "qubit" or qualifier in ("input", "output")):
            raise InputError(f"{quoted(name)} must be declared outside every block")
        if declaration.type.is_array and not kind.shape:
            raise InputError(f"the array {quoted(name)} needs its sizes")
        if kind.kind == "qubit":
            return self._output.declared.new_qubits(name, kind.width)
        if given is not None and kind.kind == "stretch":
            return self._stretch(name, evaluator.value_as(given, kind))
        if given is not None and qualifier == "const":
            return evaluator.known(evaluator.value_as(given, kind) if kind.kind else given, "a constant")
        if kind.kind == "bit" and is_global and not kind.shape:
            bits = self._output.new_bits(name, kind.width, qualifier)
            if given is not None:
                self.give(bits, given, "initialise")
            return bits
        is_given_later = bool(qualifier) or kind.kind == "stretch"
        variable = self._output.new_variable(
            name, kind, declaration, None if is_given_later else values.zero(kind)
        )
        if qualifier:
            variable.is_output = qualifier == "output"
            self._output.declared.external(name, variable.storage, f"{kind} ", qualifier=qualifier)
        if given is not None:
            self.give(variable, given)
        variable.initial = variable.value
        return variable

    def _stretch(self, name: str, value: Value) -> Value:
        """It is declared where it stands, since a stretch cannot be assigned to."""
        if value.code is None:
            return value
        variable = Code("variable", self._output.declared.internal(name, object()))
        self._output.add_code(Code("declare", str(value.type), (variable, value.code)))
        return Value(value.type, code=variable)

    def alias(self, alias: syntax.Alias) -> None:
        parts = [self._evaluator.symbol(part) for part in alias.parts]
        symbol = parts[0]
        qubits = [part for part in parts if isinstance(part, Qubits)]
        bits = [part for part in parts if isinstance(part, Bits)]
        if len(qubits) == len(parts):
            numbers = [number for part in qubits for number in part.numbers]
            self._check_alias(len(numbers))
            symbol = Qubits(numbers, len(parts) == 1 and qubits[0].is_scalar)
        elif len(bits) == len(parts):
            cells = [cell for part in bits for cell in part.cells]
            self._check_alias(len(cells))
            symbol = Bits(alias.name, cells, len(parts) == 1 and bits[0].is_scalar)
        elif len(parts) > 1 or not isinstance(symbol, Variable):
            raise InputError("let names qubits, the program's own bits, or a whole variable")
        self._evaluator.scope.declare(alias.name, symbol)

    def _check_alias(self, size: int) -> None:
        self._output.count_items(size)
        if size > MAX_BITS:
            raise InputError(f"let may name at most {MAX_BITS:,} qubits or bits")

    def assign(self, assignment: syntax.Assignment) -> None:
        evaluator, source = self._evaluator, assignment.value
        if assignment.target is None:
            assert isinstance(source, syntax.Measure)
            return evaluator.measure(evaluator.qubits(source.operand), None)
        target = self._target(assignment.target, [source])
        if assignment.operator:
            old = evaluator.read(evaluator.part(*target) if isinstance(target, _Part) else target)
            source = evaluator.combined(assignment.operator, old, source)
        self.give(target, source)

    def _target(self, expression: syntax.Expression, later: list[syntax.Expression]) -> _Target:
        """`later` are the expressions that will be evaluated before it is given its value."""
        evaluator = self._evaluator
        if not isinstance(expression, syntax.Index):
            if not isinstance(symbol := evaluator.symbol(expression), Variable | Bits):
                raise InputError("only a variable or bits can be given a value")
            return symbol
        base = self._target(expression.base, expression.indices + later)
        indices = [
            evaluator.before(index, later, (expression, place)) if isinstance(index, Value) else index
            for place, index in enumerate(evaluator.indices(expression))
        ]
        if isinstance(base, _Part):
            if not all(isinstance(index, int | Value) for index in base.indices):
                raise InputError("part of a slice cannot be given a value; index the variable itself")
            return _Part(base.whole, base.indices + indices)
        if isinstance(base, Bits) and isinstance(part := evaluator.part(base, indices), Bits):
            return part
        return _Part(base, indices)

    def give(self, target: _Target, source: syntax.Expression, form: str = "assign") -> None:
        """Give something a value."""
        evaluator, kind = self._evaluator, target.type
        if isinstance(source, syntax.Measure) and kind.kind == "bit" and not kind.shape:
            qubits = evaluator.qubits(source.operand)
            evaluator.measure(qubits, self._left_to_run_time(target) if isinstance(target, _Part) else target)
        elif isinstance(target, Variable):
            self._output.assign(target, evaluator.value_as(source, kind))
        elif isinstance(target, Bits):
            self._output.assign_bits(target, evaluator.value_as(source, kind), form)
        else:
            self._give_part(target, evaluator.value_as(source, kind))

    def _give_part(self, part: _Part, value: Value) -> None:
        whole, indices = part
        selectors = [index for index in indices if not isinstance(index, Value)]
        if isinstance(whole, Variable) and whole.value and not value.code and len(selectors) == len(indices):
            self._output.count_items(sum(whole.type.shape))  # The entries are copied.
            return self._output.assign(whole, indexing.with_part(whole.value, selectors, value))
        source = values.plain_code_of(self._evaluator.named(value) if value.type.shape else value)
        code = Code("assign", parts=(values.code_of(self._left_to_run_time(part)), source))
        self._output.add_code(code, whole.register.bits if isinstance(whole, Bits) else ())

    def _left_to_run_time(self, part: _Part) -> Value:
        self._output.forget(part.whole.cells if isinstance(part.whole, Bits) else [part.whole])
        return self._evaluator.read(self._evaluator.part(*part))
