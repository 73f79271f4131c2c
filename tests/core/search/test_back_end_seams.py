"""Back ends that cannot finish, back ends that have no work, and accelerators."""

import warnings

import pytest

import quatsynth as qs
import reference
from quatsynth.engine import Accelerator, CertifiedWord, Search

REGISTRY = qs.Registry()
Lines, Lattice = REGISTRY.get("enumerator", "lines"), REGISTRY.get("norm_solver", "lattice")
ROTATION, MAGNITUDE, UNITARY = qs.Rz(0.3), qs.Magnitude(0.3), qs.U3(1, 2, 3)


def registered(kind):
    def register(implementation):
        REGISTRY.register(kind, implementation.__name__, implementation)
        return implementation

    return register


@registered("norm_solver")
class GivesUp(qs.NormSolver):
    def solutions(self, value, effort):
        raise qs.OutOfBudgetError


@registered("norm_solver")
class DeniesAll(qs.NormSolver):
    def solutions(self, value, effort):
        return []


@registered("norm_solver")
class SolvesOnlyTheSmallest(Lattice):
    def solutions(self, value, effort):
        return super().solutions(value, effort) if value.height_bits() < 3 else iter(())


@registered("enumerator")
class FindsNothing(qs.Enumerator):
    def scan(self, region):
        return lambda norm, limit: ([], True)


@registered("enumerator")
class NeverFinishes(qs.Enumerator):
    def scan(self, region):
        return lambda norm, limit: ([], False)


CALLS = [(ROTATION, name) for name in ("diagonal", "fallback", "mixed-diagonal", "mixed-fallback")]
CALLS.append((UNITARY, "euler"))


@pytest.mark.parametrize(
    ("target", "protocol"), [*CALLS, (MAGNITUDE, "magnitude"), (MAGNITUDE, "mixed-magnitude")]
)
@pytest.mark.parametrize("solver", ["GivesUp", "DeniesAll"])
def test_a_solver_that_solves_nothing_is_named(solver, target, protocol):
    with pytest.raises(qs.PluginError, match=f"the norm solver '{solver}'"):
        qs.synthesize(target, 1e-10, protocol=protocol, norm_solver=solver, registry=REGISTRY)


def test_a_solver_that_solves_nothing_of_use_is_named():
    with pytest.raises(qs.PluginError, match="the norm solver 'SolvesOnlyTheSmallest' gave nothing of use"):
        qs.synthesize(ROTATION, 1e-3, gateset="v13", norm_solver="SolvesOnlyTheSmallest", registry=REGISTRY)


@pytest.mark.parametrize(("target", "protocol"), CALLS)
@pytest.mark.parametrize("enumerator", ["FindsNothing", "NeverFinishes"])
def test_an_enumerator_that_finds_nothing_is_named(enumerator, target, protocol):
    with pytest.raises(qs.PluginError, match=f"the enumerator '{enumerator}' gave nothing of use"):
        qs.synthesize(target, 1e-10, protocol=protocol, enumerator=enumerator, registry=REGISTRY)


@pytest.mark.parametrize(
    ("target", "protocol", "back_end"),
    [
        (UNITARY, "direct", {"enumerator": "FindsNothing"}),
        (UNITARY, "mixed-direct", {"norm_solver": "GivesUp"}),
        (MAGNITUDE, "magnitude", {"enumerator": "lenstra"}),
        (MAGNITUDE, "mixed-magnitude", {"enumerator": "lenstra"}),
    ],
)
def test_a_back_end_with_no_work_is_reported(target, protocol, back_end):
    (name,) = back_end.values()
    with pytest.warns(UserWarning, match=f"'{protocol}' found its gates without the .* {name!r}"):
        reference.check(qs.synthesize(target, 1e-3, protocol=protocol, registry=REGISTRY, **back_end))


@pytest.mark.parametrize(("target", "protocol"), CALLS)
def test_a_back_end_at_work_is_not_reported(target, protocol):
    with warnings.catch_warnings(action="error"):
        reference.check(
            qs.synthesize(target, 1e-3, protocol=protocol, enumerator="lenstra", norm_solver="lattice")
        )


