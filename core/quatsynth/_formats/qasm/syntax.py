"""The syntax tree of both versions. Nodes compare by identity, so that each can name a place in the text."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from quatsynth._formats.qasm.values import Value


@attrs.define(eq=False)
class Name:
    name: str


@attrs.define(eq=False)
class Unary:
    operator: str
    operand: Expression


@attrs.define(eq=False)
class Chain:
    """Binary operators to apply from left to right. It is flat, so that a long sum is not a deep tree."""

    first: Expression
    rest: list[tuple[str, Expression]]


@attrs.define(eq=False)
class Range:
    start: Expression | None
    step: Expression | None
    end: Expression | None


@attrs.define(eq=False)
class Braces:
    """A set of indices, or an array."""

    items: list[Expression]


@attrs.define(eq=False)
class Index:
    base: Expression
    indices: list[Expression]


@attrs.define(eq=False)
class Call:
    name: str
    arguments: list[Expression]


@attrs.define(eq=False)
class TypeName:
    """A type as written. An array has its elements' kind and width, and `dimensions` if any shape will do."""

    kind: str
    width: Expression | None = None
    shape: list[Expression] = attrs.field(factory=list)
    is_array: bool = False
    dimensions: Expression | None = None


@attrs.define(eq=False)
class Cast:
    type: TypeName
    operand: Expression


@attrs.define(eq=False)
class Measure:
    operand: Expression


@attrs.define(eq=False)
class DurationOf:
    body: Body


Expression = Value | Name | Unary | Chain | Range | Braces | Index | Call | Cast | Measure | DurationOf


@attrs.define(eq=False)
class Body:
    """Statements, and the set of their tokens."""

    statements: list[Statement]
    words: frozenset[str]


@attrs.define(eq=False, kw_only=True)
class Statement:
    where: str = ""
    annotations: tuple[str, ...] = ()


@attrs.define(eq=False)
class Include(Statement):
    file: str


@attrs.define(eq=False)
class Declaration(Statement):
    """The qualifier is const, input or output; or, of a parameter, readonly or mutable."""

    type: TypeName
    name: str
    value: Expression | None = None
    qualifier: str = ""


@attrs.define(eq=False)
class Alias(Statement):
    name: str
    parts: list[Expression]


@attrs.define(eq=False)
class Assignment(Statement):
    """A measurement that stands alone has no target. In `a += b`, the operator is +."""

    target: Expression | None
    value: Expression
    operator: str = ""


@attrs.define(eq=False)
class GateDefinition(Statement):
    """An opaque gate has no body."""

    name: str
    parameters: list[str]
    qubits: list[str]
    body: Body | None


@attrs.define(eq=False)
class GateCall(Statement):
    name: str
    arguments: list[Expression]
    operands: list[Expression]
    modifiers: list[tuple[str, Expression | None]]


@attrs.define(eq=False)
class Instruction(Statement):
    """reset, barrier, delay or nop."""

    name: str
    operands: list[Expression]
    duration: Expression | None = None


@attrs.define(eq=False)
class Subroutine(Statement):
    """An extern has no body."""

    name: str
    parameters: list[Declaration]
    result: TypeName | None
    body: Body | None


@attrs.define(eq=False)
class Scoped(Statement):
    body: Body


@attrs.define(eq=False)
class Box(Statement):
    duration: Expression | None
    body: Body


@attrs.define(eq=False)
class If(Statement):
    """One body, or two with else."""

    condition: Expression
    bodies: list[Body]


@attrs.define(eq=False)
class Switch(Statement):
    """The default case has no labels."""

    target: Expression
    cases: list[tuple[list[Expression], Body]]


@attrs.define(eq=False)
class For(Statement):
    """`head` is the set of the tokens in its values."""

    type: TypeName
    name: str
    values: Expression
    head: frozenset[str]
    body: Body


@attrs.define(eq=False)
class While(Statement):
    condition: Expression
    body: Body


@attrs.define(eq=False)
class Jump(Statement):
    """break, continue, return or end."""

    name: str
    value: Expression | None = None


@attrs.define(eq=False)
class Verbatim(Statement):
    """A pragma, cal, defcal or defcalgrammar: text in another language."""

    keyword: str
    text: str


def all_parts(expression: Expression | None) -> Iterator[Expression]:
    """An expression and every one within it."""
    found = [expression]
    for part in found:
        match part:
            case Unary() | Cast() | Measure():
                found.append(part.operand)
            case Chain(first, rest):
                found += [first, *(operand for _, operand in rest)]
            case Range(start, step, end):
                found += [start, step, end]
            case Braces(inner) | Call(_, inner):
                found += inner
            case Index(base, indices):
                found += [base, *indices]
        if part is not None:
            yield part


def all_statements(body: Body) -> list[Statement]:
    """Those of a body and of every body within it."""
    found = list(body.statements)
    for statement in found:
        match statement:
            case If(_, bodies):
                found += [inner for each in bodies for inner in each.statements]
            case Switch(_, cases):
                found += [inner for _, each in cases for inner in each.statements]
            case For() | While() | Box() | Scoped():
                found += statement.body.statements
    return found
