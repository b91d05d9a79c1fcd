"""Send a picture's bytes through Rayleigh fading, and decode them three ways, into picture.png."""

import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fadecode as fc

CODE = "spc:4"
EBN0_DB = 13

y, x = np.mgrid[1:-1:160j, -1:1:160j]
picture = np.stack([130 - 70 * y, 185 - 45 * y, 245 + 0 * y], axis=-1).astype(np.uint8)
picture[np.hypot(x - 0.45, y - 0.5) < 0.22] = 255, 215, 70
picture[y < 0.3 - 1.1 * abs(x + 0.35)] = 85, 90, 110
picture[y < 0.1 * np.sin(4 * x) - 0.45] = 35, 105, 55

panels = {"sent": picture}
with tempfile.TemporaryDirectory() as folder:
    pixels, words, decoded = (Path(folder, name) for name in ("pixels", "words.npy", "decoded"))
    received = {"samples": Path(folder, "y.npy"), "gains": Path(folder, "h.npy")}
    pixels.write_bytes(picture.tobytes())
    fc.encode_file(CODE, data=pixels, out=words)
    fc.transmit_file(CODE, bits=words, ebn0_db=EBN0_DB, **received)
    for decoder in ("hard", "flip", "ml"):
        fc.decode_file(CODE, decoder, output="data", out=decoded, **received)
        image = np.fromfile(decoded, np.uint8).reshape(picture.shape)
        title = f"{decoder}: {(image != picture).any(axis=-1).mean():.1%} of pixels wrong"
        panels[title] = image
        print(title)

figure = Figure(figsize=(11, 3.2), layout="constrained")
figure.suptitle(f"{CODE} on Rayleigh fading at {EBN0_DB} dB")
for ax, (title, image) in zip(figure.subplots(1, 4), panels.items(), strict=True):
    ax.imshow(image, interpolation="nearest")
    ax.set_title(title, fontsize="medium")
    ax.axis("off")
figure.savefig("picture.png", dpi=130)
