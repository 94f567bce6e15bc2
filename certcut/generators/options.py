"""The parameters of all families. Flags and the help derive from here."""

from dataclasses import dataclass

from certcut.models.options import flag

_ANY, _MESH, _RANDOM, _BUILT = "Any family", "Meshes", "Random graphs", "Constructions"


@dataclass(frozen=True)
class GenerateOptions:
    """None leaves a parameter at its family's default."""

    seed: int = flag(0, int, "Seed of every random choice.", _ANY, "N")
    vertices: int | None = flag(None, int, "The size; for max-cut, of the source.", _RANDOM, "N")
    max_cost: int | None = flag(None, int, "Draw edge costs from 1 to this.", _ANY, "C")
    max_weight: int | None = flag(None, int, "Draw vertex weights from 1 to this.", _ANY, "W")
    shuffle: bool = flag(False, bool, "Number the vertices at random.", _ANY)
    rows: int | None = flag(None, int, "Default 10.", _MESH, "N")
    columns: int | None = flag(None, int, "Default 10.", _MESH, "N")
    layers: int | None = flag(None, int, "More than 1 for three dimensions.", _MESH, "N")
    diagonals: bool = flag(False, bool, "The 9-point or 27-point neighbourhood.", _MESH)
    dimensions: int | None = flag(None, int, "delaunay: 2 or 3. Else a vector's bits.", _MESH, "D")
    crossings: int | None = flag(None, int, "delaunay: short crossing edges to add.", _MESH, "N")
    long_edges: int | None = flag(None, int, "delaunay: random edges to add.", _MESH, "N")
    blocks: int | None = flag(None, int, "blocks: how many.", _RANDOM, "K")
    inside: float | None = flag(None, float, "Chance of an edge in a block.", _RANDOM, "P")
    between: float | None = flag(None, float, "Chance of an edge between blocks.", _RANDOM, "Q")
    width: int | None = flag(None, int, "partial-k-tree: k.", _RANDOM, "K")
    keep: float | None = flag(None, float, "Chance that an optional edge stays.", _RANDOM, "P")
    longest_cycle: int | None = flag(None, int, "cactus: its longest cycle.", _RANDOM, "N")
    degree: int | None = flag(None, int, "unit-interval: the mean degree, roughly.", _RANDOM, "D")
    join: float | None = flag(None, float, "cograph: chance of a join.", _RANDOM, "P")
    twins: float | None = flag(None, float, "distance-hereditary: chance of a twin.", _RANDOM, "P")
    length: int | None = flag(None, int, "Of the sequences or bit strings.", _BUILT, "N")
    max_entry: int | None = flag(None, int, "convolution: the largest of a and b.", _BUILT, "N")
    vectors: int | None = flag(None, int, "How many bit vectors.", _BUILT, "N")
    planted: bool | None = flag(None, bool, "Whether the answer is yes (default).", _BUILT)
    unit_weights: bool = flag(False, bool, "convolution: leaves for the heavy poles.", _BUILT)
    subdivide: bool = flag(False, bool, "Paths of unit edges for the lengths.", _BUILT)
