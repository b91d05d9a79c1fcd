"""`fadecode export`."""

from typing import Annotated

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option


def export(
    code: o.Code,
    decoder: Annotated[
        str,
        option(
            "--decoder", "SPEC", "hard, flip, chase:BITS, osd:0 to 2, ml, lva:L, or a csi- form."
        ),
    ],
    out: Annotated[str, option("--out", "DIR", "The folder for NAME.h, NAME.c and NAME_test.c.")],
    name: Annotated[
        str, option("--name", "NAME", "A C identifier, for files and functions; default code.")
    ] = "code",
    max_table_bytes: Annotated[
        float, option("--max-table-bytes", "N", "Refuse larger tables; default 65536.")
    ] = 65536,
    modulation: o.Modulation = "bpsk",
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Write a code and its decoder as portable C.

    \b
    Example:
      fadecode export --code pocsag --decoder flip --name pocsag --out firmware
    """
    o.show(
        fc.export(
            code, decoder, out, name=name, max_table_bytes=max_table_bytes, modulation=modulation
        ),
        table_format,
        wide,
    )
