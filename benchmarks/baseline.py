"""The yardstick: the SPC(8) flip chain at 10 dB, in the fastest plain NumPy that we could write."""

import numpy as np

LENGTH = 8
FRAMES = 8192
BITS = LENGTH * FRAMES
EXACT_WER = 0.06875232
_NOISE_VAR = 0.1 * LENGTH / (LENGTH - 1)
_LOG_RANGE = np.log(np.float32(2**31))


class Baseline:
    """Frames run along the fast axis, in float32, and every step works in place."""

    def __init__(self):
        self._source = np.random.SFC64(0)
        self._draws = np.empty((2 * LENGTH, FRAMES), np.float32)
        self._signal, self._received = np.empty((2, LENGTH, FRAMES), np.float32)
        np.empty(1 << 24, np.uint8)  # after this the allocator keeps blocks instead of unmapping

    def word_errors(self):
        packed = self._source.random_raw(BITS // 64).reshape(LENGTH, -1)
        packed[-1] = np.bitwise_xor.reduce(packed[:-1])
        sent = np.unpackbits(packed.view(np.uint8), axis=1).view(bool)

        draws = self._draws
        received = self._received
        half = LENGTH // 2
        raw = self._source.random_raw(BITS).view(np.int32).reshape(draws.shape)
        np.copyto(draws, raw, casting="unsafe")
        sizes = draws[:-half]
        angle = draws[-half:]
        sizes += 0.5
        np.abs(sizes, out=sizes)
        angle *= 2 * np.pi * 2.0**-32
        np.log(sizes, out=sizes)
        gain = sizes[:LENGTH]
        radius = sizes[LENGTH:]
        np.subtract(_LOG_RANGE, sizes, out=sizes)
        radius *= _NOISE_VAR
        np.sqrt(sizes, out=sizes)
        np.multiply(np.cos(angle, out=received[:half]), radius, out=received[:half])
        np.multiply(np.sin(angle, out=received[half:]), radius, out=received[half:])
        signal = self._signal
        np.copyto(signal, 1 - 2 * sent.view(np.int8))
        signal *= gain
        received += signal

        decided = received < 0
        unflipped = np.bitwise_xor.reduce(decided)
        is_weakest = gain == gain.min(axis=0)
        for i in range(LENGTH):
            flip = is_weakest[i] & unflipped
            decided[i] ^= flip
            unflipped ^= flip
        return np.count_nonzero((decided != sent).any(axis=0))

    def run(self, batches):
        wer = sum(self.word_errors() for _ in range(batches)) / (batches * FRAMES)
        assert abs(wer - EXACT_WER) < 5 * (EXACT_WER / (batches * FRAMES)) ** 0.5
