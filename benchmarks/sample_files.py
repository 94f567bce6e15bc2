"""A triangulated grid, written in each format for the reading benchmark."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

HEIGHT = 100


class Grid:
    def __init__(self, width: int) -> None:
        from scipy import sparse

        node = np.arange(HEIGHT * width).reshape(HEIGHT, width)
        a, b, c, d = (
            x.ravel() for x in (node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1])
        )
        self.count, self.triangles = node.size, np.vstack([np.c_[a, b, c], np.c_[a, c, d]])
        self.points = np.c_[np.argwhere(node >= 0), np.zeros(node.size)]
        ends = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        arcs = sparse.csr_array((np.ones(len(ends[0])), ends))
        self.matrix = ((arcs + arcs.T) > 0).astype(float)
        self.edges = np.column_stack(sparse.triu(self.matrix).nonzero()).tolist()
        self.neighbours = self.matrix.tolil().rows


def _words(*values: Any) -> str:
    return " ".join(map(str, values))


def _gexf(grid: Grid) -> Iterator[str]:
    yield "<gexf><graph><nodes>"
    yield from (f'<node id="{v}"/>' for v in range(grid.count))
    yield "</nodes><edges>"
    yield from (f'<edge source="{u}" target="{v}" weight="1.5"/>' for u, v in grid.edges)
    yield "</edges></graph></gexf>"


def _json(grid: Grid) -> Iterator[str]:
    links = [{"source": u, "target": v, "weight": 1.5} for u, v in grid.edges]
    yield json.dumps({"nodes": [{"id": v} for v in range(grid.count)], "links": links})


def _dot(grid: Grid) -> Iterator[str]:
    yield from ("graph {", *(f"{u} -- {v} [weight=1.5];" for u, v in grid.edges), "}")


def _adjacency(grid: Grid) -> Iterator[str]:
    yield from (_words(v, *row) for v, row in enumerate(grid.neighbours))


def _scotch(grid: Grid) -> Iterator[str]:
    yield f"0\n{grid.count} {grid.matrix.nnz}\n0 000"
    yield from (_words(len(row), *row) for row in grid.neighbours)


def _rudy(grid: Grid) -> Iterator[str]:
    yield _words(grid.count, len(grid.edges))
    yield from (_words(u + 1, v + 1, 2) for u, v in grid.edges)


def _gal(grid: Grid) -> Iterator[str]:
    yield str(grid.count)
    yield from (f"{v} {len(row)}\n{_words(*row)}" for v, row in enumerate(grid.neighbours))


def _gwt(grid: Grid) -> Iterator[str]:
    yield f"0 {grid.count} grid id"
    yield from (f"{u} {v} 1.5\n{v} {u} 1.5" for u, v in grid.edges)


def _metis_mesh(grid: Grid) -> Iterator[str]:
    yield str(len(grid.triangles))
    yield from (_words(*row) for row in (grid.triangles + 1).tolist())


def _as_text(lines: Callable[[Grid], Iterator[str]]) -> Callable[[Grid, str], None]:
    def write(grid: Grid, path: str) -> None:
        with open(path, "w") as file:
            file.writelines(f"{line}\n" for line in lines(grid))

    return write


def _with_scipy(grid: Grid, path: str) -> None:
    from scipy import io, sparse

    (sparse.save_npz if path.endswith(".npz") else io.hb_write)(path, grid.matrix.tocsc())


def _with_meshio(grid: Grid, path: str) -> None:
    import meshio

    mesh = meshio.Mesh(grid.points, [("triangle", grid.triangles.astype(np.int32))])
    meshio.write(path, mesh, "gmsh" if path.endswith(".msh") else None)


SAMPLES = {
    "GEXF": (".gexf", _as_text(_gexf)),
    "JSON": (".json", _as_text(_json)),
    "DOT": (".dot", _as_text(_dot)),
    "Adjacency list": (".adjlist", _as_text(_adjacency)),
    "Scotch": (".grf", _as_text(_scotch)),
    "rudy": (".txt", _as_text(_rudy)),
    "GAL": (".gal", _as_text(_gal)),
    "GWT": (".gwt", _as_text(_gwt)),
    "npz": (".npz", _with_scipy),
    "Harwell-Boeing": (".rua", _with_scipy),
    "METIS mesh": (".mesh", _as_text(_metis_mesh)),
    "OBJ": (".obj", _with_meshio),
    "OFF": (".off", _with_meshio),
    "Gmsh": (".msh", _with_meshio),
    "VTK": (".vtk", _with_meshio),
    "PLY": (".ply", _with_meshio),
}


def write_sample(name: str, width: str, path: str) -> None:
    SAMPLES[name][1](Grid(int(width)), path)
