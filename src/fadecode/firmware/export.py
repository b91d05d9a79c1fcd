"""`export`: a code and its decoder as C."""

import contextlib
import re
import shlex
from pathlib import Path

from fadecode.codes import catalogue as codes
from fadecode.codes.code import Code
from fadecode.decoders import catalogue
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError, shown, whole_number
from fadecode.files.output import PathLike
from fadecode.firmware.acceptance import acceptance, on_bytes
from fadecode.firmware.code_tables import crc_program, order_and_mask_program
from fadecode.firmware.instructions import most_instructions, most_ram
from fadecode.firmware.packing import with_packing
from fadecode.firmware.reliability import reliability_bytes
from fadecode.firmware.rendering import Source, template
from fadecode.firmware.searches import check_exportable, programs
from fadecode.firmware.signed_files import write_all
from fadecode.firmware.vectors import vectors
from fadecode.modems.catalogue import modem
from fadecode.modems.modem import Modem
from fadecode.notes import log
from fadecode.reports.table import Results

_BPSK = modem("bpsk")
_USUAL_LIMIT = 1 << 16
_HIGHEST_LIMIT = 1 << 24
# what compilers keep on the stack beside the arrays
_FRAME_BYTES = 224
_SYNDROME_COPIES = 20
_ALTERNATIVES = ("hard", "flip", "chase:4", "gmd", "osd:2", "ml")
_RESERVED = """auto break case char const continue default do double else enum extern float for goto
if inline int long register restrict return short signed sizeof static stdint string struct switch
typedef union unsigned void volatile while"""


def export(
    code: str | Code,
    decoder: str | Decoder,
    out: PathLike,
    *,
    name: str = "code",
    max_table_bytes: float = _USUAL_LIMIT,
    modulation: str = "bpsk",
) -> Results:
    """Write an encoder and a decoder in C99: NAME.h, NAME.c and NAME_test.c, in the folder `out`.

    Given the same reliability bytes, the C gives the library's word on every input. The header
    says how to make those bytes. Words go in and out a bit a byte, or packed.
    `max_table_bytes` limits the constant tables, and also the
    tables that a trellis builds on the stack. `modulation` is that of the table from
    an SNR to its byte. The row returned has the sizes, and the most `instructions` that a word
    takes on a Cortex-M0.

    >>> export("spc:8", "flip", "firmware", name="spc")[0]["method"]
    'flip the weakest bit'
    """
    if not isinstance(name, str) or not re.fullmatch("[A-Za-z_][A-Za-z0-9_]{0,49}", name):
        raise InputError(
            f"name must be a C identifier, not {shown(name)}: up to 50 letters, digits and "
            "underscores, and no digit first"
        )
    if name.lower() in _RESERVED.split():
        raise InputError(f"name cannot be {name}, which C reserves; choose another")
    limit = whole_number("max_table_bytes", max_table_bytes, 0, _HIGHEST_LIMIT)
    code = codes.code(code)
    sender = modem(modulation)
    if isinstance(decoder, str):  # one that does not fit the code is refused below, with advice
        made = catalogue.unchecked(decoder, code)
    else:
        made = catalogue.decoder(decoder, code)
    try:
        source = _source(made, name, limit, sender)
    except InputError as error:
        raise InputError(f"cannot export {made.name}: {error}. {_advice(made, limit)}") from None
    facts = {"method": source.program.method} | _costs(source)
    command = ["--code", made.code.spec or made.code.name, "--decoder", made.name, "--name", name]
    command += ["--max-table-bytes", str(limit)] * (limit != _USUAL_LIMIT)
    command += ["--modulation", sender.name] * (not sender.is_bpsk)
    context = {"name": name, "code": made.code, "decoder": made}
    header = context | facts | reliability_bytes(made, sender)
    header["command"] = shlex.join(["fadecode", "export", *command, "--out", "."])
    texts = {
        f"{name}.h": template("header.h").render(header),
        f"{name}.c": source.text(),
        f"{name}_test.c": template("test.c").render(context, vectors=vectors(made)),
    }
    if made.spec.accept and (caveat := on_bytes(made).confidence.caveat):
        log.warning(f"{made.name} in C: {caveat}")
    write_all(Path(out), texts)
    labels = {"code": made.code.name, "decoder": made.name}
    return Results([labels | facts | {"files": " ".join(texts)}])


def costs(decoder: Decoder) -> dict[str, int]:
    """What its C would take, or an InputError if it cannot be exported."""
    return _costs(_source(decoder, "code", _USUAL_LIMIT, _BPSK))


def _costs(source: Source) -> dict[str, int]:
    program = source.program
    syndrome_bytes = program.settings["syndrome_bytes"] if source.uses("syndrome") else 0
    arrays = program.array_bytes + program.idle_bytes
    return {
        "table_bytes": source.table_bytes,
        "stack_bytes": arrays + _FRAME_BYTES + _SYNDROME_COPIES * syndrome_bytes,
        "instructions": most_instructions(program),
        "ram_bytes": most_ram(program),
    }


def _source(decoder: Decoder, name: str, limit: int, sender: Modem) -> Source:
    check_exportable(decoder)
    needs = []
    around = crc_program(decoder.code.linear, decoder.plan.on_inner)
    around |= order_and_mask_program(decoder.code) | acceptance(decoder)
    context = {"name": name, "code": decoder.code} | reliability_bytes(decoder, sender)
    for program in (x for own in programs(decoder) for x in with_packing(own | around, decoder)):
        source = Source(program, **context)
        needs.append(max(source.table_bytes, program.work_table_bytes))
        if needs[-1] <= limit:
            return source
    advice = "raise --max-table-bytes" if min(needs) <= _HIGHEST_LIMIT else "too many to allow"
    raise InputError(f"its tables need {min(needs)} bytes, and the limit is {limit} ({advice})")


def _advice(decoder: Decoder, limit: int) -> str:
    fitting = []
    for spec in _ALTERNATIVES:
        with contextlib.suppress(InputError):
            _source(catalogue.unchecked(spec, decoder.code), "code", limit, _BPSK)
            fitting.append(spec)
    if not fitting:
        return f"No decoder of {decoder.code.name} fits"
    return f"For {decoder.code.name} these fit, with any csi- form: {', '.join(fitting)}"
