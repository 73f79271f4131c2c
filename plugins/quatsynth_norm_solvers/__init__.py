"""The norm-equation solvers that ship with quatsynth."""

from quatsynth import Register, hookimpl


@hookimpl
def register_norm_solvers(register: Register) -> None:
    register("lattice", "quatsynth_norm_solvers.lattice:LatticeSolver")
    register("pari", "quatsynth_norm_solvers.pari:PariSolver")
