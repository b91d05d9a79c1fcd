"""Mapping, slicing and exact LLRs.

Bits come as planes, (bits a symbol, symbols). A signal is (2, symbols), real above imaginary, or
(1, symbols) for BPSK. It has been turned by the known phase of the gain, which leaves that real.
"""

import numpy as np

from fadecode.numerics.fastmath import exp_minus_any, minus_log_any
from fadecode.numerics.jit import Array, Scalar, kernel, subroutine

TILE = 512


@kernel
def add_bpsk(bits: Array, gain: Array, signal: Array) -> None:
    for i in range(signal.size):
        signal[i] += -gain[i] if bits[i] else gain[i]


@kernel
def add_points(
    planes: Array, points: Array, gain: Array, gain_im: Array, labels: Array, signal: Array
) -> None:
    """Add faded symbols to the noise in `signal`. `gain_im` is empty if the phase is known."""
    for i in range(labels.size):
        labels[i] = 0
    for place in range(len(planes)):
        for i in range(labels.size):
            labels[i] = labels[i] + labels[i] + planes[place, i]
    for axis in range(2):
        row = signal[axis]
        levels = points[axis]
        for i in range(labels.size):
            row[i] += gain[i] * levels[labels[i]]
    for i in range(gain_im.size):
        signal[0, i] -= gain_im[i] * points[1, labels[i]]
        signal[1, i] += gain_im[i] * points[0, labels[i]]


@kernel
def add_square(planes: Array, half_step: float, gain: Array, work: Array, signal: Array) -> None:
    """The same for square QAM of known phase, whose levels need no table."""
    for start in range(0, gain.size, TILE):
        amplitude = gain[start : start + TILE]
        for axis in range(2):
            for i in range(amplitude.size):
                work[i] = 0
            for done in range(len(planes) // 2):
                bits = planes[len(planes) - 2 - 2 * done + axis, start:]
                fold = np.float32(1 << done)
                for i in range(amplitude.size):
                    work[i] = work[i] - fold if bits[i] else fold - work[i]
            row = signal[axis, start:]
            for i in range(amplitude.size):
                row[i] += amplitude[i] * np.float32(work[i] * half_step)


@kernel
def slice_signs(signal: Array, bits: Array) -> None:
    for i in range(signal.size):
        bits[i] = signal[i] < 0


@kernel
def slice_square(signal: Array, gain: Array, folds: Array, work: Array, planes: Array) -> None:
    """Each further bit of a Gray axis is the sign of the axis folded about a threshold."""
    for start in range(0, gain.size, TILE):
        amplitude = gain[start : start + TILE]
        for axis in range(2):
            received = signal[axis, start:]
            bits = planes[axis, start:]
            for i in range(amplitude.size):
                work[i] = received[i]
                bits[i] = received[i] < 0
            for level in range(folds.size):
                fold = folds[level]
                bits = planes[2 * level + 2 + axis, start:]
                for i in range(amplitude.size):
                    work[i] = fold * amplitude[i] - abs(work[i])
                    bits[i] = work[i] < 0


@subroutine
def _distances(signal: Array, start: int, gain: Array, points: Array, out: Array) -> None:
    """|y - a p|^2 for each point p, less the |y|^2 that they share."""
    for point in range(points.shape[1]):
        row = out[point]
        for i in range(gain.size):
            row[i] = 0
        for axis in range(len(points)):
            level = points[axis, point]
            received = signal[axis, start:]
            for i in range(gain.size):
                faded = gain[i] * level
                row[i] += faded * (faded - received[i] - received[i])


@kernel
def slice_nearest(signal: Array, gain: Array, points: Array, work: Array, planes: Array) -> None:
    """`work` is (points + 2, TILE)."""
    least = work[len(work) - 1]
    label = work[len(work) - 2]
    for start in range(0, gain.size, TILE):
        count = min(TILE, gain.size - start)
        _distances(signal, start, gain[start : start + count], points, work)
        for i in range(count):
            least[i] = np.inf
            label[i] = 0
        for point in range(points.shape[1]):
            row = work[point]
            number = np.float32(point)
            for i in range(count):
                old = label[i]
                distance = row[i]
                shortest = least[i]
                label[i] = number if distance < shortest else old
                least[i] = min(shortest, distance)
        for place in range(len(planes)):
            bits = planes[place, start:]
            mask = 1 << (len(planes) - 1 - place)
            for i in range(count):
                bits[i] = np.int32(label[i]) & mask != 0


@kernel
def log_ratios(
    signal: Array,
    gain: Array,
    points: Array,
    scale: Scalar,
    rows: tuple[int, int],
    work: Array,
    llr: Array,
) -> None:
    """`scale` is 1/N0 and `work` is (points + 4, TILE)."""
    size = points.shape[1]
    first, step = rows
    for start in range(0, gain.size, TILE):
        count = min(TILE, gain.size - start)
        _distances(signal, start, gain[start : start + count], points, work)
        mask = size
        for place in range(first, len(llr), step):
            mask >>= 1
            for side in range(2):
                least = work[size + side]
                total = work[size + 2 + side]
                for i in range(count):
                    least[i] = np.inf
                    total[i] = 0
                for point in range(size):
                    if (point & mask != 0) == side:
                        for i in range(count):
                            least[i] = min(least[i], work[point, i])
                for point in range(size):
                    if (point & mask != 0) == side:
                        for i in range(count):
                            total[i] += exp_minus_any((work[point, i] - least[i]) * scale)
            out = llr[place, start:]
            for i in range(count):
                nearest = (work[size + 1, i] - work[size, i]) * scale
                out[i] = nearest + minus_log_any(work[size + 3, i] / work[size + 2, i])


@kernel
def scaled_product(signal: Array, gain: Array, scale: Scalar, llr: Array) -> None:
    for i in range(llr.size):
        llr[i] = signal[i] * gain[i] * scale


@kernel
def interpolate_odds(gain: Array, scale: Scalar, table: Array, out: Array) -> None:
    """`table` holds log-odds / (x + x^2) on an even grid of x / (1 + x), with x = gain * scale."""
    one = np.float32(1)
    top = np.float32(table.size - 2)
    for i in range(out.size):
        x = gain[i] * scale
        position = x / (one + x) * top
        cell = np.uint32(position)
        low = table[cell]
        high = table[cell + np.uint32(1)]
        out[i] = (low + (high - low) * (position - np.float32(cell))) * x * (one + x)
