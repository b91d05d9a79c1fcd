"""Options that several commands share. Nothing heavy is imported here, so that help is quick."""

import functools
import inspect
import math
import os
import shutil
import sys
from collections.abc import Callable
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadecode.errors import InputError, one_of
from fadecode.link.options import OPTIONS, LinkOptions

if TYPE_CHECKING:
    from fadecode.reports.table import Results

_MOST_POINTS = 10_000


def option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


class TableFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Code = Annotated[str, option("--code", "SPEC", "A code, such as spc:8; `info` lists them.")]
Codes = Annotated[list[str], option("--code", "SPEC", "A code, such as spc:8; may be repeated.")]
Decoders = Annotated[
    list[str], option("--decoder", "SPEC", "A decoder, such as flip; may be repeated.")
]
OptionalCode = Annotated[str | None, option("--code", "SPEC", "A code, such as spc:8.")]
OptionalCodes = Annotated[
    list[str] | None, option("--code", "SPEC", "A code, such as spc:8; may be repeated.")
]
OptionalDecoders = Annotated[
    list[str] | None,
    option("--decoder", "SPEC", "Such as flip; for a packet soft, csi or hard. May be repeated."),
]
_PACKET = "--packet", "NAME|FILE", "A packet format, such as rs41, in place of --code."
Packet = Annotated[str | None, option(*_PACKET)]
Packets = Annotated[list[str] | None, option(*_PACKET)]
Sweep = Annotated[
    str, option("--ebn0", "DB", "Eb/N0: start:step:stop, a list 0,3,10, or one value.")
]
Link = LinkOptions
LINK = Link()  # the default of the parameter that stands for the link's flags
FileInterleave = Annotated[
    str, option("--interleave", "ideal|none|DEPTH", "How words lie in the stream; default none.")
]
BestMethod = Annotated[str | None, option("--method", "plain|importance|auto", "Default: auto.")]
ProbeFrames = Annotated[float, option("--max-frames", "N", "Frame cap a point; default 1e8.")]
Seed = Annotated[int, option("--seed", "S", "The same seed gives the same counts; default 0.")]
Workers = Annotated[int | None, option("--workers", "N", "Threads; default one a core.")]
Scheduler = Annotated[str | None, option("--scheduler", "ADDRESS", "A Dask scheduler.")]
Out = Annotated[
    str | None, option("--out", "FILE", "A CSV file to keep up to date and resume from.")
]
Format = Annotated[TableFormat, option("--format", None, "How to print the table.")]
Wide = Annotated[bool, option("--wide", None, "Print every column, however wide the table.")]
Plot = Annotated[
    str | None, option("--plot", "FILE", "Also draw a .png, .svg or .pdf; .dat is for pgfplots.")
]
Bounds = Annotated[bool, option("--bounds", None, "Also draw the limits on any code of that size.")]
Rate = Annotated[
    str | None,
    option("--rate", "ber|fer|wer", "The rate to draw, or uer or rejection_rate; default ber."),
]


def _flag(name: str) -> Any:
    one = OPTIONS[name]
    flag = option(f"--{name.replace('_', '-')}", one.metavar, one.help)
    return Annotated[one.text_type | None, flag]


Modulation = Annotated[str, option("--modulation", "NAME", OPTIONS["modulation"].help)]


def link_flags(**changed: tuple[Any, object]) -> Callable[[Callable[..., None]], Any]:
    """Put the link's flags in place of a command's `link`; some get another form and default."""

    def decorate(command: Callable[..., None]) -> Any:
        own = inspect.signature(command)
        parameters = list(own.parameters.values())
        at = list(own.parameters).index("link")
        forms = {name: (_flag(name), one.default) for name, one in OPTIONS.items()} | changed
        parameters[at : at + 1] = [
            parameters[at].replace(name=name, annotation=form, default=default)
            for name, (form, default) in forms.items()
        ]

        @functools.wraps(command)
        def gathered(**given: Any) -> None:
            link = {name: given.pop(name) for name in OPTIONS}
            command(link=link, **given)

        gathered.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
        gathered.__annotations__ = {one.name: one.annotation for one in parameters}
        return gathered

    return decorate


def sweep_values(text: str) -> list[float]:
    """Parse --ebn0: single values and inclusive ranges, between commas or spaces."""
    values: list[float] = []
    for part in text.strip("[] ").replace(",", " ").split() or [text]:
        try:
            numbers = [float(piece) for piece in part.split(":")]
        except ValueError:
            numbers = []
        if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
            raise InputError(f"--ebn0 {text!r}: write start:step:stop, a list 0,3,10, or one value")
        start = numbers[0]
        step = numbers[1] if len(numbers) == 3 else 1.0
        stop = numbers[-1]
        steps = (stop - start) / step + 1e-9 if step else -1
        if not 0 <= steps < _MOST_POINTS:
            raise InputError(
                f"--ebn0 {part!r} must give 1 to {_MOST_POINTS} points, as start:step:stop"
            )
        values += [start + i * step for i in range(int(steps) + 1)]
    return values


def check_figure(plot: str | None, rate: str | None, specs: list[str], *files: str | None) -> None:
    """Fail before the work if the figure could not be drawn after it."""

    from fadecode.captures.paths import files_behind
    from fadecode.reports.figure_file import RATES, check_figure_path

    if rate is not None and (plot is None or not one_of("rate", rate, RATES)):
        raise InputError("--rate chooses what --plot draws; give both")
    if plot is not None:
        check_figure_path(plot, [*files_behind(files, specs)])


def show(results: "Results", table_format: TableFormat, wide: bool) -> None:
    from fadecode.reports.render import as_text

    if table_format is TableFormat.table:
        print(as_text(list(results), None if wide else _terminal_width()))
    else:
        text = results.to_csv() if table_format is TableFormat.csv else results.to_json()
        print(text.removesuffix("\n"))


def _terminal_width() -> int | None:
    """None in a pipe, unless COLUMNS is set."""
    is_set = os.environ.get("COLUMNS", "").isdecimal()
    return shutil.get_terminal_size().columns if is_set or sys.stdout.isatty() else None
