"""Each part of a real certificate is altered in turn; `verify` must say what is wrong."""

import base64
import copy
import inspect
import json
import re
import time
import tracemalloc
import zlib
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import certcut
from certcut.checker import rules_of
from certcut.checker.certificate_file import decode, encode
from certcut.models.errors import Rejected, Unconfirmed
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel
from tests.helpers import random_planar, seeds

STORED = Path(__file__).parent.parent / "certificates"


@pytest.fixture(scope="module")
def mesh():
    graph = random_planar(np.random.default_rng(1), 80)
    graph.add_edge(0, 80)
    return graph, json.loads(encode(certcut.sparsest_cut(graph, method="planar").certificate))


@pytest.fixture(scope="module")
def packed():
    graph = nx.random_regular_graph(3, 3000, seed=1)
    result = certcut.quotient_cut(graph, gap=8, threads=1)
    assert result.evidence == "witness"
    return graph, json.loads(encode(result.certificate))


def verdict(graph, document, tmp_path):
    path = tmp_path / "certificate.json"
    path.write_text(document if isinstance(document, str) else json.dumps(document))
    return certcut.verify(graph, path)


def steps(step):
    return [step, *(inner for part in step["parts"] for inner in steps(part))]


def step_named(document, prefix):
    return next(step for step in steps(document["proof"]) if step["rule"].startswith(prefix))


def alter_array(holder, name, change):
    stored = holder[name]
    planes = np.frombuffer(zlib.decompress(base64.b64decode(stored["packed"])), np.uint8)
    values = planes.reshape(stored["width"], -1).T.copy().view(f"<i{stored['width']}").ravel()
    planes = change(values.astype("<i8")).astype("<i8").view(np.uint8).reshape(-1, 8).T
    packed = base64.b64encode(zlib.compress(planes.tobytes())).decode()
    holder[name] = {"length": planes.shape[1], "width": 8, "packed": packed}


def raise_every_bound(document, factor):
    for step in steps(document["proof"]):
        step["bound"] = str(Fraction(step["bound"]) * factor)
    document["lower_bound"] = document["proof"]["bound"]


def claim_a_worse_cut_optimal(document):
    alter_array(document, "solution", lambda labels: np.arange(len(labels)) == 80)
    raise_every_bound(document, Fraction(1, 80) / Fraction(document["value"]))
    document["value"] = "1/80"


ALTERATIONS = {
    "another graph": lambda d: d.update(graph_hash="0" * 64),
    "solution's value": lambda d: alter_array(d, "solution", lambda x: np.roll(x, 1)),
    "solution is not valid": lambda d: alter_array(d, "solution", lambda x: 0 * x),
    "wrong length": lambda d: alter_array(d, "solution", lambda x: x[1:]),
    "not the 1/999999 claimed": lambda d: d.update(value="1/999999"),
    "steps lead to": lambda d: d.update(lower_bound="5"),
    "make it optimal": lambda d: d.update(status="infeasible"),
    "its evidence is replay": lambda d: d.update(evidence="witness"),
    "format version is 2": lambda d: d.update(version=2),
    "value is": lambda d: d.update(problem="quotient"),
    "parameters are not": lambda d: d.update(parameters={"imbalance": "1"}),
    "unknown input option": lambda d: d.update(reading={"vertex_weights": "weights.txt"}),
    "'proof' is missing": lambda d: d.pop("proof"),
    "'group' has an entry outside": lambda d: step_named(d, "presolve")["parts"].clear(),
    "unknown rule": lambda d: step_named(d, "planar").update(rule="planar/trust-me"),
    "the tree": lambda d: alter_array(
        step_named(d, "presolve")["data"], "order", lambda x: x[::-1]
    ),
    "embedding": lambda d: alter_array(step_named(d, "planar")["data"], "rotation", np.sort),
    "flow carries too little": lambda d: alter_array(
        step_named(d, "planar")["data"], "flow", np.abs
    ),
    "'flow' is missing": lambda d: step_named(d, "planar")["data"].pop("flow"),
    "planar/sweeps": claim_a_worse_cut_optimal,
}


def test_a_stored_certificate_verifies(mesh, tmp_path):
    verification = verdict(*mesh, tmp_path)
    assert (verification.status, verification.evidence) == ("optimal", "replay")


@pytest.mark.parametrize("reason", ALTERATIONS)
def test_an_altered_part_is_rejected_with_the_reason(mesh, tmp_path, reason):
    graph, document = mesh[0], copy.deepcopy(mesh[1])
    ALTERATIONS[reason](document)
    verification = verdict(graph, document, tmp_path)
    assert not verification and verification.lower_bound is None
    assert reason.removeprefix("the ") in verification.reason


def test_a_changed_graph_is_rejected(mesh, tmp_path):
    graph = mesh[0].copy()
    graph.edges[0, 80]["weight"] = 0.5
    assert "another graph" in verdict(graph, mesh[1], tmp_path).reason


def test_a_packing_proves_no_more_than_it_claims(packed, tmp_path):
    graph, document = packed[0], copy.deepcopy(packed[1])
    assert verdict(graph, document, tmp_path).evidence == "witness"
    raise_every_bound(document, Fraction(101, 100))
    assert "claimed" in verdict(graph, document, tmp_path).reason


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_truncated_file_is_rejected(mesh, tmp_path, share):
    text = json.dumps(mesh[1])
    reason = verdict(mesh[0], text[: int(share * len(text))], tmp_path).reason
    assert ("truncated" if share else "not a certcut certificate") in reason


