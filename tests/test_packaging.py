"""What an install promises."""

import tomllib
from pathlib import Path

import networkx as nx
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import certcut

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIRED = [Requirement(line) for line in PROJECT["dependencies"]]


def test_numba_is_held_to_the_tested_versions():
    (numba,) = (each.specifier for each in REQUIRED if each.name == "numba")
    assert list(numba.filter(["0.60.0", "0.61.0", "0.68.1", "0.69.0"])) == ["0.61.0", "0.68.1"]


def test_the_large_cbc_is_only_an_extra_and_pulp_brings_its_own():
    (pulp,) = (each for each in REQUIRED if each.name == "pulp")
    assert not (pulp.extras or pulp.marker) and "4.0" not in pulp.specifier
    assert PROJECT["optional-dependencies"]["cbc"] == ["pulp[cbc]"]


def test_the_readme_names_the_pythons_that_can_install_it():
    allowed = list(SpecifierSet(PROJECT["requires-python"]).filter(f"3.{n}" for n in range(30)))
    assert f"Python {allowed[0]} to {allowed[-1]}" in (ROOT / "README.md").read_text()


def test_new_certificates_do_not_pass_for_those_of_the_first_release():
    made = certcut.bisection(nx.path_graph(4)).certificate.certcut_version
    assert made == certcut.__version__ != "0.1.0"
