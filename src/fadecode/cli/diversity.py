"""`fadecode diversity`."""

import fadecode as fc
from fadecode.cli import options as o


@o.link_flags()
def diversity(
    code: o.Codes,
    decoder: o.Decoders,
    link: o.Link = o.LINK,
    method: o.BestMethod = None,
    max_frames: o.ProbeFrames = 1e8,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Measure the slope at high SNR, beside the predicted order.

    \b
    Example:
      fadecode diversity --code hamming:7,4 --decoder hard --decoder flip
    """
    results = fc.diversity(
        code, decoder, **link, method=method, max_frames=max_frames, seed=seed, workers=workers
    )
    o.show(results, table_format, wide)
