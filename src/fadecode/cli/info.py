"""`fadecode info`."""

from typing import Annotated

import typer

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option


def info(
    code: Annotated[str | None, typer.Argument(metavar="[CODE]", hidden=True)] = None,
    out: Annotated[
        str | None,
        option("--out", "FILE", "Export H as .alist, .txt, .csv or .npy; .mat has G too."),
    ] = None,
    generator: Annotated[bool, option("--generator", None, "Export G, not H.")] = False,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Describe a code, or list every spec that there is.

    \b
    Example:
      fadecode info bch:63,51 --out bch.alist
    """
    if (generator and out is None) or (out is not None and code is None):
        raise fc.InputError("--generator needs --out, and --out needs a code")
    if code is None:
        o.show(fc.info(), table_format, wide)
        return
    made = fc.code(code)
    if out is not None:
        from fadecode.captures.paths import check_paths

        check_paths(made, [], [out])
        made.save(out, generator=generator)
    o.show(fc.info(made), table_format, wide)
