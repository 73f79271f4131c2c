"""An example plugin: a gate set and an enumerator."""

from pathlib import Path

from quatsynth import Register, hookimpl


@hookimpl
def register_gatesets(register: Register) -> None:
    register("clifford+v", Path(__file__).with_name("clifford-v.toml"))


@hookimpl
def register_enumerators(register: Register) -> None:
    register("box", "quatsynth_example.box:BoxEnumerator")  # Imported on first use.
