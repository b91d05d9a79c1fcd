"""What a decoding algorithm says of itself, so that nothing else need know its name."""

from collections.abc import Callable
from dataclasses import dataclass

from fadecode.decoders.plan import Plan
from fadecode.errors import one_of, whole_number


@dataclass(frozen=True)
class Argument:
    """A whole number, or one of some words. With an upper-case name it is given by position."""

    name: str
    allowed: range | tuple[str, ...]
    default: int | str | None = None

    def parse(self, text: str | None) -> int | str | None:
        if text is None:
            return self.default
        if isinstance(self.allowed, range):
            return whole_number(self.name, text, self.allowed[0], self.allowed[-1])
        return one_of(self.name, text, self.allowed)


@dataclass(frozen=True)
class Algorithm:
    """If it wants "soft" reliabilities, it gets its csi- and hard- forms too."""

    name: str
    meaning: str
    plan: Callable[..., Plan]  # from the linear code and the arguments
    arguments: tuple[Argument, ...] = ()
    examples: tuple[str, ...] = ("",)  # what follows the name in the specs that the tests try
    reliability: str = "soft"
    accepts_in_c: bool = False  # then with bits=, its confidence is the one that C can afford

    @property
    def usage(self) -> str:
        positional = ",".join(one.name for one in self.arguments if one.name.isupper())
        return f"{self.name}:{positional}" if positional else self.name
