"""The forms in which receivers write soft values, turned into LLRs that are positive for 0."""

import numpy as np

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.errors import InputError, one_of
from fadecode.files.raw import middle
from fadecode.files.values import Values
from fadecode.notes import log

_BYTE_MIDDLE = 127.5


class SoftValues:
    """Converts a file's blocks, and watches for signs that its form is another."""

    def __init__(self, file: Values, form: str | None, factor: float) -> None:
        self._name = file.name
        self._is_stated = form is not None
        self._factor = factor
        self._form = one_of("llr_form", form or "llr", ["llr", "offset", "probability"])
        self._least = np.inf
        self._most = -np.inf
        unsigned = file.dtype.kind == "u"
        self._middle = middle(file.dtype) if unsigned else _BYTE_MIDDLE
        if self._form == "llr" and file.dtype.kind in "ub":
            raise InputError(
                f"{file.name} holds {file.dtype} values, which have no sign; give --llr-form "
                f"offset if 0 is a sure 0 and {2 * self._middle:.0f} a sure 1, or name a "
                "signed type, as in #int8"
            )

    def llr(self, values: Array) -> Array:
        values = values if values.dtype.kind == "f" else values.astype(np.float64)
        least = values.min(initial=np.inf)
        most = values.max(initial=-np.inf)
        if np.isnan(most):
            arrays.require_all("llr", values, ~np.isnan(values), "it must be a number")
        self._least = min(self._least, least)
        self._most = max(self._most, most)
        if self._form != "llr":
            top = 1 if self._form == "probability" else 2 * self._middle
            rule = f"--llr-form {self._form} takes 0 to {top:g}"
            arrays.require_all("llr", values, (values >= 0) & (values <= top), rule)
            with np.errstate(divide="ignore"):
                values = np.log1p(-values) - np.log(values) if top == 1 else self._middle - values
        return values if self._factor == 1 else values * np.float64(self._factor)

    def advise(self) -> None:
        """Call it once the whole file is read."""
        if not self._is_stated and 0 <= self._least <= self._most:
            fact = "no value is negative"
            form = "offset if they run from a sure 0 to a sure 1"
            if self._most <= 1:
                fact = "all values lie in 0..1"
                form = "probability if they are chances of a 1"
            log.warning(
                "%s: %s, so as LLRs they all say one bit; give --llr-form %s",
                self._name,
                fact,
                form,
            )
