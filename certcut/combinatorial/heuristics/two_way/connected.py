"""Making both sides connected, and balancing them while they stay so."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from certcut.combinatorial.heuristics.two_way.bipartition import Scored, Split, better, gains
from certcut.combinatorial.heuristics.two_way.task import Task
from certcut.graphs.arc_graph import arc_tails
from certcut.graphs.components import edge_components
from certcut.models.arrays import Array
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop

_SHIFTS = 24


def connect(task: Task, labels: Array, random: np.random.Generator, stop: Stop) -> Scored | None:
    """A split near `labels` whose sides are connected. It may miss the balance."""
    joined = None
    if task.instance.fixed is not None and not stop.requested:
        linked = _link_fixed(task, labels, random, stop)
        joined = None if linked is None else _absorb_pieces(task, linked, random)
    if joined is None:
        joined = _absorb_pieces(task, labels, random)
    if joined is None:
        return None
    best, share = task.moved(Split.of(joined), random, stop), 1.0
    for _ in range(_SHIFTS):
        if not best.score.overload or stop.requested:
            break
        shifted = _absorb_pieces(task, _shift(task, best, share, random), random)
        before = best
        if shifted is not None:
            best = better(best, task.moved(Split.of(shifted), random, stop))
        share = share / 2 if best is before else 1.0
    return best


def _absorb_pieces(task: Task, labels: Array, random: np.random.Generator) -> Array | None:
    """Each side in turn keeps one piece and gives the others away. None if that fails."""
    labels, first = labels.copy(), int(random.integers(2))
    count, piece = _pieces(task, labels)
    for side in (first, 1 - first):
        members, anchored = labels == side, piece[task.graph.fixed == side]
        if not members.any() or (anchored != anchored[:1]).any():
            return None
        kept = anchored[0] if len(anchored) else _heaviest_piece(task, piece, members)
        strays = members & (piece != kept)
        if strays.any():
            labels[strays] = 1 - side
            count, piece = _pieces(task, labels)
    return labels if count == 2 else None


def _pieces(task: Task, labels: Array) -> tuple[int, Array]:
    return edge_components(task.instance, labels[task.instance.tail] == labels[task.instance.head])


def _heaviest_piece(task: Task, piece: Array, members: Array) -> int:
    return int(np.bincount(piece, (task.graph.weight + 0.5) * members).argmax())


def _link_fixed(task: Task, labels: Array, random: np.random.Generator, stop: Stop) -> Array | None:
    """Join each side's fixed vertices to each other and to its heaviest piece."""
    fixed, (_, piece) = task.graph.fixed, _pieces(task, labels)
    anchors = [np.flatnonzero(fixed == side) for side in (0, 1)]
    for side in (0, 1):
        main = np.flatnonzero(piece == _heaviest_piece(task, piece, labels == side))
        if len(anchors[side]) and not (fixed[main] == side).any():
            anchors[side] = np.append(anchors[side], random.choice(main))
    if all((piece[group] == piece[group[:1]]).all() for group in anchors):
        return labels
    owner = fixed.copy()
    for side in random.permutation(2).tolist():
        if len(anchors[side]) > 1 and not stop.requested:
            _claim_paths(task, labels, owner, anchors[side], side, random)
    return np.where(owner == FREE, labels, owner)


def _claim_paths(
    task: Task, labels: Array, owner: Array, anchors: Array, side: int, random: np.random.Generator
) -> None:
    """Claim a tree that joins the anchors, off the other side where it can."""
    graph, count, tails = task.graph, len(labels), arc_tails(task.graph)
    barred = owner[graph.head] == 1 - side
    # A path along what the other side owns is likely to wall it in.
    crowded = np.bincount(tails[barred], minlength=count)
    length = random.exponential(size=count) * (0.1 + (labels != side) + 10 * crowded) + 1e-3
    lengths = np.where(barred, np.inf, length[graph.head])
    matrix = csr_array((lengths, graph.head, graph.first_out), shape=(count, count))
    root = random.choice(anchors[graph.fixed[anchors] == side])
    _, before = dijkstra(matrix, indices=root, return_predecessors=True)
    for anchor in anchors.tolist():
        vertex = before[anchor]
        while vertex >= 0 and owner[vertex] == FREE:
            owner[vertex] = side
            vertex = before[vertex]


def _shift(task: Task, found: Scored, share: float, random: np.random.Generator) -> Array:
    """Hand over boundary vertices of the heavy side, even if others hang from them."""
    graph, labels = task.graph, found.split.labels.copy()
    heavy = int(graph.weight[labels == 0].sum() <= task.goal.limit0)
    beside = np.zeros(len(labels), np.bool_)
    beside[graph.head[labels[arc_tails(graph)] != heavy]] = True
    movable = np.flatnonzero(beside & (labels == heavy) & (graph.fixed == FREE))
    loss = (graph.degree - gains(graph, labels))[movable] + 1.0
    movable = movable[np.argsort(loss * random.exponential(size=len(movable)))]
    count = np.searchsorted(np.cumsum(graph.weight[movable]), share * found.score.overload / 2)
    labels[movable[: count + 1]] = 1 - heavy
    return labels