def test_bombs_are_refused_before_they_are_unpacked(mesh, tmp_path):
    document = copy.deepcopy(mesh[1])
    bomb = base64.b64encode(zlib.compress(bytes(10**8))).decode()
    tracemalloc.start()
    for length, reason in ((10**8, "wrong length"), (81, "stated length")):
        document["solution"] = {"length": length, "width": 1, "packed": bomb}
        assert reason in verdict(mesh[0], document, tmp_path).reason
    assert "not JSON" in verdict(mesh[0], '{"a":' * 10**5, tmp_path).reason
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


def test_running_out_of_time_confirms_nothing(mesh):
    verification = certcut.verify(mesh[0], decode(json.dumps(mesh[1])), time_limit=0)
    assert (verification.valid, verification.status) == (False, "unconfirmed")


def places(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    return [place for key in keys for place in ((node, key), *places(node[key]))]


JUNK = [None, True, -1, 0, 1, 2**63, 10**400, 0.5, "", "1/0", "-1", "9" * 3999, "infinite", [], {}]


def fuzzed(rng, original):
    document = copy.deepcopy(original)
    for _ in range(rng.integers(1, 3)):
        spots = places(document)
        (holder, key), (other, other_key) = (spots[i] for i in rng.integers(len(spots), size=2))
        action = rng.integers(4)
        if action == 0:
            del holder[key]
        elif action == 1:
            holder[key] = copy.deepcopy(other[other_key])
        else:
            holder[key] = copy.deepcopy(JUNK[rng.integers(len(JUNK))])
    return document


@settings(max_examples=300)
@given(seed=seeds)
def test_a_fuzzed_certificate_is_rejected_or_still_true(mesh, packed, tmp_path, seed):
    graph, original = packed if seed % 10 == 0 else mesh
    verification = verdict(graph, fuzzed(np.random.default_rng(seed), original), tmp_path)
    assert verification.reason or verification.lower_bound <= Fraction(original["lower_bound"])


def inflated(step):
    """Every step claims 16 times its bound, so that only a checked witness stands in the way."""
    parts = {"parts": [inflated(part) for part in step["parts"]]} if "parts" in step else {}
    return step | {"bound": str(16 * Fraction(step["bound"]))} | parts


@settings(max_examples=200)
@given(seed=seeds)
def test_no_corruption_of_its_proof_lets_a_false_bound_through(mesh, packed, tmp_path, seed):
    graph, original = packed if seed % 10 == 0 else mesh
    false = 16 * Fraction(original["lower_bound"])
    assert false > Fraction(original["value"])
    claim = {"solution": None, "value": None, "status": "unknown", "lower_bound": str(false)}
    forged = original | claim | {"proof": inflated(original["proof"])}
    if seed % 10 < 2:  # the forgery is well formed: it is a rule that rejects it
        assert original["proof"]["rule"] in verdict(graph, forged, tmp_path).reason
    forged["proof"] = fuzzed(np.random.default_rng(seed), forged["proof"])
    assert not verdict(graph, forged, tmp_path).valid


def test_a_bound_above_an_optimum_found_by_enumeration_is_rejected():
    graph = nx.petersen_graph()
    honest = certcut.bisection(graph).certificate
    claim = {"solution": None, "value": None, "status": "unknown", "bound": Fraction(6)}
    forged = replace(honest, proof=replace(honest.proof, bound=Fraction(6)), **claim)
    assert "it proves 5" in certcut.verify(graph, forged).reason


@pytest.mark.checked
@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_certificates_from_earlier_releases_still_verify(path):
    verification = certcut.verify(STORED / f"{path.name.split('.')[0]}.graph", path)
    assert verification, verification.reason


def test_a_negative_bound_is_refused_before_any_rule_sees_it():
    honest = certcut.vertex_separator(nx.path_graph(20), method="treewidth").certificate
    bound = Fraction(-(10**30))
    forged = replace(
        honest, status="bounded", bound=bound, proof=replace(honest.proof, bound=bound)
    )
    assert "negative" in certcut.verify(nx.path_graph(20), forged).reason


def test_the_first_failure_is_reported_rather_than_the_stop_that_it_causes():
    stop = Stop()

    def interrupted():
        while not stop.requested:
            time.sleep(0.001)
        raise Unconfirmed("stopped")

    def refuting():
        raise Rejected("false")

    with pytest.raises(Rejected, match="false"):
        in_parallel([interrupted, refuting], stop)


@pytest.mark.parametrize(
    "reading",
    [
        {"gamma": 10**400},
        {"comments": 5},
        {"comments": "\ud800"},
        {"encoding": "a\0"},
        {"unweighted": "no"},
    ],
)
def test_recorded_input_options_must_have_their_types(mesh, tmp_path, reading):
    assert "wrong type" in verdict(mesh[0], {**mesh[1], "reading": reading}, tmp_path).reason


def test_every_rule_has_a_stored_certificate():
    stored = [json.loads(path.read_text())["proof"] for path in STORED.glob("*.json")]
    families = re.findall(r'case "(.+)":', inspect.getsource(rules_of))
    rules = {f"{family}/{name}" for family in families for name in rules_of(family)}
    assert rules == {step["rule"] for proof in stored for step in steps(proof)}
