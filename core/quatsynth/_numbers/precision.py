"""Working precision. Every MPFR computation runs in a context of ours, never in the caller's."""

import gmpy2


def working_precision(bits: int) -> gmpy2.context:
    """A context for `with` that rounds to nearest at `bits` bits, in this thread only.

    Do not yield inside it: the precision would leak to the generator's consumer.
    """
    return gmpy2.context(precision=bits)


def current_precision() -> int:
    return gmpy2.get_context().precision


def table_precision(bits: int) -> int:
    """The precision at which to cache constants needed to `bits` bits; few values, so few tables."""
    return max(128, 1 << (bits - 1).bit_length())
