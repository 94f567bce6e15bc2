"""The cost of a tree, its files, and graphs of points."""

import gzip
import io
import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy.cluster import hierarchy

from certcut.formats import as_graph
from certcut.formats.points import similarity_graph
from certcut.formats.trees import linkage_text, newick_text, read_tree
from certcut.models.dendrogram import dasgupta_cost, linkage_of
from certcut.models.errors import InputError, Rejected
from tests.helpers import instance_of, seeds
from tests.naive_trees import clusters_of, cost_of, edges_of, random_hierarchy, random_merges


def named(labels):
    return replace(similarity_graph(np.arange(len(labels))), labels=labels)


@given(seeds)
def test_the_cost_is_exact_for_numbers_of_any_size(seed):
    rng = np.random.default_rng(seed)
    instance = random_hierarchy(rng, most=25)
    merges = random_merges(rng, instance.node_count)
    for cost in (instance.cost, instance.cost << 16, instance.cost.astype(object) * 10**30):
        scaled = replace(instance, cost=cost)
        assert dasgupta_cost(scaled, merges) == cost_of(edges_of(scaled), clusters_of(merges))


def test_a_very_deep_tree_is_priced_written_and_read():
    count = 20_000
    merges = np.column_stack([np.r_[0, count : 2 * count - 2], np.arange(1, count)])
    star, graph = instance_of("hierarchy", nx.star_graph(count - 1)), named(range(count))
    again = read_tree(newick_text(linkage_of(merges), graph.labels), graph)
    assert dasgupta_cost(star, again) == sum(range(2, count + 1))


@pytest.mark.parametrize(
    ("merges", "reason"),
    [
        ([[0, 1]], "2 leaves for 3"),
        ([[0, 3], [1, 2]], "cluster 3, which does not exist"),
        ([[0, -1], [2, 3]], "cluster -1"),
        ([[0, 1], [1, 3]], "cluster 1 is merged more than once"),
        ([[0, 0], [2, 3]], "cluster 0 is merged more than once"),
        ([[0.5, 1], [2, 3]], "whole"),
        ([0, 1, 2, 3], "whole"),
    ],
)
def test_what_is_no_tree_is_rejected(merges, reason):
    with pytest.raises(Rejected, match=reason):
        dasgupta_cost(instance_of("hierarchy", nx.path_graph(3)), np.array(merges))


@given(seeds)
def test_scipy_takes_the_linkage(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 30))
    merges = random_merges(rng, count)
    linkage = linkage_of(merges)
    assert hierarchy.is_valid_linkage(linkage) and hierarchy.is_monotonic(linkage)
    assert set(clusters_of(linkage)) == set(clusters_of(merges))
    assert sorted(hierarchy.dendrogram(linkage, no_plot=True)["leaves"]) == list(range(count))
    t = int(rng.integers(1, count))
    assert hierarchy.fcluster(linkage, t, "maxclust").max() == t
    sizes = np.bincount(hierarchy.fcluster(linkage, t, "distance"))
    assert sizes.max() == max(len(cluster) for cluster in clusters_of(merges) if len(cluster) <= t)


def test_every_form_of_a_tree_is_read_back(tmp_path):
    graph = named(["a b", "a_b", "it's", "(x,y):1;", "[z]", "=1+1", "", "é\n", 7, ("t", 1)])
    linkage = linkage_of(random_merges(np.random.default_rng(1), graph.node_count))
    assert (np.loadtxt(io.StringIO(linkage_text(linkage))) == linkage).all()
    infinite = np.where([False, False, True, False], np.inf, linkage)
    (tmp_path / "a.nwk").write_bytes(newick_text(linkage, graph.labels).encode())
    (tmp_path / "b.txt.gz").write_bytes(gzip.compress(linkage_text(linkage).encode()))
    np.savetxt(tmp_path / "c.csv", infinite, delimiter=",", header="a comment")
    np.save(tmp_path / "d.npy", infinite)
    for source in (infinite, linkage[:, :2].tolist(), *tmp_path.iterdir()):
        assert set(clusters_of(read_tree(source, graph))) == set(clusters_of(linkage))


