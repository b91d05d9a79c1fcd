"""Pick the real messages out of an FT8 demodulator's candidates.

Usage: python ft8.py [LLRS], a .npy file of 174 LLRs a row, positive for 0. Without one, it makes
its own: 50 weak signals among 200 candidates of noise.
"""

import sys

import numpy as np

import fadecode as fc

DECODER = "osd:3,accept=0.9,present=0.2"  # about one candidate in five is a signal
SCALE = 0.5  # ft8_lib scales its LLRs to a variance of 24, about twice their true size

code = fc.code("ft8")
sent = None
if sys.argv[1:]:
    llr = np.load(sys.argv[1])
else:
    rng = np.random.default_rng(0)
    sent = rng.integers(0, 2, (50, code.k))
    llr = rng.normal(0, 0.8, (250, code.n))
    llr[:50] += 1 - 2.0 * code.encode(sent)
    llr *= 24**0.5 / llr.std(axis=1, keepdims=True)

found = fc.decoder(DECODER, code).assess_llr(SCALE * llr.astype(float))
messages = {"".join(map(str, bits)) for bits in code.message(found.words[found.accepted])}
print(*sorted(messages), sep="\n")
print(f"{len(messages)} messages from {len(llr)} candidates")
if sent is not None:
    print(len(messages & {"".join(map(str, bits)) for bits in sent}), "of them were sent")
