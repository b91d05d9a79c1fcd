"""`fadecode theory`."""

import fadecode as fc
from fadecode.cli import options as o


@o.link_flags()
def theory(
    code: o.Codes,
    decoder: o.Decoders,
    ebn0: o.Sweep,
    link: o.Link = o.LINK,
    plot: o.Plot = None,
    rate: o.Rate = None,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Exact error rates, and bounds, from formulas.

    \b
    Example:
      fadecode theory --code golay:24,12 --decoder hard --decoder flip --ebn0 10:10:60
    """
    o.check_figure(plot, rate, [*code, str(link["channel"])])
    results = fc.theory(
        code,
        decoder,
        o.sweep_values(ebn0),
        **link,
    )
    o.show(results, table_format, wide)
    if plot is not None:
        results.plot(rate=rate, out=plot)
