"""The exact matrix of a word in H, S, T, X and W, global phase included. Omega is exp(i pi/4)."""

from typing import NamedTuple

# The power of omega that is each letter's determinant.
DETERMINANTS = {"H": 4, "S": 2, "T": 1, "X": 4, "W": 2}


class ZOmega(NamedTuple):
    """The number a omega^3 + b omega^2 + c omega + d."""

    a: int
    b: int
    c: int
    d: int

    def plus(self, other: "ZOmega") -> "ZOmega":
        return ZOmega(*(own + others for own, others in zip(self, other)))

    def times_omega(self, power: int) -> "ZOmega":
        a, b, c, d = self
        for _ in range(power % 8):
            a, b, c, d = b, c, d, -a
        return ZOmega(a, b, c, d)

    def conjugate(self) -> "ZOmega":
        return ZOmega(-self.c, -self.b, -self.a, self.d)

    def over_root_two(self) -> "ZOmega | None":
        """None if it is not divisible."""
        doubled = self.times_omega(1).plus(self.times_omega(-1))
        return None if any(each % 2 for each in doubled) else ZOmega(*(each // 2 for each in doubled))


class LetterMatrix(NamedTuple):
    """The unitary with the first column (z, w) / sqrt(2)^k, for the least k, and the determinant omega^n."""

    z: ZOmega
    w: ZOmega
    k: int
    n: int

    @classmethod
    def of(cls, letters: str) -> "LetterMatrix":
        """The rightmost letter acts first."""
        z, w = ZOmega(0, 0, 0, 1), ZOmega(0, 0, 0, 0)
        for letter in reversed(letters):
            if letter == "H":
                z, w = z.plus(w), z.plus(w.times_omega(4))
            elif letter == "X":
                z, w = w, z
            elif letter == "W":
                z, w = z.times_omega(1), w.times_omega(1)
            else:
                w = w.times_omega(DETERMINANTS[letter])
        k = letters.count("H")
        while k and (less_z := z.over_root_two()) and (less_w := w.over_root_two()):
            z, w = less_z, less_w
            k -= 1
        return cls(z, w, k, sum(map(DETERMINANTS.__getitem__, letters)) % 8)

    @property
    def rows(self) -> list[list[ZOmega]]:
        """Of its multiple by sqrt(2)^k."""
        z, w, _, n = self
        return [[z, w.conjugate().times_omega(n + 4)], [w, z.conjugate().times_omega(n)]]
