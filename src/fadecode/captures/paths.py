"""Checking a command's files against each other before it starts."""

from collections.abc import Sequence

from fadecode.codes.code import Code
from fadecode.errors import InputError
from fadecode.files.output import PathLike, check_writable
from fadecode.files.sigmf_capture import files_of
from fadecode.files.text import split_selector
from fadecode.results.store import check_replaceable
from fadecode.specs import path_in, paths_in_keys


def files_behind(sources: Sequence[PathLike | None], specs: Sequence[str]) -> list[PathLike]:
    named = [*sources, *map(path_in, specs), *(x for spec in specs for x in paths_in_keys(spec))]
    paths = [split_selector(path)[0] for path in named if path is not None]
    return [file for path in paths for file in files_of("/dev/stdin" if path == "-" else path)]


def check_paths(
    code: Code, inputs: Sequence[PathLike | None], outputs: Sequence[PathLike | None], *specs: str
) -> None:
    """No output may be an input, another output, or a file that a spec reads."""
    keep = files_behind(inputs, [code.spec or code.name, *specs])
    targets = [split_selector(out or "-")[0] for out in outputs]
    if keep.count("/dev/stdin") > 1 or targets.count("-") > 1:
        raise InputError("only one input can be stdin, and only one output stdout")
    for target in targets:
        if target != "-":
            check_writable(target, keep)
            check_replaceable(target)
            keep.append(target)
