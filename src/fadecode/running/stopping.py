"""When a point has had enough."""

from dataclasses import dataclass

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError, real_number, whole_number
from fadecode.results import tally
from fadecode.results.intervals import Z
from fadecode.results.tally import Tally

DEFAULT_ERRORS = 100
DEFAULT_PRECISION = 0.1
DEFAULT_MAX_FRAMES = 10**7
MAX_FRAMES = 10**15
_ERROR_CHUNKS = 20  # correlated errors must come from this many chunks for their variance to show
_INDEPENDENT_ERRORS = 30  # and be worth this many independent ones
_SETTLED_VARIANCE = 0.04  # of the variance itself; else the interval rests on a frame or two


@dataclass(frozen=True)
class Budget:
    """Stop at `errors` word errors or at a `precision`, else at `frames`."""

    frames: int
    errors: int | None = None
    precision: float | None = None
    measure: int = tally.WORDS  # the errors that those refer to

    @classmethod
    def parse(
        cls,
        method: str,
        errors: float | None,
        precision: float | None,
        frames: float | None,
        max_frames: float | None,
    ) -> "Budget":
        if frames is not None:
            if (errors, precision, max_frames) != (None, None, None):
                raise InputError(
                    "frames fixes the run's length; drop errors, precision, max_frames"
                )
            return cls(whole_number("frames", frames, 1, MAX_FRAMES))
        cap = DEFAULT_MAX_FRAMES if max_frames is None else max_frames
        cap = whole_number("max_frames", cap, 1, MAX_FRAMES)
        if errors is not None and (precision is not None or method == "importance"):
            raise InputError("errors goes with neither precision nor the importance method")
        if errors is None and (method != "plain" or precision is not None):
            precision = DEFAULT_PRECISION if precision is None else precision
            return cls(cap, precision=real_number("precision (0.1 is 10%)", precision, 1e-5, 0.5))
        errors = DEFAULT_ERRORS if errors is None else errors
        return cls(cap, whole_number("errors", errors, 1, MAX_FRAMES))

    def reason(self, met: bool) -> str:
        if self.errors is None and self.precision is None:
            return "frames"
        return "max-frames" if not met else "errors" if self.errors else "precision"

    def shortfall(self, sums: Tally, correlated: bool) -> Array:
        """About how many times the work so far is needed in all; at most 1 once it is enough."""
        errors = np.maximum(sums.counts[..., self.measure], 0.5)
        if self.precision is not None:
            variance = sums.frame_variance
            if correlated:
                variance = np.maximum(variance, sums.chunk_variance)
            relative = variance / np.maximum(sums.values**2, 1e-300)
            relative = relative[..., [self.measure] if self.measure else slice(tally.REJECTED)]
            need = np.maximum(relative.max(axis=-1) * (Z / self.precision) ** 2, 100 / errors)
            need = np.maximum(
                need, sums.variance_of_variance[..., self.measure] / _SETTLED_VARIANCE
            )
        elif self.errors is not None:
            need = self.errors / errors
        else:
            return np.full(errors.shape, np.inf)
        if correlated:
            spread = np.maximum(sums.chunks_with_errors[..., self.measure], 0.5)
            need = np.maximum(need, min(self.errors or _ERROR_CHUNKS, _ERROR_CHUNKS) / spread)
            worth = errors**2 / np.maximum(sums.chunk_variance[..., self.measure], errors)
            need = np.maximum(need, min(self.errors or np.inf, _INDEPENDENT_ERRORS) / worth)
        return np.asarray(need)
