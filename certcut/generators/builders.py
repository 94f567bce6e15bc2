"""What builds each of the FAMILIES, from a random generator and the family's parameters."""

from collections.abc import Callable

from certcut.generators import blocks, classes, cut_reductions, diamonds, meshes
from certcut.generators.draft import Draft

BUILDERS: dict[str, Callable[..., Draft]] = {
    "grid": meshes.grid,
    "delaunay": meshes.delaunay,
    "sphere": meshes.sphere,
    "blocks": blocks.block_model,
    "hierarchical-blocks": blocks.hierarchical_block_model,
    "partial-k-tree": classes.partial_k_tree,
    "tree": classes.tree,
    "cactus": classes.cactus,
    "unit-interval": classes.unit_interval,
    "outerplanar": classes.outerplanar,
    "cograph": classes.cograph,
    "distance-hereditary": classes.distance_hereditary,
    "convolution": cut_reductions.convolution,
    "max-cut": cut_reductions.max_cut,
    "diameter": diamonds.diameter,
    "orthogonal-vectors": diamonds.orthogonal_vectors,
    "hamming": diamonds.hamming,
    "complete-linkage": diamonds.complete_linkage,
    "average-linkage": diamonds.average_linkage,
}
