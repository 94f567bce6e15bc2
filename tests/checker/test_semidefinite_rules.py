"""The exact tests of definiteness, and altered semidefinite certificates."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info

from certcut.certify.dasgupta.counting import count_edges
from certcut.certify.semidefinite import exact, relaxation, stage
from certcut.checker import Checker
from certcut.checker.witness import definite
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.proof import Proof
from certcut.runtime.blas import blas_threads
from certcut.runtime.stop import Stop
from tests import naive
from tests.helpers import confirm, instance_of, run, seeds


def checker_accepts(matrix):
    try:
        definite.confirm_definite(lambda: matrix * 1.0, len(matrix), Checker(Stop(), 1, 10**9))
    except Rejected:
        return False
    return True


def solver_accepts(matrix):
    return exact.is_definite(matrix * 1.0, Stop())


both_tests = pytest.mark.parametrize("accepts", [checker_accepts, solver_accepts])


def singular(rng, order, largest):
    """A semidefinite matrix with entries up to `largest`, and a vector of signs that it annuls."""
    factor = rng.integers(-1000, 1001, (order, order + 5))
    signs = rng.choice([-1, 1], order)
    factor[-1] = -signs[-1] * (signs[:-1] @ factor[:-1])
    matrix = (factor * 1.0 @ factor.T).astype(np.int64)
    return matrix * max(1, largest // int(matrix.max())), signs


@both_tests
@given(seeds, st.sampled_from([2, 3, 17, 256, 257, 300]), st.sampled_from([1, 2**40, 2**52]))
def test_a_matrix_that_fails_by_one_unit_is_refused(accepts, seed, order, largest):
    rng = np.random.default_rng(seed)
    matrix, signs = singular(rng, order, largest)
    matrix[(spot := int(rng.integers(order))), spot] -= 1
    assert signs.astype(object) @ (matrix @ signs) == -1
    assert not accepts(matrix)


@both_tests
@given(seeds, st.sampled_from([1, 2, 17, 257, 600]), st.sampled_from([0, 10**4]))
def test_a_matrix_with_the_promised_slack_is_accepted(accepts, seed, order, common):
    """Also where one rank dominates, so that the factor's rounding errors are all alike."""
    rng = np.random.default_rng(seed)
    factor = rng.integers(-100, 101, (order, order // 2 + 1)) * 1.0
    rows = 2.0 ** rng.integers(0, 1 if common else 9, order)
    matrix = (factor @ factor.T + common**2) * np.outer(rows, rows)
    matrix += np.diag(np.floor(exact.slack(order) * matrix.diagonal()) + 1)
    assert accepts(matrix)


@both_tests
@pytest.mark.parametrize(
    "rows",
    [
        [[0]],
        [[-1]],
        [[2**52 + 2]],
        [[2**52, 2**52], [2**52, 2**52 - 1]],
        [[2**52, -(2**52)], [-(2**52), 2**52]],
        [[1, 2**26], [2**26, 2**52 - 1]],
        [[1, 2**53], [2**53, 1]],
        [[1, 2.0**900], [2.0**900, 1]],
        [[1, np.nan], [np.nan, 1]],
        [[np.inf]],
    ],
)
def test_entries_at_the_limits_are_refused(accepts, rows):
    assert not accepts(np.array(rows, float))


@both_tests
@pytest.mark.parametrize("factor", [0.0, 1.0, 2.0**26, 2.0**60, np.nan])
def test_a_wrong_factorisation_proves_nothing(monkeypatch, accepts, factor):
    """The factor is only a guess: a faulty LAPACK cannot make an indefinite matrix pass."""
    monkeypatch.setattr(np.linalg, "cholesky", lambda block: np.tril(np.full(block.shape, factor)))
    assert not accepts(np.array([[2**52, 2**52], [2**52, 2**52 - 1]]))


@pytest.fixture(scope="module")
def branched():
    """A proof with both kinds of division, inequalities and the eigenvalue."""
    instance = instance_of("quotient", nx.gnp_random_graph(26, 0.5, seed=4))
    separate = relaxation.Relaxation._separate
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            relaxation.Relaxation, "_separate", lambda self: self.node.size < 25 and separate(self)
        )
        search = run(stage.semidefinite_method, instance)
    proof = search.proof
    assert proof.bound == search.value and {2, 3} <= set(proof.data["kind"].tolist())
    assert "level" in proof.data and len(proof.data["multiplier"])
    return instance, proof


def altered(proof, **data):
    return replace(proof, data={**proof.data, **data})


def changed(values, index, value):
    values = values.astype(np.int64)
    values[index] = value
    return values


def test_it_verifies_when_the_factor_rounds_differently(branched, monkeypatch):
    cholesky, rng = np.linalg.cholesky, np.random.default_rng(0)
    monkeypatch.setattr(
        np.linalg, "cholesky", lambda block: cholesky(block) * rng.normal(1, 1e-9, block.shape)
    )
    assert confirm(*branched) == branched[1].bound


def test_a_higher_bound_is_rejected(branched):
    instance, proof = branched
    with pytest.raises(Rejected, match="it proves"):
        confirm(instance, replace(proof, bound=proof.bound + Fraction(1, 10**9)))


def test_a_tree_without_one_of_its_leaves_is_rejected(branched):
    instance, proof = branched
    names = ("kind", "first", "second", "witnessed")
    for leaf in np.flatnonzero(proof.data["kind"] < 2):
        with pytest.raises(Rejected):
            confirm(instance, altered(proof, **{n: np.delete(proof.data[n], leaf) for n in names}))
    with pytest.raises(Rejected, match="more cases"):
        confirm(instance, altered(proof, **{n: np.append(proof.data[n], 0) for n in names}))


def test_a_tree_cut_off_at_its_root_is_rejected(branched):
    instance, proof = branched
    empty = {name: np.zeros(0, int) for name, v in proof.data.items() if isinstance(v, np.ndarray)}
    root = {name: np.zeros(1, int) for name in ("kind", "first", "second", "witnessed")}
    with pytest.raises(Rejected, match="it proves"):
        confirm(instance, altered(proof, **empty | root))
    with pytest.raises(Rejected, match="enumerates"):
        confirm(instance, altered(proof, **empty | root | {"kind": np.ones(1, int)}))


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("shift", lambda old, scale: old + scale, "not positive definite"),
        ("shift", lambda old, scale: old - 200 * scale, "it proves"),
        ("shift", lambda old, scale: 2**51 + 1, "outside"),
        ("multiplier", lambda old, scale: old + scale, "not positive definite"),
        ("multiplier", lambda old, scale: -1, "outside"),
        ("coefficient", lambda old, scale: old + 1, "even sum"),
        ("member", lambda old, scale: 26, "does not match"),
        ("scale", lambda old, scale: old // 2, "not positive definite"),
        ("scale", lambda old, scale: 2**51, "too large"),
        ("pull", lambda old, scale: 0, "not positive definite"),
        ("pull", lambda old, scale: 2**62, "too large"),
        ("offset", lambda old, scale: 2**24, "not positive definite|it proves"),
    ],
)
def test_a_changed_multiplier_is_rejected(branched, name, change, reason):
    instance, proof = branched
    values = changed(
        proof.data[name], -1, change(int(proof.data[name][-1]), proof.data["scale"][-1])
    )
    with pytest.raises(Rejected, match=reason):
        confirm(instance, altered(proof, **{name: values}))


