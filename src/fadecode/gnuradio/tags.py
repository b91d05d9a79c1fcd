"""Moving a stream's tags from a word's items to those that it becomes."""

from typing import Any

import pmt


def moved(tags: list[Any], taken: int, given: int) -> list[tuple[int, Any, Any]]:
    """Each tag's new offset, key and value, where `taken` items become `given`."""
    found = []
    for tag in tags:
        word, place = divmod(tag.offset, taken)
        key = str(tag.key)
        value = tag.value
        place = given - 1 if key == "tx_eob" or place == taken - 1 > 0 else place * given // taken
        if key == "tx_sob":
            place = 0
        if key == "packet_len" and pmt.is_integer(value):
            value = pmt.from_long(pmt.to_long(value) // taken * given)
        found.append((word * given + place, tag.key, value))
    return found


def without_doubles(by_input: list[list[tuple[int, Any, Any]]], given: int) -> list[Any]:
    """Bits and their gains often come with the same tags."""
    kept: list[tuple[int, Any, Any]] = []
    for tags in by_input:
        earlier: dict[tuple[int, str], list[Any]] = {}
        for offset, key, value in kept:
            earlier.setdefault((offset // given, str(key)), []).append(value)
        for offset, key, value in tags:
            others = earlier.get((offset // given, str(key)), [])
            if not any(pmt.equal(value, other) for other in others):
                kept.append((offset, key, value))
    return kept
