"""From templates to text."""

import re
import shlex
import textwrap
from functools import cache
from typing import Any

import jinja2
import numpy as np

from fadecode.firmware.program import Program, Table

_SHARED = ("words", "syndromes", "elimination", "locators")  # each may use those before it
_INNER = {"core": "inner", "linkage": "static ", "decoder": "static int inner_search"}
_COMMENT = re.compile(r"/\*.*?\*/", re.S)


def as_comment(text: str) -> str:
    """Text that can neither end a comment, start another, nor make a trigraph."""
    text = re.sub("[^ -~]", lambda found: f"<U+{ord(found[0]):04X}>", text)
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)|(?<=\\)$", " ", text)


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fadecode.firmware"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"comment": as_comment, "quote": shlex.quote}
    return environment.get_template(f"{name}.j2")


class Source:
    """The functions of a program, with the helpers, tables and constants that they use."""

    def __init__(self, program: Program, **context: Any) -> None:
        self.program = program
        self._context = context | program.settings
        self._used: set[str] = set()
        settings = program.settings
        core = context["name"] + "_linear" * bool(settings["has_order_or_mask"])
        linkage = "static " if settings["has_order_or_mask"] else ""
        decoder = "static int search" if settings["accept"] else f"{linkage}int {core}_decode"
        self._context |= {"core": core, "linkage": linkage, "decoder": decoder}
        inner = self._context | (
            _INNER | {"code": settings["inner"]} if settings["has_crc"] else {}
        )
        parts = [(f"encode/{settings['encoder']}.c", inner)]
        parts += [("encode/crc.c", self._context)] * settings["has_crc"]
        parts += [(f"decode/{settings['search']}.c", inner)]
        outer = ["decode/checked.c"] * settings["has_crc"]
        outer += ["accept.c"] * bool(settings["accept"])
        outer += ["order_and_mask.c"] * settings["has_order_or_mask"]
        outer += [f"packed/{settings['packed']}.c", "reliability.c"]
        parts += [(name, self._context) for name in outer]
        self._functions = [self._note(template(name).render(given)) for name, given in parts]
        for name in reversed(_SHARED):
            self._functions[:0] = self._blocks(f"shared/{name}.c")
        self._tables = {name: one for name, one in program.tables.items() if name in self._used}
        self._used |= {table.ctype for table in self._tables.values()}
        self._types = self._blocks("shared/types.c")
        self.table_bytes = sum(table.size for table in self._tables.values())

    def text(self) -> str:
        constants = "".join(
            f"#define {f'{name} {value}u':<18} /* {meaning} */\n"
            for name, (value, meaning) in self.program.constants.items()
            if name in self._used
        )
        tables = [_declaration(name, table) for name, table in self._tables.items()]
        include = f'#include "{self._context["name"]}.h"\n'
        return "\n".join([include, constants, *self._types, *tables, *self._functions])

    def uses(self, name: str) -> bool:
        return name in self._used

    def _note(self, text: str) -> str:
        self._used.update(re.findall(r"\w+", _COMMENT.sub("", text)))
        return text

    def _blocks(self, name: str) -> list[str]:
        context = template(name).new_context(self._context)
        return [
            self._note("".join(render(context)))
            for block, render in reversed(template(name).blocks.items())
            if block in self._used
        ][::-1]


def _declaration(name: str, table: Table) -> str:
    values = np.asarray(table.make())
    is_packed = table.ctype == "syndrome" or values.ndim > 1
    form = f"0x{{:0{2 * values.itemsize}x}}" if is_packed else "{}"

    def braced(value: Any) -> str:
        is_row = isinstance(value, list)
        return "{" + ", ".join(map(braced, value)) + "}" if is_row else form.format(value)

    rows = [braced(row) + "," for row in values.tolist()]
    each = max(92 // (max(map(len, rows)) + 1), 1)
    lines = [" ".join(rows[i : i + each]) for i in range(0, len(rows), each)]
    body = [textwrap.fill(x, 96, initial_indent=" " * 4, subsequent_indent=" " * 5) for x in lines]
    shape = "".join(f"[{size}]" for size in values.shape[: 1 if table.ctype == "syndrome" else 2])
    start = f"/* {table.meaning} */\nstatic const {table.ctype} {name}{shape} = {{"
    return "\n".join([start, *body, "};\n"])
