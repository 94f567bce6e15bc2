"""What the panels share. The colours are Okabe and Ito's, which colour-blind eyes tell apart."""

import colorsys
from collections.abc import Hashable
from decimal import Context
from fractions import Fraction

SIDES = ("#0072b2", "#e69f00")
CUT = "#111111"
BOUND = "#009e73"
CLUSTERS = (*SIDES, BOUND, "#cc79a7", "#56b4e9", "#d55e00")
FAINT = "#999999"
MAX_NAME_LENGTH = 24
SETTINGS = {
    # Names are shown as they are, never as mathematics.
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "certcut",
    "agg.path.chunksize": 2000,
    "font.size": 9,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def part_colours(count: int) -> list[str]:
    """A colour for each part. Past those that all eyes tell apart, hues go by the golden angle."""
    if count <= len(CLUSTERS):
        return list(CLUSTERS[:count])
    shades = (
        colorsys.hls_to_rgb(0.618034 * i % 1, 0.38 + 0.12 * (i % 3), 0.7) for i in range(count)
    )
    return ["#" + "".join(f"{round(255 * x):02x}" for x in shade) for shade in shades]


def name_text(label: Hashable) -> str:
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(label))
    return text if len(text) <= MAX_NAME_LENGTH else text[: MAX_NAME_LENGTH - 1] + "…"


def number_text(value: Fraction) -> str:
    if value.denominator == 1 and value < 10**12:
        return f"{value.numerator:,}"
    near = Context(prec=5).divide(value.numerator, value.denominator)
    return f"{near:g}" if near == value else f"≈{near:g}"
