"""Your own decoder is one class with one method. This one runs beside the two that it joins."""

import fadecode as fc


class HardThenFlip:
    """Correct up to t errors, and turn to the gains only where that fails."""

    reliability = "gain"  # it is given |h|; the default, "soft", is |LLR|

    def __init__(self, code):
        self.code = code
        self.hard = fc.decoder("hard", code)
        self.flip = fc.decoder("flip", code)

    def decode(self, bits, reliability):
        words = self.hard.decode(bits)
        failed = ~self.code.is_codeword(words)
        words[failed] = self.flip.decode(bits[failed], reliability[failed])
        return words


print(fc.simulate("golay:24,12", ["hard", "flip", HardThenFlip], ebn0_db=[8, 11, 14]))
