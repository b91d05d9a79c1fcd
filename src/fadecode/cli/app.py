"""The `fadecode` command."""

import gc
import io
import logging
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from fadecode.cli import (
    bound,
    decode,
    design,
    diversity,
    encode,
    export,
    info,
    merge,
    plot,
    reproduce,
    require,
    simulate,
    theory,
    transmit,
)
from fadecode.cli.second_core import compiling_beside
from fadecode.errors import InputError
from fadecode.files.output import is_closed_pipe
from fadecode.version import __version__


class _Command(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        try:
            with compiling_beside(self.name, ctx.params):
                return super().invoke(ctx)
        except OSError as error:
            if not is_closed_pipe(error):  # then the reader has all that it wants
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return None

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Arguments appear as their metavars are written, without Typer's braces and types."""
        return [
            "[OPTIONS]",
            *(str(p.metavar) for p in self.params if p.param_type_name == "argument"),
        ]


# Plain help starts in half the time of Rich's, and keeps the examples' lines as they are.
app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    reproduce.reproduce, simulate.simulate, theory.theory, bound.bound, diversity.diversity,
    require.require, design.design, decode.decode, encode.encode, transmit.transmit,
    export.export, info.info, plot.plot, merge.merge,
):  # fmt: skip
    app.command(cls=_Command)(_command)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Short binary block codes on fading channels.

    \b
    Example:
      fadecode simulate --code spc:8 --decoder hard --decoder flip --ebn0 0:5:30
    """
    if version or context.invoked_subcommand is None:
        print(f"fadecode {__version__}" if version else context.get_help())
        raise typer.Exit


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time: the live display stands in for stderr while it is shown.
        print(f"fadecode: {record.getMessage()}", file=sys.stderr)


def run(arguments: list[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a file's name may be outside its encoding
            stream.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("fadecode")
    notes = _Notes()
    logger.addHandler(notes)
    logger.setLevel(logging.INFO)
    try:
        app(arguments, prog_name="fadecode")
    except SystemExit as end:
        return int(end.code or 0)
    except InputError as error:
        logger.error("error: %s", error)
        return 2
    except OSError as error:
        logger.error("error: %s", error)
        return 1
    finally:
        logger.removeHandler(notes)
    return 0


def main() -> None:
    # Importing Numba makes many objects that live to the end. Searching them for garbage, as
    # they are made and again on exit, would take a quarter of a short run.
    gc.set_threshold(100_000)
    status = run()
    gc.freeze()
    if status == 130:  # Ctrl-C: all is saved, so do not wait for threads inside kernels
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
