import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from certcut.combinatorial.planar.dual import build_dual, side_of_cycle
from certcut.combinatorial.planar.embedding import embed, embedding_of
from certcut.models.errors import Rejected
from tests.helpers import instance_of, random_instance, random_planar, seeds


@settings(max_examples=300)
@given(seeds)
def test_planarity_agrees_with_networkx(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 40))
    graph = random_planar(rng, count, rng.random())
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.1])
    pairs = rng.integers(count, size=(rng.integers(4), 2)).tolist()
    graph.add_edges_from((u, v) for u, v in pairs if u != v)
    assert (embed(instance_of("quotient", graph)) is not None) == nx.is_planar(graph)


def test_a_long_path_needs_no_recursion():
    assert embed(instance_of("quotient", nx.path_graph(20_000))).face_count == 1


def test_a_twisted_rotation_is_rejected():
    instance = instance_of("quotient", nx.complete_graph(4))
    rotation = embed(instance).rotation.copy()
    around = np.array([0, 2, 4])
    rotation[around] = rotation[rotation[around]]
    with pytest.raises(Rejected, match="Euler"):
        embedding_of(instance, rotation)


@given(seeds)
def test_dual_cycles_sum_to_the_side_without_the_root(seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(rng, "quotient", random_planar(rng, 12, 0.7))
    dual = build_dual(instance, embed(instance))
    faces, arcs = [0], []
    while faces[-1] not in faces[:-1]:
        arcs.append(rng.integers(dual.first_out[faces[-1]], dual.first_out[faces[-1] + 1]))
        faces.append(dual.head[arcs[-1]])
    cycle = arcs[faces.index(faces[-1]) :]
    edges = dual.dart[cycle] >> 1
    turned_back = len(set(edges)) < len(edges)
    enclosed = 0 if turned_back else instance.weight[side_of_cycle(instance, edges) == 1].sum()
    assert abs(dual.weight[cycle].sum()) == enclosed
