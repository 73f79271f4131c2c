"""The orders that a gate-set file can name."""

from collections.abc import Sequence

from quatsynth import GateSetError, Order, Register, hookimpl
from quatsynth.engine import Quaternion, square_part, triangular_basis


class SpannedOrder(Order):
    """The span of the free unitaries that can be scaled to have a unit as their norm."""

    def spanning_set(self, free_group: Sequence[Quaternion]) -> Sequence[Quaternion]:
        field = self.field
        scaled = [q.scaled(field.inverse(square_part(field, q.norm()))) for q in free_group]
        units = [q for q in scaled if abs(field.norm(q.norm().numer())) == 1]
        if triangular_basis(field, [q.coordinates for q in units]) is None:
            raise GateSetError("the gates of cost 0 are too few to span an order; list a basis in this key")
        return units


class StandardOrder(Order):
    """The span of 1, i, j and k; over the rationals, the Lipschitz quaternions."""

    def spanning_set(self, free_group: Sequence[Quaternion]) -> Sequence[Quaternion]:
        return [self.algebra(int(row == column) for column in range(4)) for row in range(4)]


@hookimpl
def register_orders(register: Register) -> None:
    register("spanned", SpannedOrder)
    register("standard", StandardOrder)
