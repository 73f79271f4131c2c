"""Subroutines, which are written out at every call; and externs, whose calls are left to run time."""

from collections.abc import Sequence

from quatsynth._errors import InputError, quoted
from quatsynth._formats.limits import check_size
from quatsynth._formats.qasm import forecast, syntax, values
from quatsynth._formats.qasm.classical import Classical
from quatsynth._formats.qasm.control import ControlFlow
from quatsynth._formats.qasm.datatypes import INT, VOID
from quatsynth._formats.qasm.evaluation import Evaluator
from quatsynth._formats.qasm.symbols import Qubits, Scope, Variable
from quatsynth._formats.qasm.values import Value, at_run_time

_Argument = Qubits | Variable | Value | syntax.Braces


class Subroutines:
    def __init__(self, evaluator: Evaluator, control: ControlFlow, classical: Classical) -> None:
        self._evaluator = evaluator
        self._output = evaluator.output
        self._control = control
        self._classical = classical
        self._globals = evaluator.scope
        self._results: list[Variable | None] = []
        self._least_work: dict[str, int] = {}

    def define(self, subroutine: syntax.Subroutine) -> None:
        if subroutine.name in self._evaluator.subroutines:
            raise InputError(f"{quoted(subroutine.name)} is already defined")
        self._evaluator.subroutines[subroutine.name] = subroutine
        if subroutine.body is not None:
            self._least_work[subroutine.name] = forecast.least_work(subroutine.body, self._least_work)

    def call(self, call: syntax.Call, site: object = None) -> Value:
        """`site` is the call's place in the program, if `call` itself is not."""
        evaluator = self._evaluator
        if (subroutine := evaluator.subroutines.get(call.name)) is None:
            return self._call_undeclared(call)
        if len(call.arguments) != len(subroutine.parameters):
            raise InputError(
                f"{call.name} takes {len(subroutine.parameters)} arguments, not {len(call.arguments)}"
            )
        arguments = [
            self._argument(parameter, *call.arguments[place:])
            for place, parameter in enumerate(subroutine.parameters)
        ]
        caller = evaluator.scope
        evaluator.scope = Scope(self._globals)
        if subroutine.body is None:
            value = self._call_extern(subroutine, arguments, site or call)
        else:
            value = self._write_out(subroutine, subroutine.body, arguments, site or call)
        evaluator.scope = caller
        return value

    def _argument(
        self, parameter: syntax.Declaration, given: syntax.Expression, *later: syntax.Expression
    ) -> _Argument:
        """In the caller's scope. Its parameter's type may depend on those before it, so that comes later."""
        evaluator = self._evaluator
        if parameter.type.kind == "qubit":
            return evaluator.qubits(given)
        if parameter.qualifier == "mutable":
            if not isinstance(variable := evaluator.symbol(given), Variable):
                raise InputError(f"the mutable argument {quoted(parameter.name)} must be a whole array")
            return variable
        return self._evaluated(given, later)

    def _evaluated(
        self, given: syntax.Expression, later: Sequence[syntax.Expression]
    ) -> Value | syntax.Braces:
        if isinstance(given, syntax.Braces):
            return syntax.Braces([self._evaluated(item, later) for item in given.items])
        return self._evaluator.before(self._evaluator.value(given), later, given)

    def _checked(self, parameter: syntax.Declaration, argument: _Argument) -> Qubits | Variable | Value:
        """With its parameter's type."""
        kind = self._evaluator.type(parameter.type)
        name = quoted(parameter.name) if parameter.name else "the extern"
        if isinstance(argument, Qubits):
            if len(argument.numbers) != (size := 1 if kind.width is None else kind.width):
                raise InputError(f"{name} takes {size} qubits, not {len(argument.numbers)}")
            return Qubits(argument.numbers, kind.width is None)
        if parameter.type.dimensions is not None:
            kind = kind._replace(shape=_shape(argument))
            if len(kind.shape) != (count := self._evaluator.integer(parameter.type.dimensions, "#dim")):
                raise InputError(f"{name} takes an array of {count} dimensions, not {len(kind.shape)}")
        if isinstance(argument, syntax.Braces):
            return self._evaluator.value_as(argument, kind)
        is_reference = isinstance(argument, Variable) or (kind.shape and argument.code is not None)
        is_resized = argument.type.kind == kind.kind == "bit" and argument.type.bit_count != kind.bit_count
        if argument.type.shape != kind.shape or is_resized or (is_reference and argument.type != kind):
            raise InputError(f"{name} takes a value of the type {kind}, not {argument.type}")
        return argument if isinstance(argument, Variable) else values.assigned(argument, kind)

    def _write_out(
        self, subroutine: syntax.Subroutine, body: syntax.Body, arguments: list[_Argument], site: object
    ) -> Value:
        evaluator = self._evaluator
        check_size(self._least_work[subroutine.name])
        for parameter, argument in zip(subroutine.parameters, arguments):
            symbol = self._checked(parameter, argument)
            if isinstance(symbol, Value) and not symbol.type.shape:
                symbol = self._holding(symbol, parameter.name, parameter)
            evaluator.scope.declare(parameter.name, symbol)
        result = None
        if subroutine.result is not None:
            kind = evaluator.type(subroutine.result)
            result = self._output.new_variable(f"{subroutine.name}_result", kind, site, values.zero(kind))
        self._results.append(result)
        self._control.run_subroutine(body, Scope(evaluator.scope), site)
        self._results.pop()
        return Value(VOID) if result is None else evaluator.read(result)

    def _holding(self, value: Value, name: str, owner: object) -> Variable:
        variable = self._output.new_variable(name, value.type, owner)
        self._output.assign(variable, value)
        return variable

    def _call_extern(self, extern: syntax.Subroutine, arguments: list[_Argument], site: object) -> Value:
        """It may have effects, so it is called just once, where the program calls it."""
        evaluator = self._evaluator
        given = []
        for parameter, argument in zip(extern.parameters, arguments):
            symbol = self._checked(parameter, argument)
            if isinstance(symbol, Qubits):
                raise InputError("an extern cannot take qubits")
            if isinstance(symbol, Variable):
                self._output.forget([symbol])
            given.append(evaluator.named(symbol) if symbol.type.shape else evaluator.read(symbol))
        types = ", ".join(map(self._spelled_type, extern.parameters))
        kind = evaluator.type(extern.result) if extern.result else VOID
        signature = f"({types}) -> {kind};" if extern.result else f"({types});"
        name = self._output.declared.external(extern.name, extern, "extern ", signature)
        called = at_run_time(kind, "call", name, given)
        if extern.result is None:
            self._output.add_code(values.code_of(called))
            return Value(VOID)
        return evaluator.read(self._holding(called, f"{name}_result", site))

    def _spelled_type(self, parameter: syntax.Declaration) -> str:
        kind = self._evaluator.type(parameter.type)
        if not parameter.type.is_array:
            return str(kind)
        access = "mutable" if parameter.qualifier == "mutable" else "readonly"
        if parameter.type.dimensions is None:
            return f"{access} {kind}"
        return f"{access} array[{kind}, #dim = {self._evaluator.integer(parameter.type.dimensions, '#dim')}]"

    def _call_undeclared(self, call: syntax.Call) -> Value:
        """Quantinuum links such functions in later. Version 3 would need the declaration."""
        if self._output.declared.version == 3:
            raise InputError(f"the function {quoted(call.name)} is not defined")
        arguments = self._evaluator.in_order(call.arguments)
        signature = f"({', '.join(str(argument.type) for argument in arguments)}) -> int;"
        name = self._output.declared.external(call.name, call.name, "extern ", signature)
        return at_run_time(INT, "call", name, arguments)

    def return_(self, value: syntax.Expression | None) -> None:
        if not self._results:
            raise InputError("return must be inside a subroutine")
        result = self._results[-1]
        if (result is None) != (value is None):
            raise InputError("return must give a value just if the subroutine declares one")
        if result is not None and value is not None:
            self._classical.give(result, value)
        self._control.leave_subroutine()


def _shape(argument: Variable | Value | syntax.Expression) -> tuple[int, ...]:
    if isinstance(argument, syntax.Braces) and argument.items:
        return len(argument.items), *_shape(argument.items[0])
    return argument.type.shape if isinstance(argument, Variable | Value) else ()
