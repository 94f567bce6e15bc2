"""Remake the manual's pictures: `make pictures`."""

import io
import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image

import certcut
from certcut.plots.figure import encoded
from docs import examples, planar_drawing

DOCS = Path(__file__).parent


def store(png: bytes, name: str) -> None:
    """Put a picture in the manual. A palette makes the file several times smaller."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    few = picture.quantize(64, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(DOCS / "images" / name, optimize=True)


def main() -> None:
    store(encoded(planar_drawing.drawing(), "png"), "planar.png")
    mesh = certcut.generate("delaunay", vertices=4000)
    cut, parts = certcut.quotient_cut(mesh.graph), certcut.partition(mesh.graph, 8, time_limit=10)
    for name, result in (("cut.png", cut), ("partition.png", parts)):
        store(encoded(certcut.plot(result, None, mesh.coordinates), "png"), name)
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        examples.run(DOCS / "tutorial.md")
        for path in Path().glob("*.png"):
            store(path.read_bytes(), f"tutorial-{path.name}")


if __name__ == "__main__":
    main()
