"""Copy the blocks' descriptions to where GNU Radio Companion looks for a user's own."""

from importlib.resources import files
from pathlib import Path

from gnuradio.grc.core.Config import Config

from fadecode.files.output import atomic_write

if __name__ == "__main__":
    folder = Path(Config.hier_block_lib_dir)
    folder.mkdir(parents=True, exist_ok=True)
    for name in (f"fadecode_{block}.block.yml" for block in ("encoder", "decoder", "packets")):
        with atomic_write(folder / name) as file:
            file.write(files("fadecode.gnuradio").joinpath(name).read_bytes())
    print(f"The blocks are in {folder}; Companion lists them under fadecode.")
