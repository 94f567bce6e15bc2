"""Planar embeddings. Dart 2e runs from tail[e] to head[e], and dart 2e + 1 runs back."""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import kernel
from certcut.models.arrays import Array, components
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.runtime.stop import is_stopped


class Embedding(NamedTuple):
    """Each component with an edge is drawn on a sphere of its own. All arrays are int32."""

    rotation: Array  # the next dart around this dart's origin
    face: Array  # the face beside each dart; along it, dart d is followed by rotation[d ^ 1]
    face_count: int


def embed(instance: Instance, flag: Array | None = None) -> Embedding | None:
    """None if the graph is not planar, or if the stop flag was raised meanwhile."""
    from certcut.combinatorial.planar.left_right import left_right_rotation

    if instance.node_count > 2 and instance.edge_count > 3 * instance.node_count - 6:
        return None
    flag = np.zeros(1, np.uint8) if flag is None else flag
    rotation = left_right_rotation(instance.adjacency, flag)
    return None if rotation is None or is_stopped(flag) else embedding_of(instance, rotation)


def dart_origins(instance: Instance) -> Array:
    return np.column_stack((instance.tail, instance.head)).ravel()


def embedding_of(instance: Instance, rotation: Array) -> Embedding:
    """Trace the faces of any array of darts. Raises Rejected unless it is a planar embedding."""
    origin = dart_origins(instance)
    rotation = rotation.astype(np.int32, copy=False)
    if len(rotation) != len(origin) or (np.bincount(rotation, minlength=len(origin)) != 1).any():
        raise Rejected("the embedding does not list each dart once")
    if (origin[rotation] != origin).any():
        raise Rejected("the embedding mixes the darts of two vertices")
    face = np.empty(len(rotation), np.int32)
    isolated = int(np.count_nonzero(np.bincount(origin, minlength=instance.node_count) == 0))
    vertices = instance.node_count - isolated
    if _label_orbits(rotation, 0, face) != vertices:
        raise Rejected("the embedding splits the darts around a vertex")
    face_count = _label_orbits(rotation, 1, face)
    spheres = components(instance.node_count, instance.tail, instance.head)[0] - isolated
    if vertices - instance.edge_count + face_count != 2 * spheres:
        raise Rejected("the embedding breaks Euler's formula, so it is not planar")
    return Embedding(rotation, face, face_count)


@kernel
def _label_orbits(rotation: Array, flip: int, orbit: Array) -> int:
    """Number the orbits of d -> rotation[d ^ flip], the vertices or faces. Returns their count."""
    for dart in range(len(orbit)):
        orbit[dart] = -1
    count = 0
    for first in range(len(orbit)):
        if orbit[first] < 0:
            dart = first
            while orbit[dart] < 0:
                orbit[dart] = count
                dart = rotation[dart ^ flip]
            count += 1
    return count
