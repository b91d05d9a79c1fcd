"""For each search that has a template: the programs that give its words, the best first."""

from collections.abc import Callable, Iterator

from fadecode.codes.code import Code
from fadecode.codes.distance.weights import span
from fadecode.codes.structures.forms import Trellis
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError
from fadecode.firmware import reed_solomon
from fadecode.firmware.code_tables import LONGEST, CodeTables
from fadecode.firmware.locators import locators
from fadecode.firmware.program import Constant, Program, bit_table

_HIGHEST_ORDER = 2
_LONGEST_LIST = 256
_LONGEST_CONVOLUTIONAL = 1024
_FAINT = {"UNIT": Constant(2 * _LONGEST_CONVOLUTIONAL, "of a cost; above N")}


def check_exportable(decoder: Decoder) -> None:
    spec = decoder.spec
    plan = decoder.plan
    code = decoder.code.linear
    if plan.method not in (*_PROGRAMS, *reed_solomon.METHODS):
        raise InputError(plan.refusal or "it has no C template")
    if spec.is_hard_input:
        raise InputError(f"export {spec.algorithm.usage}, and give all bits the same reliability")
    if spec.present < 1 and not spec.accept:
        raise InputError("present= changes no word without accept=")
    if plan.method in reed_solomon.METHODS:
        return
    if code.n > (_LONGEST_CONVOLUTIONAL if "Viterbi" in plan.method else LONGEST):
        raise InputError(f"n may be at most {LONGEST}, or {_LONGEST_CONVOLUTIONAL} for Viterbi")
    if plan.refusal:
        raise InputError(plan.refusal)


def programs(decoder: Decoder) -> Iterator[Program]:
    method = decoder.plan.method
    if decoder.plan.on_inner and (inner := decoder.code.linear.inner):
        decoder = Decoder(decoder.spec, Code(inner))
    if method in reed_solomon.METHODS:
        return iter([reed_solomon.program(decoder)])
    tables = CodeTables(decoder.code.linear)
    common = tables.program()
    return (common | own for own in _PROGRAMS[method](decoder, tables))


def _detection(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    yield Program("correct nothing", {"search": "detect"})


def _wagner(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    yield Program("flip the weakest bit", {"search": "parity", "packed": "parity"})


def _by_errors(method: str, search: str, most: int) -> Program:
    """A search that turns a syndrome into the positions of errors, whatever holds the bits."""
    constants = {"MOST_ERRORS": Constant(most, "that it corrects")}
    return Program(method, {"search": search, "packed": "errors"}, constants, array_bytes=most)


def _ranked(count: int) -> dict[str, Constant]:
    return {"RANKED": Constant(count, "weakest bits that are sorted")}


def _hard(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    t = (decoder.code.d_min - 1) // 2
    own = _by_errors(f"correct up to {t} errors", "hard", t)
    return (own | locator for locator in locators(tables))


def _erasures(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    own = Program("fill erasures both ways", {"search": "bit_erasures"}, {}, {}, decoder.code.d_min)
    return (own | locator for locator in locators(tables))


def _flip(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    count = decoder.code.d_min - 1
    arrays = (count + 1) * (2 * tables.syndrome_bytes + 4)
    own = _by_errors(f"solve for the {count} weakest bits", "flip", count)
    yield own | Program(constants=_ranked(count), array_bytes=arrays)


def _chase(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    count = min(decoder.spec.values[0], decoder.code.n)
    method = f"{2**count} Chase trials"
    arrays = 7 * count + decoder.code.d_min
    own = Program(method, {"search": "chase"}, _ranked(count), {}, arrays)
    return (own | locator for locator in locators(tables))


def _basis(tables: CodeTables, unit: int) -> Program:
    n = tables.code.n
    constants = _ranked(n) | {"UNIT": Constant(unit, "of a cost")}
    return Program("", {}, constants, {}, (n + 1) * (tables.syndrome_bytes + 6) + tables.checks)


def _ordered(tables: CodeTables, order: int, method: str) -> Program:
    constants = {"ORDER": Constant(order, "basis bits that may flip")}
    own = Program(method, {"search": "ordered", "order": order}, constants, {}, 2 * order)
    return own | _basis(tables, 32)


def _osd(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    if decoder.spec.values[0] > _HIGHEST_ORDER:
        raise InputError(f"the order may be at most {_HIGHEST_ORDER}")
    order = min(decoder.spec.values[0], decoder.code.k)
    yield _ordered(tables, order, f"ordered statistics of order {order}")


def _every_order(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    k = decoder.code.k
    yield _ordered(tables, k, f"search up to {2**k} codewords, likeliest first")


def _trellis(tables: CodeTables) -> Trellis:
    trellis = tables.code.form(Trellis)
    if not trellis.matching.only_punctures:
        raise InputError("Viterbi in C takes no shortened or extended code")
    return trellis


def _viterbi(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    trellis = _trellis(tables)
    states = 2**trellis.memory
    passes = "two or more" if trellis.is_tail_biting else "one"
    arrays = trellis.steps * (1 + -(-states // 8)) + 4 * states * (2 + trellis.is_tail_biting) + 64
    method = f"Viterbi on {states} states; passes a word: {passes}"
    yield Program(method, {"search": "viterbi", "packed": "path"}, {}, {}, arrays, arrays)


def _list_viterbi(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    trellis = _trellis(tables)
    states = 2**trellis.memory
    size = decoder.spec.values[0]
    if size > _LONGEST_LIST:
        raise InputError(f"the list may have at most {_LONGEST_LIST} paths")
    arrays = trellis.steps * (4 * states + 2) + 8 * states + 16 * (2 * size + 1) + 64
    constants = {"LIST": Constant(size, "paths that it tries")}
    method = f"up to {size} paths by list Viterbi on {states} states"
    yield Program(method, {"search": "list_viterbi"}, constants, {}, arrays, arrays)


def _codebook(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    words = bit_table(span(tables.code.G), "Every codeword.")
    constants = _FAINT | {"WORDS": Constant(words.rows, "in the code")}
    method = f"try all {words.rows} codewords"
    arrays = 128 * words.row_bytes
    yield Program(method, {"search": "codebook"}, constants, {"CODEBOOK": words}, arrays)


def _syndrome_trellis(decoder: Decoder, tables: CodeTables) -> Iterator[Program]:
    checks = tables.checks
    size = 2 if checks < 16 else 4  # bytes that hold 255 units for each check
    yield _basis(tables, 16 if checks < 16 else 32) | Program(
        f"a syndrome trellis of {2**checks} states",
        {"search": "trellis", "cost_bits": 8 * size},
        {"STATES": Constant(2**checks, "syndromes")},
        array_bytes=size * 2**checks,
        work_table_bytes=size * 2**checks,
    )


# By the method of a plan.
_PROGRAMS: dict[str, Callable[[Decoder, CodeTables], Iterator[Program]]] = {
    "detection": _detection,
    "Wagner": _wagner,
    "bounded distance": _hard,
    "errors and erasures": _erasures,
    "flip": _flip,
    "Chase": _chase,
    "OSD": _osd,
    "OSD of every order": _every_order,
    "Viterbi": _viterbi,
    "list Viterbi": _list_viterbi,
    "codebook": _codebook,
    "syndrome trellis": _syndrome_trellis,
}
