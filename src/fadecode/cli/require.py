"""`fadecode require`."""

from typing import Annotated

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option


@o.link_flags()
def require(
    code: o.OptionalCodes = None,
    decoder: o.OptionalDecoders = None,
    packet: o.Packets = None,
    wer: Annotated[float | None, option("--wer", "RATE", "The word error rate to meet.")] = None,
    ber: Annotated[float | None, option("--ber", "RATE", "The bit error rate to meet.")] = None,
    uer: Annotated[
        float | None, option("--uer", "RATE", "The undetected error rate to meet.")
    ] = None,
    link: o.Link = o.LINK,
    method: o.BestMethod = None,
    precision: Annotated[
        float, option("--precision", "SHARE", "Relative half-width of simulated rates; 0.1.")
    ] = 0.1,
    max_frames: o.ProbeFrames = 1e8,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Rank codes and decoders by the Eb/N0 that meets a target.

    \b
    Example:
      fadecode require --code spc:8 --code bch:15,7 --decoder flip --decoder ml --wer 1e-9
    """
    results = fc.require(
        code,
        decoder,
        packet=packet,
        wer=wer,
        ber=ber,
        uer=uer,
        **link,
        method=method,
        precision=precision,
        max_frames=max_frames,
        seed=seed,
        workers=workers,
    )
    o.show(results, table_format, wide)
