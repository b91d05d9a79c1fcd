"""The link's options, checked together: modulation, channel, interleaving, gain estimate."""

import math
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from fadecode.arrays import Array
from fadecode.channels import catalogue
from fadecode.channels.channel import Channel
from fadecode.channels.interleaver import MAX_SPAN, Interleaver
from fadecode.channels.noise import GAUSSIAN, Noise, noise_from
from fadecode.errors import InputError, one_of, real_number, whole_number
from fadecode.link.options import OPTIONS, LinkOptions
from fadecode.link.pilots import TAPS, Pilots, check_spacing, pilots_for
from fadecode.modems.catalogue import modem
from fadecode.modems.modem import Modem
from fadecode.notes import log

MAX_EBN0_DB = 200
MAX_POINTS = 10_000
_MOST_HOPS = 1024


@dataclass(frozen=True)
class Conditions:
    modem: Modem
    channel: Channel
    noise: Noise
    depth: int | None  # None is ideal interleaving, and 1 is none
    csi_error: float
    pilots: int | None
    pilot_spacing: int | None
    hops: int | None = None  # then the depth is 1
    deals_bits: bool = False  # to the hops in turn; or else each hop takes bits in a row

    @classmethod
    def parse(cls, **link: Unpack[LinkOptions]) -> "Conditions":
        given: dict[str, Any] = {name: link.get(name, one.default) for name, one in OPTIONS.items()}
        csi_error = given["csi_error"]
        pilots = given["pilots"]
        spacing = given["pilot_spacing"]
        if sum(one is not None for one in (csi_error, pilots, spacing)) > 1:
            raise InputError(
                "each of csi_error, pilots and pilot_spacing sets the error; give one, not both"
            )
        made = catalogue.channel(given["channel"])
        sender = modem(given["modulation"])
        if given["hops"] is not None:
            return cls._with_hops(given, made)
        if str(given["interleave"]).strip().lower() == "ideal":
            if made.array.rx > 1 and made.recorded is not None and (csi_error or pilots):
                raise InputError(
                    "a trace's antennas are estimated only in their order; give a depth"
                )
            _check_combining(sender, made)
            made = made.without_memory() or made
        spacing = None if spacing is None else whole_number("pilot_spacing", spacing, 2, 4096)
        noise = noise_from(given["noise"] or "gauss").on(made, sender, spacing)
        _check_combining(sender, made)
        if spacing is not None:
            check_spacing(made, spacing)
            if spacing * made.array.tx > made.widest_pilot_spacing:
                log.warning(
                    "a pilot spacing of %d is too wide to follow %s, which needs %d or less",
                    *(spacing, made.name, made.widest_pilot_spacing // made.array.tx),
                )
        return cls(
            sender,
            made,
            noise,
            _depth(
                given["interleave"], [part.name for part in (made, noise) if not part.memoryless]
            ),
            real_number("csi_error", 0 if csi_error is None else csi_error, 0, 0.999),
            None if pilots is None else whole_number("pilots", pilots, 1, 10**6),
            spacing,
        )

    @classmethod
    def _with_hops(cls, given: dict[str, Any], made: Channel) -> "Conditions":
        hops = whole_number("hops", given["hops"], 1, _MOST_HOPS)
        one_fade = made.without_memory() or made
        if one_fade.is_steady or not one_fade.memoryless:
            raise InputError(
                f"each hop is one independent fade, which {made.name} does not give; name fading "
                "with no block= or doppler="
            )
        interleave = str(given["interleave"] or "ideal").strip().lower()
        deals_bits = one_of("interleave, with hops,", interleave, ["ideal", "none"]) == "ideal"
        unhopped: Any = given | {"hops": None, "channel": one_fade, "interleave": "none"}
        link = cls.parse(**unhopped)
        if made.array.tx > 1 and not link.knows_gains:
            raise InputError("with hops, two transmit antennas need known gains")
        return replace(link, hops=hops, deals_bits=deals_bits)

    def hop_of_each_bit(self, n: int) -> Array | None:
        """Of a word as it is sent."""
        if self.hops is None:
            return None
        m = self.modem.bits_per_symbol
        if self.hops > n or (m > 1 and n % (self.hops * m)):
            raise InputError(
                f"{n} bits do not fill {self.hops} hops of whole {self.modem.name} symbols"
            )
        return np.arange(n) % self.hops if self.deals_bits else np.arange(n) * self.hops // n

    def sliding_note(self, n: int) -> str | None:
        block = self.channel.block_length * self.modem.bits_per_symbol
        if self.channel.block_length == 1 or self.depth != 1 or not (n % block and block % n):
            return None
        return (
            f"blocks of {block} bits do not divide a word of {n}, so they slide across the words. "
            "To give each word the same few fades, use --hops"
        )

    @property
    def knows_gains(self) -> bool:
        return not self.csi_error and self.pilots is None and self.pilot_spacing is None

    @property
    def memoryless(self) -> bool:
        return self.channel.memoryless and self.noise.memoryless and not self.hops

    @property
    def bits_are_alike(self) -> bool:
        """Whether no order and no mask could change an error rate."""
        are_apart = self.memoryless and self.channel.fade_symbols == 1 and not self.pilot_spacing
        return self.depth is None or (are_apart and self.modem.is_bpsk)

    @property
    def is_gaussian(self) -> bool:
        return self.noise.name == GAUSSIAN.name

    @property
    def has_floor(self) -> bool:
        return bool(self.csi_error) or self.noise.has_floor

    @property
    def identity(self) -> tuple[object, ...]:
        """Options at their defaults add nothing, so that older files keep their identities."""
        first = self.modem.identity, self.channel.identity, self.depth, self.csi_error, self.pilots
        later = [self.pilot_spacing, None if self.is_gaussian else self.noise.identity]
        later += [self.hops and f"{self.hops} hops, {self.deals_bits}"]
        return (*first, *filter(None, later))

    def bits_a_fade(self, n: int) -> float:
        """The most bits of one word that may share a fade."""
        if self.hops:
            return math.ceil(n / self.hops)
        span = self.channel.fade_symbols * self.modem.bits_per_symbol
        return 1 if self.depth is None else min(n, np.ceil(span / self.depth))

    def confidence_caveat(self, n: int) -> str | None:
        """A confidence takes each bit's log-odds to be true, and independent of the others."""
        if not self.is_gaussian:
            return "takes the noise to be Gaussian, so its confidence may be far too sure"
        if not self.knows_gains and self.bits_a_fade(n) > 1:
            return "may be too sure where bits share one error in their gain"
        return None

    def frames_a_fade(self, n: int) -> float:
        """The most frames that one fade may touch: 1 if frames are independent."""
        span = self.channel.fade_symbols * self.modem.bits_per_symbol
        span += (
            TAPS * (self.pilot_spacing or 0) * self.modem.bits_per_symbol
        )  # so may a pilot's noise
        span += self.noise.memory * self.modem.bits_per_symbol
        if self.depth is None or span == math.inf:
            return span
        whole = self.depth * n  # bits in a block of the interleaver
        aligned = self.noise.memoryless and (whole % span == 0 or span % whole == 0)
        return min(span, self.depth * (math.ceil(span / whole) + (not aligned)))

    def noise_var(self, rate: float, ebn0_db: float) -> float:
        """N0 for symbols of unit energy. Pilots among them take their share of Eb."""
        data = 1 - 1 / self.pilot_spacing if self.pilot_spacing else 1
        return float(10 ** (-ebn0_db / 10) / (rate * self.modem.bits_per_symbol * data))

    def pilot_filter(self, noise_var: float) -> Pilots | None:
        return (
            pilots_for(self.channel, self.pilot_spacing, noise_var) if self.pilot_spacing else None
        )

    def estimate_error(self, noise_var: float) -> float:
        """The variance of h minus its MMSE estimate, on average."""
        if pilots := self.pilot_filter(noise_var):
            return float(pilots.errors.mean())
        return self.csi_error if self.pilots is None else noise_var / (noise_var + self.pilots)

    def labels(self, n: int) -> dict[str, str | float | None]:
        """The link's columns in a table."""
        depth = None if self.deals_bits else self.depth
        return {
            "modulation": self.modem.name,
            "channel": self.channel.name,
            "noise": None if self.is_gaussian else self.noise.name,
            "interleave": {None: "ideal", 1: "none"}.get(depth, str(depth)),
            "latency_bits": None if self.depth is None else Interleaver(n, self.depth).latency_bits,
            "csi_error": self.csi_error or None,
            "pilots": self.pilots,
            "pilot_spacing": self.pilot_spacing,
            "hops": self.hops,
        }


def ebn0_points(ebn0_db: ArrayLike) -> list[float]:
    """One or several Eb/N0 in dB, rounded so that 0.1 + 0.2 is the point 0.3."""
    count = len(ebn0_db) if isinstance(ebn0_db, range) else np.size(np.array(ebn0_db, object))
    if count > MAX_POINTS:
        raise InputError(f"ebn0_db has {count} points; at most {MAX_POINTS} are allowed")
    values = np.ravel(np.array(ebn0_db, object)).tolist()
    if not values:
        raise InputError("ebn0_db is empty; give at least one value")
    checked = (real_number("ebn0_db", value, -MAX_EBN0_DB, MAX_EBN0_DB) for value in values)
    return list(dict.fromkeys(round(value, 9) + 0.0 for value in checked))


def _check_combining(sender: Modem, channel: Channel) -> None:
    array = channel.array
    if not sender.is_coherent and (array.tx > 1 or (array.rx > 1 and not array.selects)):
        raise InputError(
            f"{sender.name} is detected without the phases that maximum-ratio combining and "
            "Alamouti's code need; use combine=selection on one transmit antenna"
        )


def _depth(interleave: str | int | None, with_memory: list[str]) -> int | None:
    if interleave is None:
        return 1 if with_memory else None
    word = str(interleave).strip().lower()
    if word == "ideal" and with_memory:
        raise InputError(
            f"ideal interleaving would give every bit its own fade, and so erase the memory of "
            f"{with_memory[0]}; give a depth or none, or use it without its memory"
        )
    if word in ("ideal", "none"):
        return None if word == "ideal" else 1
    return whole_number("interleave, if not ideal or none,", interleave, 1, MAX_SPAN)
