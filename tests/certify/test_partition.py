"""The counting rules and the MIP of a partition, against brute force."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from certcut.certify.mip import solve_mip
from certcut.certify.partition import count_cut_edges, refute_partition
from certcut.checker import Checker, rule_named
from certcut.models.errors import Rejected
from certcut.models.proof import INFINITE, Proof
from certcut.models.rounding import rounded
from certcut.plans.reductions import Halves
from certcut.runtime.stop import Stop
from tests import naive
from tests.helpers import confirm, instance_of, run, seeds
from tests.naive_partitions import best_partition, equal_parts, random_partition

PATH, STAR = nx.path_graph(30), nx.star_graph(29)


def fixing(**labels):
    fixed = np.full(30, -1, np.int32)
    for part, vertices in labels.items():
        fixed[vertices] = int(part[1:])
    return fixed


IMPOSSIBLE = {
    "more parts than vertices": equal_parts(PATH, 31, 30),
    "too few vertices are free": equal_parts(PATH, 3, 30, fixed=fixing(p0=range(29))),
    "least that a part may weigh": equal_parts(PATH, 3, 10, low=11),
    "may not weigh as much": equal_parts(PATH, 3, 9),
    "must weigh more": equal_parts(PATH, 3, 20, low=11),
    "fixed to part 1 weigh more": equal_parts(PATH, 3, 10, fixed=fixing(p1=range(11))),
    "one vertex alone": equal_parts(PATH, 3, 49, weight=[50] + [1] * 29),
    "the 4 heaviest": equal_parts(PATH, 3, 99, weight=[50] * 4 + [1] * 26),
    "components cannot make": equal_parts(
        nx.disjoint_union(nx.path_graph(15), nx.path_graph(15)), 3, 11, connected=True
    ),
    "hangs from one vertex": equal_parts(STAR, 3, 27, connected=True),
    "cannot be joined": equal_parts(PATH, 3, 30, fixed=fixing(p0=[0, 9], p1=[4]), connected=True),
}


@pytest.mark.parametrize("reason", IMPOSSIBLE)
def test_an_impossible_request_is_refuted_with_its_reason(reason):
    search = run(refute_partition, IMPOSSIBLE[reason])
    assert search.bound == INFINITE and reason in search.run.notes[0]


@settings(max_examples=100)
@given(seeds)
def test_counting_is_sound_and_confirmed(seed):
    instance = random_partition(np.random.default_rng(seed))
    search = run(lambda s: refute_partition(s) or count_cut_edges(s), instance)
    assert search.bound <= best_partition(instance)


def test_no_witness_makes_a_rule_prove_too_much_and_each_rule_proves_something():
    useful = set()
    for seed in range(400):
        useful |= rules_that_prove_something(random_partition(np.random.default_rng(seed)))
    assert useful == {"counts", "sums", "degrees", "components", "heavy", "hub", "walled", "pieces"}


def rules_that_prove_something(instance):
    useful = set()
    optimum, checker = best_partition(instance), Checker(Stop(), 1, 10**9)
    witnesses = {
        "counts": [{}],
        "sums": [{}],
        "degrees": [{}],
        "components": [{}],
        "heavy": [{"weight": x} for x in instance.weight.tolist()],
        "hub": [{"vertex": v} for v in range(instance.node_count)],
        "walled": [{"part": part} for part in range(4)],
        "pieces": [{"threshold": x} for x in instance.cost.tolist()],
    }
    for name, choices in witnesses.items():
        for data in choices:
            step = Proof(f"partition/{name}", INFINITE, "", "witness", data)
            try:
                bound = rule_named(step.rule).check(instance, step, checker)
            except Rejected:
                continue
            assert bound <= optimum
            useful |= {name} if bound > 0 else set()
    return useful


@pytest.mark.parametrize(
    ("instance", "bound"),
    [(equal_parts(nx.complete_graph(12), 4, 3), 54), (equal_parts(PATH, 5, 6), 4)],
    ids=["degrees", "pieces"],
)
def test_counting_is_exact_on_cliques_and_paths_and_proves_no_more(instance, bound):
    proof = run(count_cut_edges, instance).proof
    assert proof.bound == bound
    with pytest.raises(Rejected, match="claimed"):
        confirm(instance, replace(proof, bound=proof.bound + 1))


@given(seeds)
def test_the_halves_are_a_relaxation_and_for_two_equal_parts_the_same(seed):
    instance = random_partition(np.random.default_rng(seed))
    halves, optimum = naive.optimum(Halves(instance).apply()), best_partition(instance)
    limits = instance.objective
    if limits.part_count == 2 and len({*zip(limits.low, limits.high, strict=True)}) == 1:
        assert halves == optimum
    assert halves <= optimum
    step = Proof("enumeration/all-cuts", halves, "", "replay")
    assert confirm(instance, step.wrapped("partition/halves", halves)) == halves


@given(seeds)
def test_rounding_keeps_every_partition(seed):
    rng = np.random.default_rng(seed)
    instance = random_partition(rng)
    smaller, scale = rounded(instance, 10**9, 2, int(rng.choice([2, 7, 10**8])))
    assert best_partition(smaller) * scale <= best_partition(instance)


@pytest.mark.parametrize("backend", ["cpsat", "cbc"])
@settings(max_examples=15)
@given(seed=seeds)
def test_the_mip_agrees_with_brute_force(backend, seed):
    instance = random_partition(np.random.default_rng(seed))
    search = run(solve_mip, instance, backend=backend, seconds=60)
    assert search.value == search.bound == best_partition(instance)


def test_parts_that_only_rounding_makes_alike_are_not_ordered():
    """The heaviest vertex fits only the second part, by one unit that CBC cannot see."""
    big = 10**9
    limits = {"low": (0, 0, 0), "high": (big + 1, big + 2, big + 1)}
    instance = instance_of("partition", nx.path_graph(3), weight=[big + 2, big, big], **limits)
    search = run(solve_mip, instance, backend="cbc")
    assert search.value == search.bound == Fraction(2) < math.inf
