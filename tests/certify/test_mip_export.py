"""Exported models, read back by CBC's own readers and by OR-Tools'."""

import math
import subprocess
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from certcut.certify.mip.cbc import program
from certcut.models.errors import InputError
from certcut.models.mip.export import export_model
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


def test_densest_is_maximised(tmp_path):
    from ortools.linear_solver.python import model_builder_helper as builder

    complement = instance_of("sparsest", nx.complement(nx.cycle_graph(5)))
    mps, lp = (export_model(complement, suffix, Fraction(3), 1) for suffix in (".mps", ".lp"))
    model, solver = builder.ModelBuilderHelper(), builder.ModelSolverHelper("scip")
    assert model.import_from_mps_string(mps)
    solver.solve(model)
    assert solver.objective_value() == pytest.approx(3 * 4 / 6)
    assert lp.startswith("Maximize")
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
