"""Shared fixtures, and the quick subset: `pytest -m "not slow"`.

That runs the first case of each test, with few random examples, and leaves out the slow tests named here.
"""

from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from quatsynth._cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=3)

# The quick subset does not even collect these, since importing a framework takes seconds.
SLOW_PATHS = [
    "plugins/cirq",
    "plugins/pennylane",
    "plugins/qiskit",
    "core/cli/test_compile.py",
    "core/cli/test_failures.py",
    "core/formats/test_qasm_qdk.py",
    "core/planner/test_grouping.py",
    "core/gatesets/test_gate_set_refusals.py",
    "core/gatesets/test_spellings.py",
    "project/test_fuzz.py",
    "project/test_fuzz_qasm.py",
    "project/test_soak.py",
    "protocols/test_direct_search.py",
    "protocols/test_paired.py",
    "protocols/test_two_qubits.py",
]
# Parts of the names of slow tests elsewhere.
SLOW_NAMES = [
    # These start processes or threads, or import a framework.
    *("cluster", "process", "thread", "terminal", "tutorial", "missing_kernel", "loads_no", "not_load"),
    *("qiskit", "cirq", "qasm_is_the_same", "exported_fallback", "writes_pictures", "names_stay_text"),
    # These search long, or load many gate sets.
    *("memory_stays_flat", "each_hand_over", "solves_nothing", "degenerate", "example_enumerator"),
    *("TestOrders", "no_order", "compare_covers", "claims_of_optimality"),
]


def is_quick(config):
    return config.option.markexpr == "not slow"


def is_slow_path(path):
    return any(path.is_relative_to(Path(__file__).parent / slow) for slow in SLOW_PATHS)


def pytest_configure(config):
    settings.load_profile("quick" if is_quick(config) else "seeded")


def pytest_ignore_collect(collection_path, config):
    return True if is_quick(config) and is_slow_path(collection_path) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seen = set()
    for item in items:
        test = item.nodeid.partition("[")[0]
        is_named = any(name in test.partition("::")[2] for name in SLOW_NAMES)
        if test in seen or is_named or is_slow_path(item.path):
            item.add_marker(pytest.mark.slow)
        seen.add(test)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; return its exit status, output and error output."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run
