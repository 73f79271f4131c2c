"""Scale the problem to a cube, reduce the lattice, and try every point of a box around that cube."""

import itertools
import math
from functools import partial

from flint import fmpq, fmpq_mat, fmpz_mat
from gmpy2 import mpc

from quatsynth import Enumerator
from quatsynth.engine import Norm, Plane, Point, Region, Scan


class BoxEnumerator(Enumerator):
    """`patience` is how many points to try for each one wanted."""

    def __init__(self, plane: Plane, patience: int = 20) -> None:
        super().__init__(plane)
        self.patience = patience

    def scan(self, region: Region) -> Scan:
        return partial(self.points, region)

    def points(self, region: Region, norm: Norm, limit: int) -> tuple[list[Point], bool]:
        def squared_up(z: mpc) -> mpc:
            return mpc(2 * z.real / region.width, 2 * z.imag / region.height)

        # In these units the region, and the disc of each other embedding, fit a square of side 2.
        first, *others = ([z / r for z in row] for row, r in zip(self.plane.images(), norm.radii()))
        first = [squared_up(z / region.direction) for z in first]
        middle = squared_up(mpc(sum(region.x_range), sum(region.y_range)) / 2)
        unit = 2 ** (middle.precision[0] // 2)  # Fixed point, for LLL.

        def fixed(images: list[mpc]) -> list[int]:
            return [int(part * unit) for z in images for part in (z.real, z.imag)]

        reduced, change = fmpz_mat([fixed(column) for column in zip(first, *others)]).lll(transform=True)
        centre = (fmpq_mat([fixed([middle, *[mpc(0)] * len(others)])]) * reduced.inv()).entries()
        reaches = [sum(map(abs, row)) * unit + fmpq(1, 1000) for row in reduced.inv().transpose().tolist()]
        sides = [range(int((c - r).ceil()), int((c + r).floor()) + 1) for c, r in zip(centre, reaches)]

        complete = True
        while math.prod(side.stop - side.start for side in sides) > self.patience * limit:
            longest = max(range(len(sides)), key=lambda i: sides[i].stop - sides[i].start)
            excess = (sides[longest].stop - sides[longest].start) // 2
            sides[longest], complete = sides[longest][excess // 2 : excess // 2 - excess], False
        box = itertools.product(*sides) if all(sides) else ()
        return [tuple(map(int, (fmpz_mat([t]) * change).entries())) for t in box], complete
