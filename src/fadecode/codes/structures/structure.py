"""What a code's construction proves about it, and how that survives a change of length."""

from dataclasses import dataclass, replace

PARITY_BIT = -1  # the exponent of an overall parity bit


@dataclass(frozen=True)
class BchRoots:
    """Words vanish at alpha^first .. alpha^(first + 2t - 1) of GF(2^m)."""

    m: int
    t: int
    exponents: tuple[int, ...]  # of x, for each position
    first: int = 1


@dataclass(frozen=True)
class Structure:
    distance: int = 1  # a proved lower bound
    exact: bool = False
    bch: BchRoots | None = None
    reed_muller_order: int | None = None

    def extended(self, position: int) -> "Structure":
        """With an overall parity bit put in at `position`."""
        bch = None
        if self.bch and PARITY_BIT not in (old := self.bch.exponents):
            bch = replace(self.bch, exponents=(*old[:position], PARITY_BIT, *old[position:]))
        return Structure(self.distance + self.distance % 2, self.exact, bch)

    def shortened(self, positions: set[int]) -> "Structure":
        if self.bch is None:
            return Structure(self.distance)
        kept = tuple(x for i, x in enumerate(self.bch.exponents) if i not in positions)
        return Structure(self.distance, bch=replace(self.bch, exponents=kept))

    def punctured(self, count: int) -> "Structure":
        return Structure(max(1, self.distance - count))
