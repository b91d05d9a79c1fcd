"""`fadecode design`."""

import math
import shlex
import sys
import time
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option
from fadecode.link.options import OPTIONS

_SECONDS_A_LINE = 10


@o.link_flags()
def design(
    payload: Annotated[int, option("--payload", "BITS", "The bits to carry.")],
    max_bits: Annotated[int, option("--max-bits", "N", "The most bits on air, with any CRC.")],
    wer: Annotated[float, option("--wer", "RATE", "The word error rate to meet.")],
    uer: Annotated[
        float | None, option("--uer", "RATE", "The most wrong words to accept, as a rate.")
    ] = None,
    receiver: Annotated[
        str,
        option("--receiver", "soft|csi|hard", "Soft values (default), bits and gains, or bits."),
    ] = "soft",
    instructions: Annotated[
        float | None, option("--instructions", "N", "The most for a word, on a Cortex-M0.")
    ] = None,
    ram: Annotated[float | None, option("--ram", "BYTES", "The most for a word.")] = None,
    link: o.Link = o.LINK,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    plot: Annotated[
        str | None, option("--plot", "FILE", "Draw Eb/N0 against cost: .png, .svg, .pdf or .dat.")
    ] = None,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Search for the code and decoder that need the least Eb/N0 within a budget.

    \b
    Example:
      fadecode design --payload 32 --max-bits 96 --wer 1e-3 --hops 4 --instructions 10000
    """
    o.check_figure(plot, None, [str(link["channel"]), link["noise"]], out)
    results = fc.design(
        payload,
        max_bits,
        wer=wer,
        uer=uer,
        receiver=receiver,
        instructions=instructions,
        ram=ram,
        **link,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        out=out,
        progress=_occasional_lines(),
    )
    o.show(results, table_format, wide)
    sys.stdout.flush()
    beside = sys.stdout if table_format == o.TableFormat.table else sys.stderr
    print("\nFor the best:", *_commands(results[0], link), sep="\n", file=beside)
    if plot is not None:
        results.plot(out=plot)


def _occasional_lines() -> Callable[[str], None]:
    due = time.monotonic() + _SECONDS_A_LINE

    def show(line: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_A_LINE
            print(f"fadecode: {line}", file=sys.stderr, flush=True)

    return show


def _commands(best: dict[str, Any], link: o.Link) -> list[str]:
    pair = ["--code", best["code"], "--decoder", best["decoder"]]
    given: dict[str, object] = {name: x for name, x in link.items() if x != OPTIONS[name].default}
    if best.get("hops") and best.get("interleave") == "none":
        given["interleave"] = "none"
    flags = {name: [f"--{name.replace('_', '-')}", str(x)] for name, x in given.items()}
    point = ["--ebn0", str(math.ceil(10 * best["ebn0_db"]) / 10), "--method", "auto"]
    commands = [["simulate", *pair, *chain(*flags.values()), *point]]
    if best["instructions"]:
        commands.append(["export", *pair, *flags.get("modulation", []), "--out", "firmware"])
    return [shlex.join(["fadecode", *command]) for command in commands]
