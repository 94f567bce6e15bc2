"""A hierarchy as a dendrogram. SciPy's own drawing recurses, and fails on deep trees."""

from collections.abc import Hashable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from certcut.models.arrays import Array
from certcut.plots.style import CLUSTERS, CUT, name_text

MAX_NAMED = 120
MAX_MERGES = 3000


def draw_tree(axes: Any, linkage: Array, labels: Sequence[Hashable]) -> None:
    """Each merge is drawn at the number of leaves under it, which is what its edges pay."""
    count = len(labels)
    children = linkage[:, :2].astype(int).tolist()
    size = [1] * count + linkage[:, 3].astype(int).tolist()
    first = [0] * len(size)
    for merge in reversed(range(count - 1)):
        left, right = children[merge]
        first[left], first[right] = first[count + merge], first[count + merge] + size[left]
    middle = [float(place) for place in first[:count]]
    for left, right in children:
        middle.append((middle[left] + middle[right]) / 2)
    shown = range(max(count - 1 - MAX_MERGES, 0), count - 1)
    brackets = []
    for merge in shown:
        (left, right), height = children[merge], size[count + merge]
        corners = ((left, size[left]), (left, height), (right, height), (right, size[right]))
        brackets.append([(middle[node], level) for node, level in corners])
    colours = _colours(children, size, shown)
    width = float(np.clip(15 / np.sqrt(len(shown)), 0.4, 1.5))
    axes.add_collection(LineCollection(brackets, colors=colours, linewidth=width))
    _label_axes(axes, count, len(shown))
    if count <= MAX_NAMED:
        names = [name_text(label) for label in labels]
        style = {"rotation": 90, "fontsize": min(9, 450 / count), "parse_math": False}
        axes.set_xticks(first[:count], names, **style)


def _colours(children: list[list[int]], size: list[int], shown: range) -> list[str]:
    """One colour for each largest cluster of at most a third of the leaves."""
    count, palette = len(children) + 1, cycle(CLUSTERS)
    colour: dict[int, str] = {}
    for merge in reversed(shown):
        if 3 * size[count + merge] <= count:
            own = colour[count + merge] = colour.get(count + merge) or next(palette)
            colour.update(dict.fromkeys(children[merge], own))
    return [colour.get(count + merge, CUT) for merge in shown]


def _label_axes(axes: Any, count: int, merges: int) -> None:
    axes.set_yscale("log")
    levels = [level for power in range(9) for level in (10**power, 3 * 10**power)]
    levels = [level for level in levels if 1.4 * level < count] + [count]
    axes.set_yticks(levels, [f"{level:,}" for level in levels])
    axes.minorticks_off()
    axes.set(xlim=(-1, count), ylim=(1, 1.1 * count), xticks=[], ylabel="leaves in the cluster")
    if merges < count - 1:
        axes.set_xlabel(f"the largest {merges:,} of {count - 1:,} clusters")
