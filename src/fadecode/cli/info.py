"""`fadecode info`."""

import re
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
    packet: o.Packet = None,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Describe a code, print a packet format, or list every spec that there is.

    \b
    Example:
      fadecode info bch:63,51 --out bch.alist
    """
    if (generator and out is None) or (out is not None and code is None):
        raise fc.InputError("--generator needs --out, and --out needs a code")
    if packet is not None:
        stages = fc.info(code, packet=packet)
        if table_format is o.TableFormat.table:
            print(_as_format_file(fc.packet(packet).text, stages))
        else:
            o.show(stages, table_format, wide)
        return
    if code is None:
        o.show(fc.info(), table_format, wide)
        return
    made = fc.code(code)
    if out is not None:
        from fadecode.captures.paths import check_paths

        check_paths(made, [], [out])
        made.save(out, generator=generator)
    o.show(fc.info(made), table_format, wide)


def _as_format_file(text: str, stages: "fc.Results") -> str:
    """With the size after each stage as a comment, so that it can be saved and changed."""
    lines = [re.sub(r"\s*# \d+( to \d+)? bits$", "", line) for line in text.splitlines()]
    for row in stages:
        if row["bits"]:
            most = f" to {row['most_bits']}" * (row["most_bits"] != row["bits"])
            lines[row["line"] - 1] = f"{lines[row['line'] - 1]:<44}  # {row['bits']}{most} bits"
    return "\n".join(lines)
