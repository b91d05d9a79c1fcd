"""The link's options, declared once for every function and command. It imports nothing heavy."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ParamSpec, TypedDict, TypeVar, get_args

if TYPE_CHECKING:
    from fadecode.channels.catalogue import ChannelLike
    from fadecode.modems.catalogue import ModemLike

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Option:
    default: object
    text_type: type  # as the command line reads it
    metavar: str
    help: str
    wording: str = "{}"  # in a plot's legend


class LinkOptions(TypedDict, total=False):
    modulation: Annotated[
        "ModemLike",
        Option("bpsk", str, "NAME", "bpsk (default), qpsk, psk8, qam16, qam64, qam256 or fsk2."),
    ]
    channel: Annotated[
        "ChannelLike",
        Option(
            "rayleigh",
            str,
            "SPEC",
            "rayleigh (default), awgn, rician:K, nakagami:M, trace:PATH or ofdm:PROFILE,..; fading "
            "takes block=SYMBOLS or doppler=FD_TS, as in rayleigh:block=8, and rx=L or tx=2.",
        ),
    ]
    noise: Annotated[
        str,
        Option(
            "gauss",
            str,
            "SPEC",
            "gauss (default); bursts:P,inr=DB or bursts:P,sir=DB, with length=L; or trace:PATH.",
        ),
    ]
    interleave: Annotated[
        str | int | None,
        Option(
            None,
            str,
            "ideal|none|DEPTH",
            "Default: ideal, or none if the link has memory.",
            "interleave {}",
        ),
    ]
    csi_error: Annotated[
        float | None,
        Option(
            None, float, "VAR", "Error variance of the receiver's gain estimate.", "CSI error {:g}"
        ),
    ]
    pilots: Annotated[
        int | None, Option(None, int, "P", "Estimate each fade from P pilots.", "{} pilots")
    ]
    pilot_spacing: Annotated[
        int | None,
        Option(None, int, "D", "Send a pilot every D symbols, charged to Eb/N0.", "a pilot in {}"),
    ]
    hops: Annotated[
        int | None,
        Option(None, int, "L", "A word meets L fades; bit i is in hop i mod L.", "{} hops"),
    ]


OPTIONS: dict[str, Option] = {
    name: get_args(hint)[1] for name, hint in LinkOptions.__annotations__.items()
}


def with_link_options(
    **defaults: object,
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Spell out a function's `**link` as keywords, for `help` and so that others are refused."""

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        own = inspect.signature(function)
        keywords = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=defaults.get(name, OPTIONS[name].default),
                annotation=get_args(hint)[0],
            )
            for name, hint in LinkOptions.__annotations__.items()
        ]
        signature = own.replace(parameters=[*list(own.parameters.values())[:-1], *keywords])

        @functools.wraps(function)
        def checked(*args: Any, **kwargs: Any) -> _Result:
            signature.bind(*args, **kwargs)
            filled: dict[str, Any] = defaults | kwargs
            return function(*args, **filled)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate
