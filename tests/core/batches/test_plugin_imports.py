"""Plugins are imported before an executor's threads need them."""

import pickle
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor

import pytest

import quatsynth as qs
import reference
from quatsynth import _registry, circuits

FILE = """
format = 1
enumerators.picky = { object = "enumerator:Picky" }
norm_solvers.picky = { object = "solver:Picky" }
orders.picky = { object = "order:Picky" }

[protocols]
picky = { object = "protocol:Picky" }
late = { object = "late:Late" }
preset = { preset = "euler", options = { effort = 2 } }
"""
# As fpylll does. Python refuses it outside the main thread.
SETS_A_HANDLER = "import signal\nsignal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))\n"
PICKY = {
    "enumerator": "from quatsynth_enumerators.lines import LineEnumerator as Picky",
    "solver": "from quatsynth_norm_solvers.lattice import LatticeSolver as Picky",
    "order": "from quatsynth_orders import SpannedOrder as Picky",
    "protocol": "from quatsynth_protocols.diagonal import Diagonal as Picky",
}
LATE = """
import quatsynth as qs


class Late(qs.Protocol):
    targets = (qs.Rx, qs.Ry, qs.Rz)

    def __init__(self, registry):
        self.registry = registry

    def proposals(self, target, epsilon, search):
        return self.registry.protocol("picky").proposals(target, epsilon, search)
"""


class Mine(qs.GateSet):
    def definition(self):
        document = qs.Registry().gateset("hurwitz3").definition()
        return document | {"gateset": {"name": "mine", "order": "picky"}}


@pytest.fixture
def registry(tmp_path):
    for name, text in PICKY.items():
        (tmp_path / f"{name}.py").write_text(SETS_A_HANDLER + text)
    (tmp_path / "late.py").write_text(LATE)
    (tmp_path / "plugin.toml").write_text(FILE)
    registry = qs.Registry()
    registry.load_plugin(tmp_path / "plugin.toml")
    return registry


@pytest.fixture
def pool():
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("no thread here may set a signal handler")
    with ThreadPoolExecutor(1) as pool:
        yield pool


def imported(folder):
    files = (str(getattr(module, "__dict__", {}).get("__file__")) for module in list(sys.modules.values()))
    return [file for file in files if file.startswith(str(folder))]


@pytest.mark.parametrize(
    ("target", "settings"),
    [
        (qs.Rz(0.3), {"enumerator": "picky"}),
        (qs.Rz(0.3), {"norm_solver": "picky"}),
        (qs.Rz(0.3), {"protocol": "picky"}),
        (qs.Rz(0.3), {"protocol": "late"}),
        (qs.U3(1, 2, 3), {"rotations": "picky"}),
        (qs.U3(1, 2, 3), {"protocol": "preset", "rotations": "late"}),
    ],
)
def test_a_batch_imports_its_plugins_first(target, settings, registry, pool):
    reference.check(qs.synthesize_many([target], 1e-3, registry=registry, executor=pool, **settings)[0])


def test_a_batch_imports_its_order_first(registry, pool):
    reference.check(qs.synthesize_many([0.3], 1e-3, gateset=Mine(), registry=registry, executor=pool)[0])


@pytest.mark.parametrize("settings", [{"protocol": "late"}, {"enumerator": "picky"}])
def test_a_plan_imports_its_plugins_first(settings, registry, pool):
    program = "OPENQASM 3; qubit q; rz(0.3) q;"
    planned = circuits.plan(program, 1e-3, registry=registry, executor=pool, **settings)
    assert planned.to_qasm() == circuits.plan(program, 1e-3).to_qasm()


def test_a_plugin_that_is_not_needed_is_not_imported(registry, pool, tmp_path):
    qs.synthesize_many([qs.U3(1, 2, 3)], 1e-3, protocol="preset", registry=registry, executor=pool)
    assert not imported(tmp_path)


def test_a_remote_worker_imports_plugins_as_it_unpickles(registry, pool):
    class Remote:
        """It has imported nothing, unpickles in its main thread, and works in another, as Dask does."""

        def submit(self, *call) -> Future:
            message = pickle.dumps(call)
            _registry._copies.clear()
            for name in [name for name in sys.modules if name.startswith("_quatsynth_plugin_")]:
                if name.endswith(".enumerator"):
                    del sys.modules[name]
            return pool.submit(*pickle.loads(message))

    reference.check(
        qs.synthesize_many([0.3], 1e-3, enumerator="picky", registry=registry, executor=Remote())[0]
    )


def test_an_unknown_name_is_still_each_targets_error(pool):
    (outcome,) = qs.synthesize_many([0.3], 1e-3, enumerator="none", executor=pool, return_errors=True)
    assert isinstance(outcome, qs.InputError)