def test_a_merge_listed_before_its_child_is_the_same_tree():
    path = as_graph(nx.path_graph(4))
    shuffled = np.array([[5, 2, 1.0, 3], [0, 1, 1.0, 2], [4, 3, 2.0, 4]])
    assert read_tree(shuffled, path).tolist() == [[0, 1], [4, 2], [5, 3]]
    with pytest.raises(Rejected, match="does not exist yet"):
        read_tree(np.array([[5, 2, 1.0, 3], [4, 1, 1.0, 2], [0, 3, 2.0, 4]]), path)


def test_newick_from_other_tools():
    merges = read_tree("[&R] ((a_b:1e-3, (c))90:2 [note], d) root;", named(["a b", "c", "d"]))
    assert merges.tolist() == [[0, 1], [3, 2]]


@pytest.mark.parametrize(
    ("source", "error", "reason"),
    [
        ("(a,b,c);", Rejected, "3 children"),
        ("(a,b);", Rejected, "'c' is not in the tree"),
        ("((a,b),x);", Rejected, "'x' is no vertex"),
        ("((a,b),a);", Rejected, "twice"),
        ("((a,b),c;", InputError, "unexpected ';'"),
        ("((a,),c);", InputError, "unexpected"),
        ("((a,b),c);(a);", InputError, "unexpected"),
        ("((a,'b),c);", InputError, "unexpected"),
        ("missing.nwk", InputError, "missing.nwk"),
        ([[0, 1], [2]], InputError, "one row for each merge"),
        ([[0, math.nan], [2, 3]], Rejected, "no cluster number"),
    ],
)
def test_a_bad_tree_says_why(source, error, reason):
    with pytest.raises(error, match=reason):
        read_tree(source, named(["a", "b", "c"]))


def test_gaussian_costs_have_ten_decimals():
    graph = similarity_graph([[0, 0], [0, 1], [0, 0], [9, 9]], gamma=1)
    assert (graph.tail.tolist(), graph.head.tolist()) == ([0, 0, 1], [1, 2, 2])
    near = Fraction("0.3678794411")
    assert [int(cost) * graph.cost.unit for cost in graph.cost.integers] == [near, 1, near]


def test_nearest_neighbours_match_a_plain_search():
    points = np.random.default_rng(0).random((40, 3)) * [1, 10, 100]
    scaled = points / points.std(axis=0)
    nearest = np.linalg.norm(scaled[:, None] - scaled, axis=2).argsort(axis=1)[:, 1:4]
    graph = similarity_graph(points, neighbours=3, standardise=True)
    pairs = {(min(u, v), max(u, v)) for u, row in enumerate(nearest.tolist()) for v in row}
    assert set(zip(graph.tail.tolist(), graph.head.tolist(), strict=True)) == pairs
    assert graph.cost.total() == len(pairs)


def test_equal_points_are_joined():
    assert similarity_graph(np.zeros((6, 2))).edge_count == 15
    graph = similarity_graph(np.zeros((6, 2)), neighbours=2)
    assert np.bincount(np.r_[graph.tail, graph.head], minlength=6).min() >= 2


@pytest.mark.parametrize(
    ("points", "options", "reason"),
    [
        ([[0, 1], [2, math.nan]], {}, "point 2, column 2"),
        ([["a"], ["b"]], {}, "real numbers"),
        ([[1, 2]], {}, "two rows"),
        ([1, 2], {"gamma": 0}, "gamma"),
        ([1, 2], {"neighbours": 0.5}, "neighbours"),
        (np.arange(20_000), {"gamma": 1e-20}, "nearest neighbours"),
    ],
)
def test_bad_points_say_why(points, options, reason):
    with pytest.raises(InputError, match=reason):
        similarity_graph(points, **options)
