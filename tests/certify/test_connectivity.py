"""The first bound of a run."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from certcut.certify.connectivity import bound_by_connectivity
from tests import naive
from tests.certify.test_flows import awkward_instance
from tests.helpers import EDGE_CUTS, instance_of, run, seeds

objectives = st.sampled_from(EDGE_CUTS)


@given(seeds, objectives)
def test_cheap_bound_is_positive_exactly_when_every_cut_costs_something(seed, objective):
    instance = awkward_instance(seed, objective)
    bound, optimum = run(bound_by_connectivity, instance, seconds=0).bound, naive.optimum(instance)
    assert bound <= optimum
    if optimum < np.inf:
        assert (bound > 0) == (optimum > 0)


@pytest.mark.parametrize(("pieces", "free"), [(21, False), (22, True)])
def test_cheap_bound_knows_whether_many_pieces_balance(pieces, free):
    graph = nx.disjoint_union_all([nx.path_graph(4)] * pieces)
    assert run(bound_by_connectivity, instance_of("bisection", graph)).bound == (0 if free else 1)


def test_cheap_bound_ignores_cheap_edges_that_connect_nothing():
    instance = instance_of("bisection", nx.complete_graph(4), [50, 50, 50, 1, 2, 3])
    assert run(bound_by_connectivity, instance).bound == 50
