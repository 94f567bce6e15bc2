"""`verify` confirms the question that its caller means, and no other."""

import json
from dataclasses import fields
from pathlib import Path

import networkx as nx
import pytest

import certcut
from certcut.models.options import ProblemOptions
from certcut.models.problems import PROBLEMS

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
RING = nx.cycle_graph("abcdefgh")
ASKED = {"imbalance": "1/4", "fix": {"a": 0, "b": 1}}


@pytest.fixture(scope="module")
def certificate():
    return certcut.bisection(RING, **ASKED).certificate


@pytest.mark.parametrize(
    "question",
    [{}, {"problem": "bisection", **ASKED}, {"imbalance": 0.25}, {"fix": (["a"], ["b"])}],
)
def test_the_same_question_is_confirmed_and_its_fixed_vertices_shown(certificate, question):
    verification = certcut.verify(RING, certificate, **question)
    assert verification and verification.fixed == ASKED["fix"]
    assert verification.to_dict()["fixed"] == [["a", 0], ["b", 1]]


@pytest.mark.parametrize(
    ("question", "reason"),
    [
        ({"problem": "quotient"}, "it answers bisection --imbalance 1/4, not quotient"),
        ({"problem": "bisection", "fix": ASKED["fix"]}, "not bisection --imbalance 0"),
        ({"problem": "bisection", "imbalance": "1/4"}, "'a' is fixed to 0 there, and free in"),
        ({"fix": {"a": 0, "c": 1}}, "'b' is fixed to 1 there, and free in"),
        ({"fix": {"a": 1, "b": 0}}, "'a' is fixed to 0 there, and fixed to 1 in"),
        ({"fix": None}, "other fixed vertices"),
        ({"imbalance": 0.26}, "not bisection --imbalance 13/50"),
        ({"balance": 0.7}, "balance does not apply to bisection"),
    ],
)
def test_another_question_is_rejected(certificate, question, reason):
    verification = certcut.verify(RING, certificate, **question)
    assert verification.status == "rejected" and reason in verification.reason


@pytest.mark.parametrize("option", fields(ProblemOptions), ids=lambda option: option.name)
def test_every_problem_option_is_compared(option):
    """An option that takes none of these values needs one added."""
    values = {bool: [True], int: [3]}.get(option.metadata["kind"], ["1/5", "5", {"a": 0}, [1, 2]])
    compared = 0
    for problem in PROBLEMS:
        plain = {"parts": 2} if problem == "partition" else {}
        for value in values:
            asked = plain | {option.name: value}
            try:
                made = certcut.solve(problem, RING, time_limit=0, **asked).certificate
            except certcut.InputError:
                continue
            assert certcut.verify(RING, made, problem, **asked)
            assert certcut.verify(RING, made, problem, **plain).status == "rejected"
            compared += 1
            break
        if compared:
            break
    assert compared


def test_sparsest_and_densest_are_not_confused_nor_conductance_and_quotient():
    for made, meant in (("densest", "sparsest"), ("conductance", "quotient")):
        assert not certcut.verify(RING, certcut.solve(made, RING).certificate, meant)


@pytest.mark.parametrize("question", [{"problem": "cheeger"}, {"fix": "absent.txt"}])
def test_a_bad_question_is_the_callers_fault(certificate, question):
    with pytest.raises(certcut.InputError):
        certcut.verify(RING, certificate, **question)


def test_the_command_takes_the_question_and_names_the_fixed_vertices(command):
    Path("roads.txt").write_text("a b 5\nb c 1\nc d 7\nd a 1\n")
    Path("mine").write_text("a 0\nc 1\n")
    Path("theirs").write_text("a 0\nb 1\n")
    command("solve bisection roads.txt --fix theirs --unweighted --certificate proof")
    status, out, _ = command("verify roads.txt proof")
    assert status == 0 and "fixed to 0   a\nfixed to 1   b\n" in out
    assert command("verify roads.txt proof --problem bisection --fix theirs --unweighted")[0] == 0
    assert command("verify roads.txt proof --fix mine")[0] == 1
    status, out, _ = command("verify roads.txt proof --problem bisection --fix theirs")
    assert status == 1 and "it records --unweighted" in out


@pytest.mark.parametrize("reading", [{"format": "gml"}, {"columns": "7,8"}, {"encoding": "nil"}])
def test_input_options_that_spoil_the_reading_are_the_certificates_fault(reading):
    Path("path.txt").write_text("a b\nb c\n")
    certcut.quotient_cut("path.txt", certificate="proof")
    Path("proof").write_text(
        json.dumps(json.loads(Path("proof").read_text()) | {"reading": reading})
    )
    assert "do not suit this graph" in certcut.verify("path.txt", "proof").reason
    with pytest.raises(certcut.InputError, match="absent.txt"):
        certcut.verify("absent.txt", "proof")


def test_results_and_certificates_record_the_version_and_the_seed():
    result = certcut.quotient_cut(RING, seed=41, certificate="proof")
    made, stored = (certcut.__version__, 41), json.loads(Path("proof").read_text())
    assert (result.to_dict()["version"], result.to_dict()["seed"]) == made
    assert (stored.pop("certcut_version"), stored.pop("seed")) == made
    Path("older").write_text(json.dumps(stored))
    assert certcut.verify(RING, "proof") and certcut.verify(RING, "older")
