"""The answer from degrees, which lets `densest` keep a short time limit."""

from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut.certify.nearly_complete import answer_by_degrees
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.proof import Proof
from tests.helpers import confirm, instance_of, run


def test_the_bound_holds_against_every_cut_and_is_sometimes_met():
    rng, met = np.random.default_rng(0), 0
    for seed in range(60):
        count = int(rng.integers(2, 9))
        graph = nx.gnp_random_graph(count, rng.choice([0.3, 0.8, 0.95]), seed)
        costs = rng.integers(rng.choice([1, 9, 10]), 11, graph.number_of_edges()).tolist()
        nx.set_edge_attributes(graph, dict(zip(graph.edges, costs, strict=True)), "cost")
        least = min(
            Fraction(nx.cut_size(graph, side, weight="cost"), size * (count - size))
            for size in range(1, count // 2 + 1)
            for side in combinations(graph, size)
        )
        search = run(answer_by_degrees, instance_of("sparsest", graph, costs))
        assert search.bound <= least <= search.value
        met += 0 < search.bound == least
    assert met > 5


def test_the_rule_confirms_no_more_than_it_proves_and_only_for_unit_weights():
    graph = nx.complement(nx.cycle_graph(12))
    claim = Proof("basic/nearly-complete", Fraction(2, 3), "degrees", "witness")
    confirm(instance_of("sparsest", graph), claim)
    with pytest.raises(Rejected, match="proves 2/3"):
        confirm(instance_of("sparsest", graph), Proof(claim.rule, Fraction(67, 100), "", "witness"))
    with pytest.raises(Rejected, match="unit weights"):
        confirm(instance_of("sparsest", graph, weight=[1] * 11 + [9]), claim)


def test_densest_starts_no_pass_over_the_complement_that_it_has_no_time_for(monkeypatch):
    graph = nx.random_regular_graph(4, 1500, seed=0)
    monkeypatch.setattr(Instance, "adjacency", property(lambda _: pytest.fail("it was built")))
    result = certcut.densest_cut(graph, time_limit=0.2)
    assert (result.value, result.stopped) == (Fraction(4, 1499), "time")
    assert result.upper_bound == Fraction(4, 750)
    assert certcut.verify(graph, result.certificate)
