"""`fadecode bound`."""

from typing import Annotated

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option


def bound(
    n: Annotated[int, option("--n", "N", "Bits a word.")],
    k: Annotated[int, option("--k", "K", "Bits a message.")],
    ebn0: o.Sweep,
    channel: Annotated[
        str, option("--channel", "SPEC", "awgn, or memoryless fading; default rayleigh.")
    ] = "rayleigh",
    receiver: Annotated[
        str, option("--receiver", "soft|csi|hard", "LLRs (default), bits and gains, or bits alone.")
    ] = "soft",
    hops: Annotated[
        int | None, option("--hops", "L", "A word meets L fades; give the outage probability.")
    ] = None,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Limits on the word error rate of any code of a size.

    \b
    Example:
      fadecode bound --n 128 --k 64 --ebn0 4:1:10 --receiver csi
    """
    o.show(
        fc.bound(n, k, o.sweep_values(ebn0), channel=channel, receiver=receiver, hops=hops),
        table_format,
        wide,
    )
