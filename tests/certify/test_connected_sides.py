"""Connected sides on a graph that has several components, against brute force."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut.certify import balance
from certcut.models.errors import Rejected
from certcut.models.proof import INFINITE, Proof
from tests import naive
from tests.helpers import EDGE_CUTS, confirm, random_instance, run, with_limits

CLAIM = Proof("balance/components", INFINITE, "components", "witness")


@pytest.mark.parametrize("problem", ["bisection", "quotient", "sparsest", "conductance"])
@pytest.mark.parametrize("method", ["auto", "heuristic"])
def test_many_components_are_infeasible_by_counting(problem, method):
    graph = nx.disjoint_union_all([nx.cycle_graph(3)] * 100)
    result = certcut.solve(problem, graph, connected=True, method=method, time_limit=2)
    assert (result.status, result.bound_method) == ("infeasible", "components")
    assert certcut.verify(graph, result.certificate).evidence == "witness"


@pytest.mark.parametrize("objective", EDGE_CUTS)
def test_the_rule_holds_exactly_when_a_disconnected_graph_has_no_cut(objective):
    verdicts = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        graph = nx.gnp_random_graph(int(rng.integers(2, 8)), 0.35, seed=seed)
        instance = random_instance(rng, objective, graph, connected=True)
        if seed % 3 == 0:
            instance = replace(instance, fixed=rng.integers(-1, 2, len(graph)).astype(np.int8))
        if seed % 2 and objective != "bisection":
            instance = with_limits(instance, min_side=instance.total_weight // 3)
        refuted = not nx.is_connected(graph) and naive.optimum(instance) == math.inf
        assert (run(balance.refute_connected_sides, instance).bound == math.inf) == refuted
        for unproved in [replace(instance, connected=False), *[instance] * (not refuted)]:
            with pytest.raises(Rejected):
                confirm(unproved, CLAIM)
        verdicts.append((min(3, nx.number_connected_components(graph)), refuted))
    assert set(verdicts) == {(1, False), (2, False), (2, True), (3, True)}
