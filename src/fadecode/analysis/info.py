"""`info`: what is known of a code, and what specs there are."""

from fadecode.channels.catalogue import CHANNELS
from fadecode.channels.noise import NOISES
from fadecode.codes import catalogue
from fadecode.codes.code import Code
from fadecode.decoders.catalogue import listing
from fadecode.errors import InputError
from fadecode.modems.catalogue import MODEMS
from fadecode.packets import packet as packets
from fadecode.packets.description import Description
from fadecode.packets.packet import Packet
from fadecode.reports.table import Results


def info(code: str | Code | None = None, *, packet: str | Packet | None = None) -> Results:
    """One row: n, k, rate, d_min and how far that is proved, t, the weights and the file's form.

    `weights` lists weight:count for each weight that occurs, if they can be counted. With no
    code, the table lists the specs of all codes, decoders, channels and modulations.
    For a `packet`, it has each line of the format, and the bits after it.

    >>> info("hamming:7,4")[0]["weights"]
    '0:1 3:7 4:7 7:1'
    """
    if packet is not None:
        if code is not None:
            raise InputError("give a code or a packet, and not both")
        return _stages(packets.packet(packet).description)
    if code is None:
        return _listing()
    code = catalogue.code(code)
    counts = enumerate(code.weight_distribution or ())
    row = {"code": code.name, "n": code.n, "k": code.k, "rate": code.rate, "d_min": code.d_min}
    row |= {"d_min_kind": code.d_min_kind, "t": (code.d_min - 1) // 2}
    row["weights"] = " ".join(f"{weight}:{count}" for weight, count in counts if count) or None
    return Results([row | {"read_as": code.linear.source, "stands_for": code.linear.definition}])


def _stages(description: Description) -> Results:
    rows = [{"line": line.number, "stage": line.text} for line in description.lines]
    for column, size in {"bits": description.sizes[0], "most_bits": description.sizes[-1]}.items():
        for row, (_, stages) in zip(rows, description.stages_by_line(size), strict=True):
            row[column] = stages[-1].size if stages else None
    return Results(rows)


def _listing() -> Results:
    changes = (
        "any code takes crc=POLY|NAME, shorten=N, extend=1, puncture=N|FILE, d=DISTANCE, "
        "order=FILE, mask=HEX and name=TEXT"
    )
    antennas = "fading takes rx=L, combine=selection, tx=2 and correlation=RHO"
    entries = {
        "code": [
            *((one.usage, one.meaning) for one in catalogue.FAMILIES),
            ("...,KEY=VALUE", changes),
        ],
        "decoder": listing(),
        "packet": [(name, packets.packet(name).text.split("\n")[0][2:]) for name in packets.NAMES],
        "channel": [(one.usage, one.meaning) for one in CHANNELS.values()]
        + [("...,KEY=VALUE", antennas)],
        "noise": [(one.usage, one.meaning) for one in NOISES.values()],
        "modulation": [(name, entry[0]) for name, entry in MODEMS.items()],
    }
    rows = [(kind, *entry) for kind, listed in entries.items() for entry in listed]
    return Results([dict(zip(("kind", "spec", "meaning"), row, strict=True)) for row in rows])
