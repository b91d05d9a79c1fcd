"""The units that a column's name states. One that is unknown is refused, never guessed."""

import re
import unicodedata

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError

_SECONDS = {
    1e-12: "ps|psecs?|pico ?sec(ond)?s?",
    1e-9: "ns|nsecs?|nano ?sec(ond)?s?",
    1e-6: "[u\u03bc]s|[u\u03bc]secs?|mus|micro ?sec(ond)?s?",
    1e-3: "ms|msecs?|milli ?sec(ond)?s?",
    1.0: "s|secs?|seconds?",
}
_LEVELS = {
    "db": "db[mwcv]?|dbfs|decibels?",
    "power": r"power|pwr|pow|[mun\u03bc]?w|(milli)?watts?|squared?|sq|snr|energy",
    "amplitude": "amplitudes?|ampl?|magnitudes?|mag|abs|envelope|m?v|volts?",
    "linear": "lin|linear",
}


WORDING = {"db": "decibels", "power": "linear powers", "linear": "linear amplitudes"}


def words_of(name: str) -> str:
    """Lower-case words between spaces. NFKC makes the micro sign the Greek letter."""
    text = unicodedata.normalize("NFKC", name).replace("dB", " db")
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower().replace("\\mu ", "\u03bc")
    text = re.sub(r"\^2|(?<=\|)2", " squared", text)
    return " ".join(re.findall(r"[^\W\d_]+", text))


def states(name: str, pattern: str) -> bool:
    return re.search(rf"\b({pattern})\b", words_of(name)) is not None


def seconds_in(name: str) -> float | None:
    """The unit of time that a name states, in seconds."""
    return next((size for size, pattern in _SECONDS.items() if states(name, pattern)), None)


def level_in(name: str) -> str | None:
    """ "db", "power", "amplitude" or "linear": the first of these that a name states."""
    return next((unit for unit, pattern in _LEVELS.items() if states(name, pattern)), None)


def gain_unit(file: str, names: tuple[str, ...], given: str | None) -> str:
    """ "db", "power" or "linear" (an amplitude), from the user's word and the columns' names."""
    found = {level_in(name) for name in names} - {None}
    if len(found) > 1:
        raise InputError(f"{file}: its columns are in different units: {', '.join(names[:8])}")
    stated = found.pop() if found else None
    if stated == "power" and not any(
        states(name, "lin|linear|m?w|watts?|squared") for name in names
    ):
        if given is None:
            raise InputError(
                f"{file}: {names[0]!r} may be in dB or linear; add dB or linear to that name"
            )
        return "db" if given == "db" else "power"
    bracketed = [name for name in names if re.search(r"[(\[]\s*[^\W\d]+\s*[)\]]", name)]
    if stated is None and given is None and bracketed:
        raise InputError(
            f"{file}: the unit of {bracketed[0]!r} is unknown; write dB, amplitude or mW"
        )
    stated = "linear" if stated == "amplitude" else stated
    if given and stated and (given == "db") != (stated == "db"):
        raise InputError(f"{file}: its column {names[0]!r} contradicts the unit {given}")
    return stated or given or "linear"


def as_amplitudes(values: Array, unit: str) -> Array:
    """Real values that are in `unit`. A negative power stays negative, to be refused."""
    if unit == "power":
        return np.asarray(np.copysign(np.sqrt(np.abs(values)), values))
    with np.errstate(over="ignore"):
        return np.asarray(10 ** (values.astype(np.float64) / 20)) if unit == "db" else values
