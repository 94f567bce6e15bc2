"""Remake the manual's pictures: python -m benchmarks.pictures"""

import io

from PIL import Image

import certcut
from benchmarks.harness import PAGE
from certcut.plots.figure import render

IMAGES = PAGE.parent / "images"


def store(png: bytes, name: str) -> None:
    """Put a picture in the manual. A palette makes the file several times smaller."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    few = picture.quantize(64, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(IMAGES / name, optimize=True)


def main() -> None:
    mesh = certcut.generate("delaunay", vertices=4000)
    store(render(certcut.quotient_cut(mesh.graph), "png", mesh.coordinates), "cut.png")
    parts = certcut.partition(mesh.graph, 8, time_limit=10)
    store(render(parts, "png", mesh.coordinates), "partition.png")


if __name__ == "__main__":
    main()
