"""Spending the error budget on the jobs.

Cost grows as log(1/error), so the total is least when every use of a typical rotation gets the same share;
one next to an exact gate claims what its prices say. A word seldom uses all of its share, so jobs are done in
batches, and each batch shares out what is left.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import gmpy2
from gmpy2 import mpfr, mpq

from quatsynth._batches.ordered import chunked_map
from quatsynth._batches.plugin_imports import WithPlugins
from quatsynth._channels.channels import Channel, is_mixed
from quatsynth._errors import InputError
from quatsynth._numbers.epsilon import Epsilon, rounded_up
from quatsynth._planner.declared_ancillas import refuse_ancilla
from quatsynth._planner.gathering import Given, Run
from quatsynth._planner.loops import endless_loop_error
from quatsynth._planner.methods import Found, Methods
from quatsynth._planner.prices import Prices
from quatsynth._planner.rotations import ALLOWANCE, Decomposition, Job, Rotations
from quatsynth._planner.scopes import Scope
from quatsynth._planner.temporary_ands import ancillas_of_ands
from quatsynth._progress import Progress

# Angles closer than this, if the budget can bear it, differ only by the rounding of a few hundred doubles.
_NOISE = mpq(1, 2**44)
# A batch claims this share of what remains. Smaller ones would hand on more, but leave workers idle.
_BATCH_SHARE = mpq(1, 8)
# The passes leave this share of the budget alone, for roundings.
_RESERVE = mpq(1, 256)
# The share of a typical rotation is sought from this many bits below the even one, to a hundredth of a bit.
_SCALE_BITS, _BISECTIONS = 32, 13


class Budget(NamedTuple):
    epsilon: Epsilon
    per_rotation: bool

    @property
    def limit(self) -> mpq:
        return min(self.epsilon.floor, mpq(2))

    def tolerance(self, given: Given) -> mpq:
        """How far to move an angle. Four times that is a 16th of a total, or 2^-14 of a rotation's own."""
        return min(_NOISE, self.limit / (2**16 if self.per_rotation else 64 * max(1, given.uses.total())))

    @property
    def own_share(self) -> mpq:
        """A rotation's error, if each has its own. The rest is for moved angles."""
        return _rounded_down(self.limit * (1 - mpq(1, 2**13)))

    def prices(self, circuit: Scope[Run], given: Given, rotations: Rotations, methods: Methods) -> Prices:
        """Prices for a circuit as it now stands, with what is left shared evenly among its rotations."""
        if self.per_rotation:
            return Prices(methods, self.own_share, None)
        left = self.limit * (1 - _RESERVE) - 4 * rotations.tolerance * given.uses.total()
        left -= sum(scope.times * scope.source.error for scope in circuit.scopes())
        left = max(_without_reading(left, given), self.limit * ALLOWANCE)
        runs = sum(uses * min(rotations.inexact(run), 2) for run, uses in circuit.uses.items())
        runs += sum(scope.times * job.weight for scope in circuit.scopes() for job in scope.joint_jobs())
        return Prices(methods, _rounded_down(left / max(1, runs)), left)


class Synthesis(NamedTuple):
    """Each job's result and uses, and a bound on the whole circuit's error unless it has no limit."""

    results: dict[Job, Found]
    uses: Counter[Job]
    error: mpq | None

    @property
    def joint(self) -> dict[Job, Channel]:
        """The channels of the jobs on several qubits."""
        return {job: channel for job, channel in self.channels.items() if job.target.qubits > 1}

    @property
    def channels(self) -> dict[Job, Channel]:
        """The results that are not words on one qubit."""
        return {
            job: found.channel for job, found in self.results.items() if not isinstance(found.channel, str)
        }


def synthesise_jobs(
    circuit: Scope[Decomposition], given: Given, budget: Budget, methods: Methods, executor: Executor | None
) -> Synthesis:
    uses: Counter[Job] = Counter()
    for decomposition, count in circuit.uses.items():
        for job in decomposition.jobs:
            uses[job] += count
    for scope in circuit.scopes():
        for job in scope.joint_jobs():
            uses[job] += scope.times
    errors = [(scope, _error_before_jobs(scope)) for scope in circuit.scopes()]
    is_unbounded = any(scope.is_endless and error for scope, error in errors)
    if is_unbounded and not budget.per_rotation:
        raise endless_loop_error()
    spent = sum((error for _, error in errors), mpq(0))
    if uses or spent:
        spent += budget.limit * ALLOWANCE
    if spent >= budget.limit * (1 + given.uses.total() if budget.per_rotation else 1):
        raise InputError(
            "decomposing the circuit's matrices in double precision, and rounding its angles, loses up to "
            f"{decimal(spent)} over all repeats, which epsilon {budget.epsilon.exact} cannot cover"
        )
    task = methods if executor is None else WithPlugins(methods, [methods.rotations, methods.runs])
    with Progress("synthesised", len(uses)) as progress:

        def synthesised(shares: dict[Job, mpq]) -> dict[Job, Found]:
            requests = [(job.target, share) for job, share in shares.items()]
            return dict(zip(shares, progress.counted(chunked_map(task, requests, executor))))

        if budget.per_rotation:
            results = synthesised(dict.fromkeys(uses, budget.own_share))
        else:
            results = _shared_out(uses, _without_reading(budget.limit - spent, given), methods, synthesised)
    _refuse_mixtures_in_loops(circuit, results)
    if not methods.ancillas and ancillas_of_ands(circuit):
        for job, found in results.items():
            if not isinstance(found.channel, str):
                refuse_ancilla(found.channel, methods.settings(job.target))
    return Synthesis(results, uses, None if is_unbounded else spent + _error_of(results, uses))


