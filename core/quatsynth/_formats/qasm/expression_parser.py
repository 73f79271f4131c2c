"""Parsing expressions and types, by precedence climbing."""

import math
from collections.abc import Callable
from typing import TypeVar

from gmpy2 import mpz

from quatsynth._errors import InputError, quoted
from quatsynth._formats.limits import MAX_BITS, check_depth
from quatsynth._formats.qasm import syntax
from quatsynth._formats.qasm.datatypes import BOOL, COMPLEX, DURATION, FLOAT, INT, Type
from quatsynth._formats.qasm.durations import TIME_UNITS, Duration
from quatsynth._formats.qasm.lexer import Lexer, is_name
from quatsynth._formats.qasm.names import KEYWORDS
from quatsynth._formats.qasm.syntax import Expression
from quatsynth._formats.qasm.values import Value

SCALAR_TYPES = ("bit", "int", "uint", "float", "angle", "bool", "complex", "duration", "stretch")
_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_POWER = _PRECEDENCE["**"] = len(_LEVELS)
_Item = TypeVar("_Item")


class ExpressionParser:
    def __init__(self, lexer: Lexer, version: int) -> None:
        self.lexer, self.version = lexer, version
        self._keywords = KEYWORDS[version]
        self._depth = 0
        self._is_real = False  # In an angle of version 2, where every number is real and ^ is a power.

    def body(self) -> syntax.Body:
        raise NotImplementedError

    def descend(self) -> None:
        """Enter a level of nesting, which `ascend` leaves."""
        try:
            check_depth(self._depth)
        except InputError as problem:
            self.lexer.fail(str(problem))
        self._depth += 1

    def ascend(self) -> None:
        self._depth -= 1

    def name(self) -> str:
        if not is_name(self.lexer.token) or self.lexer.token in self._keywords:
            self.lexer.unexpected("a name")
        return self.lexer.take()

    def listed(self, item: Callable[[], _Item], closer: str) -> list[_Item]:
        """Items between commas, up to a closing token, which is left."""
        items = []
        while self.lexer.token != closer:
            items.append(item())
            if not self.lexer.accept(","):
                break
        return items

    def enclosed(self, opener: str, item: Callable[[], _Item], closer: str) -> list[_Item]:
        self.lexer.expect(opener)
        items = self.listed(item, closer)
        self.lexer.expect(closer)
        return items

    def bracketed(self, opener: str, closer: str) -> Expression:
        self.lexer.expect(opener)
        inner = self.expression()
        self.lexer.expect(closer)
        return inner

    def designator(self) -> Expression | None:
        return self.bracketed("[", "]") if self.lexer.token == "[" else None

    def angle(self) -> Expression:
        self._is_real = self.version == 2
        angle = self.expression()
        self._is_real = False
        return angle

    def expression(self, lowest: int = 0) -> Expression:
        lexer = self.lexer
        self.descend()
        first, rest = self._prefixed(), []
        while True:
            if lexer.token == "++" and self._is_real:  # Version 2 has no such operator, but has unary plus.
                lexer.token = "+"
            symbol = "**" if self._is_real and lexer.token == "^" else lexer.token
            level = _PRECEDENCE.get(symbol, -1)
            if level < lowest:
                break
            lexer.take()
            rest.append((symbol, self.expression(min(level + 1, _POWER))))
        self.ascend()
        return syntax.Chain(first, rest) if rest else first

    def _prefixed(self) -> Expression:
        lexer = self.lexer
        if lexer.token in ("-", "~", "!"):
            return syntax.Unary(lexer.take(), self.expression(_POWER))
        if lexer.accept("+"):
            return self.expression(_POWER)
        if lexer.accept("("):
            inner = self.expression()
            lexer.expect(")")
            return self.indexed(inner)
        return self.indexed(self._atom())

    def indexed(self, base: Expression) -> Expression:
        depth = self._depth
        while self.lexer.token == "[":
            self.descend()
            base = syntax.Index(base, self.enclosed("[", self.index, "]"))
            if not base.indices:
                self.lexer.fail("the brackets hold no index")
        self._depth = depth
        return base

    def index(self) -> Expression:
        """An expression, a range or a set."""
        lexer = self.lexer
        parts = [None if lexer.token == ":" else self.expression()]
        while len(parts) < 3 and lexer.accept(":"):
            parts.append(None if lexer.token in (":", "]", ",") else self.expression())
        if len(parts) > 1:
            return syntax.Range(parts[0], parts[1] if len(parts) == 3 else None, parts[-1])
        assert parts[0] is not None
        return parts[0]

    def operand(self) -> Expression:
        """Qubits or bits."""
        is_physical = self.lexer.token.startswith("$")
        return self.indexed(syntax.Name(self.lexer.take() if is_physical else self.name()))

    def _atom(self) -> Expression:
        lexer, token = self.lexer, self.lexer.token
        if token and token[0] in "0123456789." and token != ".":
            return self._number()
        if token not in self._keywords or token == "pow":
            if is_name(token):
                lexer.take()
                if lexer.token == "(":
                    return syntax.Call(token, self.enclosed("(", self.expression, ")"))
                return syntax.Name(token)
            if token.startswith("$"):
                return self.operand()
            if token == "{":
                return syntax.Braces(self.enclosed("{", self.expression, "}"))
            if (digits := token[1:-1].replace("_", "")) and token[0] in "\"'" and not digits.strip("01"):
                lexer.take()
                return Value(Type("bit", len(digits)), int(digits, 2))
        elif token in ("true", "false"):
            return Value(BOOL, lexer.take() == "true")
        elif token in SCALAR_TYPES or token == "array":
            return syntax.Cast(self.type_name(), self.bracketed("(", ")"))
        elif lexer.accept("measure"):
            return syntax.Measure(self.operand())
        elif lexer.accept("durationof"):
            lexer.expect("(")
            body = self.body()
            lexer.expect(")")
            return syntax.DurationOf(body)
        lexer.unexpected("an expression")

    def _number(self) -> Value:
        lexer, text = self.lexer, self.lexer.token.replace("_", "")
        has_base = text[1:2] in ("x", "X", "b", "B", "o")
        if len(text) > MAX_BITS or (has_base and len(text) == 2):
            lexer.fail(f"{quoted(lexer.token)} is not a number that can be read")
        if has_base or (text.isdigit() and not self._is_real):
            lexer.take()
            number = Value(INT, int(text, 0) if has_base else int(mpz(text)))
            if has_base or lexer.token not in ("im", *TIME_UNITS):
                return number
        elif math.isfinite(float(text)):
            lexer.take()
        if not math.isfinite(real := float(text)):
            lexer.fail(f"{quoted(text)} has no finite real value")
        if self.version == 3 and lexer.accept("im"):
            return Value(COMPLEX, complex(0, real))
        if self.version == 3 and lexer.token in TIME_UNITS:
            return Value(DURATION, Duration.of(real, lexer.take()))
        return Value(FLOAT, real)

    def type_name(self) -> syntax.TypeName:
        lexer = self.lexer
        if lexer.accept("array"):
            lexer.expect("[")
            array = self._scalar_type()
            array.is_array = True
            lexer.expect(",")
            if lexer.accept("#dim"):
                lexer.expect("=")
                array.dimensions = self.expression()
            else:
                array.shape = self.listed(self.expression, "]")
            lexer.expect("]")
            return array
        if lexer.accept("qubit"):
            return syntax.TypeName("qubit", self.designator())
        return self._scalar_type()

    def _scalar_type(self) -> syntax.TypeName:
        lexer = self.lexer
        if lexer.token not in SCALAR_TYPES:
            lexer.unexpected("a type")
        kind = lexer.take()
        if kind == "complex" and lexer.accept("["):
            lexer.expect("float")
            width = self.designator()
            lexer.expect("]")
            return syntax.TypeName(kind, width)
        return syntax.TypeName(kind, self.designator())
