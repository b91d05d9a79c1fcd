"""A binary heap (Williams, 1964) of indices into `keys`. Of equal keys, the least index wins."""

from fadecode.numerics.jit import Array, inline


@inline
def _is_before(keys: Array, one: int, other: int) -> bool:
    return bool(keys[one] < keys[other] or (keys[one] == keys[other] and one < other))


@inline
def push(heap: Array, size: int, keys: Array, index: int) -> None:
    """Into a heap that has `size` entries so far."""
    place = size
    while place and _is_before(keys, index, heap[(place - 1) // 2]):
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = index


@inline
def pop(heap: Array, size: int, keys: Array) -> int:
    first: int = heap[0]
    sinking = heap[size - 1]
    place = size - size  # as a literal, the compiler would take it for a constant
    while 2 * place + 1 < size - 1:
        left = 2 * place + 1
        right = min(left + 1, size - 2)
        child = right if _is_before(keys, heap[right], heap[left]) else left
        if _is_before(keys, sinking, heap[child]):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = sinking
    return first
