"""The files that `decode` is given, and whether they hold what its decoder needs."""

from dataclasses import dataclass, replace

from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError, real_number, whole_number
from fadecode.files.output import PathLike
from fadecode.files.pipes import is_pipe
from fadecode.files.text import split_selector
from fadecode.modems.modem import Modem

_KINDS = ("bits", "llr", "soft", "samples")
_GOES_WITH = {
    "gains_db": ["gains"],
    "gain_span": ["gains", "erasures"],
    "noise_dbm": ["gains"],
    "llr_form": ["llr", "soft"],
    "llr_scale": ["llr"],
    "opposite_llr_sign": ["llr", "soft"],
    "opposite_sample_sign": ["samples"],
    "noise_var": ["bits", "llr", "samples"],
}


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """As the keywords of `decode_file`."""

    bits: PathLike | None
    llr: PathLike | None
    soft: PathLike | None
    samples: PathLike | None
    gains: PathLike | None
    erasures: PathLike | None
    gain_span: int | None
    noise_dbm: float | None
    gains_db: bool
    llr_form: str | None
    llr_scale: float | None
    opposite_llr_sign: bool
    opposite_sample_sign: bool
    noise_var: float | None
    skip_bad_lines: bool

    def __post_init__(self) -> None:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise InputError("give one input: --bits, --llr, --soft or --samples")
        for name in ("noise_var", "llr_scale"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, real_number(name, value, 1e-30, 1e30))
        for name, needed in _GOES_WITH.items():
            if _is_given(getattr(self, name)) and all(getattr(self, one) is None for one in needed):
                raise InputError(f"--{name.replace('_', '-')} needs --{' or --'.join(needed)}")
        if self.gain_span is not None:
            object.__setattr__(
                self, "gain_span", whole_number("gain_span", self.gain_span, 1, 2**30)
            )

    def over_noise_floor(self) -> "Inputs":
        """With gains in dBm, N0 is the noise floor in milliwatts."""
        if self.noise_dbm is None:
            return self
        if self.noise_var is not None or self.kind not in ("bits", "llr"):
            raise InputError("--noise-dbm goes with --bits or --llr, in place of --noise-var")
        noise_var = 10 ** (real_number("noise_dbm", self.noise_dbm, -290, 290) / 10)
        return replace(self, noise_dbm=None, noise_var=noise_var, gains_db=True)

    @property
    def kind(self) -> str:
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)

    @property
    def path(self) -> PathLike:
        path: PathLike = getattr(self, self.kind)
        return path

    @property
    def beside(self) -> dict[str, PathLike]:
        """The inputs that go with the main one."""
        given = {"gains": self.gains, "erasures": self.erasures}
        return {role: path for role, path in given.items() if path is not None}

    def shares_stream(self, other: PathLike) -> bool:
        path = split_selector(self.path)[0]
        return path == split_selector(other)[0] and (path == "-" or is_pipe(path))

    @property
    def is_paired(self) -> bool:
        """Whether one stream carries the gains or the erasures too."""
        return any(map(self.shares_stream, self.beside.values()))

    @property
    def has_pipe(self) -> bool:
        return any(is_pipe(split_selector(path)[0]) for path in (self.path, *self.beside.values()))

    @property
    def llr_factor(self) -> float:
        return (self.llr_scale or 1.0) * (-1 if self.opposite_llr_sign else 1)

    @property
    def is_unscaled(self) -> bool:
        return self.llr_form == "offset" and self.llr_scale is None and self.kind == "llr"

    def reliability_for(
        self, decoder: Decoder, modem: Modem, assesses: bool, calibrates: bool
    ) -> str:
        """The kind to give the decoder, if these inputs can."""
        in_log_odds = (assesses or calibrates) and decoder.reliability != "soft"
        wanted = "csi" if in_log_odds else decoder.reliability
        self._check_kind(decoder, modem, wanted, assesses or calibrates)
        if not calibrates and self.kind != "soft":
            self._check_scale(decoder, modem, wanted, assesses)
        return wanted

    def _check_kind(self, decoder: Decoder, modem: Modem, wanted: str, in_log_odds: bool) -> None:
        name = decoder.name
        if self.opposite_sample_sign and not modem.is_coherent:
            raise InputError(f"the samples of {modem.name} have no sign")
        if wanted == "soft" and self.kind == "bits":
            other = "a gain-only decoder" if decoder.spec.is_own else f"flip or csi-{name}"
            raise InputError(
                f"{name} needs soft values, --llr, --soft or --samples; for --bits use {other}"
            )
        if wanted == "soft" and self.kind == "llr" and self.gains is not None:
            raise InputError(
                f"{name} has no use for --gains beside --llr, which holds them already"
            )
        needs_gains = self.kind == "samples" or (self.kind == "bits" and wanted != "none")
        if self.kind == "bits" and self.erasures is not None and not in_log_odds:
            needs_gains = False  # the other bits are then equally reliable
        if needs_gains and self.gains is None:
            raise InputError(f"{name} on --{self.kind} needs --gains")

    def _check_scale(self, decoder: Decoder, modem: Modem, wanted: str, assesses: bool) -> None:
        """Refuse values of unknown scale where the scale would change the result."""
        spec = decoder.spec
        scale_shows = (
            assesses or spec.rounding or spec.is_floored or not decoder.plan.claims.is_scale_free
        )
        llrs_need_noise = self.kind == "samples" and (scale_shows or not modem.is_binary)
        needs_noise = wanted == "csi" or (wanted == "soft" and llrs_need_noise)
        if needs_noise and self.noise_var is None and self.gains is not None:
            raise InputError(
                f"{decoder.name} needs --noise-var here: N0, the variance of the complex noise. "
                "--calibrate learns it, and --noise-dbm gives it for gains in dBm"
            )
        is_unscaled = self.is_unscaled and decoder.scale == 1
        if scale_shows and is_unscaled and not (spec.is_own or spec.is_hard_input):
            raise InputError(
                f"{decoder.name} needs true LLRs here; give the size of one step as --llr-scale, "
                "or give them as --soft"
            )


def _is_given(value: object) -> bool:
    return value is not None and value is not False
