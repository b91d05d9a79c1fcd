"""Blocks for GNU Radio 3.10. `python -m fadecode.gnuradio` adds them to GNU Radio Companion."""

try:
    from gnuradio import gr as _gr  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"fadecode.gnuradio needs GNU Radio 3.10 on NumPy 2 in this Python ({error}). pip cannot "
        "install it: run `conda install -c conda-forge gnuradio`, and install fadecode there"
    ) from error

from fadecode.gnuradio.decoder import Decoder
from fadecode.gnuradio.encoder import Encoder
from fadecode.gnuradio.packets import PacketDecoder

__all__ = ["Decoder", "Encoder", "PacketDecoder"]
