"""Other synthesizers, called at equal diamond distance. Each gives its output as a channel in result JSON."""

import importlib
import json
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import quatsynth as qs


class Tool(NamedTuple):
    """`run(angle, epsilon)` is what is timed; `channel` converts its output afterwards."""

    name: str
    run: Callable[[float, float], Any]
    channel: Callable[[Any], dict]
    smallest_epsilon: float = 0


def ours(name: str = "quatsynth", **settings: Any) -> Tool:
    def run(angle: float, epsilon: float) -> qs.Result:
        return qs.synthesize(qs.Rz(angle), epsilon, **settings)

    return Tool(name, run, lambda result: json.loads(result.to_json())["channel"])


def _word(names: Any) -> dict:
    return {"kind": "gates", "gates": [name.capitalize() for name in names if name not in "IW"]}


def _cudaq(module: Any) -> Tool:
    return Tool(
        "CUDA-Q", lambda angle, epsilon: str(module.gridsynth(angle, epsilon / 2)), lambda s: _word(s[::-1])
    )


def _qiskit(module: Any) -> Tool:
    return Tool(
        "Qiskit", module.gridsynth_rz, lambda circuit: _word(step.name for step in circuit.data), 1e-30
    )


def _pygridsynth(module: Any) -> Tool:
    import mpmath

    def run(angle: float, epsilon: float) -> str:
        return module.gridsynth_gates(mpmath.mpf(angle), mpmath.mpf(epsilon), up_to_phase=True)

    return Tool("pygridsynth", run, lambda letters: _word(letters[::-1]), 1e-30)


def _nwqec(module: Any) -> Tool:
    def run(angle: float, epsilon: float) -> Any:
        circuit = module.Circuit(1)
        circuit.rz(0, angle)
        return module.to_clifford_t(circuit, epsilon=epsilon / 2)

    def channel(circuit: Any) -> dict:
        return _word(line.split()[0] for line in circuit.to_qasm_str().splitlines() if "q[0]" in line)

    return Tool("nwqec", run, channel, 1e-10)


def plain_peers() -> list[Tool]:
    """The installed tools that approximate Rz by one Clifford+T word."""
    adapters = {
        "cudaq.synth": _cudaq,
        "nwqec": _nwqec,
        "qiskit.synthesis": _qiskit,
        "pygridsynth": _pygridsynth,
    }
    return [adapter(module) for name, adapter in adapters.items() if (module := _installed(name))]


def qualtran(protocol: str) -> list[Tool]:
    """Qualtran's version of a protocol, if it is installed. Its rotations are exp(i theta Z)."""
    if not (module := _installed("qualtran.rotation_synthesis")):
        return []
    function, options = {
        "fallback": (module.fallback_protocol, {"success_probability": 0.99}),
        "mixed-diagonal": (module.mixed_diagonal_protocol, {}),
        "mixed-fallback": (module.mixed_fallback_protocol, {"success_probability": 0.99}),
    }[protocol]

    def run(angle: float, epsilon: float) -> Any:
        return function(-angle / 2, epsilon, max_n=400, config=module.with_dps(200), **options)

    def word(unitary: Any) -> list[str]:
        spelt = {"Tz": "T", "Tx": "H T H", "Tz*": "Tdg", "Tx*": "H Tdg H", "S*": "Sdg", "I": ""}
        return " ".join(
            spelt.get(gate, gate) for gate in module.to_sequence(unitary.to_matrix(), "xz")
        ).split()

    def mixture(*branches: tuple[Fraction, dict]) -> dict:
        return {"kind": "mixture", "branches": [{"probability": str(p), "channel": c} for p, c in branches]}

    def channel(found: Any) -> dict:
        if hasattr(found, "probability"):
            first = Fraction(str(found.probability))
            return mixture((first, channel(found.c1)), (1 - first, channel(found.c2)))
        if hasattr(found, "correction"):
            return {
                "kind": "fallback",
                "gates": word(found.rotation),
                "on_failure": channel(found.correction),
            }
        turns = range(4 if found.twirl else 1)
        return mixture(
            *((Fraction(1, len(turns)), _word(["Sdg"] * k + word(found) + ["S"] * k)) for k in turns)
        )

    return [Tool("Qualtran", run, channel)]


def _installed(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None
