"""On a first run, a second process compiles the decoders while this one compiles the rest.

Numba compiles under one lock, so a thread would not help. The two meet only in the kernel cache.
"""

import contextlib
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

_NAMES_A_FILE = re.compile(r"[/\\]|\.[A-Za-z]|file:|order=|mask=|puncture=")  # it may be a pipe


@contextlib.contextmanager
def compiling_beside(command: str | None, parameters: dict[str, Any]) -> Iterator[None]:
    specs = [_listed(parameters.get(name)) for name in ("code", "decoder", "packet")]
    if command not in ("simulate", "require", "diversity", "decode") or not _is_worth_it(specs):
        yield
        return
    line = [sys.executable, "-P", "-m", __name__, json.dumps(specs)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(line, stdin=quiet, stdout=quiet, stderr=quiet) as helper:
        try:
            yield
        finally:
            helper.kill()


def _listed(given: Any) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def _is_worth_it(specs: list[list[str]]) -> bool:
    from fadecode.numerics.kernel_cache import cache_folder

    if (os.cpu_count() or 1) < 2 or _NAMES_A_FILE.search(str(specs)):
        return False
    with contextlib.suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        return os.access(cache_folder(), os.W_OK) and not any(cache_folder().glob("*.kernel"))
    return False


def _compile(codes: list[str], decoders: list[str], packets: list[str]) -> None:
    """The last first, since the command itself starts with the first."""
    import numpy as np

    import fadecode as fc
    from fadecode.decoders.catalogue import pairs
    from fadecode.decoders.search import Decoded

    stages = [fc.packet(name).description.shortest.outermost for name in packets]
    wanted = [stage.decoder for stage in stages if stage] or pairs(codes, decoders)
    for decoder in reversed(wanted):
        bits = np.zeros((decoder.code.n, 8), np.uint8)
        log_odds = np.ones(bits.shape, np.float32)
        out = Decoded(bits.copy(), np.ones(8, np.uint8), np.ones(8, np.float32))
        if packets:  # there the command reaches the search first
            decoder.confidence(bits, log_odds, out)
        bits[:2] = 1
        decoder.search(bits, log_odds, out)


if __name__ == "__main__":
    _compile(*json.loads(sys.argv[1]))
