"""Parsing statements, by recursive descent. Version 2 differs in its keywords and its angles.

Quantinuum's extensions of version 2, and some spellings from drafts of version 3, are accepted too.
"""

from quatsynth._formats.qasm import syntax
from quatsynth._formats.qasm.expression_parser import SCALAR_TYPES, ExpressionParser
from quatsynth._formats.qasm.lexer import is_name
from quatsynth._formats.qasm.syntax import Body, Expression, Statement

_MODIFIERS = ("inv", "pow", "ctrl", "negctrl")
_TYPES = (*SCALAR_TYPES, "array", "qubit")
_ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>=")


class Parser(ExpressionParser):
    def statement(self) -> Statement:
        lexer, annotations = self.lexer, []
        while lexer.token == "@":
            annotations.append("@" + lexer.rest_of_line())
        where = lexer.where()
        is_keyword = lexer.token in self._keywords or not is_name(lexer.token)
        statement = self._keyword_statement() if is_keyword else self._named_statement()
        statement.where, statement.annotations = where, tuple(annotations)
        return statement

    def body(self) -> Body:
        """Statements in braces, or a single one."""
        lexer, start = self.lexer, len(self.lexer.taken)
        self.descend()
        if lexer.accept("{"):
            statements = []
            while not lexer.accept("}"):
                statements.append(self.statement())
        else:
            statements = [self.statement()]
        self.ascend()
        return Body(statements, frozenset(lexer.taken[start:]))

    def _ended(self, statement: Statement) -> Statement:
        self.lexer.expect(";")
        return statement

    def _keyword_statement(self) -> Statement:
        lexer = self.lexer
        match lexer.token:
            case "{":
                return syntax.Scoped(self.body())
            case ";":
                return self._ended(syntax.Scoped(Body([], frozenset())))
            case "include":
                lexer.take()
                return self._ended(syntax.Include(self._string()[1:-1]))
            case "qreg" | "creg":
                return self._ended(self._parameter())
            case "const" | "input" | "output":
                return self._declaration(lexer.take())
            case word if word in _TYPES:
                return self._declaration("")
            case "let":
                return self._alias()
            case "gate" | "opaque":
                return self._gate_definition()
            case "def" | "extern":
                return self._subroutine()
            case word if word in _MODIFIERS:
                return self._modified_call()
            case "measure":
                lexer.take()
                measure = syntax.Measure(self.operand())
                return self._ended(syntax.Assignment(self.operand() if lexer.accept("->") else None, measure))
            case "reset" | "barrier" | "nop" | "delay":
                name = lexer.take()
                duration = self.bracketed("[", "]") if name == "delay" else None
                return self._ended(syntax.Instruction(name, self.listed(self.operand, ";"), duration))
            case "break" | "continue" | "end":
                return self._ended(syntax.Jump(lexer.take()))
            case "return":
                return self._ended(
                    syntax.Jump(lexer.take(), None if lexer.token == ";" else self.expression())
                )
            case "pragma" | "#pragma":
                return syntax.Verbatim("pragma", lexer.rest_of_line())
            case "cal" | "defcal":
                return syntax.Verbatim(lexer.take(), lexer.through_braces())
            case "defcalgrammar":
                return self._ended(syntax.Verbatim(lexer.take(), self._string() + ";"))
        return self._block_statement()

    def _block_statement(self) -> Statement:
        lexer = self.lexer
        if lexer.accept("if"):
            condition, bodies = self.bracketed("(", ")"), [self.body()]
            if self.version == 3 and lexer.accept("else"):
                bodies.append(self.body())
            return syntax.If(condition, bodies)
        if lexer.accept("while"):
            return syntax.While(self.bracketed("(", ")"), self.body())
        if lexer.accept("for"):
            kind = self.type_name() if lexer.token in _TYPES else syntax.TypeName("int")
            name = self.name()
            lexer.expect("in")
            start = len(lexer.taken)
            if lexer.accept("["):
                values = self.index()
                lexer.expect("]")
            else:
                values = self.expression()
            return syntax.For(kind, name, values, frozenset(lexer.taken[start:]), self.body())
        if lexer.accept("box"):
            return syntax.Box(self.designator(), self.body())
        if lexer.accept("switch"):
            return self._switch()
        lexer.unexpected("a statement")

    def _switch(self) -> Statement:
        lexer, switch = self.lexer, syntax.Switch(self.bracketed("(", ")"), [])
        lexer.expect("{")
        while lexer.accept("case"):
            switch.cases.append(([self.expression(), *self._further_labels()], self.body()))
        if lexer.accept("default"):
            switch.cases.append(([], self.body()))
        lexer.expect("}")
        return switch

    def _further_labels(self) -> list[Expression]:
        return self.listed(self.expression, "{") if self.lexer.accept(",") else []

    def _string(self) -> str:
        if len(self.lexer.token) < 2 or self.lexer.token[0] not in "\"'":
            self.lexer.unexpected("a name in quotes")
        return self.lexer.take()

    def _named_statement(self) -> Statement:
        """A gate, an assignment or a call. `f(x);` is parsed as a gate on no qubits."""
        lexer, name = self.lexer, self.lexer.take()
        if lexer.token != "[" and lexer.token not in _ASSIGNMENTS:
            return self._gate_call(name, [])
        target = self.indexed(syntax.Name(name))
        if is_name(lexer.token) or lexer.token.startswith("$"):
            lexer.fail(f"the gate {name!r} cannot keep a duration of its own once it is compiled")
        if lexer.token not in _ASSIGNMENTS:
            lexer.unexpected("'='")
        operator = lexer.take().removesuffix("=")
        return self._ended(syntax.Assignment(target, self._value(), operator))

    def _value(self) -> Expression:
        first, rest = self.expression(), []
        while self.lexer.accept("++"):
            rest.append(("++", self.expression()))
        return syntax.Chain(first, rest) if rest else first

    def _modified_call(self) -> Statement:
        lexer, modifiers = self.lexer, []
        while lexer.token in _MODIFIERS:
            word = lexer.take()
            has_argument = word == "pow" or (word != "inv" and lexer.token == "(")
            modifiers.append((word, self.bracketed("(", ")") if has_argument else None))
            lexer.expect("@")
        return self._gate_call(self.name(), modifiers)

    def _gate_call(self, name: str, modifiers: list[tuple[str, Expression | None]]) -> Statement:
        arguments = []
        if self.lexer.token == "(":
            # Quantinuum's calls of functions are the only statements of version 2 that end in a bracket.
            is_function = self.version == 2 and self.lexer.ends_in_bracket()
            arguments = self.enclosed("(", self.expression if is_function else self.angle, ")")
        if self.lexer.token == "[":
            self.lexer.fail(f"the gate {name!r} cannot keep a duration of its own once it is compiled")
        return self._ended(syntax.GateCall(name, arguments, self.listed(self.operand, ";"), modifiers))

    def _declaration(self, qualifier: str) -> Statement:
        is_untyped = qualifier == "const" and self.lexer.token not in _TYPES
        declared = syntax.Declaration(syntax.TypeName("") if is_untyped else self.type_name(), self.name())
        declared.qualifier = qualifier
        if declared.type.width is None and declared.type.kind in ("qubit", "bit"):
            declared.type.width = self.designator()
        if qualifier == "const" or (self.lexer.token == "=" and declared.type.kind != "qubit"):
            self.lexer.expect("=")
            declared.value = self._value()
        return self._ended(declared)

    def _alias(self) -> Statement:
        lexer = self.lexer
        lexer.take()
        name = self.name()
        lexer.expect("=")
        parts = [self.expression()]
        while lexer.accept("++"):
            parts.append(self.expression())
        return self._ended(syntax.Alias(name, parts))

    def _gate_definition(self) -> Statement:
        lexer = self.lexer
        is_opaque, name = lexer.take() == "opaque", self.name()
        parameters = self.enclosed("(", self.name, ")") if lexer.token == "(" else []
        qubits = self.listed(self.name, ";" if is_opaque else "{")
        if not qubits:
            lexer.unexpected("the gate's qubits")
        if is_opaque:
            return self._ended(syntax.GateDefinition(name, parameters, qubits, None))
        if lexer.token != "{":
            lexer.unexpected("'{'")
        return syntax.GateDefinition(name, parameters, qubits, self.body())

    def _subroutine(self) -> Statement:
        lexer = self.lexer
        is_extern, name = lexer.take() == "extern", self.name()
        parameters = self.enclosed("(", lambda: self._parameter(is_named=not is_extern), ")")
        result = self.type_name() if lexer.accept("->") else None
        if is_extern:
            return self._ended(syntax.Subroutine(name, parameters, result, None))
        return syntax.Subroutine(name, parameters, result, self.body())

    def _parameter(self, is_named: bool = True) -> syntax.Declaration:
        lexer = self.lexer
        if lexer.token in ("qreg", "creg"):
            kind = "qubit" if lexer.take() == "qreg" else "bit"
            name = self.name() if is_named else ""
            return syntax.Declaration(syntax.TypeName(kind, self.designator()), name)
        qualifier = lexer.take() if lexer.token in ("readonly", "mutable", "const") else ""
        return syntax.Declaration(self.type_name(), self.name() if is_named else "", None, qualifier)
