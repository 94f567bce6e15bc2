from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from certcut.combinatorial.block_instances import Blocks
from certcut.models.errors import Rejected
from certcut.plans.cuts import solve_exactly
from certcut.plans.presolve import by_blocks
from tests import naive
from tests.helpers import confirm, instance_of, random_connected, random_instance, run, seeds


def sparse_instance(seed, count):
    rng = np.random.default_rng(seed)
    objective = str(rng.choice(["sparsest", "quotient"]))
    return random_instance(rng, objective, random_connected(rng, count, 0.8 / count))


def enumerate_blocks(search):
    by_blocks(search, solve_exactly, solve_exactly)


@given(seeds)
def test_blocks_agree_with_networkx(seed):
    graph = random_connected(np.random.default_rng(seed), 30, 0.02)
    blocks = Blocks(instance_of("quotient", graph))
    found = [blocks.extract(block)[0].tolist() for block in range(blocks.count)]
    assert sorted(found) == sorted(map(sorted, nx.biconnected_components(graph)))


@given(seeds)
def test_a_lifted_cut_keeps_its_value(seed):
    rng = np.random.default_rng(seed)
    graph = random_connected(rng, 25, 0.03)
    numbers = rng.integers(1, 9, graph.number_of_edges()), rng.integers(1, 9, 25)
    blocks = Blocks(instance_of("sparsest", graph, *numbers))
    for block in range(blocks.count):
        vertices, smaller = blocks.extract(block)
        labels = rng.permutation(np.arange(len(vertices)) % 2).astype(np.int8)
        assert blocks.instance.evaluate(blocks.lift(vertices, labels)) == smaller.evaluate(labels)


@pytest.mark.checked
@settings(max_examples=150)
@given(seeds, st.one_of(st.none(), st.integers(0, 6)))
def test_the_best_block_gives_the_optimum(seed, polls):
    instance = sparse_instance(seed, 10)
    search = run(enumerate_blocks, instance, polls=polls)
    assert search.bound <= naive.optimum(instance) <= search.value
    assert polls is not None or search.bound == search.value


@settings(max_examples=200)
@given(seeds)
def test_no_altered_tree_or_grouping_proves_too_much(seed):
    rng = np.random.default_rng(seed)
    graph = nx.barbell_graph(4, 1)
    instance = random_instance(rng, "quotient", graph, least_cost=1)
    proof = run(enumerate_blocks, instance).proof
    name = str(rng.choice(["order", "via", "group"]))
    altered = proof.data[name].copy()
    altered[rng.integers(len(altered))] = rng.integers(-1, 9)
    forged = replace(proof, bound=proof.bound * 1001 / 1000, data={**proof.data, name: altered})
    with pytest.raises(Rejected):
        confirm(instance, forged)
