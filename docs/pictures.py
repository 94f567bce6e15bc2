"""Remake the manual's pictures: `make pictures`."""

import io
from pathlib import Path

from PIL import Image

import certcut
from certcut.plots.figure import encoded

IMAGES = Path(__file__).parent / "images"


def store(png: bytes, name: str) -> None:
    """Put a picture in the manual. A palette makes the file several times smaller."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    few = picture.quantize(64, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(IMAGES / name, optimize=True)


def main() -> None:
    mesh = certcut.generate("delaunay", vertices=4000)
    cut, parts = certcut.quotient_cut(mesh.graph), certcut.partition(mesh.graph, 8, time_limit=10)
    for name, result in (("cut.png", cut), ("partition.png", parts)):
        store(encoded(certcut.plot(result, None, mesh.coordinates), "png"), name)


if __name__ == "__main__":
    main()
