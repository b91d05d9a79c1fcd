"""Copy the blocks' descriptions to where GNU Radio Companion looks for a user's own."""

from importlib.resources import files
from pathlib import Path

from gnuradio.grc.core.Config import Config

from fadecode.files.output import atomic_write

if __name__ == "__main__":
    folder = Path(Config.hier_block_lib_dir)
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("fadecode_encoder.block.yml", "fadecode_decoder.block.yml"):
        with atomic_write(folder / name) as file:
            file.write(files("fadecode.gnuradio").joinpath(name).read_bytes())
    print(f"The encoder and the decoder are in {folder}; Companion lists them under fadecode.")
