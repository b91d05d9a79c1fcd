"""What a pilot run of importance sampling learned, in the form in which it is stored."""

from dataclasses import asdict, dataclass
from typing import Any

from fadecode.results import tally

DEFENSIVE_SHARE = 0.05  # of importance frames are drawn plainly, so no weight exceeds 20
TOLERATED_MISS = 0.05


@dataclass(frozen=True, kw_only=True)
class Proposal:
    scale: float = 1.0  # weights are summed in this unit, so that their powers stay in range
    missed: float = 0.0  # the share of errors that may be of a kind that it never draws
    measure: int = tally.WORDS  # the errors that it aims at


@dataclass(frozen=True)
class MixtureProposal(Proposal):
    components: tuple[int, ...]  # by the sampler's own numbers
    shares: tuple[float, ...]


@dataclass(frozen=True)
class SymbolProposal(Proposal):
    """The shares of a frame's positions, of its fades' scale, and of each biased bit's density."""

    position_shares: tuple[float, ...]
    scale_shares: tuple[float, ...]
    bit_shares: tuple[float, ...]


@dataclass(frozen=True)
class SplittingLevels(Proposal):
    rates: tuple[float, ...]  # of each measure in the pilot, in units of the scale
    tilts: tuple[float, ...]
    redrawn_bits: tuple[int, ...]  # by a move at each level


_TYPES: dict[str, type[Proposal]] = {
    "mixture": MixtureProposal,
    "symbols": SymbolProposal,
    "splitting": SplittingLevels,
}


def stored(proposal: Proposal) -> dict[str, Any]:
    name = next(name for name, kind in _TYPES.items() if isinstance(proposal, kind))
    return {"type": name} | asdict(proposal)


def restored(saved: dict[str, Any]) -> Proposal:
    if "type" in saved:
        return _TYPES[saved.pop("type")](**saved)
    # Formats 1 and 2 kept every sampler's numbers in these three lists.
    first, second, third = (saved.pop(name) for name in ("components", "stretches", "atoms"))
    if not second:
        return MixtureProposal(third, first, **saved)
    if second[-1] <= 0:  # tilts end at zero, and shares do not
        return SplittingLevels(first, second, third, **saved)
    return SymbolProposal(first, second, third, **saved)
