"""Running the classical part of an OpenQASM 3 program on the reference parser's tree.

It shares nothing with the reader. Measurements give the outcomes listed, and gates are only recorded.
"""

import contextlib
import functools
import operator
from collections import ChainMap

import openqasm3
from openqasm3 import ast

BINARY = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "%": operator.mod, "^": operator.xor},
    **{"&": operator.and_, "|": operator.or_, "==": operator.eq, "!=": operator.ne, "<": operator.lt},
    **{"&&": lambda a, b: bool(a and b), "||": lambda a, b: bool(a or b)},
}


class JumpError(Exception):
    pass


class BreakError(JumpError):
    pass


class ContinueError(JumpError):
    pass


class ReturnError(JumpError):
    pass


@functools.lru_cache(4)
def parsed(program):
    return openqasm3.parse(program)


def trace(program, outcomes):
    """The gates, resets and measurements that run, with their qubits; and the final value of the bits c."""
    machine, scope = Machine(outcomes), ChainMap()
    for statement in parsed(program).statements:
        machine.run(statement, scope)
    return machine.events, scope["c"]


class Machine:
    def __init__(self, outcomes):
        self.outcomes, self.events, self.subroutines = iter(outcomes), [], {}

    def block(self, statements, scope):
        scope = scope.new_child()
        for statement in statements:
            self.run(statement, scope)

    def store(self, target, value, scope):
        if isinstance(target, ast.IndexedIdentifier):
            place, target = self.value(target.indices[0][0], scope), target.name
            old = scope[target.name]
            is_array = isinstance(old, dict)
            value = old | {place: value} if is_array else old & ~(1 << place) | int(value) << place
        next(each for each in scope.maps if target.name in each)[target.name] = value

    def event(self, name, qubits, scope):
        self.events.append((name, *(self.value(qubit.indices[0][0], scope) for qubit in qubits)))

    def loop(self, passes, body):
        with contextlib.suppress(BreakError):
            for scope in passes:
                with contextlib.suppress(ContinueError):
                    self.block(body, scope)

    def run(self, node, scope):
        match node:
            case ast.ClassicalDeclaration():
                given = node.init_expression
                unset = {} if isinstance(node.type, ast.ArrayType) else 0
                scope[node.identifier.name] = unset if given is None else self.value(given, scope)
            case ast.ClassicalAssignment():
                value = self.value(node.rvalue, scope)
                if node.op.name != "=":
                    value = BINARY[node.op.name[:-1]](self.value(node.lvalue, scope), value)
                self.store(node.lvalue, value, scope)
            case ast.QuantumGate():
                self.event(node.name.name, node.qubits, scope)
            case ast.QuantumMeasurementStatement():
                self.event("measure", [node.measure.qubit], scope)
                self.store(node.target, next(self.outcomes, 0), scope)
            case ast.BranchingStatement():
                self.block(node.if_block if self.value(node.condition, scope) else node.else_block, scope)
            case ast.SwitchStatement():
                value = self.value(node.target, scope)
                bodies = [
                    body for labels, body in node.cases if value in [self.value(v, scope) for v in labels]
                ]
                self.block([*bodies, node.default][0].statements, scope)
            case ast.ForInLoop():
                span = node.set_declaration
                values = range(self.value(span.start, scope), self.value(span.end, scope) + 1)
                self.loop((scope.new_child({node.identifier.name: value}) for value in values), node.block)
            case ast.WhileLoop():
                self.loop(
                    (scope for _ in iter(lambda: bool(self.value(node.while_condition, scope)), False)),
                    node.block,
                )
            case ast.BreakStatement():
                raise BreakError
            case ast.ContinueStatement():
                raise ContinueError
            case ast.ReturnStatement():
                raise ReturnError(self.value(node.expression, scope))
            case ast.SubroutineDefinition():
                self.subroutines[node.name.name] = node, scope
            case _:
                assert isinstance(node, ast.Include | ast.QubitDeclaration), node

    def value(self, node, scope):
        match node:
            case ast.Identifier():
                return scope[node.name]
            case ast.IndexExpression():
                whole, place = self.value(node.collection, scope), self.value(node.index[0], scope)
                return whole[place] if isinstance(whole, dict) else whole >> place & 1
            case ast.ArrayLiteral():
                return {place: self.value(entry, scope) for place, entry in enumerate(node.values)}
            case ast.BinaryExpression():
                return BINARY[node.op.name](self.value(node.lhs, scope), self.value(node.rhs, scope))
            case ast.UnaryExpression():
                return {"!": operator.not_, "-": operator.neg}[node.op.name](
                    self.value(node.expression, scope)
                )
            case ast.Cast():
                return int(self.value(node.argument, scope))
            case ast.FunctionCall():
                subroutine, outer = self.subroutines[node.name.name]
                given = {
                    p.name.name: self.value(a, scope) for p, a in zip(subroutine.arguments, node.arguments)
                }
                try:
                    self.block(subroutine.body, outer.new_child(given))
                except ReturnError as returned:
                    return returned.args[0]
        return node.value
