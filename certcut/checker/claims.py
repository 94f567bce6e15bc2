"""Checking a whole certificate: the graph, the question, the solution and the bound."""

import math
from fractions import Fraction

from certcut.checker import Checker
from certcut.models.arrays import Array
from certcut.models.certificate import Certificate, graph_hash
from certcut.models.errors import InputError, Rejected
from certcut.models.graph import Graph
from certcut.models.options import ProblemOptions
from certcut.models.parameters import MAX_PARTS
from certcut.models.problems import Posed, pose, problem_named
from certcut.models.proof import StoredArray, abridged, checked_array


def question_of(graph: Graph, certificate: Certificate) -> Posed:
    """The question that the certificate says it answers. Raises Rejected for another graph."""
    if graph_hash(graph) != certificate.graph_hash:
        raise Rejected(
            "it was made for another graph, or with other vertex weights or input options"
        )
    try:
        problem = problem_named(certificate.problem)
        if set(certificate.parameters) <= {*dict(problem.defaults), *problem.optional}:
            fixed = fixed_labels(graph, certificate)
            posed = pose(certificate.problem, graph, options_of(certificate), fixed)
            if posed.parameters == certificate.parameters:  # no default was left unsaid
                return posed
        raise Rejected("its parameters are not those of its problem")
    except InputError as error:
        raise Rejected(f"its problem cannot be posed: {str(error)[:200]}") from None


def options_of(certificate: Certificate) -> ProblemOptions:
    return ProblemOptions(
        largest_component=certificate.largest_component,
        connected=certificate.connected,
        **dict(certificate.parameters),
    )


def fixed_labels(graph: Graph, certificate: Certificate) -> Array | None:
    if certificate.fixed is None:
        return None
    return checked_array("fixed", certificate.fixed, graph.node_count, -1, MAX_PARTS)


def confirm_claims(posed: Posed, certificate: Certificate, checker: Checker) -> None:
    """Raises Rejected unless everything that the certificate claims holds for its question."""
    value = None if certificate.solution is None else _value(posed, certificate.solution)
    if value != certificate.value:
        raise Rejected(f"the solution's value is {value}, not the {certificate.value} claimed")
    proof = certificate.proof
    bound = posed.user_value(proof.bound) if isinstance(proof.bound, Fraction) else None
    if bound != certificate.bound:
        found, claimed = abridged(bound), abridged(certificate.bound)
        raise Rejected(f"the steps lead to the bound {found}, not the {claimed} claimed")
    if value is None:
        status = "infeasible" if bound is None else "unknown"
    else:
        status = "optimal" if value == bound else "bounded"
    if status != certificate.status:
        raise Rejected(f"its value and bound make it {status}, not {certificate.status[:20]!r}")
    if value is not None and (bound is None or _beats(posed, value, bound)):
        raise Rejected("its own solution beats the bound claimed")
    checker.confirm(posed.instance, proof)
    if proof.weakest_evidence != certificate.evidence:
        raise Rejected(f"its evidence is {proof.weakest_evidence}, not what it states")


def _beats(posed: Posed, value: Fraction, bound: Fraction) -> bool:
    return value < bound if posed.complement_cost is None else value > bound


def solution_of(posed: Posed, stored: Array | StoredArray) -> Array:
    instance = posed.instance
    shape = instance.objective.solution_shape(instance.node_count)
    # No label or cluster number is higher. The objective checks the rest.
    solution = checked_array("solution", stored, math.prod(shape), 0, 2 * instance.node_count)
    return solution.reshape(shape)


def _value(posed: Posed, stored: Array | StoredArray) -> Fraction:
    solution = solution_of(posed, stored)
    try:
        return posed.user_value(posed.instance.evaluate(solution))
    except Rejected as error:
        raise Rejected(f"the solution is not valid: {error}") from None
