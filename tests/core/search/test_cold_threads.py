"""Threads that start together each fill a cache, and all but one lose. Here one thread plays both parts."""

import gc

import pytest

import quatsynth as qs
import reference
from quatsynth._registry import default_registry
from quatsynth.engine import prepared


@pytest.fixture
def cold():
    """A gate set for which nothing is prepared yet."""
    return qs.Registry().gateset("clifford+t")


def test_the_loser_of_a_race_gets_what_the_winner_prepared(cold):
    plane, winners = cold.structure.splitting("z").diagonal, []

    def back_end(plane):
        if not winners:
            winners.append(None)
            winners.append(prepared(back_end, plane))  # The other thread overtakes this one.
        return object()

    assert prepared(back_end, plane) is winners[1]


@pytest.mark.skipif("native" not in default_registry().names("enumerator"), reason="needs the kernel")
def test_the_fast_path_keeps_its_own_tables(cold):
    from quatsynth_native.prepared import axis_tables

    qs.synthesize(qs.Rz(0), 1e-8, gateset=cold)
    # The other thread's planes and tables are the ones that stay in these caches.
    cold.structure.splitting.cache_clear()
    axis_tables.cache_clear()
    gc.collect()
    for angle in range(1, 6):
        reference.check(qs.synthesize(qs.Rz(angle), 1e-8, gateset=cold))


@pytest.mark.parametrize("protocol", ["mixed-diagonal", "fallback", "kickback"])
def test_a_search_may_hold_norms_that_the_cache_does_not(protocol, cold):
    levels = cold.structure.levels
    levels.norms = levels.norms.__wrapped__
    reference.check(qs.synthesize(qs.Rz(0.3), 1e-6, gateset=cold, protocol=protocol))
