"""`decode --calibrate`: a decoder's scale and floor, and the noise variance, from the capture."""

from dataclasses import replace

import numpy as np

from fadecode.arrays import Array
from fadecode.captures.receiver import Receiver
from fadecode.decoders.batching import SAMPLE_BITS
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.reliability.calibration import TooFewWords
from fadecode.errors import InputError
from fadecode.notes import log

_MOST_ROUNDS = 4
_SETTLED = 1.3  # a scale this near 1 leaves the shape of the log-odds as it is


def calibrated(decoder: Decoder, receiver: Receiver) -> tuple[Decoder, Receiver]:
    """The log-odds of a gain are not proportional to its power, so an unknown N0 takes rounds."""
    learns_noise = receiver.gains is not None and receiver.inputs.noise_var is None
    learns_noise &= receiver.kind != "soft"
    residual = receiver.residual_power() if learns_noise else None
    guess = 1.0 if residual or receiver.kind == "soft" else None
    if learns_noise:
        receiver = _with_noise_var(receiver, residual or receiver.mean_gain_power() / 10)
    try:
        found = decoder.calibration(*_sample(receiver), guess)
        for _ in range(_MOST_ROUNDS):
            scale = found.correction.scale
            if not learns_noise or 1 / _SETTLED < scale < _SETTLED:
                break
            receiver = _with_noise_var(receiver, (receiver.inputs.noise_var or 1) / scale)
            found = decoder.calibration(*_sample(receiver), guess)
    except TooFewWords as lack:
        if learns_noise or receiver.inputs.is_unscaled:
            needed = "--noise-var" if learns_noise else "--llr-scale"
            raise InputError(f"too few words to calibrate from: {lack}. Give {needed}") from None
        log.warning(f"too few words to calibrate from, so the decoder stays as it is: {lack}")
        return decoder, receiver
    learnt = Decoder(decoder.spec.corrected(found.correction), decoder.code)
    noise = f" --noise-var {receiver.inputs.noise_var:g}" if learns_noise else ""
    log.info(f"calibrated: --decoder {learnt.name}{noise}")
    log.info(f"that is {found}")
    found.warn_of_wrong_code(decoder.code.name, decoder.code.rate)
    return learnt, receiver


def _with_noise_var(receiver: Receiver, noise_var: float) -> Receiver:
    return replace(receiver, inputs=replace(receiver.inputs, noise_var=float(f"{noise_var:.3g}")))


def _sample(receiver: Receiver) -> tuple[Array, Array]:
    """Blocks from all over the capture."""
    receiver = replace(receiver)  # a scale that it follows starts afresh afterwards
    blocks = list(receiver.layout.blocks(receiver.count))
    step = max(receiver.count * receiver.code.n // (4 * SAMPLE_BITS), 1)
    empty = np.empty((0, receiver.code.n))
    parts = [(empty, empty), *(receiver.words(*block) for block in blocks[::step])]
    bits, log_odds = (np.concatenate(column) for column in zip(*parts, strict=True))
    return bits, log_odds