@pytest.mark.filterwarnings("default")
def test_the_command_line_says_so_in_one_line(cli):
    status, _, errors = cli("magnitude", 0.3, "--enumerator", "lenstra")
    assert (status, errors.count("\n")) == (0, 1) and errors.startswith("quatsynth: warning: the protocol")


@pytest.mark.parametrize(("attribute", "base"), [("accelerator", Accelerator), ("search_type", Search)])
def test_an_accelerator_answers_for_the_word_that_it_proves(attribute, base):
    known = qs.synthesize(ROTATION, 1e-6)

    class Remembering(base):
        @classmethod
        def certified_word(cls, protocol, target, epsilon, gateset, metric, norm_solver):
            return CertifiedWord(known.gates, 9.99e-7, known.cost, known.statistics.level, 1, 77, 0)

    registry = qs.Registry()
    registry.register("enumerator", "mine", type("Mine", (Lines,), {attribute: Remembering}))
    result = qs.synthesize(ROTATION, 1e-6, enumerator="mine", registry=registry)
    assert (result.gates, result.statistics.candidates, result.optimal) == (known.gates, 77, True)
    assert result.error >= 9.99e-7 > float(result.verify().error)
    # Its word is not within this epsilon, so the search goes on without it.
    assert qs.synthesize(ROTATION, 1e-8, enumerator="mine", registry=registry) == qs.synthesize(
        ROTATION, 1e-8
    )


def test_a_wrapped_built_in_is_not_bypassed():
    class Longer(REGISTRY.get("protocol", "diagonal")):
        def proposals(self, target, epsilon, search):
            return super().proposals(target, epsilon / 1000, search)

    registry = qs.Registry()
    registry.register("protocol", "longer", Longer)
    assert qs.synthesize(ROTATION, 1e-3, protocol="longer", registry=registry).error <= 1e-6


def derived(base, **members):
    """Settings for a subclass of a protocol."""
    registry = qs.Registry()
    registry.register("protocol", "mine", type("Mine", (base,), members))
    return {"protocol": "mine", "registry": registry}


def test_an_override_of_approximations_is_not_bypassed():
    diagonal = REGISTRY.get("protocol", "diagonal")

    def approximations(self, axis, entry, epsilon, search):
        return diagonal.approximations(self, axis, entry, epsilon / 1000, search)

    settings = derived(diagonal, approximations=approximations)
    for result in (
        qs.synthesize(ROTATION, 1e-3, **settings),
        *qs.synthesize_many([ROTATION], 1e-3, **settings),
    ):
        reference.check(result, 1e-6)


def test_an_override_does_not_inherit_the_claim_to_take_the_lowest_word():
    inner = REGISTRY.protocol("diagonal")

    class Lowest(qs.Protocol):
        targets, takes_lowest_word = (qs.Rz,), True

        def proposals(self, target, epsilon, search):
            return inner.proposals(target, epsilon, search)

    def proposals(self, target, epsilon, search):
        return inner.proposals(target, epsilon / 1000, search)

    reference.check(qs.synthesize(ROTATION, 1e-3, **derived(Lowest, proposals=proposals)), 1e-6)


def test_an_override_of_targets_is_not_bypassed():
    with pytest.raises(qs.InputError, match="'mine' takes Rx, not Rz"):
        qs.synthesize(ROTATION, 1e-3, **derived(REGISTRY.get("protocol", "diagonal"), targets=(qs.Rx,)))


@pytest.mark.parametrize(("old", "new"), [("accelerator", "search_type"), ("search_type", "accelerator")])
def test_either_name_for_an_accelerator_overrides_the_other(old, new):
    registry = qs.Registry()
    base = type("Base", (Lines,), {old: type("Broken", (Search,), {"lowest_word": None})})
    registry.register("enumerator", "mine", type("Mine", (base,), {new: None}))
    reference.check(qs.synthesize(ROTATION, 1e-3, enumerator="mine", registry=registry))
