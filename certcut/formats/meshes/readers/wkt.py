"""Triangulated networks in well-known text. Corners at the same position are one node."""

import re

import numpy as np

from certcut.formats.meshes.joining import from_triangles
from certcut.formats.meshes.mesh import Mesh
from certcut.formats.meshes.scanning import plain
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.models.errors import InputError

_TIN = re.compile(
    rb"\s*TIN\s*(?:ZM?|M)?\s*\((?:\s*+\(\s*+\([^()]*+\)\s*+\)\s*+,?)*+\s*+\)\s*", re.I
)


def read(text: Text, _options: ReadOptions) -> Mesh:
    data = plain(text.data)
    if not _TIN.fullmatch(data):
        raise InputError(
            "expected one TIN (((x y z, ...)), ...): it is cut short, or another shape"
        )
    rings = re.findall(rb"\(([^()]*+)\)", data)
    points = [point.split() for ring in rings for point in ring.split(b",")]
    if any(ring.count(b",") != 3 for ring in rings) or len(set(map(len, points))) != 1:
        raise InputError("each triangle needs four points, all with as many coordinates")
    corners = np.array(points, float).reshape(len(rings), 4, -1)
    if (corners[:, 0] != corners[:, 3]).any():
        raise InputError("a triangle does not end at the point where it begins")
    return from_triangles(corners[:, :3].reshape(3 * len(rings), -1))
