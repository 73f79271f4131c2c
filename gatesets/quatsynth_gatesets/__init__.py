"""The gate sets that ship with quatsynth. Each is a TOML file and nothing else."""

from pathlib import Path

from quatsynth import Register, hookimpl

_FILES = {
    "clifford+t": "clifford-t",
    "clifford+sqrt-t": "clifford-sqrt-t",
    "v": "v",
    "v13": "v13",
    "hurwitz3": "hurwitz3",
    "icosahedral": "icosahedral",
    "clifford+rz(pi/6)": "clifford-pi6",
}


@hookimpl
def register_gatesets(register: Register) -> None:
    for name, stem in _FILES.items():
        register(name, Path(__file__).with_name(f"{stem}.toml"))
