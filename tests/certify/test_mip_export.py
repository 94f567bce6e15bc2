"""Exported models, read back by CBC's own readers and by OR-Tools'."""

import math
import subprocess
from fractions import Fraction
from itertools import takewhile

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut.certify.mip.cbc import program
from certcut.formats.mip.export import export_model
from certcut.models.errors import InputError
from certcut.models.problems import PROBLEMS
from tests import naive
from tests.certify.test_mip import CUTS, awkward_instance, best_hierarchy
from tests.helpers import instance_of, random_connected
from tests.naive_partitions import best_partition, random_partition


def read_back(folder, text, suffix, *flags):
    (folder / f"model{suffix}").write_text(text)
    command = [program(), f"model{suffix}", *flags, "-solve", "-solution", "answer"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=120)
    header = (folder / "answer").read_text().partition("\n")[0]
    (folder / "answer").unlink()
    return float(header.split()[-1]) if header.startswith("Optimal") else math.inf


def modest(instance):
    """Solvers that read these files work in floating point."""
    arrays = (instance.cost, instance.weight, instance.vertex_cost)
    return all(array is None or array.max(initial=0) < 1000 for array in arrays)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("objective", CUTS)
def test_a_solver_reads_back_the_optimum_in_the_users_units(tmp_path, objective, suffix):
    instances = [i for seed in range(16) if modest(i := awkward_instance(seed, objective))]
    assert len(instances) >= 3
    for instance in instances:
        value = read_back(tmp_path, export_model(instance, suffix, Fraction(5, 2)), suffix)
        assert value == pytest.approx(2.5 * naive.optimum(instance), rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("suffix", [".lp", ".MPS"])
def test_a_hierarchy_reads_back(tmp_path, suffix):
    instance = instance_of("hierarchy", random_connected(np.random.default_rng(0), 6))
    text = export_model(instance, suffix)
    assert read_back(tmp_path, text, suffix.lower()) == best_hierarchy(instance)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_partition_reads_back(tmp_path, suffix):
    instances = [i for n in range(24) if modest(i := random_partition(np.random.default_rng(n)))]
    values = [read_back(tmp_path, export_model(each, suffix), suffix) for each in instances]
    assert values == pytest.approx([best_partition(each) for each in instances])
    assert math.inf in values and len(set(values)) > 4


def solved_by(solver, path):
    from ortools.linear_solver.python import model_builder_helper as builder

    model, solver = builder.ModelBuilderHelper(), builder.ModelSolverHelper(solver)
    assert model.import_from_mps_file(str(path))
    solver.solve(model)
    assert solver.status() == builder.SolveStatus.OPTIMAL
    return solver.objective_value()


def exported(path, problem, graph, **options):
    """The header's words, and the options that the problem was given."""
    options |= {"parts": 3} if problem == "partition" else {}
    certcut.export(problem, graph, path, **options)
    header = takewhile(lambda line: line[0] in "*\\", path.read_text().splitlines())
    return " ".join(line[2:] for line in header), options


@pytest.mark.parametrize("problem", PROBLEMS)
def test_cpsat_highs_and_scip_find_each_problems_optimum(tmp_path, problem):
    graph, path = nx.lollipop_graph(4, 3), tmp_path / "model.mps"
    header, options = exported(path, problem, graph)
    optimum = certcut.solve(problem, graph, **options).value
    values = [solved_by(solver, path) for solver in ("sat", "highs", "scip")]
    assert values == pytest.approx([optimum] * 3) and "CP-SAT" not in header


@pytest.mark.parametrize("problem", ["quotient", "sparsest", "vertex-quotient"])
def test_with_large_weights_the_header_warns_off_cpsat(tmp_path, problem):
    graph, path = nx.lollipop_graph(4, 3), tmp_path / "model.mps"
    weights = [10_000 + 7 * v for v in graph]
    nx.set_edge_attributes(graph, 10**9 if problem == "sparsest" else 10**4, "weight")
    header, options = exported(path, problem, graph, vertex_weights=weights)
    optimum = certcut.solve(problem, graph, **options).value
    assert "Do not give this file to CP-SAT" in header
    assert solved_by("scip", path) == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_header_says_what_may_not_be_added(tmp_path, problem, suffix):
    header, _ = exported(tmp_path / f"model{suffix}", problem, nx.star_graph(5))
    assert "Do not" in header
    assert ("differently" in header) == (problem != "hierarchy")
    assert ("caps the ratio" in header) == (
        problem not in ("bisection", "partition", "separator", "hierarchy")
    )


def test_with_a_fixed_vertex_the_header_names_no_symmetry_rule(tmp_path):
    header, _ = exported(tmp_path / "model.lp", "bisection", nx.path_graph(4), fix={0: 1})
    assert "Do not" in header and "differently" not in header


def test_densest_is_maximised(tmp_path):
    from ortools.linear_solver.python import model_builder_helper as builder

    complement = instance_of("sparsest", nx.complement(nx.cycle_graph(5)))
    mps, lp = (export_model(complement, suffix, Fraction(3), 1) for suffix in (".mps", ".lp"))
    model, solver = builder.ModelBuilderHelper(), builder.ModelSolverHelper("scip")
    assert model.import_from_mps_string(mps)
    solver.solve(model)
    assert solver.objective_value() == pytest.approx(3 * 4 / 6)
    assert "Maximize" in lp.splitlines()
    # Some versions of CBC negate the objective of a maximising file.
    assert abs(read_back(tmp_path, lp, ".lp")) == pytest.approx(3 * 4 / 6)


def test_whole_numbers_keep_every_digit():
    instance = instance_of("bisection", nx.path_graph(2), cost=[2**60 + 1])
    assert all(str(2**60 + 1) in export_model(instance, suffix) for suffix in (".lp", ".mps"))


def test_what_cannot_be_exported_says_why():
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        export_model(instance_of("quotient", nx.path_graph(3)), ".txt")
    with pytest.raises(InputError, match="rows"):
        export_model(instance_of("hierarchy", nx.path_graph(200)), ".lp")
    with pytest.raises(InputError, match="too large"):
        export_model(instance_of("quotient", nx.path_graph(3)), ".lp", Fraction(10**400))
