"""`fadecode plot`."""

from typing import Annotated

import typer

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option


def plot(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", hidden=True)],
    out: Annotated[
        str, option("--out", "FILE", ".png, .svg, .pdf, or .dat for pgfplots; default plot.png.")
    ] = "plot.png",
    rate: o.Rate = None,
    bounds: o.Bounds = False,
) -> None:
    """Draw result files, ours or AFF3CT's, over exact curves.

    \b
    Example:
      fadecode plot results.csv aff3ct.txt --rate fer --out fer.pdf
    """
    o.check_figure(out, rate, [], *files)
    fc.load(*files).plot(rate=rate, out=out, bounds=bounds)
    typer.echo(f"fadecode: wrote {out}", err=True)
