"""Qiskit's OpenQASM 3 converter, with its gaps closed."""

from __future__ import annotations

from typing import Any

import openqasm3
from openqasm3 import ast
from qiskit.circuit import QuantumCircuit
from qiskit_qasm3_import import types
from qiskit_qasm3_import.converter import ConvertVisitor
from qiskit_qasm3_import.data import Symbol
from qiskit_qasm3_import.expression import ValueResolver

from quatsynth._circuits.qasm_reader import MAX_BITS
from quatsynth._errors import InputError


def syntax_tree(code: str) -> ast.Program:
    try:
        return openqasm3.parse(code)
    except openqasm3.parser.QASM3ParsingError as problem:
        # For most mistakes the message is empty, and the token is found among the causes.
        for cause in getattr(problem.__cause__, "args", ()):
            if (token := getattr(cause, "offendingToken", None)) is not None:
                raise InputError(f"line {token.line}: unexpected {token.text!r}") from None
        raise


def convert(tree: ast.Program) -> tuple[QuantumCircuit, dict[str, Any]]:
    """The circuit, and by its name in the program each register or single bit."""
    converter = _Converter()
    return converter.convert(tree).circuit, converter.names


class _Converter(ConvertVisitor):
    def __init__(self) -> None:
        super().__init__()
        self.names: dict[str, Any] = {}

    def visit_QubitDeclaration(self, node: ast.QubitDeclaration, context: Any) -> Any:
        self._check_size(node, node.size, context)
        super().visit_QubitDeclaration(node, context)
        return self._declared(node.qubit.name, node, context)

    def visit_ClassicalDeclaration(self, node: ast.ClassicalDeclaration, context: Any) -> Any:
        self._check_size(node, getattr(node.type, "size", None), context)
        super().visit_ClassicalDeclaration(node, context)
        return self._declared(node.identifier.name, node, context)

    def visit_ConstantDeclaration(self, node: ast.ConstantDeclaration, context: Any) -> Any:
        """Qiskit has no constants."""
        value, kind = ValueResolver(context, strict=False).visit(node.init_expression)
        is_whole = isinstance(kind, types.Int | types.Uint)
        if isinstance(node.type, ast.FloatType) and (is_whole or isinstance(kind, types.Float)):
            value, kind = float(value), types.Float(const=True)
        elif not (is_whole and isinstance(node.type, ast.IntType | ast.UintType)):
            raise InputError(f"line {node.span.start_line}: a constant must be an int, a uint or a float")
        context.symbol_table.insert(Symbol(node.identifier.name, value, kind, context.scope, node))
        return context

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition, context: Any) -> Any:
        """Qiskit binds a gate's arguments in the alphabetical order of those that its body uses."""
        super().visit_QuantumGateDefinition(node, context)
        symbol = context.symbol_table.get(node.name.name, node)
        build, names = symbol.data, [argument.name for argument in node.arguments]
        places = [names.index(parameter.name) for parameter in build._order]

        def in_declared_order(*arguments: Any) -> Any:
            if len(arguments) != len(names):
                raise InputError(f"the gate {node.name.name} takes {len(names)} angles, not {len(arguments)}")
            return build(*(arguments[place] for place in places))

        symbol.data = in_declared_order
        return context

    def _resolve_condition(self, node: ast.Expression, context: Any) -> Any:
        """Qiskit compares a bit with true and false, but not with 1 and 0."""
        if isinstance(node, ast.BinaryExpression):
            for bit, number in ((node.lhs, node.rhs), (node.rhs, node.lhs)):
                if isinstance(number, ast.IntegerLiteral) and number.value in (0, 1):
                    _, kind = ValueResolver(context, strict=True).visit(bit)
                    if isinstance(kind, types.Bit):
                        span, truth = node.span, ast.BooleanLiteral(bool(number.value))
                        node = ast.BinaryExpression(node.op, bit, truth)
                        node.span = span
                        break
        return super()._resolve_condition(node, context)

    def _check_size(self, node: ast.Statement, size: ast.Expression | None, context: Any) -> None:
        if size is not None and self._resolve_constant_int(size, context) > MAX_BITS:
            raise InputError(f"line {node.span.start_line}: a register may have at most {MAX_BITS:,} bits")

    def _declared(self, name: str, node: ast.Statement, context: Any) -> Any:
        self.names[name] = context.symbol_table.get(name, node).data
        return context
