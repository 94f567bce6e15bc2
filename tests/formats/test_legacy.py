"""Certificates that releases before 0.2.0 made for files that they misread."""

import io
import json
import sys
from fractions import Fraction as F
from pathlib import Path

import pytest

import certcut
from tests.formats.test_inputs import INPUTS

STORED = Path(__file__).with_name("legacy")


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_it_verifies_and_shows_the_flag(path):
    verification = certcut.verify(INPUTS / path.stem, path)
    assert verification.valid and verification.value == F(json.loads(path.read_text())["value"])
    assert "--legacy-reading" in verification.question


@pytest.mark.parametrize("path", sorted(STORED.glob("meshes/*.json")), ids=lambda path: path.stem)
def test_a_mesh_that_meshio_misread(path):
    verification = certcut.verify(STORED.with_name("meshes") / "inputs" / path.stem, path)
    assert verification.valid and verification.value == F(json.loads(path.read_text())["value"])


def test_also_from_a_pipe(monkeypatch):
    content = (INPUTS / "count-line-a.txt").read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert certcut.verify("-", STORED / "count-line-a.txt.json").valid


def test_a_caller_who_names_the_problem_must_ask_for_the_old_reading():
    files = INPUTS / "time-as-cost-a.txt", STORED / "time-as-cost-a.txt.json"
    verification = certcut.verify(*files, "quotient")
    assert not verification.valid and "--legacy-reading" in verification.reason
    assert certcut.verify(*files, "quotient", legacy_reading=True).valid


def test_another_graph_is_still_rejected():
    assert not certcut.verify(INPUTS / "graph-a.csv", STORED / "time-as-cost-a.txt.json").valid


def test_weights_that_were_matched_by_position():
    files = INPUTS / "graph-map-a.json", STORED / "by-position.certificate"
    verification = certcut.verify(*files, vertex_weights=INPUTS / "side-key-ignored-a.csv")
    assert verification.valid and "--name-column none" in verification.question
