"""`theory`: a table of exact rates and bounds."""

from functools import partial
from typing import Unpack

from numpy.typing import ArrayLike

from fadecode.codes import catalogue
from fadecode.decoders.catalogue import Codes, Decoders, several, those_that_fit, unchecked
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.plan import Guarantee
from fadecode.errors import InputError
from fadecode.formulas import rates
from fadecode.link.conditions import Conditions, ebn0_points
from fadecode.link.options import LinkOptions, with_link_options
from fadecode.link.recording import recording
from fadecode.reports.table import Results
from fadecode.results.point import Row


@with_link_options()
def theory(
    code: Codes,
    decoder: Decoders,
    ebn0_db: ArrayLike,
    **options: Unpack[LinkOptions],
) -> Results:
    """Exact word and bit error rates at each Eb/N0 (dB), or the union bound for `ml`.

    The column `kind` says which, and `paper_bound` has the bound of Patel, Ahmed and Khan. A
    decoder or link that no formula covers is refused. The link's options are those of `simulate`.

    >>> row = theory("spc:8", "flip", ebn0_db=60)[0]
    >>> f"{row['wer']:.6e}", row["kind"]
    ('1.371416e-11', 'exact')
    """
    link = Conditions.parse(**options)
    points = ebn0_points(ebn0_db)
    codes = [catalogue.code(one) for one in several("code", code)]
    specs = several("decoder", decoder)
    cases = [unchecked(spec, one) for one in codes for spec in specs]
    curves = those_that_fit(partial(_curve, one, link, points) for one in cases)
    return Results([row for curve in curves for row in curve])


def _curve(decoder: Decoder, link: Conditions, points: list[float]) -> list[Row]:
    return [_row(decoder, link, x) for x in points]


def _row(decoder: Decoder, link: Conditions, ebn0_db: float) -> Row:
    kind = "exact"
    try:
        try:
            found = rates.exact_for(decoder, link, ebn0_db)
        except rates.NoFormula:
            if Guarantee.LIKELIEST not in decoder.plan.claims.guarantee:
                raise
            found = rates.Rates(rates.union_bound(decoder, link, ebn0_db))
            kind = "bound"
    except rates.NoFormula as error:
        raise InputError(f"{decoder.code.name}: {error}") from None
    bound = rates.paper_bound(decoder, link, ebn0_db)
    values = {"ebn0_db": ebn0_db, "wer": found.wer, "ber": found.ber, "kind": kind}
    return labelled(decoder, link, values | {"paper_bound": bound})


def _trace_note(decoder: Decoder, link: Conditions, values: Row) -> Row:
    """For a row of a formula; a simulated point has its own."""
    is_formula = "kind" in values or values.get("method") == "exact"
    if not is_formula or values["ebn0_db"] is None:
        return {}
    recorded = recording(decoder, link, values["ebn0_db"])
    return {"trace_note": recorded.caveat(values.get("wer", 0))} if recorded else {}


def labelled(decoder: Decoder, link: Conditions, values: Row) -> Row:
    """`values` between the columns that every table starts with and the link's other options."""
    labels = link.labels(decoder.code.n)
    first = {name: labels.pop(name) for name in ("modulation", "channel")}
    return (
        {"code": decoder.code.name, "decoder": decoder.name}
        | first
        | values
        | labels
        | decoder.notes
        | _trace_note(decoder, link, values)
    )
