"""`fadecode reproduce`."""

import sys
from typing import Annotated

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option


def reproduce(
    out: Annotated[str, option("--out", "DIR", "Default: reproduction.")] = "reproduction",
    seed: o.Seed = 0,
    workers: o.Workers = None,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Redraw the paper's figure, and test each of its claims.

    The paper is "Parity Check Codes for Second Order Diversity", by Patel, Ahmed and Khan.

    \b
    Example:
      fadecode reproduce --out figures
    """
    print("fadecode: simulating the paper's links; this takes under a minute", file=sys.stderr)
    o.show(fc.reproduce(out, seed=seed, workers=workers), table_format, wide)
    print(f"fadecode: figures and their data are in {out}", file=sys.stderr)
