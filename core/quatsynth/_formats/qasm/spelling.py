"""Writing classical code in OpenQASM."""

import re
from collections.abc import Callable

from gmpy2 import mpz

from quatsynth._errors import InputError, quoted
from quatsynth._formats.code import Code, Register

_PRIMARY = ("literal", "variable", "bits", "cast", "call", "index")


def spelled(code: Code, name_of: Callable[[str], str], bits_of: Callable[[Register], str]) -> str:
    """An expression, a statement without its semicolon, or the head of a for loop."""

    def operand(part: Code) -> str:
        is_primary = part.form in _PRIMARY and not part.text.startswith("-")
        return text(part) if is_primary else f"({text(part)})"

    def listed(parts: tuple[Code, ...]) -> str:
        return ", ".join(map(text, parts))

    def text(code: Code) -> str:
        match code:
            case Code(register=Register() as register):
                return bits_of(register)
            case Code("variable", name):
                return name_of(name)
            case Code("unary", symbol, (part,)):
                return symbol + operand(part)
            case Code("binary", symbol, parts):
                return f" {symbol} ".join(map(operand, parts))
            case Code("cast", kind, parts):
                return f"{kind}({listed(parts)})"
            case Code("call", name, parts):
                return f"{name_of(name)}({listed(parts)})"
            case Code("index", _, parts):
                return f"{operand(parts[0])}[{listed(parts[1:])}]"
            case Code("range", _, parts):
                return ":".join(map(operand, parts))
            case Code("set", _, parts):
                return f"{{{listed(parts)}}}"
            case Code("assign" | "initialise", _, (target, value)):
                return f"{text(target)} = {text(value)}"
            case Code("declare", kind, (variable, value)):
                return f"{kind} {text(variable)} = {text(value)}"
            case Code("for", kind, (variable, members)):
                within = f"[{text(members)}]" if members.form == "range" else text(members)
                return f"for {kind} {text(variable)} in {within}"
            case Code("unknown", name):
                raise InputError(f"{quoted(name)} cannot be written in OpenQASM")
            case Code("verbatim", words) if words.startswith("#pragma"):
                # Of its words only one with an index is sure to be a register.
                return re.sub(r"\w+(?=\[)", lambda word: name_of(word[0]), words)
        return code.text

    return text(code)


def whole_literal(code: Code) -> int | None:
    """The value of a literal that is a truth value, bits, or a whole number from 0 up."""
    text = {"false": "0", "true": "1"}.get(code.text, code.text)
    if code.form != "literal" or not text.strip('"').isdigit():
        return None
    return int(text.strip('"'), 2) if text.startswith('"') else int(mpz(text))


def with_plain_numbers(code: Code) -> Code:
    """Version 2 has no casts, strings of bits or truth values: all its values are whole numbers."""
    if (number := whole_literal(code)) is not None:
        return Code("literal", str(mpz(number)))
    if code.form == "cast":
        return with_plain_numbers(code.parts[0])
    return code._replace(parts=tuple(map(with_plain_numbers, code.parts)))
