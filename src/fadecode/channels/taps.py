"""Delay profiles: 3GPP's, or a user's table of delays and powers."""

import json
import os
import re
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError, one_of
from fadecode.files.delimited import parse_table
from fadecode.files.text import opened, read_text
from fadecode.files.units import level_in, seconds_in, states
from fadecode.notes import log

_MOST_TAPS = 1024
_UNITS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
_DELAY = "delays?|tau|\u03c4|time"
_LOSS = "loss|attenuation|atten"


def read_taps(profile: str, spread: float | None, unit: str | None = None) -> tuple[Array, Array]:
    """Delays in seconds, scaled to any rms `spread`, and powers that sum to 1."""
    known = _profiles()
    name = profile.strip().lower()
    if name in known or not (os.path.exists(os.path.expanduser(profile)) or "." in profile):
        taps = known[one_of("profile or file", name, known)]
        delays = np.array(taps["delays"]) * 1e-9
        powers = 10 ** (np.array(taps["powers_db"]) / 10)
        if unit is not None:
            raise InputError(f"unit= is for a file of taps, and {name} has its own")
        if taps["unit"] == "spread" and spread is None:
            raise InputError(f"{name} has no scale of its own; give spread=SECONDS, such as 300e-9")
    else:
        with opened(os.path.expanduser(profile)) as file:
            delays, powers, reading = _parse(read_text(file, 1 << 20), unit, spread is not None)
        log.info("%s: %d taps, %s", profile, delays.size, reading)
    powers = powers / powers.sum()
    own = float(np.sqrt(powers @ (delays - powers @ delays) ** 2))
    if spread is not None and np.ptp(delays) == 0:
        raise InputError("taps of one delay have no spread to scale")
    return delays if spread is None else delays * (spread / own), powers


def has_line_of_sight(profile: str) -> bool:
    """Whether its first tap is a steady path."""
    return "first_is_line_of_sight" in _profiles().get(profile.strip().lower(), {})


@cache
def _profiles() -> dict[str, Any]:
    text = files(__package__).joinpath("profiles.json").read_text("utf-8")
    return dict(json.loads(text)["profiles"])


def _parse(text: str, unit: str | None, is_scaled: bool) -> tuple[Array, Array, str]:
    if re.match(r"\W*profile\b", text, re.I):  # a first column that names one profile
        profiles = set(re.findall(r"^([^,;\n]+)[,;]", text, re.M)[1:])
        if len(profiles) > 1:
            raise InputError(f"it holds {len(profiles)} profiles; keep one")
        text = re.sub(r"^[^,;\n]*[,;]", "", text, flags=re.M)
    table = parse_table(text).without_index(2)
    values = table.values
    if (
        values.shape[1] != 2
        or len(values) > _MOST_TAPS
        or not np.isfinite(values).all()
        or np.iscomplexobj(values)
    ):
        raise InputError(
            f"taps are up to {_MOST_TAPS} rows of two real numbers: a delay, and a power in dB"
        )
    names = table.header or ("", "")
    if any(re.fullmatch(r"[-+.\d]+", name) for name in names):
        raise InputError(f"{', '.join(names)!r} may be a header or a tap; mend that line")
    is_delay_last = states(names[1], _DELAY) or seconds_in(names[1])
    order = slice(None, None, -1 if is_delay_last and not states(names[0], _DELAY) else 1)
    delays, levels = values.T[order]
    delay_name, level_name = names[order]
    if delays.min() < 0:
        raise InputError("a delay is negative; the columns are the delay, and then the power in dB")
    seconds = 1.0 if is_scaled and unit is None else _delay_unit(delay_name, unit, delays)
    powers, form = _powers(level_name, levels)
    scale = "scaled to the spread" if is_scaled else f"up to {delays.max() * seconds * 1e9:g} ns"
    return delays * seconds, powers, f"with delays {scale} and {form}"


def _delay_unit(name: str, unit: str | None, delays: Array) -> float:
    stated = seconds_in(name)
    given = None if unit is None else _UNITS[one_of("unit", unit, _UNITS)]
    if stated and given and stated != given:
        raise InputError(f"its column {name!r} contradicts unit={unit}")
    if given is None and states(name, "normali[sz]ed|norm"):
        raise InputError("its delays are normalised; give spread=SECONDS, such as 300e-9")
    if not (stated or given) and delays.any():
        raise InputError(
            f"its delays{f' under {name!r}' * bool(name)} have no known unit; add unit=ns, us, ms "
            "or s to the spec, or head them as delay_ns, or scale them with spread=SECONDS"
        )
    return stated or given or 1.0


def _powers(name: str, levels: Array) -> tuple[Array, str]:
    """Linear powers, and how they were read. A negative power can only be in dB."""
    unit = level_in(name)
    is_linear = unit != "db" and states(name, "lin|linear|m?w|watts?")
    if unit == "amplitude" and levels.min() >= 0 and levels.any():
        return levels**2, "linear amplitudes"
    if is_linear:
        if levels.min() < 0 or not levels.any():
            raise InputError("linear powers must be 0 or more, and not all 0")
        if unit != "power":
            raise InputError(f"{name!r} may be an amplitude or a power; put that word in its name")
        return levels, "linear powers"
    if unit != "db" and np.ptp(levels) and (levels.min() >= 0 or unit == "amplitude"):
        raise InputError("its powers may be in dB or linear; head them power_db or power_linear")
    if states(name, _LOSS) and levels.min() >= 0:
        return 10 ** ((levels.min() - levels) / 10), "losses in dB"
    return 10 ** ((levels - levels.max()) / 10), "powers in dB"