def _without_reading(left: mpq, given: Given) -> mpq:
    """Where it is cheap, stay within epsilon even if every double was meant as its binary value."""
    return left - given.moved if given.moved < left / 8 else left


def _error_before_jobs(scope: Scope[Decomposition]) -> mpq:
    counts = Counter(scope.contents())
    return scope.times * (scope.source.error + sum(count * each.error for each, count in counts.items()))


def _shared_out(
    uses: Counter[Job],
    left: mpq,
    methods: Methods,
    synthesised: Callable[[dict[Job, mpq]], dict[Job, Found]],
) -> dict[Job, Found]:
    weights = _weights(uses, left, methods)
    # First go those that will leave most over; the last one's remainder is lost.
    ordered = sorted(uses, key=lambda job: (weights[job] == job.weight, -uses[job]))
    results: dict[Job, Found] = {}
    for batch, remaining in _batches({job: uses[job] * weights[job] for job in ordered}):
        share = left / (remaining or 1)
        found = synthesised({job: _rounded_down(share * weights[job]) for job in batch})
        left -= _error_of(found, uses)
        results |= found
    return results


def _weights(uses: Counter[Job], left: mpq, methods: Methods) -> dict[Job, mpq]:
    """Each job's error, in a typical rotation's shares, at the price for which all that is left goes."""
    weights = {job: job.weight for job in uses}
    if not (total := sum(count * job.weight for job, count in uses.items())):
        return weights
    prices = Prices(methods, left / total, left)
    if not (special := list(filter(prices.is_near_exact, uses))):
        return weights
    ordinary = float(total - sum(uses[job] * job.weight for job in special))
    low, high = float(-_SCALE_BITS), math.log2(total)
    for _ in range(_BISECTIONS):
        scale = 2 ** (middle := (low + high) / 2)
        claimed = ordinary * scale + sum(uses[job] * prices.claim(job, scale).shares for job in special)
        low, high = (middle, high) if claimed <= total else (low, middle)
    return weights | {job: mpq(prices.claim(job, 2**low).shares / 2**low) for job in special}


def _batches(jobs: dict[Job, mpq]) -> Iterator[tuple[list[Job], mpq]]:
    """Each with the claims that remain. The gates must not depend on the workers, so neither do these."""
    batch, claim, claims = [], mpq(0), sum(jobs.values(), mpq(0))
    for job, own in jobs.items():
        batch.append(job)
        claim += own
        if claim >= _BATCH_SHARE * claims:
            yield batch, claims
            claims -= claim
            batch, claim = [], mpq(0)


def _error_of(results: dict[Job, Found], uses: Counter[Job]) -> mpq:
    return sum((uses[job] * mpq(result.error) for job, result in results.items()), mpq(0))


def _refuse_mixtures_in_loops(circuit: Scope[Decomposition], results: dict[Job, Found]) -> None:
    loops = (scope for scope in circuit.scopes() if scope.is_endless or scope.times > 1)
    jobs = (
        job for loop in loops for job in (*loop.joint_jobs(), *(j for d in loop.contents() for j in d.jobs))
    )
    channels = (results[job].channel for job in jobs)
    if any(not isinstance(channel, str) and is_mixed(channel) for channel in channels):
        raise InputError(
            "a mixture must be drawn afresh for every use, which a while loop or a loop with "
            "break or continue cannot do; choose a protocol that does not mix"
        )


def decimal(error: mpq, ceiling: mpq | None = None) -> str:
    return rounded_up(mpfr(error, 256, gmpy2.context(round=gmpy2.RoundUp)), ceiling)


def _rounded_down(value: mpq) -> mpq:
    return mpq(mpfr(value, 32, gmpy2.context(round=gmpy2.RoundDown)))
