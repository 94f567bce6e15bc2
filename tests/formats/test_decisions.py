"""A certificate records the reader's guesses, and so outlives any change to them."""

import json
import sys
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import pytest

import certcut
from certcut.formats.guessing import edge_columns
from certcut.formats.options import ReadOptions
from certcut.formats.reading import convert
from certcut.models.certificate import graph_hash
from certcut.models.errors import InputError
from tests.formats.test_inputs import INPUTS
from tests.reading import rows

SIDE = {"vertex_weights": INPUTS / "side-key-ignored-a.csv"}
CASES = [(path, {}) for path in sorted(INPUTS.iterdir())]
CASES += [(path, {"format": "matrix"}) for path in sorted(INPUTS.glob("matrix-*"))]
CASES += [(path, {"format": "points"}) for path in sorted(INPUTS.glob("points-*"))]
CASES += [(INPUTS / "graph-map-a.json", SIDE)]
CASES += [(pd.read_csv(INPUTS / "id-as-cost-a.csv"), {})]


@contextmanager
def guesses_made():
    called = set()

    def watch(frame, event, _):
        module = frame.f_globals.get("__name__", "")
        if module.startswith(("certcut.formats.guessing", "certcut.formats.doubts")):
            called.add(frame.f_code.co_qualname)

    sys.setprofile(watch)
    try:
        yield called
    finally:
        sys.setprofile(None)


def test_a_record_gives_the_same_graph_without_a_guess_or_a_doubt():
    read, guesses = 0, set()
    for source, options in CASES:
        try:
            with guesses_made() as called:
                graph = convert(source, ReadOptions(**options))
        except InputError:
            continue
        guesses |= called
        with guesses_made() as called:
            again = convert(source, ReadOptions(**options), json.loads(json.dumps(graph.decided)))
        assert called <= {"has_default"}, source
        assert graph_hash(again) == graph_hash(graph) and again.labels == graph.labels
        read += 1
    assert read > 45 and {"choose_cost", "guess_frame", "guess_placement"} <= guesses


@pytest.fixture
def solved(tmp_path):
    path = tmp_path / "roads.csv"
    path.write_text(rows("{U},{V},{c}", "from,to,km"))
    certcut.quotient_cut(path, certificate=tmp_path / "proof.json")
    return path, tmp_path / "proof.json"


@pytest.mark.parametrize("later", ["another guess", "a refusal"])
def test_a_certificate_outlives_a_change_of_guess(later, solved, monkeypatch):
    assert certcut.verify(*solved).question == "quotient"

    def cost(*_):
        if later == "a refusal":
            raise InputError("km may be a name")

    monkeypatch.setattr(edge_columns, "_cost", cost)
    verification = certcut.verify(*solved)
    assert verification.valid and '"cost": 2' in verification.question
    assert '"cost": 2' in certcut.verify(*solved, "quotient").reason
    assert certcut.verify(*solved, "quotient", weight="km").valid


def test_decisions_hold_only_for_their_own_input_and_options(solved):
    path, proof = solved
    assert not certcut.verify(path, proof, weight=None).valid
    path.write_text(rows("{U},{V},{c},{i}", "from,to,km,weight"))
    assert not certcut.verify(path, proof).valid


@pytest.mark.parametrize(
    "forged",
    [
        {"cost": "2"},
        {"cost": 99},
        {"ends": [0]},
        {"ends": ["a", None]},
        {"margins": [99, 0]},
        {"delimiter": ""},
        {"format": "pickle"},
        {"format": "matrix", "frame": {"columns": [10**30]}},
    ],
)
def test_a_forged_record_is_rejected(forged, solved):
    path, _ = solved
    certificate = certcut.quotient_cut(path).certificate
    decided = {**certificate.decided, **forged}
    assert not certcut.verify(path, replace(certificate, decided=decided, graph_hash="0")).valid
