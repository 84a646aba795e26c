"""A figure as files."""

import re
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from svsim.arrays import Bytes
from svsim.figures.style import house_style

DOTS_PER_INCH = 200


def save(figure: Figure, path: Path, formats: tuple[str, ...]) -> None:
    """As a PNG file, and beside it in any other formats."""
    with house_style():
        for suffix in formats:
            figure.savefig(path.with_suffix(f".{suffix}"), dpi=300)
        if "svg" in formats:
            _mend_svg(path.with_suffix(".svg"))
        figure.set_dpi(DOTS_PER_INCH)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    _write_png(np.asarray(canvas.buffer_rgba()), path)


def _mend_svg(path: Path) -> None:
    """Names from users' files may hold control characters, which XML forbids."""
    path.write_bytes(re.sub(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]", b"?", path.read_bytes()))


def _write_png(pixels: Bytes, path: Path) -> None:
    """In 256 colours, which is plenty for flat ones, and takes a third of the space."""
    image = Image.fromarray(pixels).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
    palette = np.array(image.getpalette(), np.uint8).reshape(-1, 3)
    # Paper stays white, although similar shades are merged with it.
    palette[palette.min(axis=1) >= 250] = 255
    image.putpalette(palette.tobytes())
    image.save(path, compress_level=3, dpi=(DOTS_PER_INCH, DOTS_PER_INCH))
