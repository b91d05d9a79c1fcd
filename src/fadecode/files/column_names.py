"""Columns count by position. Names that say otherwise are refused, not ignored."""

import re

from fadecode.errors import InputError
from fadecode.notes import log


def check_order(file: str, names: tuple[str, ...]) -> None:
    """Numbered names, such as g0, g1, g2, must run one way."""
    numbers = _numbers(names)
    if numbers not in (sorted(numbers), sorted(numbers, reverse=True)):
        raise InputError(
            f"{file}: its columns are named in the order {_listed(names)}, but count by their "
            "position; put them in the word's order"
        )
    if _runs_backwards(names):
        log.warning(
            f"{file}: its columns are named backwards, {_listed(names)}, but count by their "
            f"position, so {names[0]} is taken as the first"
        )


def check_same_order(one: str, its: tuple[str, ...], other: str, theirs: tuple[str, ...]) -> None:
    """Two files about the same bits must not name them in different orders."""
    for first, second in ((its, theirs), (_numbers(its), _numbers(theirs))):
        if list(first) != list(second) and sorted(map(str, first)) == sorted(map(str, second)):
            raise InputError(
                f"{one} has its columns in the order {_listed(its)}, but {other} in the order "
                f"{_listed(theirs)}; columns count by their position"
            )

    if _runs_backwards(its) != _runs_backwards(theirs):
        file, names = (one, its) if _runs_backwards(its) else (other, theirs)
        raise InputError(
            f"only {file} has its columns in the order {_listed(names)}; columns count by their "
            "position, so put them in the word's order, or name those of both files alike"
        )


def _runs_backwards(names: tuple[str, ...]) -> bool:
    return _numbers(names) != sorted(_numbers(names))


def _numbers(names: tuple[str, ...]) -> list[int]:
    parts = [re.fullmatch(r"(\D*)(\d{1,9})(\D*)", name) for name in names]
    found = [part for part in parts if part]
    alike = len(found) == len(names) and len({(part[1], part[3]) for part in found}) == 1
    return [int(part[2]) for part in found] if alike else []


def _listed(names: tuple[str, ...]) -> str:
    return ", ".join(names[:12]) + ", ..." * (len(names) > 12)