def test_a_changed_level_or_division_is_rejected(branched):
    instance, proof = branched
    with pytest.raises(Rejected, match="not positive definite"):
        confirm(instance, altered(proof, level=proof.data["level"] * Fraction(1001, 1000)))
    pair, weight = (proof.data["kind"].tolist().index(kind) for kind in (3, 2))
    for index, value in (pair, proof.data["second"][pair]), (weight, 13):
        with pytest.raises(Rejected, match="does not have"):
            confirm(instance, altered(proof, first=changed(proof.data["first"], index, value)))


def test_a_proof_for_fixed_vertices_does_not_hold_without_them():
    graph = nx.barbell_graph(6, 0)
    instance = instance_of("bisection", graph, fixed=np.array([0, 1] + [-1] * 10, np.int8))
    proof = run(stage.semidefinite_method, instance).proof
    assert proof.bound == naive.optimum(instance) > 1
    with pytest.raises(Rejected):
        confirm(instance.unconstrained(), proof)


def test_too_little_memory_leaves_it_unconfirmed(branched):
    with pytest.raises(Unconfirmed, match="memory"):
        Checker(Stop(), 1, 20_000).confirm(*branched)


@pytest.fixture(scope="module")
def summed():
    instance = instance_of("hierarchy", nx.planted_partition_graph(3, 15, 0.8, 0.1, seed=0))
    proof = run(lambda search: (count_edges(search), stage.bound_hierarchy(search)), instance).proof
    assert proof.rule == "dasgupta/sum" and proof.bound > max(part.bound for part in proof.parts)
    return instance, proof


def test_a_sum_needs_its_parts(summed):
    instance, proof = summed
    stranger = Proof("basic/zero", Fraction(0), "", "witness")
    for parts in proof.parts[1:], (*proof.parts, stranger):
        with pytest.raises(Rejected):
            confirm(instance, replace(proof, parts=parts))


def test_changed_eigenvectors_are_rejected(summed):
    instance, part = summed[0], summed[1].parts[0]
    shift, vectors = part.data["shift"], part.data["vectors"]
    assert confirm(instance, part) == part.bound
    for data, reason in (
        ({"shift": shift + part.data["scale"] // 100}, "not positive definite"),
        ({"vectors": vectors * 0}, "not positive definite"),
        ({"vectors": vectors * 2}, "it proves|too long"),
        ({"vectors": changed(vectors, 0, vectors[0] + 1)}, "sum to 0"),
        ({"pull": 0}, "not positive definite"),
    ):
        with pytest.raises(Rejected, match=reason):
            confirm(instance, altered(part, **data))
    with pytest.raises(Rejected, match="it proves"):
        confirm(instance, replace(part, bound=part.bound + 1))


def test_overlapping_limits_on_blas_are_undone():
    before = threadpool_info()
    one, other = blas_threads(1), blas_threads(2)
    one.__enter__(), other.__enter__()
    one.__exit__(None, None, None), other.__exit__(None, None, None)
    assert threadpool_info() == before
