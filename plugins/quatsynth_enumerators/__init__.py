"""The enumerators that ship with quatsynth."""

from quatsynth import Register, hookimpl


@hookimpl
def register_enumerators(register: Register) -> None:
    register("lines", "quatsynth_enumerators.lines:LineEnumerator")
    register("lenstra", "quatsynth_enumerators.lenstra:LenstraEnumerator")
    register("exhaustive", "quatsynth_enumerators.exhaustive:ExhaustiveEnumerator")
