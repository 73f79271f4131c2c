"""What a compiled circuit costs, and how close it is."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal

import attrs
from gmpy2 import mpq

from quatsynth._channels.channels import Channel, Fallback, Kickback, is_mixed, nodes
from quatsynth._errors import shortened
from quatsynth._formats.circuit import Operation
from quatsynth._numbers.epsilon import as_number
from quatsynth._planner.assembly import CompiledRun
from quatsynth._planner.budget import Budget, Synthesis, decimal
from quatsynth._planner.depth import depth
from quatsynth._planner.gathering import Given
from quatsynth._planner.methods import Methods
from quatsynth._planner.packing import Alphabet, alphabet_of
from quatsynth._planner.rotations import Rotations
from quatsynth._planner.scopes import Scope
from quatsynth._planner.temporary_ands import UNCOMPUTE, ancillas_of_ands, is_half
from quatsynth._results.display import figure, html_table
from quatsynth._targets import Rotation

# Operations that leave nothing to compile: Clifford gates, and what is no gate, under every adapter's names.
_CLIFFORD_GATES = {"cx", "cy", "cz", "swap", "ecr", "iswap", "dcx"}
_NOT_GATES = {"measure", "reset", "barrier", "delay", "break_loop", "continue_loop", "classical", "pragma"}
_NOT_GATES |= {"store", "end", "nop", "snapshot", "wirecut", "WaitGate"}


@attrs.frozen(kw_only=True)
class Report:
    """Counts are expected values, with every condition on the circuit's own bits taken as met.

    Attributes:
        input_rotations: the rotations in the input, once decomposed, that have no exact word.
        rotations: the approximations in the output. A merged run counts as one.
        distinct_rotations: how many of those were synthesised; the rest repeat them.
        merged_runs: how many of `rotations` are merged runs, on one qubit or two.
        counts: the uses of each gate, and of each operation that passed through.
        cost: the total under the metric.
        t_count: the total under the metric "t-count", if the gate set has it.
        t_depth: the most T gates on any path, in the deepest draw and with every measurement failing.
        blocks: how many of the merged runs are on two qubits.
        two_qubit_gates: all of them, the input's included.
        ancillas: the qubits added.
        mixed: whether circuits are drawn at random, so that the error is that of their average.
        uncompiled: the uses of each gate or channel that passed through as it was. The cost and the error
            leave these out.
    """

    gateset: str
    protocol: str
    metric: str
    epsilon: str
    per_rotation: bool
    input_rotations: int
    rotations: int
    distinct_rotations: int
    merged_runs: int
    counts: dict[str, float]
    cost: float
    t_count: float | None
    ancillas: int
    mixed: bool
    _error: str
    _input_rounding: str
    uncompiled: dict[str, int] = attrs.field(factory=dict)
    blocks: int = 0
    two_qubit_gates: float = 0
    t_depth: float | None = None

    @property
    def error(self) -> float | Decimal:
        """A proven bound on the diamond distance from the whole circuit to the input."""
        return as_number(self._error)

    @property
    def input_rounding(self) -> float | Decimal:
        """What to add to `error` if doubles next to multiples of pi are meant as their binary values."""
        return as_number(self._input_rounding)

    def to_json(self) -> str:
        """On one line. Errors are decimal strings, rounded up."""
        fields = {key.lstrip("_"): value for key, value in attrs.asdict(self).items()}
        note = {"warning": uncompiled_note(self)} if self.uncompiled else {}
        return json.dumps({"format": 1} | fields | note)

    def __str__(self) -> str:
        return "\n".join([*(f"{name:<12} {value}" for name, value in self._rows().items()), *self._notes()])

    def _repr_html_(self) -> str:
        return html_table(self._rows().items()) + "".join(f"<p>{note}</p>" for note in self._notes())

    def _rows(self) -> dict[str, str]:
        merged = f", {self.merged_runs:,} of them merged runs" if self.merged_runs else ""
        meaning = "for each rotation" if self.per_rotation else "for the whole circuit"
        rows = {
            "gate set": self.gateset,
            "protocol": self.protocol,
            "rotations": f"{self.rotations:,}{merged} (from {self.input_rotations:,} in the input)",
            "distinct": f"{self.distinct_rotations:,}",
            "blocks": f"{self.blocks:,}",
            "gates": ", ".join(f"{name} {figure(count)}" for name, count in self.counts.items()) or "none",
            self.metric: figure(self.cost) + (" expected" if self.mixed or self.cost % 1 else ""),
        }
        if self.t_count is not None:
            rows.setdefault("t-count", figure(self.t_count))
        if self.t_depth is not None:
            rows["t-depth"] = figure(self.t_depth)
        rows["2q gates"] = figure(self.two_qubit_gates)
        if self.ancillas:
            rows["ancillas"] = str(self.ancillas)
        if not self.blocks:
            del rows["blocks"]
        rows["total error"] = f"at most {self._error} (epsilon {self.epsilon} {meaning})"
        if self.uncompiled:
            rows["uncompiled"] = _listed(self.uncompiled)
        return rows

    def _notes(self) -> Iterator[str]:
        if self.uncompiled:
            yield "The cost and the error leave out what is uncompiled."
        if self.mixed:
            yield "The bound holds for the average over drawn circuits, not for any one of them."


def uncompiled_note(report: Report) -> str:
    return f"not compiled, and so left out of the cost and the error: {shortened(_listed(report.uncompiled))}"


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.items())


def report_on(
    circuit: Scope[CompiledRun],
    synthesis: Synthesis,
    given: Given,
    rotations: Rotations,
    budget: Budget,
    methods: Methods,
) -> Report:
    gateset, counts = methods.gateset, _counts(circuit, synthesis, alphabet_of(methods.gateset))
    costs = {
        metric: sum(counts.get(name, 0) * gate.costs[metric] for name, gate in gateset.gates.items())
        for metric in gateset.metrics
    }
    channels = list(synthesis.channels.values())
    t_costs = gateset.structure.costs["t-count"] if "t-count" in gateset.metrics else None
    error = mpq(2) if synthesis.error is None else min(synthesis.error, mpq(2))
    return Report(
        gateset=gateset.name,
        protocol=methods.protocol,
        metric=methods.metric,
        epsilon=str(budget.epsilon.exact),
        per_rotation=budget.per_rotation,
        input_rotations=sum(n for rotation, n in given.uses.items() if not rotations.is_exact(*rotation)),
        rotations=synthesis.uses.total(),
        distinct_rotations=len(synthesis.uses),
        merged_runs=sum(n for job, n in synthesis.uses.items() if not isinstance(job.target, Rotation)),
        counts={name: counts[name] for name in sorted(counts) if counts[name]},
        cost=costs[methods.metric],
        t_count=costs.get("t-count"),
        t_depth=None if t_costs is None else depth(circuit, synthesis.joint, t_costs.of_word),
        blocks=sum(n for job, n in synthesis.uses.items() if job.target.qubits > 1),
        two_qubit_gates=sum(counts.get(name, 0) for name in sorted(_CLIFFORD_GATES)),
        ancillas=_ancillas(circuit, channels),
        mixed=any(map(is_mixed, channels)),
        error=decimal(error, None if budget.per_rotation else budget.limit),
        input_rounding=decimal(given.moved),
        uncompiled=_uncompiled(circuit),
    )


def _ancillas(circuit: Scope[CompiledRun], channels: list[Channel]) -> int:
    has_one = any(isinstance(node, Fallback | Kickback) for channel in channels for node in nodes(channel))
    return max(int(has_one), ancillas_of_ands(circuit))


def _uncompiled(circuit: Scope[CompiledRun]) -> dict[str, int]:
    counts = Counter[str]()
    for scope in circuit.scopes():
        for step in scope.steps:
            if isinstance(step, Operation) and not step.bodies and _is_uncompiled(step):
                counts[step.name] += scope.times
    return dict(sorted((+counts).items()))


def _is_uncompiled(step: Operation) -> bool:
    if is_half(step, UNCOMPUTE):
        return False
    if step.name in _CLIFFORD_GATES:  # OpenQASM may lack a definition that the framework's own gate has.
        return step.is_opaque and step.payload is None
    return step.is_opaque or step.name not in _NOT_GATES


def _counts(circuit: Scope[CompiledRun], synthesis: Synthesis, alphabet: Alphabet) -> dict[str, float]:
    counts: dict[str, float] = defaultdict(int)
    for scope in circuit.scopes():
        for step in scope.steps:
            if is_half(step, UNCOMPUTE):
                for name, chance in (("measure", 1), ("reset", 1), ("cz", 0.5)):
                    counts[name] += chance * scope.times
            elif isinstance(step, Operation) and not step.bodies:
                counts[step.name] += scope.times
    for run, uses in circuit.uses.items():
        for word in (step for step in run.steps if isinstance(step, str)):
            for letter in set(word):
                counts[alphabet.names[letter]] += uses * word.count(letter)
    for job, uses in synthesis.uses.items():
        for name, expected in (synthesis.results[job].counts or {}).items():
            for emitted in {"CNOT": ["cx"], "measure": ["measure", "reset"]}.get(name, [name]):
                counts[emitted] += uses * expected
    return counts
