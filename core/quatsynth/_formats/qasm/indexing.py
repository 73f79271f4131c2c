"""Indices that are known at compile time: into registers, the bits of numbers, and arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from quatsynth._errors import InputError, quoted
from quatsynth._formats.qasm import values
from quatsynth._formats.qasm.datatypes import Type
from quatsynth._formats.qasm.values import Value

_Item = TypeVar("_Item")


class Span(NamedTuple):
    """A range as written, which includes its end."""

    start: int | None
    step: int
    end: int | None


Selector = int | Span | list[int]


def places(selector: Selector, size: int) -> Sequence[int]:
    if isinstance(selector, Span):
        return _spanned(selector, size)
    chosen = [selector] if isinstance(selector, int) else selector
    for index in chosen:
        if not -size <= index < size:
            raise InputError(f"the index {quoted(index)} is out of range for a size of {size}")
    return [index % size for index in chosen]


def _spanned(span: Span, size: int) -> range:
    direction = 1 if span.step > 0 else -1
    first, last = (0, size - 1)[::direction]
    if span.start is not None:
        first = span.start + size if span.start < 0 else span.start
    if span.end is not None:
        last = span.end + size if span.end < 0 else span.end
    spanned = range(first, last + direction, span.step)
    # An empty range may lie just outside, as the last of q[i + 1:n - 1] does.
    ends, slack = ((spanned[0], spanned[-1]), 0) if spanned else ((first, last), 1)
    if not all(-slack <= end < size + slack for end in ends):
        bounds = " to ".join(quoted(bound) for bound in (span.start or first, span.end or last))
        raise InputError(
            f"the range from {bounds}, which includes its end, is out of range for a size of {size}"
        )
    return spanned


def selected(items: Sequence[_Item], selectors: Sequence[Selector]) -> tuple[Sequence[_Item], bool]:
    """Part of a register, and whether it is a scalar."""
    if len(selectors) != 1:
        raise InputError(f"a register takes one index, not {len(selectors)}")
    selector = selectors[0]
    if isinstance(selector, int) and 0 <= selector < len(items):  # Nearly every operand is so.
        return [items[selector]], True
    chosen = places(selector, len(items))
    if isinstance(chosen, range) and chosen:  # A slice of a range takes no time.
        return items[chosen.start :: chosen.step][: len(chosen)], False
    return [items[place] for place in chosen], isinstance(selector, int)


def part_type(kind: Type, selectors: Sequence[Selector]) -> Type:
    shape: list[int] = []
    for selector in selectors:
        if shape and not kind.shape:
            raise InputError("there are more indices than dimensions")
        count = len(places(selector, kind.shape[0] if kind.shape else values.bits_type(kind).bit_count))
        if not count:
            raise InputError("the range is empty, so it gives no value")
        if kind.shape:
            kind = kind.entry
            shape += [] if isinstance(selector, int) else [count]
        else:
            kind = Type("bit", None if isinstance(selector, int) else count)
    return kind._replace(shape=(*shape, *kind.shape))


def part_of(value: Value, selectors: Sequence[Selector]) -> Value:
    def taken(data: Any, kind: Type, selectors: Sequence[Selector]) -> Any:
        if not selectors:
            return data
        first, *rest = selectors
        if not kind.shape:
            bits = values.as_bits(Value(kind, data))
            chosen = places(first, bits.type.bit_count)
            number = sum((bits.data >> place & 1) << new for new, place in enumerate(chosen))
            return taken(number, Type("bit", len(chosen)), rest)
        items = tuple(taken(data[place], kind.entry, rest) for place in places(first, len(data)))
        return items[0] if isinstance(first, int) else items

    kind = part_type(value.type, selectors)
    doubt = value.doubt if value.type.shape else None  # Whoever takes a number's bits means bits.
    return Value(kind, taken(value.data, value.type, selectors), doubt=doubt)


def with_part(value: Value, selectors: Sequence[Selector], part: Value) -> Value:
    """The value with a part replaced by one of its type."""

    def replaced(data: Any, kind: Type, selectors: Sequence[Selector], new: Any) -> Any:
        if not selectors:
            return new
        first, *rest = selectors
        if not kind.shape:
            bits = values.as_bits(Value(kind, data))
            chosen = places(first, bits.type.bit_count)
            if rest:
                new = replaced(part_of(bits, [first]).data, Type("bit", len(chosen)), rest, new)
            number = bits.data
            for source, place in enumerate(chosen):
                number = number & ~(1 << place) | (new >> source & 1) << place
            return values.from_bits(number, kind).data
        items = list(data)
        for place, item in zip(places(first, len(data)), [new] if isinstance(first, int) else new):
            items[place] = replaced(items[place], kind.entry, rest, item)
        return tuple(items)

    data = replaced(value.data, value.type, selectors, part.data)
    return Value(value.type, data, doubt=value.doubt or part.doubt)
