"""`fadecode merge`."""

from typing import Annotated

import typer

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option


def merge(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", hidden=True)],
    out: Annotated[
        str | None, option("--out", "FILE", "The joined file; points in it already are kept.")
    ] = None,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Pool result files from different seeds or machines.

    \b
    Example:
      fadecode merge seed1.csv seed2.csv --out all.csv
    """
    o.show(fc.merge(*files, out=out), table_format, wide)
