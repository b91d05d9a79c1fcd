"""Opening a receiver's inputs: whole, or as feeds of values that are still coming."""

import contextlib
from pathlib import Path
from typing import NamedTuple

from fadecode.captures.inputs import Inputs
from fadecode.errors import InputError
from fadecode.files.feeds import Feed, raw_feeds
from fadecode.files.line_feeds import line_feeds
from fadecode.files.output import PathLike
from fadecode.files.pipes import Pipe, is_pipe, open_pipe
from fadecode.files.raw import RAW_TYPES
from fadecode.files.sigmf_capture import is_sigmf
from fadecode.files.text import split_selector
from fadecode.files.values import Values, open_values
from fadecode.notes import log


class Source(NamedTuple):
    values: Values
    feed: Feed | None = None


def open_sources(
    inputs: Inputs, n: int, width: int, is_live: bool, stack: contextlib.ExitStack
) -> list[Source]:
    """The main input, and then any gains. A line of a word has `width` values."""
    role = "llr" if inputs.kind == "soft" else inputs.kind
    paths = {role: inputs.path} | ({"gains": inputs.gains} if inputs.gains else {})
    sources = []
    for group in [paths] if inputs.is_paired else [{role: path} for role, path in paths.items()]:
        role, source = next(iter(group.items()))
        path = split_selector(source)[0]
        skips = inputs.skip_bad_lines and (is_pipe(path) or _may_be_text(source))
        pipe = feeds = None
        if inputs.is_paired or skips or (is_live and is_pipe(path)):
            pipe = stack.enter_context(open_pipe(path))
            feeds = _feeds(pipe, group, width, skips)
            if not feeds:
                log.info(
                    f"{pipe.name} is not a word or a value a line, so it is read to its end first"
                )
        if feeds:
            sources += [Source(feed.values, feed) for feed in feeds]
        else:
            sources.append(Source(stack.enter_context(open_values(source, role, n, pipe))))
    return sources


def _type_name(source: PathLike) -> str:
    path, selector = split_selector(source)
    return (selector or Path(path).suffix[1:]).lower()


def _may_be_text(source: PathLike) -> bool:
    return not _type_name(source).startswith(("np", "mat", "sigmf")) and not is_sigmf(
        split_selector(source)[0]
    )


def _feeds(pipe: Pipe, group: dict[str, PathLike], width: int, skips: bool) -> list[Feed] | None:
    names = [_type_name(source) for source in group.values()]
    if named := next((RAW_TYPES[name] for name in names if name in RAW_TYPES), None):
        return raw_feeds(
            pipe,
            {role: RAW_TYPES.get(name, named) for role, name in zip(group, names, strict=True)},
        )
    roles = tuple(group)
    selectors = {split_selector(source)[1] for source in group.values()}
    in_hex = names[0] == "hex" and roles[0] == "bits"
    if selectors - {None} and not in_hex:
        if len(roles) > 1:
            raise InputError("a stream of both is text, or raw with a type such as -#float32")
        return None  # a variable of a container
    while roles == ("bits",) and len(pipe.pending) < 2 and not pipe.has_ended:
        pipe.wait()
    if roles == ("bits",) and max(pipe.pending[:2], default=2) <= 1:
        return raw_feeds(pipe, {"bits": RAW_TYPES["u8"]})
    return line_feeds(pipe, roles, width, in_hex, skips)
