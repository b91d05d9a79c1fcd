"""Spec strings, `name:arg,arg,key=value`, which name a thing everywhere."""

import inspect
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar

from fadecode.errors import InputError, one_of
from fadecode.notes import log

# A path keeps its case and may hold commas and equals signs.
_TAKES_PATH = ("file", "gfile", "trace", "ofdm")
_PATH_KEYS = ("order", "mask", "puncture")
_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Spec:
    name: str
    args: tuple[str, ...]
    keys: dict[str, str]

    def expect(self, usage: str, count: int, keys: Collection[str] = ()) -> tuple[str, ...]:
        """Return exactly `count` arguments; refuse any key that is not in `keys`."""
        if len(self.args) != count:
            raise InputError(f"write it as {usage}")
        for key in self.keys:
            if key not in keys:
                allowed = f"it takes {', '.join(keys)}" if keys else "it takes none"
                raise InputError(f"unknown key {key!r}; {allowed}")
        return self.args

    def __str__(self) -> str:
        parts = [*self.args, *(f"{key}={value}" for key, value in self.keys.items())]
        return f"{self.name}:{','.join(parts)}" if parts else self.name


@dataclass(frozen=True)
class Entry(Generic[_Made]):
    """One name in a catalogue. `build` takes a spec's arguments, and its keys as keywords."""

    usage: str
    meaning: str
    build: Callable[..., _Made]
    example: str = ""  # the spec that the tests try, if the usage is none

    @property
    def name(self) -> str:
        return re.split(r"[:\[]", self.usage)[0]

    def make(self, spec: Spec, shared: Collection[str] = (), *more: object) -> _Made:
        """The `shared` keys are left to the caller. `more` are arguments that text cannot hold."""
        signature = inspect.signature(self.build)
        own = [p.name for p in signature.parameters.values() if p.kind is p.KEYWORD_ONLY]
        spec.expect(self.usage, len(spec.args), [*own, *shared])
        keys = {key: value for key, value in spec.keys.items() if key in own}
        try:
            if (
                len(spec.args) > self.usage.partition("[")[0].count(",") + 1
                and "..]" not in self.usage.partition("=")[0]
            ):
                raise TypeError
            signature.bind(*spec.args, **keys)
        except TypeError:
            raise InputError(f"write it as {self.usage}") from None
        return self.build(*spec.args, *more, **keys)


@contextmanager
def parsed(kind: str, text: str, names: Collection[str]) -> Iterator[Spec]:
    """Split a spec; an InputError in the block is prefixed with the spec it is about."""
    name, rest = _name_and_rest(text)
    name = one_of(kind, name.strip().lower(), names)
    with explained(kind, text):
        yield _split_path(name, rest) if name in _TAKES_PATH else _split(name, rest)


@contextmanager
def explained(kind: str, text: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{kind} {text!r}: {error}") from None


def _name_and_rest(text: str) -> tuple[str, str]:
    """A name with no arguments takes its keys after a colon or a comma."""
    name, *rest = re.split("[:,]", text.strip(), maxsplit=1)
    return name, "".join(rest)


def _split(name: str, rest: str) -> Spec:
    args = []
    keys: dict[str, str] = {}
    strays = []
    if not rest.strip():
        return Spec(name, (), {})
    for part in rest.split(","):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        key = key.lower()
        if not equals:
            args.append(key)
            strays += [(list(keys)[-1], key)] if keys else []
        elif key in keys:
            raise InputError(f"the key {key!r} is given twice")
        else:
            keys[key] = value if key in (*_PATH_KEYS, "name") else value.lower()
    spec = Spec(name, tuple(args), keys)
    if strays:
        _note_strays(spec, strays)
    return spec


def _note_strays(spec: Spec, strays: list[tuple[str, str]]) -> None:
    """A comma ends a key's value, though it may have been meant to part rows or decimals."""
    key = strays[0][0]
    parts = [spec.keys[key], *(value for after, value in strays if after == key)]
    mark = "/" if key == "pattern" else "+" if key == "rv" else "."
    log.warning(
        f"{parts[1]} follows {key}= but is an argument of its own, so this is read as {spec}. If "
        f"it belongs to that key, write {key}={mark.join(parts)}"
    )


def _split_path(name: str, rest: str) -> Spec:
    trailing_keys = re.search(
        r"(,\s*([a-z]+=(\w+|[-+.\deE]+)|(order|mask|puncture|name|crc)=[^,]+))+\s*$", rest
    )
    cut = trailing_keys.start() if trailing_keys else len(rest)
    return Spec(name, (rest[:cut],) if cut else (), _split(name, rest[cut + 1 :]).keys)


def number_text(value: float) -> str:
    """The shortest text that reads back as `value`, so that equal specs are equal strings."""
    return repr(float(value)).removesuffix(".0")


def paths_in_keys(text: str) -> list[str]:
    return re.findall(rf"[:,]\s*(?:{'|'.join(_PATH_KEYS)})=([^,]+)", text)


def path_in(text: str) -> str | None:
    """The file that a spec reads, if it reads one."""
    name, _, rest = text.strip().partition(":")
    paths = _split_path(name, rest).args if name.lower() in _TAKES_PATH else ()
    return paths[0] if paths else None
